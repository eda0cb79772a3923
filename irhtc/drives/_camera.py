"""The camera as part of the forward model: its parameters, and the reflection that it sees."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from irhtc._core.parameters import Hypothesis, Parameter, Prior
from irhtc._core.status import has_value
from irhtc._core.types import Array
from irhtc.experiment import UncertaintySettings
from irhtc.observing import Drive, Observation
from irhtc.physics import radiance, radiance_slope
from irhtc.wall import Wall

from ._base import DriveModel, Response
from ._drift import drift_hypotheses

READOUT_TIME = "readout_time"
"""The parameter of a camera that reads its rows one after another: s from the first to the last."""

_LONGEST_READOUT = 1 / 30  # s; even a camera that gives out 9 frames a second reads its sensor this fast
_READOUT_STD = 0.05  # of a stated one, since some of a frame period is spent between the frames
_READOUT_MATTERS = 0.003  # of the surface's swing, if it changes by this much in one read-out
_READOUT_IS_ROLLING = 0.4  # the probability, before the curves are looked at
_PIXELS_FOR_MEAN = 100
_NONLINEARITY = 1e-4  # 1/K: the curvature that a camera's calibration leaves, as an error of 1 % in Planck's B does


def camera_gain_std(observation: Observation, cold: float, hot: float, stated: UncertaintySettings) -> float:
    """The relative standard uncertainty of a rise that the camera reads between these temperatures (K)."""
    if stated.camera_gain:
        return float(stated.camera_gain.size)
    if observation.in_situ:
        return observation.in_situ.gain_std(cold, hot)
    return observation.makers_gain_std


def _longest_readout(observation: Observation) -> float:
    """s; or zero, if the surface changes too slowly for that to matter. A rotor's points pass through all the rows."""
    bins = observation.bins
    if observation.drive.is_steady_state or observation.rotor or observation.is_noiseless:
        return 0.0
    longest = abs(observation.readout_time or min(_LONGEST_READOUT, float(np.median(np.diff(observation.frame_times)))))
    surface = bins.mean_history(has_value(bins.status), _PIXELS_FOR_MEAN)
    fastest = np.quantile(abs(np.diff(surface) / np.diff(bins.times.middle)), 0.9)
    return longest if longest * fastest > _READOUT_MATTERS * np.ptp(surface) else 0.0


def camera_parameters(observation: Observation) -> list[Parameter]:
    """What the camera adds under any drive."""
    std = 0.0 if observation.is_noiseless else _NONLINEARITY
    parameters = [
        Parameter("camera_nonlinearity", "K-1", 0.0, std, _NONLINEARITY, source="camera linearity", changes_wall=False)
    ]
    longest = _longest_readout(observation)
    if longest:
        stated = observation.readout_time or 0.0
        parameters.append(Parameter(READOUT_TIME, "s", stated, _READOUT_STD * abs(stated), longest, changes_wall=False))
    return parameters


def camera_hypotheses(observation: Observation, drive: DriveModel, stated: UncertaintySettings) -> list[Hypothesis]:
    """A drift, and a rolling read-out. That may run from the top or from the bottom, as the camera is mounted."""
    hypotheses = drift_hypotheses(observation, drive, stated)
    longest = _longest_readout(observation)
    if longest and observation.readout_time is None:
        hypotheses.append(Hypothesis("rolling-readout", _READOUT_IS_ROLLING, {READOUT_TIME: Prior(0.0, longest)}))
    return hypotheses


def as_recorded(curves: Array, values: Mapping[str, float]) -> Array:
    """Curves (..., bin), K, as a camera with these `values` of its parameters records them."""
    if "camera_nonlinearity" in values:
        curves = curves + values["camera_nonlinearity"] * (curves - curves.mean(axis=-1, keepdims=True)) ** 2
    return curves * values.get("camera_gain", 1.0)


def reflected_rise(response: Response, wall: Wall, drive: Drive) -> Array | float:
    """(moment, wall), K: what the camera reads of changing surroundings, since it takes the reflection as constant."""
    if drive.changing_surroundings is None or not wall.reflectivity:
        return 0.0
    b = wall.planck_b
    more_radiance = radiance(drive.changing_surroundings.history.at(response.time), b) - radiance(drive.surroundings, b)
    per_emitted = wall.reflectivity / (1 - wall.reflectivity)
    slope = radiance_slope(response.rise + np.float32(drive.surroundings), b)
    return (per_emitted * more_radiance[:, None] / slope).astype(np.float32)


def with_reflection(response: Response, wall: Wall, drive: Drive) -> Response:
    """The response as the camera reads it."""
    reflected = reflected_rise(response, wall, drive)
    return response if np.isscalar(reflected) else Response(response.time, response.rise + reflected)


def drift_share(kelvin: Array, surroundings: float, planck_b: float) -> Array:
    """What readings at these temperatures have of a drift. That is in the signal, so it is less where they are warm.

    It is the ratio of the slopes of Wien's law, which is within 1 % of Planck's and far quicker.
    """
    ratio = np.maximum(kelvin * np.float32(1 / surroundings), 1 / 2)
    return ratio * ratio * np.exp(np.float32(planck_b / surroundings) * (1 / ratio - 1))
