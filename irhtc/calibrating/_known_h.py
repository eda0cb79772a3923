"""The wall's thickness at each pixel, from a run at a known h."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np
import xarray as xr

from irhtc._core.errors import InputError
from irhtc._core.findings import Findings
from irhtc._core.statistics import combined, typical
from irhtc._core.status import has_value
from irhtc._core.types import Array, Progress
from irhtc.diagnosis import check_model, run_budget
from irhtc.experiment import CalibrationSettings, Experiment
from irhtc.fitting import (
    FullFit,
    LogLinearFit,
    Propagation,
    fit_depth,
    fit_log_linear,
    require_some_fit,
    weighted_mean,
    with_fitted_drive,
)
from irhtc.observing import Observation
from irhtc.physics import BUOYANT_EXPONENT, REFERENCE_DIFFERENCE, NaturalGeometry, depth_from_tau, natural_convection_h
from irhtc.readers import read_map
from irhtc.wall import RELATIVE_STEP, Thickness, Wall, wall_of_unknown_thickness

from ._dataset import MATERIAL_SOURCES, calibration_dataset, with_wall_stated

_CORRELATION_STD = 0.2  # by which measurements scatter about the correlations of natural convection


def reference_h(settings: CalibrationSettings, observation: Observation, wall: Wall) -> Array:
    """(pixel,), W m-2 K-1; at the reference difference, if it depends on that."""
    mask = observation.region.mask
    if isinstance(settings.h, float):
        return np.full(mask.sum(), settings.h)
    if not isinstance(settings.h, str):
        h = read_map(settings.h, mask.shape, "map of h", "W/m^2/K")[mask]
        return np.where(h > 0, h, np.nan)

    step = observation.drive.steps[0]
    difference = step.size / 2  # halfway through the step
    geometry = cast(NaturalGeometry, settings.h)
    h = natural_convection_h(step.after - difference, step.after, length=settings.length or 0, geometry=geometry)
    if not np.isfinite(h):
        raise InputError("[calibration] length or the air's temperature is beyond the correlation's range. Give h.")
    return np.full(mask.sum(), h * (REFERENCE_DIFFERENCE / abs(difference)) ** wall.h_exponent)


def reference_h_std(experiment: Experiment, h: Array, findings: Findings) -> Array | float:
    """The standard uncertainty of the known `h` (pixel,), W m-2 K-1."""
    assert experiment.calibration is not None
    if experiment.uncertainty.reference_h is not None:
        experiment.uncertainty.reference_h.within(float(np.nanmedian(h)), "reference_h")
        return experiment.uncertainty.reference_h.of(h)
    if isinstance(experiment.calibration.h, str):
        return _CORRELATION_STD * h
    findings.note("reference-h-exact", "The known h is taken as exact, since [uncertainty] has no reference_h.")
    return 0.0


def _depth_from_decays(log_linear: LogLinearFit, wall: Wall, h: Array) -> tuple[Array, Array]:
    """The depth (pixel,), m, and its relative noise."""
    if log_linear.unknowns:
        found = [(depth, decay) for depth, decay in zip(log_linear.unknowns, log_linear.decays) if decay]
        return weighted_mean([depth for depth, _ in found], [decay.relative_std for _, decay in found])
    depths = []
    relative_stds = []
    for decay, radiative_h in zip(log_linear.decays, log_linear.radiative_h):
        if decay:
            depth = depth_from_tau(
                decay.tau,
                h + radiative_h,
                conductivity=wall.conductivity,
                heat_capacity=wall.heat_capacity,
                shape=wall.shape,
            )
            depths.append(depth)
            relative_stds.append(decay.relative_std)
    return weighted_mean(depths, relative_stds)


def _sensitivity_to_h(fit: FullFit) -> float:
    """d ln depth / d ln h_linear, of a typical pixel."""
    model = fit.model
    with_more_h = replace(model, levels=replace(model.levels, start=model.levels.start + RELATIVE_STEP), solved={})
    depths = with_more_h.table.match(fit.readings[fit.sample]).value
    return typical(np.log(depths / fit.match.value[fit.sample]), np.isfinite(depths)) / RELATIVE_STEP


def calibrate_at_known_h(
    experiment: Experiment, observation: Observation, findings: Findings, progress: Progress
) -> xr.Dataset:
    """The effective thickness; or, without a material, the capacity per area. `experiment` is the reference run."""
    assert experiment.calibration is not None
    wall = wall_of_unknown_thickness(experiment, observation, findings)
    if isinstance(experiment.calibration.h, str) and experiment.fit.h_exponent is None:
        wall = replace(wall, h_exponent=BUOYANT_EXPONENT)
    h = reference_h(experiment.calibration, observation, wall)
    fit = fit_depth(observation, wall, h, experiment, progress)
    require_some_fit(fit)
    observation = with_fitted_drive(observation, fit)
    log_linear = fit_log_linear(observation, fit, experiment.fit.method)
    propagation = Propagation(fit, inputs=("conductivity",))
    check_model(observation, fit, propagation, experiment.fit, fit.usable & observation.region.selected, findings)

    # The thickness is stored for the stated conductivity, with the exponent that carries it to any other.
    exponent = propagation.sensitivity("conductivity", refitted=False) if wall.has_material else np.zeros(len(h))
    depth = fit.match.value * np.exp(-exponent * fit.model.deviations.get("conductivity", 0.0))
    relative_noise = fit.relative_noise
    budget = run_budget(observation, fit, propagation)
    if experiment.fit.method == "log-linear":
        of_full_fit = depth
        depth, relative_noise = _depth_from_decays(log_linear, wall, h)
        budget["method"] = np.full(len(h), abs(typical(depth / of_full_fit, fit.usable) - 1))
    h_std = reference_h_std(experiment, h, findings)
    budget["reference h"] = _sensitivity_to_h(fit) * h_std / (h + fit.model.linear_losses)

    metres = np.where(has_value(fit.status), depth * wall.cooled_faces, np.nan)
    shared = combined(std for source, std in budget.items() if source not in MATERIAL_SOURCES)
    found = Thickness(metres, {"calibration": shared}, relative_noise, exponent)
    if not wall.has_material:
        return calibration_dataset("capacity", found, observation.region.mask, findings)
    dataset = calibration_dataset("thickness", found, observation.region.mask, findings)
    return with_wall_stated(dataset, wall)
