"""What a real rig adds and its user may not know of: from what hints at it, and from the curves alone."""

from __future__ import annotations

from dataclasses import replace

from irhtc._core.findings import Finding, Severity
from irhtc._core.formatting import plain
from irhtc._core.statistics import typical
from irhtc.experiment import Experiment
from irhtc.fitting import FullFit, Trial, Trials
from irhtc.observing import Observation
from irhtc.physics import BUOYANT_EXPONENT
from irhtc.wall import USUAL_PAINT

from ._suspect import DOUBT_IF_FITTED, Suspect, consequence

_BACKGROUND_FOLLOWS = 0.25  # of the air's step, beyond what an uncooled camera drifts; found by trial

_METAL_CONDUCTIVITY = 6  # W m-1 K-1: titanium's alloys are the lowest
_BARE_METAL_EMISSIVITY = 0.6  # more is a coat, or a heavy oxide
_BUOYANT_H = 12  # W m-2 K-1: still air gives 3 to 10 on a part of the size of a hand
_LIKELY_BUOYANT_H = 25  # the curves alone must then speak for it
_STEEPEST_SLOPE = 0.01  # 1/K; a polymer's specific heat rises by less, short of a transition
_FACES_BIOT = 0.02  # below it the surface shows only the mean of the two


def _suspect(code: str, trial: Trial, fit: FullFit, cause: str, remedy: str) -> Suspect:
    """Never more than a caution: the doubt goes into the uncertainty, which is judged in its turn."""
    return Suspect(trial, Finding(code, Severity.CAUTION, f"{cause} {consequence(trial, fit)}", remedy))


def _typical_h(fit: FullFit) -> float:
    h_linear = fit.match.value if fit.model.unknown == "h" else fit.model.levels.value(fit.level)
    return typical(h_linear, fit.usable) - fit.model.linear_losses


def _surroundings_are_open(fit: FullFit, experiment: Experiment, trials: Trials) -> bool:
    drive = trials.model.drive
    is_answered = drive.changing_surroundings is not None or experiment.surroundings.constant
    return bool(fit.wall.emissivity) and drive.origin not in ("steady", "heating") and not is_answered


def _seen_surroundings(observation: Observation, fit: FullFit, trials: Trials) -> Suspect | None:
    if fit.drive.is_followed_by(fit.drive.logged_wall):
        hint = fit.drive.logged_wall
        remedy = "If that is what the surface faces, name it in [surroundings] column."
    elif fit.drive.is_followed_by(observation.background, _BACKGROUND_FOLLOWS):
        hint = observation.background
        remedy = "Give [surroundings] patch, a dull part of the duct's wall in the picture, or a logged column."
    else:
        return None
    assert hint is not None
    cause = f"The surroundings may follow the air, since {hint.name} changes by {plain(hint.change, 2)} K."
    remedy += " If they do not, set [surroundings] constant = true."
    return _suspect("surroundings", trials.of_surroundings(hint.history), fit, cause, remedy)


def _unseen_surroundings(fit: FullFit, trials: Trials) -> Suspect:
    trial = trials.of_surroundings_lag()
    cause = f"The model fits with surroundings that follow the air, with a time constant of {plain(trial.value, 2)} s."
    remedy = "Log the duct's wall and give [surroundings] column, or give a patch of it in the picture."
    return _suspect("surroundings", trial, fit, cause, remedy)


def _paint(observation: Observation, fit: FullFit, experiment: Experiment, trials: Trials) -> Suspect | None:
    wall = fit.wall
    emissivity = wall.emissivity or observation.emissivity or 0
    is_metal = wall.has_material and wall.conductivity > _METAL_CONDUCTIVITY
    is_answered = experiment.wall.paint is not None or experiment.calibration is not None  # which measures the paint
    if not is_metal or emissivity < _BARE_METAL_EMISSIVITY or is_answered:
        return None
    cause = (
        f"A metal with an emissivity of {emissivity:.2f} is painted, but no paint is stated. "
        f"A usual coat is {plain(1e6 * USUAL_PAINT.metres)} µm thick."
    )
    remedy = 'Give [wall] paint = { thickness = "40 um" } as measured, or paint = false if there is none.'
    return _suspect("paint", trials.of_wall(replace(trials.model.wall, paint=USUAL_PAINT)), fit, cause, remedy)


def _buoyancy(fit: FullFit, trials: Trials, cause: str) -> Suspect:
    trial = trials.of_wall(replace(trials.model.wall, h_exponent=BUOYANT_EXPONENT))
    cause += " In natural convection h falls with the temperature difference, and is given at 10 K."
    remedy = f"In still air give [fit] h_exponent = {BUOYANT_EXPONENT}; in a forced flow, h_exponent = 0."
    return _suspect("natural-convection", trial, fit, cause, remedy)


def _exponent_is_open(experiment: Experiment, trials: Trials) -> bool:
    return experiment.fit.h_exponent is None and not trials.model.wall.h_exponent


def _warming(fit: FullFit, trials: Trials) -> Suspect | None:
    trial = trials.of_warming()
    if trial.value > _STEEPEST_SLOPE:
        return None
    cause = f"The model fits with a specific heat that rises by {plain(100 * trial.value, 2)} % a kelvin."
    remedy = 'Give [wall] specific_heat at two temperatures or more, like [["10 degC", 1810], ["70 degC", 2260]].'
    return _suspect("specific-heat-varies", trial, fit, cause, remedy)


def _unequal_faces(fit: FullFit, trials: Trials) -> Suspect | None:
    wall = fit.wall
    has_two_faces = wall.shape == "plate" and wall.cooled_faces == 2 and wall.has_material
    if fit.model.unknown != "h" or not has_two_faces or fit.has_two_faces:
        return None
    if typical(wall.biot(fit.match.value), fit.usable) < _FACES_BIOT:
        return None
    cause = "The model fits if the two faces differ in h. This map is then neither one, nor quite their mean."
    remedy = 'Give [fit] faces = "separate".'
    return Suspect(trials.of_unequal_faces(), Finding("unequal-faces", Severity.CAUTION, cause, remedy))


def hinted_effects(observation: Observation, fit: FullFit, experiment: Experiment, trials: Trials) -> list[Suspect]:
    """Those for which something speaks before any curve is looked at."""
    if not fit.wall.gives_h:
        return []
    suspects = [_paint(observation, fit, experiment, trials)]
    if _surroundings_are_open(fit, experiment, trials):
        suspects.append(_seen_surroundings(observation, fit, trials))
    h = _typical_h(fit)
    if h < _BUOYANT_H and _exponent_is_open(experiment, trials):
        suspects.append(_buoyancy(fit, trials, f"An h of {plain(h, 2)} W/(m² K) is low enough for buoyancy."))
    return [suspect for suspect in suspects if suspect]


def hidden_effects(fit: FullFit, experiment: Experiment, trials: Trials) -> list[Suspect]:
    """Those that only the curves can show."""
    if not fit.wall.gives_h:
        return []
    suspects = [_unequal_faces(fit, trials)]
    if _surroundings_are_open(fit, experiment, trials):
        suspects.append(_unseen_surroundings(fit, trials))
    if _BUOYANT_H <= _typical_h(fit) < _LIKELY_BUOYANT_H and _exponent_is_open(experiment, trials):
        suspects.append(_buoyancy(fit, trials, "The model fits if buoyancy drives the flow."))
    if fit.wall.has_material and "specific_heat" not in fit.wall.layer.solid.curves:
        suspects.append(_warming(fit, trials))
    return [suspect._replace(doubt_per_change=DOUBT_IF_FITTED) for suspect in suspects if suspect]


def unseen_drift(trials: Trials) -> Suspect | None:
    """The camera's drift, in a run without a reference patch."""
    trial = trials.of_drift()
    if trial is None:
        return None
    cause = f"The model fits if the camera drifted by {plain(trial.value, 2)} K rms. This record cannot prove that."
    remedy = "Give [camera] reference_patch, or record for three time constants or more."
    return Suspect(trial, Finding("camera-drift", Severity.CAUTION, cause, remedy))
