"""Calibrations: of a material or a wall's thickness from a reference run, and of a camera from targets."""

from ._apply import calibrated_wall
from ._camera import PLANCK_KEYS, CameraCalibration, fit_planck, is_profile, profile_text
from ._dataset import calibrated_quantity
from ._in_situ import fit_in_situ
from ._known_flux import calibrate_at_known_flux
from ._known_h import calibrate_at_known_h
from ._material import calibrate_material

__all__ = [
    "PLANCK_KEYS",
    "CameraCalibration",
    "calibrate_at_known_flux",
    "calibrate_at_known_h",
    "calibrate_material",
    "calibrated_quantity",
    "calibrated_wall",
    "fit_in_situ",
    "fit_planck",
    "is_profile",
    "profile_text",
]
