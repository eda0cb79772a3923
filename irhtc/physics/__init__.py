"""Pure functions on arrays, in SI units. Nothing here reads a file or knows of an experiment."""

from ._air import AirProperties, air_properties
from ._correlations import natural_convection_h, nusselt_flat_plate, nusselt_rotating_disk
from ._eigenvalues import biot_from_eigenvalue, eigenvalues, h_from_tau, tau_from_h
from ._materials import MATERIALS, Material, material
from ._planck import Planck, Radiometry
from ._radiation import radiative_h
from ._response import wall_response

__all__ = [
    "MATERIALS",
    "AirProperties",
    "Material",
    "Planck",
    "Radiometry",
    "air_properties",
    "biot_from_eigenvalue",
    "eigenvalues",
    "h_from_tau",
    "material",
    "natural_convection_h",
    "nusselt_flat_plate",
    "nusselt_rotating_disk",
    "radiative_h",
    "tau_from_h",
    "wall_response",
]
