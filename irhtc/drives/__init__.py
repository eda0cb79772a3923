"""The drives. Each supplies its own forcing, its own parameters and its own words, so the fit treats them all alike."""

from irhtc.observing import BinTimes, Drive

from ._air import InferredSteps, LoggedAir, SteadyAir, TypedSteps
from ._base import Discretisation, DriveModel, Forcing, HeatedFace, Points, Response
from ._camera import (
    READOUT_TIME,
    as_recorded,
    camera_gain_std,
    camera_hypotheses,
    camera_parameters,
    drift_share,
    reflected_rise,
    with_reflection,
)
from ._drift import CAMERA_DRIFT, UNSEEN_DRIFT, WARMING_PATCH, known_drift
from ._heated import KnownFlux, UnknownFlux
from ._late_air import LateLoggedAir
from ._own import OwnAir, OwnKnownFlux, OwnUnknownFlux
from ._steady_flux import SteadyFlux

__all__ = [
    "CAMERA_DRIFT",
    "READOUT_TIME",
    "UNSEEN_DRIFT",
    "WARMING_PATCH",
    "Discretisation",
    "DriveModel",
    "Forcing",
    "HeatedFace",
    "Points",
    "Response",
    "as_recorded",
    "camera_gain_std",
    "camera_hypotheses",
    "camera_parameters",
    "drift_share",
    "known_drift",
    "model_of_drive",
    "reflected_rise",
    "with_reflection",
]


def model_of_drive(drive: Drive, times: BinTimes) -> DriveModel:
    """The model of this drive, as bins at these `times` see it. This is the only place that chooses a technique."""
    if drive.functions and drive.heating:
        return OwnKnownFlux(drive, times) if drive.heating.flux_is_known else OwnUnknownFlux(drive, times)
    if drive.functions:
        return OwnAir(drive, times)
    if drive.missed_start:
        return LateLoggedAir(drive, times)
    if drive.heating is None:
        of_air = {"log": LoggedAir, "given": TypedSteps, "video": InferredSteps, "steady": SteadyAir}
        return of_air[drive.origin](drive, times)
    if drive.heating.is_steady:
        return SteadyFlux(drive, times)
    return KnownFlux(drive, times) if drive.heating.flux_is_known else UnknownFlux(drive, times)
