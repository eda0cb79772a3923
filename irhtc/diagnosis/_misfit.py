"""Does the model explain what the camera saw? The thresholds were found by trial, so that a clean run draws nothing."""

from __future__ import annotations

import numpy as np

from irhtc._core.findings import Findings, Severity
from irhtc._core.formatting import percent, plain
from irhtc._core.statistics import excess_in_quadrature, typical
from irhtc._core.types import Array
from irhtc.experiment import FitSettings
from irhtc.fitting import LARGE_MISFIT, FullFit, Propagation, inner_gains
from irhtc.observing import Observation

from ._effects import tell_effects

_NOISE_MARGIN = 1.5  # times the usual noise, which a pixel's residual may reach by chance
_SMALLEST_TOLD_MISFIT = 0.02  # K

GRAVE_MISFIT = 0.015
"""Of the surface's swing, rms. In simulations h is then off by a quarter or more."""

_HIGHEST_GAIN = 1.2
_LOWEST_GAIN = 0.8
_LOWEST_GAIN_WITHOUT_RADIATION = 0.4  # where that is not in the model, the surface may stop far short of the air

_LARGE_DRIFT = 0.08  # of the surface's swing...
_SMALLEST_TOLD_DRIFT = 0.3  # ...but at least this, K
_FOLLOWS_SURFACE = 0.8  # a correlation
_PIXELS_FOR_MEAN = 50


def misfit_beyond_noise(fit: FullFit) -> Array:
    """(pixel,), K rms: the part of each one's residual that its neighbours' noise does not explain."""
    weight = fit.table.weight
    residual_from_noise = typical(fit.match.noise, fit.usable) * np.sqrt(len(weight) / weight.sum())
    return excess_in_quadrature(fit.match.residual, _NOISE_MARGIN * residual_from_noise)


def _check_misfit(
    observation: Observation, fit: FullFit, settings: FitSettings, good: Array, findings: Findings
) -> None:
    swing = typical(fit.swing, good)
    misfit = max(fit.shared.misfit * swing, typical(misfit_beyond_noise(fit), good))
    is_grave = misfit > GRAVE_MISFIT * swing
    if not misfit > max(LARGE_MISFIT * swing, _SMALLEST_TOLD_MISFIT) or not (fit.wall.gives_h or is_grave):
        return
    remedy = ""
    if not findings.objections:
        of_motion = "moves across an uneven sensor" if observation.is_warped else "moved"
        remedy = (
            "No effect that the model knows explains it. Look at the curves in the report: h may have changed during "
            f"the run, or the object {of_motion}."
        )
    if settings.heat_flux:
        remedy = "If h changed during the run, heat_flux holds all the same: the report shows that change. " + remedy
    findings.add(
        "misfit",
        Severity.of_warning(is_grave=is_grave),
        f"The model does not fit: it misses by {plain(misfit, 2)} K rms beyond noise, {percent(misfit / swing)} of "
        "the surface's change.",
        remedy,
    )


def _check_gain(observation: Observation, fit: FullFit, settings: FitSettings, good: Array, findings: Findings) -> None:
    gain = typical(fit.match.gain, good)
    if gain < 1 and fit.readings.amplitude is not None:  # under a film, it is enough that some place feels the step
        gain = min(float(np.quantile(inner_gains(fit.match.gain, good, observation.region), 0.95)), 1.0)
    lowest = _LOWEST_GAIN if fit.wall.emissivity else _LOWEST_GAIN_WITHOUT_RADIATION
    if settings.effectiveness:  # a low one is then what is measured
        lowest = 0.0
    if fit.drive.size_is_known and not lowest < gain < _HIGHEST_GAIN:
        remedy = "Check the air's columns and unit, and the camera's emissivity and constants."
        if gain < 1:
            remedy += " If a film keeps part of the step from the surface, give [fit] effectiveness = true."
        findings.caution("gain", f"The surface changes {gain:.2f} times as much as the air would make it.", remedy)


def _check_patch(observation: Observation, fit: FullFit, good: Array, findings: Findings) -> None:
    drift = observation.bins.drift
    if (
        drift is None
        or not observation.bins.patch_pixels
        or not np.ptp(drift) > max(_LARGE_DRIFT * typical(fit.swing, good), _SMALLEST_TOLD_DRIFT)
    ):
        return
    surface = observation.bins.mean_history(good, _PIXELS_FOR_MEAN)
    if abs(np.corrcoef(drift, surface)[0, 1]) > _FOLLOWS_SURFACE:
        findings.caution(
            "patch-follows-air",
            f"The reference patch changes by {plain(np.ptp(drift), 2)} K along with the step, "
            "and that was removed as drift.",
            "Unless it is the camera that warms, shield the patch from the air.",
        )


def check_model(
    observation: Observation,
    fit: FullFit,
    propagation: Propagation,
    settings: FitSettings,
    good: Array,
    findings: Findings,
) -> None:
    """Tell what the model has needed and what it still misses, over the pixels at which `good` is true."""
    tell_effects(fit, propagation.parameters, settings.method, findings)
    _check_misfit(observation, fit, settings, good, findings)
    _check_gain(observation, fit, settings, good, findings)
    _check_patch(observation, fit, good, findings)
