"""The inputs that may have been given wrongly: the frame rate, the thickness, the drive. Each is freed in turn.

The thresholds were found by trial, so that drift, paint, warm walls and buoyancy draw no blame on these inputs.
"""

from __future__ import annotations

import numpy as np

from irhtc._core.findings import Finding, Findings, Severity
from irhtc._core.formatting import percent, plain
from irhtc._core.statistics import combined
from irhtc.fitting import FullFit, Trial, Trials
from irhtc.observing import Drive, Observation

from ._suspect import EXPLAINED, Suspect, consequence

# The share of the misfit that each may leave, and be named.
_EXPLAINED_BY_THICKNESS = 0.15  # which can also mimic much of what warm surroundings do
_EXPLAINED_BY_SHARP_STEP = 0.5  # which is suspect anyway, and real air is no simple exponential
_EXPLAINED_AGAINST_LOG = 0.2  # the word of a thermocouple is not lightly overruled
_GRAVE_CHANGE = 1.2  # the factor by which h would change

# Smaller factors than these are within what a measured conductivity, a typed rate and a probe's lag are off by.
_OTHER_THICKNESS = 1.08
_OTHER_RATE = 1.03
_OTHER_RISE = 2

_OTHER_LENGTH = 1.1  # times the video's length, from which on the log's is evidence...
_FAR_LONGER = 2  # ...if the step comes later in the same proportion, or if it is this much longer
_IN_PROPORTION = 0.3  # of the difference between the two onsets
_TELLS_APART = 0.01  # K rms of misfit, by which the curves rule a rate out


def _differs(ratio: float, by_factor: float) -> bool:
    return not 1 / by_factor < ratio < by_factor


def _suspect(
    code: str,
    trial: Trial,
    fit: FullFit,
    cause: str,
    remedy: str,
    *,
    may_leave: float = EXPLAINED,
    is_sure: bool = True,
) -> Suspect:
    severity = Severity.of_warning(is_grave=is_sure and _differs(trial.change, _GRAVE_CHANGE))
    return Suspect(trial, Finding(code, severity, f"{cause}. {consequence(trial, fit)}", remedy), may_leave)


def _length_of_log_over_video(observation: Observation) -> float:
    drive = observation.drive
    return float(np.ptp(drive.air.time) / np.ptp(observation.frame_times)) if drive.origin == "log" else 1.0


def _thickness(fit: FullFit, trials: Trials) -> Suspect | None:
    wall = fit.wall
    if (
        fit.model.unknown != "h"
        or not wall.has_material
        or wall.thickness.is_calibrated
        or fit.wall.free_input == "capacity"
    ):
        return None
    trial = trials.of_depth()
    if not _differs(trial.value, _OTHER_THICKNESS):
        return None
    size = "thickness" if wall.shape == "plate" else "diameter"
    stated = 1e3 * float(np.nanmedian(wall.thickness.metres))
    # The shape tells only L^2 rho c / k, so an uncertain material can account for some of the difference.
    within_material = np.exp(float(combined(wall.layer.solid.relative_std.values())))
    return _suspect(
        "thickness",
        trial,
        fit,
        f"The curves' shape contradicts the {size} of {plain(stated)} mm: the model fits at "
        f"{plain(trial.value * stated, 2)} mm",
        f"Check [wall] {size}, which is that of the whole wall, and cooled_faces. A conductivity of "
        f"{plain(wall.conductivity / trial.value**2, 2)} W/(m K) would fit as well, and changes h far less.",
        may_leave=_EXPLAINED_BY_THICKNESS,
        is_sure=_differs(trial.value, within_material),
    )


def _frame_rate(observation: Observation, fit: FullFit, trials: Trials) -> Suspect | None:
    rate = observation.typed_frame_rate
    if not rate:
        return None
    trial = trials.of_time_scale(_length_of_log_over_video(observation))
    if not _differs(trial.value, _OTHER_RATE):
        return None
    cause = (
        f"The curves contradict the frame rate of {plain(rate)} Hz: the model fits at {plain(rate / trial.value)} Hz"
    )
    return _suspect("frame-rate", trial, fit, cause, "Check [video] frame_rate; an export may have kept fewer frames.")


def _rise_time(drive: Drive) -> float:
    """Seconds until the air, as it was given, has made 63 % of its first step."""
    step = drive.logged_steps[0]
    if step.settled <= step.time:
        return 0.0
    edges = np.linspace(step.time, step.settled, 200)
    share = (drive.air.means(edges) - step.before) / step.size
    return float(edges[np.argmax(share > 1 - np.exp(-1))] - step.time)


def _air(fit: FullFit, trials: Trials) -> Suspect | None:
    drive = fit.drive
    if drive.origin == "steady":
        return None
    trial = trials.of_air_lag()
    given = _rise_time(drive)
    if not _differs(given / trial.value, _OTHER_RISE):
        return None
    found = f"the model fits with air whose time constant is {plain(trial.value, 2)} s"
    if given > trial.value:
        return _suspect(
            "air-too-slow",
            trial,
            fit,
            f"The logged air takes {plain(given, 2)} s, which is too slow for what the surface does: {found}",
            "If that thermocouple is on a wall, name the air's in [air] columns; if it lags, give [air] time_constant.",
        )
    cause = f"The air at the surface was slower than it is taken to be: {found}"
    remedy = "Log the air just upstream of the surface, and name that thermocouple in [air] columns."
    may_leave = _EXPLAINED_AGAINST_LOG if given > trial.value / 10 else _EXPLAINED_BY_SHARP_STEP
    return _suspect("air-too-fast", trial, fit, cause, remedy, may_leave=may_leave)


def _heating(fit: FullFit, trials: Trials) -> Suspect | None:
    assert fit.drive.heating is not None
    trial = trials.of_heating_lag()
    if not _differs(fit.drive.heating.lag / trial.value, _OTHER_RISE):
        return None
    cause = f"The model fits if the flux follows its switching with a time constant of {plain(trial.value, 2)} s"
    remedy = "A lamp's filament is that slow. Log its light with a photodiode, or give [heating] time_constant."
    return _suspect("heating-lags", trial, fit, cause, remedy, may_leave=_EXPLAINED_BY_SHARP_STEP)


def slips(observation: Observation, fit: FullFit, trials: Trials) -> list[Suspect]:
    """The inputs that would fit best at quite another value."""
    of_drive = _heating(fit, trials) if fit.drive.heating else _air(fit, trials)
    suspects = (_frame_rate(observation, fit, trials), _thickness(fit, trials), of_drive)
    return [suspect for suspect in suspects if suspect]


def check_length_of_log(observation: Observation, fit: FullFit, trials: Trials, findings: Findings) -> None:
    """Warn if the log's length speaks for another frame rate than the typed one, and the curves do not rule that out.

    Under a sharp step, a thin wall's curves fit at any rate.
    """
    rate = observation.typed_frame_rate
    ratio = _length_of_log_over_video(observation)
    if not rate or not _differs(ratio, _OTHER_LENGTH):
        return
    drive = fit.drive
    onset_in_log = drive.logged_steps[0].time - drive.air.time[0]
    onset_in_video = drive.steps[0].time - observation.frame_times[0]
    in_proportion = abs(onset_in_log - ratio * onset_in_video) < _IN_PROPORTION * abs(onset_in_log - onset_in_video)
    if not in_proportion and ratio < _FAR_LONGER:
        return
    if trials.of_time_scale(ratio, is_free=False).misfit < np.hypot(trials.misfit, _TELLS_APART):
        findings.add(
            "frame-rate",
            Severity.of_warning(is_grave=in_proportion and _differs(ratio, _GRAVE_CHANGE)),
            f"At {plain(rate)} Hz the video lasts {percent(1 / ratio)} of the air log's time. If the two were started "
            f"and stopped together, the rate is {plain(rate / ratio, 2)} Hz, which the curves do not rule out.",
            "Check [video] frame_rate. If it is right, cut the log to the run, or give the frames' times.",
        )
