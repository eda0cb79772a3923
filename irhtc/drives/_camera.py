"""The camera as part of the forward model: its parameters, the reflection that it sees, and its drift."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import linalg

from irhtc._core.parameters import Hypothesis, Parameter
from irhtc._core.types import Array
from irhtc.experiment import UncertaintySettings
from irhtc.observing import Drive, Observation
from irhtc.physics import first_order_lags, radiance, radiance_slope
from irhtc.wall import Wall

from ._base import DriveModel, Response

CAMERA_DRIFT = "camera drift"
"""Its name in the uncertainty budget."""

UNSEEN_DRIFT = 0.1
"""K rms: by how much an uncooled camera is taken to drift, where no reference patch shows it."""
DRIFT_MEMORY = 120.0
"""s: the correlation time of that drift. An uncooled camera closes its shutter about this often."""

_CAMERA_DRIFTS = 0.4  # the probability of each kind of drift, before the curves are looked at
_SLOW_LAGS = (0.3, 1, 3, 10)  # times the record's length, with which a background may follow the drive
_BACKGROUND_STEPS = 500
_FEWEST_BINS_OF_BACKGROUND = 20
_DRIFT_OVER_SEEN = 3  # one record may by chance show only a third of the drift's rms
_ROUGHER_BACKGROUND = 1.3  # times its own roughness, once the drift is taken off it
_NONLINEARITY = 1e-4  # 1/K: the curvature that a camera's calibration leaves, as an error of 1 % in Planck's B does


def camera_gain_std(observation: Observation, cold: float, hot: float, stated: UncertaintySettings) -> float:
    """The relative standard uncertainty of a rise that the camera reads between these temperatures (K)."""
    if stated.camera_gain:
        return float(stated.camera_gain.size)
    if observation.in_situ:
        return observation.in_situ.gain_std(cold, hot)
    return observation.makers_gain_std


def camera_parameters(observation: Observation) -> list[Parameter]:
    """What the camera adds under any drive."""
    std = 0.0 if observation.is_noiseless else _NONLINEARITY
    return [
        Parameter("camera_nonlinearity", "K-1", 0.0, std, _NONLINEARITY, source="camera linearity", changes_wall=False)
    ]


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


def stated_drift(
    observation: Observation, drive: DriveModel, stated: UncertaintySettings, *, always: bool = False
) -> dict[str, Array]:
    """The covariance (K2) of the drift that [uncertainty] states. `always` puts the usual one where it states none."""
    size = stated.drift
    if size is None and always and observation.bins.drift is None:
        size = UNSEEN_DRIFT
    return {CAMERA_DRIFT: size**2 * drive.drift_covariance(observation.frame_times)} if size else {}


def _quick_parts(observation: Observation) -> Array | None:
    """(bin, part), orthonormal: all the changes that a background cannot make by slowly following the drive."""
    times = observation.bins.times
    if "background" not in observation.bins.watched or len(times) < _FEWEST_BINS_OF_BACKGROUND:
        return None
    drive = observation.drive
    edges = np.linspace(*times.span, _BACKGROUND_STEPS) + drive.clock_offset
    pattern = drive.pattern(edges)
    lagged = first_order_lags(pattern - pattern[0], edges[1] - edges[0], 1 / (np.array(_SLOW_LAGS) * np.ptp(edges)))
    slow = [np.interp(times.middle + drive.clock_offset, edges, history) for history in lagged.T]
    return linalg.null_space([np.ones(len(times)), *slow], rcond=1e-9)


def _drift_hypothesis(covariance: Array, observation: Observation, quick: Array | None) -> Hypothesis:
    """A real drift is in the background too. That bounds its size, and belies an estimate which it does not show."""
    if quick is None:
        return Hypothesis("camera-drift", _CAMERA_DRIFTS, drift=covariance)
    seen = observation.bins.watched["background"] @ quick
    seen_over_expected = seen @ seen / np.trace(quick.T @ covariance @ quick)

    def is_seen(drift: Array) -> bool:
        return bool(np.linalg.norm(seen - drift @ quick) < _ROUGHER_BACKGROUND * np.linalg.norm(seen))

    covariance = min(_DRIFT_OVER_SEEN**2 * seen_over_expected, 1.0) * covariance
    return Hypothesis("camera-drift", _CAMERA_DRIFTS, drift=covariance, agrees_with_drift=is_seen)


def drift_hypotheses(observation: Observation, drive: DriveModel, stated: UncertaintySettings) -> list[Hypothesis]:
    """That a camera without a reference patch has drifted: in jumps, as an uncooled one does, or smoothly."""
    rough = UNSEEN_DRIFT**2 * drive.drift_covariance(observation.frame_times)
    if stated.drift is not None or observation.bins.drift is not None or not rough.any():
        return []
    smooth = rough[0, 0] * np.exp(-(np.log(np.maximum(rough / rough[0, 0], 1e-30)) ** 2) / 2)
    quick = _quick_parts(observation)
    return [_drift_hypothesis(covariance, observation, quick) for covariance in (rough, smooth)]
