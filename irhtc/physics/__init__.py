"""Pure functions on arrays, in SI units. Nothing here reads a file or knows of an experiment.

The names in `__all__` are public. The others that are imported here serve the rest of irhtc.
"""

from ._column import COARSE as COARSE
from ._column import FINE as FINE
from ._column import Column as Column
from ._column import Grading as Grading
from ._column import Slab as Slab
from ._column import at_nodes as at_nodes
from ._column import divided as divided
from ._column import element_count as element_count
from ._column import slowest_time_constant as slowest_time_constant
from ._correlations import PLATE_TRANSITION as PLATE_TRANSITION
from ._correlations import NaturalGeometry as NaturalGeometry
from ._correlations import natural_convection_h, nusselt_flat_plate, nusselt_rotating_disk
from ._eigenvalues import Shape as Shape
from ._eigenvalues import biot_from_eigenvalue, eigenvalues
from ._eigenvalues import dimension as dimension
from ._fluids import ATMOSPHERE as ATMOSPHERE
from ._fluids import AirProperties, FluidProperties, air_properties, water_properties
from ._laplace import Coupling as Coupling
from ._laplace import inversion_weights as inversion_weights
from ._laplace import through_layer as through_layer
from ._layered import APART as APART
from ._layered import BUOYANT_EXPONENT as BUOYANT_EXPONENT
from ._layered import CONSTANT_PROPERTIES as CONSTANT_PROPERTIES
from ._layered import REFERENCE_DIFFERENCE as REFERENCE_DIFFERENCE
from ._layered import STABLE_LATERAL_FOURIER as STABLE_LATERAL_FOURIER
from ._layered import Exposure as Exposure
from ._layered import Joints as Joints
from ._layered import PropertyCurves as PropertyCurves
from ._layered import equilibrium as equilibrium
from ._layered import layered_response as layered_response
from ._materials import MATERIALS, Material, material
from ._materials import NOMINAL_TEMPERATURE as NOMINAL_TEMPERATURE
from ._materials import SLOPE_HOLDS as SLOPE_HOLDS
from ._planck import SECOND_RADIATION_CONSTANT as SECOND_RADIATION_CONSTANT
from ._planck import Planck, Radiometry
from ._planck import best_b as best_b
from ._planck import can_tell_b as can_tell_b
from ._radiation import STEFAN_BOLTZMANN as STEFAN_BOLTZMANN
from ._radiation import emissivity_at_angle as emissivity_at_angle
from ._radiation import radiance as radiance
from ._radiation import radiance_slope as radiance_slope
from ._radiation import radiated_flux as radiated_flux
from ._radiation import radiative_h
from ._response import first_order_lags as first_order_lags
from ._response import wall_response
from ._steady import steady_response as steady_response
from ._surface_flux import heat_taken_up as heat_taken_up
from ._time_constant import ONE_MODE_FOURIER as ONE_MODE_FOURIER
from ._time_constant import depth_from_tau as depth_from_tau
from ._time_constant import first_mode as first_mode
from ._time_constant import h_from_tau, tau_from_h

__all__ = [
    "MATERIALS",
    "AirProperties",
    "FluidProperties",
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
    "water_properties",
]
