"""The method, in the five steps of Wujek et al. (2016)."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from irhtc._core.errors import InputError, emit
from irhtc._core.findings import Findings
from irhtc._core.memory import NO_MEMORY, Memory
from irhtc._core.status import has_value
from irhtc._core.threads import fitting_pixels
from irhtc._core.types import Progress, no_progress
from irhtc.calibrating import calibrate_at_known_flux, calibrate_at_known_h, calibrated_wall
from irhtc.diagnosis import (
    INPUTS,
    diagnose,
    estimate_of_flux_alone,
    gives_effectiveness,
    judge_pixels,
    needs_solid,
    require_some_value,
    tell_of_failed_solid,
    tell_of_other_views,
    uncertainty_budget,
    with_effectiveness,
    with_heat_flux,
)
from irhtc.experiment import Experiment, load_experiment, other_views, reference_run, unused_settings
from irhtc.fitting import (
    Estimate,
    FullFit,
    Propagation,
    Run,
    SolidFailed,
    estimate_of,
    fit_h,
    fit_log_linear,
    fit_solid,
    flat_wall_error,
    require_some_fit,
    solve_for_h,
    with_fitted_drive,
)
from irhtc.geometry import Geometry, chart_of, locate, read_geometry, refined_by_outline
from irhtc.imaging import Grid, View, lay_grid, registered_after_bumps, registered_view, with_leading_edge
from irhtc.observing import (
    Drive,
    Observation,
    Region,
    drive_seen_in,
    find_drive,
    find_region,
    find_uneven_region,
    heated_drive,
    observe,
    tell_of_motion,
)
from irhtc.readers import Footage, open_recordings, recording_state
from irhtc.result import build_result, open_dataset
from irhtc.wall import Wall, stated_wall

__all__ = ["map_htc"]

_FEWEST_FITTED = 0.5  # of the pixels; where fewer have a constant h, those are the ones that fit by chance


def acquire(
    experiment: Experiment, findings: Findings, progress: Progress, *, heated: bool = False, memory: Memory = NO_MEMORY
) -> Observation:
    """Steps 1 to 3, which every run goes through. A `heated` calibration steps by a flux, and needs no air."""
    with open_recordings(experiment) as footage:
        # 1. Counts to temperature, in a picture that stands still.
        findings += footage.findings
        view, geometry = _registered_and_placed(footage, experiment, findings, progress, memory)
        if heated:
            drive = drive_seen_in(view)
        elif experiment.heating:
            view, drive = heated_drive(view, experiment, findings)
        else:
            view, drive = find_drive(view, experiment, findings)

        # 2. The region, which is the pixels that follow the drive; where they lie on the surface; and its grid.
        view, region = _still_region(view, drive, experiment, findings, progress)
        chart = None
        if geometry:
            geometry = refined_by_outline(geometry, region.picture, region.mask, findings)
            chart = chart_of(locate(geometry, region.mask), view.rotor.centre if view.rotor else None)
        grid = lay_grid(
            region.mask,
            experiment.region,
            findings,
            rotor=view.rotor,
            pixel_size=view.pixel_size,
            drawn=region.drawn,
            chart=chart,
        )

        # 3. Each pixel's history, cut at each step of the drive.
        return observe(
            view,
            region,
            grid,
            drive,
            chart=chart,
            surroundings=experiment.surroundings,
            findings=findings,
            progress=progress,
        )


def _fit_as_solid(runs: list[Run], findings: Findings, progress: Progress) -> list[FullFit] | None:
    """If that is asked for, or if the mesh shows that a flat wall would be wrong."""
    experiment = runs[0].experiment
    if not experiment.may_be_solid:
        return None
    try:
        if experiment.must_be_solid or needs_solid(flat_wall_error(runs[0]), findings):
            return fit_solid(runs, progress)
    except SolidFailed as failure:
        if experiment.must_be_solid:
            raise InputError(f"The part cannot be solved as a solid. {failure}") from None
        tell_of_failed_solid(str(failure), findings)
    return None


def _estimate(run: Run, full: FullFit, findings: Findings) -> tuple[Estimate, Observation, Grid]:
    """Steps 4 and 5 from the full fit, and how far to believe them."""
    experiment = run.experiment
    settings = experiment.fit
    observation = with_fitted_drive(run.observation, full)
    if settings.heat_flux and full.usable[full.sample].mean() < _FEWEST_FITTED:
        return (
            estimate_of_flux_alone(observation, full, experiment.uncertainty, findings),
            observation,
            observation.grid,
        )
    require_some_fit(full)

    # 4. A time constant at each pixel.
    log_linear = fit_log_linear(observation, full, settings.method)

    # 5. tau to zeta, zeta tan zeta = Bi, and Bi to h.
    solution = solve_for_h(full, log_linear, settings.method)

    # How far to believe it.
    status = judge_pixels(observation, full, solution)
    require_some_value(status, settings.method)
    propagation = Propagation(full, tuple(INPUTS.values()))
    budget = uncertainty_budget(observation, full, solution, propagation, has_value(status))
    diagnose(
        observation, full, solution, experiment, findings, status=status, budget=budget.stds, propagation=propagation
    )

    parameters = propagation.parameters.values()
    estimate = estimate_of(observation, full, log_linear, solution, status=status, budget=budget, parameters=parameters)
    if gives_effectiveness(full, settings, findings):
        estimate = with_effectiveness(estimate, observation, full, experiment.uncertainty, propagation, findings)
    if settings.heat_flux:
        estimate = with_heat_flux(estimate, observation, full, experiment.uncertainty, findings)
    return estimate, observation, with_leading_edge(observation.grid, np.where(full.usable, full.h, np.nan), findings)


@contextmanager
def _of_view(name: str, findings: Findings) -> Iterator[None]:
    """Add to an `InputError` what has been found so far, and which of the other views it is about."""
    try:
        with findings.explaining_errors():
            yield
    except InputError as error:
        if name:
            raise InputError(f"In the view '{name}' of [fit] other_views: {error}") from None
        raise


def map_views(experiment: Experiment, progress: Progress, memory: Memory = NO_MEMORY) -> dict[str, xr.Dataset]:
    """All five steps. The experiment's own result is under "", and those of its other views are under their names.

    A `memory` spares a later map the passes over the same video.
    """
    experiments = {"": experiment} | other_views(experiment)
    findings = {name: unused_settings(own) for name, own in experiments.items()}
    with fitting_pixels():
        runs = {}
        for name, own in experiments.items():
            with _of_view(name, findings[name]):
                observation = acquire(own, findings[name], progress, memory=memory)
                runs[name] = Run(observation, _wall_of(own, observation, findings[name], progress, memory), own)

        # The full fit always runs: it also sets the clocks.
        with findings[""].explaining_errors():
            fits = _fit_as_solid(list(runs.values()), findings[""], progress) or [fit_h(*runs[""], progress)]
        estimates = {}
        for (name, run), full in zip(runs.items(), fits):
            with _of_view(name, findings[name]):
                estimates[name] = _estimate(run, full, findings[name])
        tell_of_other_views(findings)
        return {name: build_result(*estimates[name], own, findings[name]) for name, own in experiments.items()}


def map_experiment(experiment: Experiment, progress: Progress, memory: Memory = NO_MEMORY) -> xr.Dataset:
    """The experiment's own result."""
    return map_views(experiment, progress, memory)[""]


def calibrate_wall(experiment: Experiment, progress: Progress, memory: Memory = NO_MEMORY) -> xr.Dataset:
    """The calibration that [calibration] describes. Without `experiment` there, the video is itself that run."""
    settings = experiment.calibration
    if settings is None:
        raise InputError("There is no [calibration] table. Add one, with the run's known h or heat_flux.")
    if settings.file:
        return open_dataset(settings.file, "calibration")
    reference = reference_run(experiment)
    findings = Findings()
    with findings.explaining_errors():
        observation = acquire(reference, findings, progress, heated=settings.heat_flux is not None, memory=memory)
        if settings.heat_flux is not None:
            return calibrate_at_known_flux(reference, observation, findings, progress)
        return calibrate_at_known_h(reference, observation, findings, progress)


def _wall_of(
    experiment: Experiment, observation: Observation, findings: Findings, progress: Progress, memory: Memory
) -> Wall:
    if experiment.calibration is None:
        return stated_wall(experiment, observation, findings)
    if experiment.calibration.experiment is None and experiment.calibration.file is None:
        raise InputError("[calibration] needs experiment, the reference run, or file, from `irhtc calibrate`. Add one.")
    return calibrated_wall(calibrate_wall(experiment, progress, memory), experiment, observation, findings)


def _region_in(view: View, drive: Drive, experiment: Experiment, findings: Findings) -> Region:
    if drive.heating or experiment.fit.effectiveness:
        area = experiment.heating.area if experiment.heating else None
        return find_uneven_region(view, drive, experiment.region, findings, heated_area=area)
    in_duct = bool(experiment.surroundings.patch) or drive.may_be_in_duct
    return find_region(view, drive.steps, experiment.region, findings, in_duct=in_duct)


def _still_region(
    view: View, drive: Drive, experiment: Experiment, findings: Findings, progress: Progress
) -> tuple[View, Region]:
    """The region, in a view that is registered if the region shows a bump."""
    at_first = Findings()
    region = _region_in(view, drive, experiment, at_first)
    registered = registered_after_bumps(view, findings, progress) if region.moves else None
    if registered is None:
        findings += at_first
        tell_of_motion(region, findings)
        return view, region
    registered = _in_pose_of_points(registered, experiment)
    return registered, _region_in(registered, drive, experiment, findings)


def _in_pose_of_points(view: View, experiment: Experiment) -> View:
    """As in the frame on which the geometry's points were clicked."""
    settings = experiment.geometry
    return view.in_pose_of(settings.frame) if settings and view.registration and settings.frame is not None else view


def _registered_and_placed(
    footage: Footage, experiment: Experiment, findings: Findings, progress: Progress, memory: Memory
) -> tuple[View, Geometry | None]:
    motion = experiment.motion
    rpm = experiment.flow.rpm if motion.rpm is None else motion.rpm
    settings = experiment.geometry
    timeless = experiment.heating is not None and experiment.heating.is_steady
    if memory.size:
        memory = memory.given(recording_state(experiment))
    if settings is None:
        return registered_view(footage, motion, findings, progress, rpm=rpm, timeless=timeless, memory=memory), None
    geometry = read_geometry(settings, footage.camera, footage.frames.size, findings, spins=motion.kind == "rotor")
    view = registered_view(
        footage, motion, findings, progress, rpm=rpm, geometry=geometry, timeless=timeless, memory=memory
    )
    return _in_pose_of_points(view, experiment), geometry


def map_htc(
    experiment: str | os.PathLike[str] | Mapping[str, Any] | Experiment,
    /,
    *,
    progress: Progress | None = None,
    **tables: Any,
) -> xr.Dataset:
    """Map the convective heat transfer coefficient. Nothing is written.

    Parameters
    ----------
    experiment : path, mapping or Experiment
        An experiment file, or its tables.
    progress : callable, optional
        Called with the name of the work, the units done and the units in all.
    **tables : mapping or None
        Keys that override the experiment's, as in `map_htc("experiment.toml", fit={"method": "log-linear"})`.

    Returns
    -------
    xarray.Dataset
        `h` and `h_std` (y, x) in W m-2 K-1, each pixel's `status`, and all else that docs/results.md lists.

    Raises
    ------
    InputError
        If a file or a setting cannot be used.

    Warns
    -----
    IrhtcWarning
        Once for each of the result's warnings.
    """
    result = map_experiment(load_experiment(experiment, **tables), progress or no_progress)
    emit(result.attrs["warnings"].splitlines())
    return result
