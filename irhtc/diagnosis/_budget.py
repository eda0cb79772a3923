"""The standard uncertainty of h at each pixel, source by source. The sources are taken as independent."""

from __future__ import annotations

import numpy as np

from irhtc._core.fields import Spread
from irhtc._core.statistics import combined, excess_in_quadrature, typical
from irhtc._core.types import Array
from irhtc.experiment import UncertaintySettings
from irhtc.fitting import (
    DRIFT_MEMORY,
    FACES,
    UNSEEN_DRIFT,
    Budget,
    FullFit,
    LateralReport,
    Sensitivity,
    Solution,
    sensitivity,
)
from irhtc.imaging import smoothed_within
from irhtc.observing import Observation

from ._causes import Doubts
from ._geometry import geometry_budget
from ._heating_budget import heating_budget

_TYPED_RATE = Spread(0.01, relative=True)  # a nominal rate is rounded, and lost frames go unnoticed
_CAMERA_GAIN_STD = 0.04  # with the error in emissivity
_MISFIT_MARGIN = 1.5  # what the fit absorbs is often more than what it leaves to be seen; found by trial
_HIDDEN_IN_DRIFT = 0.5  # of the usual one: a solved drift also takes up the misfit that would betray other faults
_TIMING_PER_INTERVAL = 0.3  # the standard deviation of a moment that lies anywhere between two readings

# The lateral correction's own error, as shares of its size; set from simulations.
_LATERAL_ERROR = 0.04
_LATERAL_ERROR_IF_UNEVEN = 0.12  # the size of the step at each place is then in doubt too
_LATERAL_ERROR_AT_EDGE = 0.6
# The doubt whether the edges are cooled, as shares of the difference that it makes.
_EDGES_UNSTATED = 0.55  # so that two standard uncertainties cover either answer
_EDGES_STATED = 0.15  # their h is taken as that of the faces beside them

_WORTH_A_CAVEAT = 0.02  # d ln h / d ln input; below it, even a guess is good enough
_METHOD_SMOOTHING = 1.5  # pixels, so that the two fits' noise is not taken for their difference


def held_clock_std(observation: Observation, stated: UncertaintySettings) -> float:
    """s, by which a clock offset that was not fitted may be wrong."""
    drive = observation.drive
    if drive.is_steady_state:
        return 0.0
    if stated.time is not None:
        return stated.time
    readings = drive.air.time if drive.origin == "log" else observation.frame_times
    return _TIMING_PER_INTERVAL * float(np.median(np.diff(readings)))


def _clock_std(observation: Observation, answers: Sensitivity, stated: UncertaintySettings) -> float:
    if stated.time is not None or not observation.drive.clock_is_free:
        return held_clock_std(observation, stated)
    # A fitted offset's error is part of the other terms, which hardly touch a folded record.
    return answers.clock_noise if observation.bins.times.period else 0.0


def drift_std(observation: Observation, stated: UncertaintySettings) -> float:
    """K rms, by which the camera may have drifted unseen."""
    heating = observation.drive.heating
    if heating and not heating.has_cold_state:  # the camera's offset then counts in its place
        return 0.0
    drift = UNSEEN_DRIFT if observation.bins.drift is None else 0.0
    if stated.drift is not None:
        drift = stated.drift
    if observation.bins.times.period:  # only what drifts within one cycle counts, and that averages out over them all
        cycles = np.ptp(observation.frame_times) / observation.bins.times.period
        drift *= np.sqrt(min(observation.bins.times.period / DRIFT_MEMORY, 1) / cycles)
    return drift


def _lateral_error(observation: Observation, lateral: LateralReport, *, is_uneven: bool) -> Array:
    assert observation.pixel_size is not None
    reach = lateral.resolution / observation.pixel_size / 2
    size = np.sqrt(smoothed_within(lateral.change**2, observation.region.mask, reach))
    nearness_to_edge = np.exp(-observation.region.edge_distance / reach)
    everywhere = _LATERAL_ERROR_IF_UNEVEN if is_uneven else _LATERAL_ERROR
    return size * (everywhere + _LATERAL_ERROR_AT_EDGE * nearness_to_edge)


def run_budget(
    observation: Observation, fit: FullFit, answers: Sensitivity, stated: UncertaintySettings, doubts: Doubts
) -> dict[str, Array]:
    """What the recording itself adds beyond noise, relative to the fit's unknown."""
    drift = drift_std(observation, stated)
    unexplained_drift = excess_in_quadrature(_MISFIT_MARGIN * doubts.misfit_left * answers.misfit_as_drift, drift)
    budget = {
        "camera drift": drift * answers.drift,
        "unexplained misfit": unexplained_drift * answers.drift,
        "air log noise": answers.air_noise,
        "timing": _clock_std(observation, answers, stated) * abs(answers.time),
        "camera linearity": abs(answers.linearity),
    }
    if fit.drift:
        hidden = _HIDDEN_IN_DRIFT * UNSEEN_DRIFT * answers.drift
        budget["camera drift"] = combined([budget["camera drift"], fit.drift.relative_std, hidden])
    rate = observation.typed_frame_rate
    if rate:
        relative_std = (stated.frame_rate or _TYPED_RATE).within(rate, "frame_rate") / rate
        budget["frame rate"] = relative_std * abs(answers.time_scale)
    if fit.lateral:
        budget["lateral conduction"] = _lateral_error(
            observation, fit.lateral, is_uneven=fit.readings.amplitude is not None
        )
        if fit.lateral.of_edges is not None:
            budget["cooled edges"] = (
                _EDGES_STATED if fit.wall.cooled_edges else _EDGES_UNSTATED
            ) * fit.lateral.of_edges

    surroundings = fit.drive.changing_surroundings
    if surroundings and surroundings.change:
        of_change = (
            stated.surroundings.of(surroundings.change) / surroundings.change
            if stated.surroundings
            else surroundings.relative_std
        )
        if fit.readings.amplitude is not None:  # their share of the drive then rests on the camera's gain
            of_change = np.hypot(of_change, _CAMERA_GAIN_STD)
        budget["surroundings"] = of_change * abs(answers.inputs["surroundings"])
    return budget | doubts.relative_stds


def radiation_budget(fit: FullFit, radiative_h: float, stated: UncertaintySettings) -> dict[str, float]:
    """In W m-2 K-1. A bias of the air's thermometer is taken up by each pixel's gain, and matters only here."""
    emissivity = fit.wall.emissivity
    if not emissivity:
        return {}
    temperature = float(np.mean(fit.drive.air.kelvin))
    return {
        "emissivity": radiative_h * stated.emissivity.of(emissivity) / emissivity,
        "air temperature": radiative_h * 3 * stated.air_temperature.of(temperature) / temperature,  # h_r goes as T^3
    }


def coat_budget(fit: FullFit, answers: Sensitivity) -> dict[str, Array]:
    """Of the paint and the backing, relative to the fit's unknown."""
    coats = {"paint": fit.wall.paint, "backing": fit.wall.backing}
    return {name: coat.relative_std * abs(answers.inputs[name]) for name, coat in coats.items() if coat}


def _wall_budget(fit: FullFit, answers: Sensitivity) -> dict[str, Array]:
    """Relative to the total h."""
    thickness = fit.wall.thickness
    to_conductivity = answers.conductivity
    to_heat_capacity = answers.inputs["heat capacity"]
    to_thickness = answers.inputs["depth"]
    if fit.lateral:  # the correction is in proportion to k
        to_conductivity = to_conductivity + fit.lateral.change
    if thickness.conductivity_exponent is not None:  # the calibration was made with the same properties
        to_conductivity = to_conductivity + to_thickness * thickness.conductivity_exponent
        to_heat_capacity = to_heat_capacity + to_thickness * (thickness.conductivity_exponent - 1)

    budget = {source: abs(to_thickness) * std for source, std in thickness.relative_std.items()}
    for name, std in fit.wall.layer.solid.relative_std.items():
        if std:
            budget[name.replace("_", " ")] = std * abs(to_conductivity if name == "conductivity" else to_heat_capacity)
    if not thickness.is_calibrated:  # or the calibration has measured wall and coats together
        budget |= coat_budget(fit, answers)
    return budget


def _exact_inputs(
    fit: FullFit, solution: Solution, answers: Sensitivity, stated: UncertaintySettings, good: Array
) -> dict[str, float]:
    wall = fit.wall
    exact = {}
    if fit.drive.has_known_flux and not stated.heat_flux:
        exact["heat_flux"] = "heat flux"
    if wall.other_face and wall.other_face.h and not stated.other_h:
        exact["other_h"] = "other h"
    if wall.has_material and not wall.thickness.is_calibrated:
        capacity_counts = not (fit.drive.is_steady_state or fit.wall.free_input == "capacity")
        if capacity_counts and not wall.layer.solid.relative_std.get("specific_heat"):
            exact["heat_capacity"] = "heat capacity"
        if not wall.thickness.relative_std:
            exact["thickness"] = "depth"
    total_over_h = solution.h_of_wall / solution.h
    sizes = {name: typical(answers.inputs[source] * total_over_h, good) for name, source in exact.items()}
    return {name: size for name, size in sizes.items() if abs(size) > _WORTH_A_CAVEAT}


def shared_budget(
    observation: Observation, fit: FullFit, answers: Sensitivity, stated: UncertaintySettings, doubts: Doubts
) -> dict[str, Array]:
    """All that the pixels share, relative to what the `answers` are of."""
    budget = run_budget(observation, fit, answers, stated, doubts) | _wall_budget(fit, answers)
    budget |= heating_budget(observation, fit, answers, stated)
    return budget | geometry_budget(observation.places, fit, answers.inputs["depth"])


def uncertainty_budget(
    observation: Observation, fit: FullFit, solution: Solution, stated: UncertaintySettings, good: Array, doubts: Doubts
) -> Budget:
    """Each source's standard uncertainty of h; and how h, at the `good` pixels, answers to what is taken as exact."""

    def by_source(answers: Sensitivity, h_total: Array, noise: Array) -> dict[str, Array]:
        budget = {"noise": np.hypot(noise, h_total * answers.inputs["depth"] * fit.wall.thickness.relative_noise)}
        for source, relative_std in shared_budget(observation, fit, answers, stated, doubts).items():
            budget[source] = h_total * relative_std
        for source, std in radiation_budget(fit, solution.radiative_h, stated).items():
            budget.setdefault(source, np.full(len(h_total), std))
        return budget

    answers = sensitivity(fit)
    budget = by_source(answers, abs(solution.h_of_wall), solution.noise)
    if solution.method == "log-linear":
        difference = np.where(fit.usable, solution.h - fit.h, np.nan)
        budget["log-linear method"] = abs(
            np.nan_to_num(smoothed_within(difference, observation.region.mask, _METHOD_SMOOTHING))
        )
    stds = {source: std for source, std in budget.items() if source == "noise" or np.any(std > 0)}

    of_faces = {}
    if fit.has_two_faces:
        for face, sign in FACES.items():
            h, noise = fit.h_of_face(sign)
            h_total = np.maximum(h + solution.radiative_h, solution.h_total)
            of_faces[face] = combined(by_source(sensitivity(fit, face), h_total, noise).values())
    return Budget(stds, _exact_inputs(fit, solution, answers, stated, good), of_faces)
