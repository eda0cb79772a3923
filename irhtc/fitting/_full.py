"""The full fit: the order of its steps, and the ways in which it is called."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from irhtc._core.errors import InputError
from irhtc._core.types import Array, Progress
from irhtc.experiment import Experiment, without_lateral_conduction
from irhtc.observing import Observation
from irhtc.wall import Wall

from ._estimator import Estimator
from ._fit import FullFit
from ._model import WallModel
from ._problem import Problem, Run, problem_of

_TASK = "Fitting the pixels"
_STAGES = 4


def fit_problem(
    problem: Problem,
    observation: Observation,
    experiment: Experiment,
    known: Array,
    progress: Progress,
    *,
    pixel_parameters: Sequence[str] = (),
    is_synthetic: bool = False,
) -> FullFit:
    """Fit the unknown at each pixel, and the shared parameters. Of a synthetic experiment, nothing is left unstated."""
    progress(_TASK, 0, _STAGES)
    estimator = Estimator(problem, observation, experiment, known, is_synthetic=is_synthetic)
    estimator.fit_as_stated(*pixel_parameters)
    progress(_TASK, 1, _STAGES)
    estimator.look_for_gross_errors()
    estimator.fit_pixels_apart()
    progress(_TASK, 2, _STAGES)
    if not estimator.lateral_has_failed():
        estimator.alternate()
    if estimator.lateral_has_failed():  # what was adopted beside it cannot be trusted either
        experiment = without_lateral_conduction(experiment)
        return fit_problem(
            problem,
            observation,
            experiment,
            known,
            progress,
            pixel_parameters=pixel_parameters,
            is_synthetic=is_synthetic,
        )
    progress(_TASK, 3, _STAGES)
    fit = estimator.finished()
    progress(_TASK, _STAGES, _STAGES)
    return fit


def fit_h(run: Run, progress: Progress, *, is_synthetic: bool = False) -> FullFit:
    """Fit h at each pixel of a wall whose thickness is known."""
    return fit_problem(
        problem_of(run), run.observation, run.experiment, run.wall.depth, progress, is_synthetic=is_synthetic
    )


def fit_depth(observation: Observation, wall: Wall, h: Array, experiment: Experiment, progress: Progress) -> FullFit:
    """Fit the depth at each pixel, from a run whose convective `h` (pixel,) is known."""
    problem = problem_of(Run(observation, wall, experiment), "depth")
    return fit_problem(problem, observation, experiment, h + problem.linear_losses, progress)


def require_some_fit(fit: FullFit) -> None:
    """Raise if no curve fits any pixel."""
    if not fit.usable[fit.sample].any():
        raise InputError(fit.drive.no_fit)


def with_fitted_drive(observation: Observation, fit: FullFit) -> Observation:
    """The observation with the fit's timing, and without any drift or jump that the fit has found."""
    bins = replace(observation.bins, times=fit.drive.times)
    if fit.drift is not None:
        kelvin = bins.kelvin - fit.model.drift_in(fit.drift, bins.kelvin)
        bins = replace(bins, kelvin=kelvin, drift=fit.drift - fit.drift[0] + (0 if bins.drift is None else bins.drift))
    if fit.model.problem.offsets:
        bins = replace(bins, kelvin=bins.kelvin - fit.offsets_at(slice(None)))
    frame_times = observation.frame_times
    if "frame_rate" in fit.model.parameters:
        frame_times = frame_times * (fit.model.problem.as_built["frame_rate"] / fit.model.value("frame_rate"))
    return replace(observation, drive=fit.drive.drive, bins=bins, frame_times=frame_times)


def response_at(h: float, observation: Observation, wall: Wall, experiment: Experiment) -> tuple[Array, float]:
    """Of an even wall at this convective `h` (W m-2 K-1): its surface (bin,) in K, and its time constant in s."""
    problem = problem_of(Run(observation, wall, experiment))
    depth = float(wall.depth[0])
    model = WallModel.build(replace(problem, known_range=(depth, depth)))
    model = replace(model, axis=model.axis.spanning(h + model.linear_losses, h + model.linear_losses))
    return observation.drive.surroundings + model.curves[0, 0], float(model.time_constants[0, 0])
