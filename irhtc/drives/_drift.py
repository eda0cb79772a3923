"""Errors that all the pixels share: a camera's drift, its jumps, and a reference patch that does not stay constant."""

from __future__ import annotations

import numpy as np
from scipy import linalg, special

from irhtc._core.formatting import plain
from irhtc._core.parameters import Hypothesis
from irhtc._core.types import Array
from irhtc.experiment import UncertaintySettings
from irhtc.observing import Observation
from irhtc.physics import first_order_lags

from ._base import DriveModel

CAMERA_DRIFT = "camera drift"
"""Its name in the uncertainty budget."""

UNSEEN_DRIFT = 0.1
"""K rms: by how much an uncooled camera is taken to drift, where no reference patch shows it."""
DRIFT_MEMORY = 120.0
"""s: the correlation time of that drift. An uncooled camera closes its shutter about this often."""

_CAMERA_DRIFTS = 0.4  # the probability of each kind of drift, before the curves are looked at
_CAMERA_IS_UNSTEADY = 0.8  # if the background shows it
_SLOW_LAGS = (0.3, 1, 3, 10)  # times the record's length, with which a background may follow the drive
_BACKGROUND_STEPS = 500
_FEWEST_BINS_OF_BACKGROUND = 20
_DRIFT_OVER_SEEN = 3  # one record may by chance show only a third of the drift's rms
_ROUGHER_BACKGROUND = 1.3  # times its own roughness, once the drift is taken off it

WARMING_PATCH = "warming patch"
"""Its name in the uncertainty budget."""

# The probability that a patch has warmed follows from how far it has moved with the air. These are judgements of rigs.
_PATCH_WARMS = 0.15  # before its history is looked at
_MOST_SURELY = 0.9  # since a camera that stands in the same air may drift in the same way
_USUAL_WARMING = 1.0  # K
_DRIFT_WITH_AIR = 0.3  # K, by which an uncooled camera may drift the air's way by chance
_LEAST_WARMING = 0.05  # K, which changes h by about 0.3 %
_PATCH_LAGS = (0.02, 0.04, 0.08, 0.15, 0.25, 0.4, 0.6, 1, 2, 5)  # times the record's length
_OTHER_SHAPES = 0.3  # the share of the warming that may have the shape of another lag than the likeliest
_SAME_AS_BACKGROUND = 1 / 3  # of the patch's change; two unlike things do not warm so much alike


def known_drift(
    observation: Observation, drive: DriveModel, stated: UncertaintySettings, *, always: bool = False
) -> dict[str, Array]:
    """The covariance (K2) of the picture's jumps, and of the drift that [uncertainty] states.

    `always` puts the usual drift where it states none.
    """
    size = stated.drift
    if size is None and always and observation.bins.drift is None:
        size = UNSEEN_DRIFT
    parts = [size**2 * drive.drift_covariance(observation.frame_times)] if size else []
    parts += [
        own.kelvin**2 * np.outer(own.after, own.after) for own in observation.bins.offsets if not own.at_each_pixel
    ]
    return {CAMERA_DRIFT: np.sum(parts, axis=0)} if parts else {}


def _following_drive(observation: Observation, lags: tuple[float, ...]) -> Array:
    """(lag, bin): what follows the drive with these time constants, which are in lengths of the record."""
    times = observation.bins.times
    drive = observation.drive
    edges = np.linspace(*times.span, _BACKGROUND_STEPS) + drive.clock_offset
    pattern = drive.pattern(edges)
    lagged = first_order_lags(pattern - pattern[0], edges[1] - edges[0], 1 / (np.array(lags) * np.ptp(edges)))
    return np.array([np.interp(times.middle + drive.clock_offset, edges, history) for history in lagged.T])


def _quick_parts(observation: Observation) -> Array | None:
    """(bin, part), orthonormal: all the changes that a background cannot make by slowly following the drive."""
    bins = observation.bins
    if "background" not in bins.watched or len(bins.times) < _FEWEST_BINS_OF_BACKGROUND:
        return None
    return linalg.null_space([np.ones(len(bins.times)), *_following_drive(observation, _SLOW_LAGS)], rcond=1e-9)


def _drift_hypothesis(covariance: Array, observation: Observation, quick: Array | None) -> Hypothesis:
    """A real drift is in the background too. That bounds its size, and belies an estimate which it does not show."""
    if quick is None:
        return Hypothesis("camera-drift", _CAMERA_DRIFTS, drift=covariance, source=CAMERA_DRIFT)
    seen = observation.bins.watched["background"] @ quick
    seen_over_expected = seen @ seen / np.trace(quick.T @ covariance @ quick)

    def is_seen(drift: Array) -> bool:
        return bool(np.linalg.norm(seen - drift @ quick) < _ROUGHER_BACKGROUND * np.linalg.norm(seen))

    covariance = min(_DRIFT_OVER_SEEN**2 * seen_over_expected, 1.0) * covariance
    return Hypothesis("camera-drift", _CAMERA_DRIFTS, drift=covariance, source=CAMERA_DRIFT, agrees_with_drift=is_seen)


def _background_is_drift(observation: Observation, usual: Array, quick: Array | None) -> list[Hypothesis]:
    """Where the background changes more roughly than the `usual` drift, the camera is far from steady.

    All that the background does may then be drift, as it is while a small camera recovers from its shutter.
    """
    if quick is None:
        return []
    background = observation.bins.watched["background"]
    jumps = np.reshape([own.after for own in observation.bins.offsets], (-1, len(background)))
    without_jumps = quick @ linalg.null_space(jumps @ quick) if len(jumps) else quick
    seen = background @ without_jumps
    if not seen @ seen > np.trace(without_jumps.T @ usual @ without_jumps):
        return []
    change = background - background[0]
    return [Hypothesis("camera-drift", _CAMERA_IS_UNSTEADY, drift=np.outer(change, change), source=CAMERA_DRIFT)]


def _warming_patch(observation: Observation) -> list[Hypothesis]:
    """What the patch has done along with the drive was taken off as drift. It may have been the patch's own."""
    bins = observation.bins
    if bins.drift is None or bins.times.period or len(bins.times) < _FEWEST_BINS_OF_BACKGROUND:
        return []
    shapes = _following_drive(observation, _PATCH_LAGS)
    if not np.ptp(shapes, axis=1).all():
        return []
    shapes /= np.ptp(shapes, axis=1, keepdims=True)
    centred = shapes - shapes.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(centred, axis=1)
    likeliest = np.argmax(centred @ bins.drift / lengths)
    warming = float(centred[likeliest] @ bins.drift / lengths[likeliest] ** 2)

    beyond_patch = bins.watched.get("background")
    if warming < _LEAST_WARMING or (beyond_patch is not None and np.ptp(beyond_patch) < _SAME_AS_BACKGROUND * warming):
        return []
    either = np.hypot(_USUAL_WARMING, _DRIFT_WITH_AIR)
    log_odds = special.logit(_PATCH_WARMS) + np.log(_DRIFT_WITH_AIR / either)
    log_odds += ((warming / _DRIFT_WITH_AIR) ** 2 - (warming / either) ** 2) / 2
    shape = np.outer(shapes[likeliest], shapes[likeliest]) + _OTHER_SHAPES**2 * shapes.T @ shapes / len(shapes)
    probability = min(float(special.expit(log_odds)), _MOST_SURELY)
    hint = f"The reference patch changes by {plain(warming, 2)} K along with the step."
    return [Hypothesis("patch-warms", probability, drift=warming**2 * shape, source=WARMING_PATCH, hint=hint)]


def drift_hypotheses(observation: Observation, drive: DriveModel, stated: UncertaintySettings) -> list[Hypothesis]:
    """That a camera without a reference patch has drifted, roughly or smoothly; or that its patch has warmed."""
    if observation.bins.drift is not None:
        return _warming_patch(observation)
    rough = UNSEEN_DRIFT**2 * drive.drift_covariance(observation.frame_times)
    if stated.drift is not None or not rough.any():
        return []
    smooth = rough[0, 0] * np.exp(-(np.log(np.maximum(rough / rough[0, 0], 1e-30)) ** 2) / 2)
    quick = _quick_parts(observation)
    usual = [_drift_hypothesis(covariance, observation, quick) for covariance in (rough, smooth)]
    return usual + _background_is_drift(observation, rough, quick)
