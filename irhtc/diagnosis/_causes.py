"""Which causes to name, and the doubt that each leaves in the map until the user answers.

An effect that something hints at is named unless the curves rule it out. Any other cause is named only if the misfit
goes with it. The thresholds were found by trial, so that each simulated fault draws its own blame and no other.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from irhtc._core.findings import Findings, Severity
from irhtc._core.formatting import percent, plain
from irhtc._core.statistics import excess_in_quadrature, typical
from irhtc._core.types import Array
from irhtc.experiment import Experiment, FitSettings
from irhtc.fitting import FullFit, Trials
from irhtc.imaging import smoothed_within
from irhtc.observing import Observation

from ._effects import hidden_effects, hinted_effects, unseen_drift
from ._misfit import GRAVE_MISFIT, typical_misfit
from ._slips import check_length_of_log, slips
from ._suspect import DOUBT_IF_FITTED, DOUBT_IF_HINTED, Suspect, factor_on_map

# As shares of the surface's swing, rms.
_SOUND_MISFIT = 0.0004  # what a sound run has
_TRIED_ABOVE = 0.0005  # a wrong thickness or frame rate can hide in a misfit that is not worth telling
_LARGEST_MISFIT = 0.0015
_SMALLEST_TOLD_MISFIT = 0.02  # K

_EXPLAINED_TO_THE_FLOOR = 0.65  # the share of the misfit that a cause may leave, if that is no more than a sound run's
_AS_GOOD = 1.5  # times what the best suspect leaves; one that leaves no more is named too
_PLAINLY_WORSE = 3  # times the misfit
_WORTH_TELLING = 0.005  # the change of the map, for which a hint is followed up
_PIXELS_FOR_DOUBT = 8000
_DOUBT_SMOOTHING = 1.0  # steps of the lattice, so that the two fits' noise is not taken for their difference
_DOUBT_REACH = 4.0  # likewise


class Doubts(NamedTuple):
    """What the named causes mean for the uncertainty."""

    relative_stds: dict[str, Array]
    """(pixel,), of the fit's unknown, by source."""
    misfit_left: float = 1.0
    """The share of the misfit that they do not account for."""


def _explaining(suspects: list[Suspect], trials: Trials, floor: float) -> list[Suspect]:
    """Those with which the misfit goes, and about as well as with the best."""

    def explains(suspect: Suspect) -> bool:
        may_leave = _EXPLAINED_TO_THE_FLOOR if suspect.misfit < floor else suspect.may_leave
        return suspect.misfit < may_leave * trials.misfit

    explaining = [suspect for suspect in suspects if explains(suspect)]
    least = min((suspect.misfit for suspect in explaining), default=0)
    return [suspect for suspect in explaining if suspect.misfit <= _AS_GOOD * max(least, floor)]


def _on_top_of(first: Suspect, second: Suspect) -> Suspect:
    finding = replace(second.finding, cause=f"There may be two things at once. {second.finding.cause}")
    return second._replace(finding=finding, on_top_of=first.finding.code, doubt_per_change=DOUBT_IF_HINTED)


def _causes_of_misfit(
    observation: Observation, fit: FullFit, experiment: Experiment, trials: Trials, hinted: list[Suspect], floor: float
) -> list[Suspect]:
    likeliest = min(hinted, key=lambda suspect: suspect.misfit, default=None)
    if likeliest and likeliest.misfit < _AS_GOOD * floor and _explaining([likeliest], trials, floor):
        return [likeliest]

    of_inputs = slips(observation, fit, trials)
    causes = _explaining([*hinted, *of_inputs, *hidden_effects(fit, experiment, trials)], trials, floor)
    is_partial = not causes or any(cause is likeliest for cause in causes)
    if likeliest and is_partial and likeliest.misfit < trials.misfit:  # there may be two at once
        trials = trials.given(likeliest.trial)
        of_inputs = slips(observation, fit, trials)
        further = _explaining([*of_inputs, *hidden_effects(fit, experiment, trials)], trials, floor)
        causes += [_on_top_of(likeliest, cause) for cause in further]

    # Over a short time a drift is smooth, and an effect can mimic most of it. But it cannot mimic all.
    drift_may_show = observation.bins.drift is None and not observation.bins.times.period
    if drift_may_show and not any(cause.misfit < floor for cause in causes):
        drift = unseen_drift(trials)
        if drift and _explaining([drift], trials, floor):
            return [drift, *_explaining(of_inputs, trials, floor)]
    return causes


def _still_open(hinted: list[Suspect], fit: FullFit, misfit: float, floor: float) -> list[Suspect]:
    """Those that matter, and that the curves do not rule out.

    They can do so only if they fit as they are. A drift that was solved for may have taken up the effect.
    """
    curves_can_tell = misfit < _AS_GOOD * floor and fit.drift is None
    allowed_misfit = np.hypot(misfit, floor / 2) if curves_can_tell else np.inf
    if fit.drive.heating:  # a flux shows a coat far more plainly than the air does
        allowed_misfit = min(allowed_misfit, _PLAINLY_WORSE * max(misfit, floor))
    matter = [suspect for suspect in hinted if abs(factor_on_map(suspect.trial, fit) - 1) > _WORTH_TELLING]
    return [suspect for suspect in matter if suspect.misfit < allowed_misfit]


def _doubt(suspect: Suspect, fit: FullFit, mask: Array) -> Array:
    """(pixel,), from a second fit of the pixels of a lattice."""
    stride = int(np.sqrt(len(fit.level) / _PIXELS_FOR_DOUBT)) + 1
    on_lattice = np.zeros(mask.shape, bool)
    on_lattice[::stride, ::stride] = True
    pixels = np.flatnonzero(on_lattice[mask] & fit.usable)
    change = np.full(len(fit.level), np.nan)
    change[pixels] = suspect.trial.model.table().match(fit.readings[pixels]).value / fit.match.value[pixels] - 1
    image = np.full(mask.shape, np.nan)
    image[mask] = change
    lattice = image[::stride, ::stride]

    # Where the change passes through zero it is still not certain, so its size is smoothed more widely.
    everywhere = np.ones(lattice.shape, bool)
    smooth = smoothed_within(lattice.ravel(), everywhere, _DOUBT_SMOOTHING)
    nearby = np.sqrt(
        smoothed_within(np.where(np.isfinite(lattice.ravel()), smooth**2, np.nan), everywhere, _DOUBT_REACH)
    )
    size = np.nan_to_num(np.fmax(abs(smooth), nearby), nan=abs(suspect.trial.change - 1)).reshape(lattice.shape)
    rows, columns = np.nonzero(mask)
    return suspect.doubt_per_change * size[rows // stride, columns // stride]


def _doubts_by_source(suspects: dict[str, Suspect], fit: FullFit, mask: Array) -> dict[str, Array]:
    """A cause that was tried on top of another gets only what it adds, so that the first is not counted twice."""
    whole = {code: _doubt(suspect, fit, mask) for code, suspect in suspects.items()}
    stds = {}
    for code, suspect in suspects.items():
        beneath = whole.get(suspect.on_top_of, 0.0)
        stds[f"open question: {code}"] = excess_in_quadrature(whole[code], beneath)
    return stds


def _tell_misfit(
    misfit: float, swing: float, observation: Observation, settings: FitSettings, findings: Findings, *, has_cause: bool
) -> None:
    remedy = ""
    if not has_cause:
        of_motion = "moves across an uneven sensor" if observation.is_warped else "moved"
        remedy = (
            "No cause that was tried explains it. Look at the curves in the report: h may have changed during the run, "
            f"or the object {of_motion}."
        )
    if settings.heat_flux:
        remedy = "If h changed during the run, heat_flux holds all the same: the report shows that change. " + remedy
    findings.add(
        "misfit",
        Severity.of_warning(is_grave=misfit > GRAVE_MISFIT * swing),
        f"The model does not fit: it misses by {plain(misfit, 2)} K rms beyond noise, {percent(misfit / swing)} of "
        "the surface's change.",
        remedy,
    )


def find_causes(
    observation: Observation, fit: FullFit, experiment: Experiment, good: Array, findings: Findings
) -> Doubts:
    """Name what the model may lack, and warn if it does not fit at the `good` pixels."""
    if fit.drive.is_steady_state:  # any model fits two moments
        return Doubts({})
    misfit = typical_misfit(fit, good)
    swing = typical(fit.swing, good)
    floor = _SOUND_MISFIT * swing
    is_large = misfit > max(_LARGEST_MISFIT * swing, _SMALLEST_TOLD_MISFIT)
    if findings.objections or "no-outline" in findings.codes:  # any trial would rest on what is known to be wrong
        if is_large:
            _tell_misfit(misfit, swing, observation, experiment.fit, findings, has_cause=True)
        return Doubts({})

    trials = Trials(fit)
    hinted = hinted_effects(observation, fit, experiment, trials)
    causes = []
    if misfit > _TRIED_ABOVE * swing:
        causes = _causes_of_misfit(observation, fit, experiment, trials, hinted, floor)
    if any(cause.finding.severity is Severity.UNUSABLE for cause in causes):
        hinted = []
    named = {suspect.finding.code: suspect for suspect in [*causes, *_still_open(hinted, fit, trials.misfit, floor)]}
    if not is_large:
        named.pop("camera-drift", None)  # so little of it is in the budget anyway

    findings += (suspect.finding for suspect in named.values())
    if not causes:
        check_length_of_log(observation, fit, trials, findings)
    if is_large:
        _tell_misfit(
            misfit,
            swing,
            observation,
            experiment.fit,
            findings,
            has_cause=bool(causes) or "frame-rate" in findings.codes,
        )

    doubtful = {
        code: suspect
        for code, suspect in named.items()
        if suspect.finding.severity is Severity.CAUTION and np.isfinite(suspect.trial.change)
    }
    left = min([trials.misfit, *(suspect.misfit for suspect in doubtful.values())])
    if left > _AS_GOOD * floor:  # something else is at work too
        doubtful = {code: suspect._replace(doubt_per_change=DOUBT_IF_FITTED) for code, suspect in doubtful.items()}
    stds = _doubts_by_source(doubtful, fit, observation.region.mask)
    return Doubts(stds, left / trials.misfit if trials.misfit else 1.0)
