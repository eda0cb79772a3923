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
from irhtc.diagnosis import check_model, find_causes, radiation_budget, run_budget
from irhtc.experiment import CalibrationSettings, Experiment
from irhtc.fitting import LogLinearFit, fit_depth, fit_log_linear, sensitivity, weighted_mean, with_fitted_drive
from irhtc.observing import Observation
from irhtc.physics import BUOYANT_EXPONENT, REFERENCE_DIFFERENCE, NaturalGeometry, depth_from_tau, natural_convection_h
from irhtc.readers import read_map
from irhtc.wall import Thickness, Wall, wall_of_unknown_thickness

from ._dataset import calibration_dataset, with_wall_stated

_CORRELATION_STD = 0.2  # by which measurements scatter about the correlations of natural convection


def _reference_h(settings: CalibrationSettings, observation: Observation, wall: Wall) -> Array:
    """(pixel,), W m-2 K-1; at the reference difference, if it depends on that."""
    mask = observation.region.mask
    if isinstance(settings.h, float):
        return np.full(mask.sum(), settings.h)
    if not isinstance(settings.h, str):
        h = read_map(settings.h, mask.shape, "map of h")[mask]
        return np.where(h > 0, h, np.nan)

    step = observation.drive.steps[0]
    difference = step.size / 2  # halfway through the step
    geometry = cast(NaturalGeometry, settings.h)
    h = natural_convection_h(step.after - difference, step.after, length=settings.length or 0, geometry=geometry)
    if not np.isfinite(h):
        raise InputError("[calibration] length or the air's temperature is beyond the correlation's range. Give h.")
    return np.full(mask.sum(), h * (REFERENCE_DIFFERENCE / abs(difference)) ** wall.h_exponent)


def _reference_h_std(experiment: Experiment, h: Array, findings: Findings) -> Array | float:
    assert experiment.calibration is not None
    if experiment.uncertainty.reference_h is not None:
        experiment.uncertainty.reference_h.within(float(np.nanmedian(h)), "reference_h")
        return experiment.uncertainty.reference_h.of(h)
    if isinstance(experiment.calibration.h, str):
        return _CORRELATION_STD * h
    findings.note("reference-h-exact", "its h is taken as exact, since [uncertainty] has no reference_h.")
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


def calibrate_at_known_h(
    experiment: Experiment, observation: Observation, findings: Findings, progress: Progress
) -> xr.Dataset:
    """The effective thickness; or, without a material, the capacity per area. `experiment` is the reference run."""
    assert experiment.calibration is not None
    wall = wall_of_unknown_thickness(experiment, observation, findings)
    if isinstance(experiment.calibration.h, str) and experiment.fit.h_exponent is None:
        wall = replace(wall, h_exponent=BUOYANT_EXPONENT)
    h = _reference_h(experiment.calibration, observation, wall)
    fit = fit_depth(observation, wall, h, experiment.fit, progress)
    observation = with_fitted_drive(observation, fit)
    log_linear = fit_log_linear(observation, fit, experiment.fit.method)
    good = fit.usable & observation.region.selected
    doubts = find_causes(observation, fit, experiment, good, findings)
    check_model(observation, fit, experiment.fit, good, findings)

    answers = sensitivity(fit)
    budget = run_budget(observation, fit, answers, experiment.uncertainty, doubts)
    if experiment.fit.method == "full":
        depth = fit.match.value
        relative_noise = fit.relative_noise
    else:
        depth, relative_noise = _depth_from_decays(log_linear, wall, h)
        budget["method"] = np.full(len(h), abs(typical(depth / fit.match.value, fit.usable) - 1))

    from_radiation = radiation_budget(fit, log_linear.mean_radiative_h, experiment.uncertainty).values()
    h_std = combined([_reference_h_std(experiment, h, findings), *from_radiation])
    # d ln depth / d ln h. Scaling h, k and every capacity alike changes nothing, and with it goes this similarity.
    of_coats = sum(answers.inputs.get(name, 0) for name in ("paint", "backing"))
    to_h = 1 - 2 * answers.conductivity - of_coats
    budget["reference h"] = to_h * h_std / (h + fit.model.linear_losses)

    metres = np.where(has_value(fit.status), depth * wall.cooled_faces, np.nan)
    found = Thickness(metres, {"calibration": combined(budget.values())}, relative_noise, answers.conductivity)
    if not wall.has_material:
        return calibration_dataset("capacity", found, observation.region.mask, findings)
    dataset = calibration_dataset("thickness", found, observation.region.mask, findings)
    return with_wall_stated(dataset, wall)
