"""What a heater, and a face that is not mapped, add to the uncertainty. All is relative to the fit's unknown."""

from __future__ import annotations

import numpy as np
from scipy import special

from irhtc._core.statistics import excess_in_quadrature, typical
from irhtc._core.types import Array
from irhtc.experiment import UncertaintySettings
from irhtc.fitting import FullFit, Sensitivity
from irhtc.observing import Observation

_CAMERA_OFFSET = 1.0  # K; makers state 2 K as a limit
_LENS_BLUR = 0.8  # pixels, the standard deviation of a focused lens's spot
_MAY_BE_HELD = 0.55  # of what a frame at the air's temperature does, so that two standard uncertainties cover it

CAPACITY_AGREES = 1.1
"""The factor by which a tabulated heat capacity, a rolled thickness and a camera's gain may together be off."""
_FLUX_MAY_BE_AT_FAULT = 0.55  # of the disagreement beyond that


def camera_gain_std(observation: Observation, cold: float, hot: float, stated: UncertaintySettings) -> float:
    """The relative standard uncertainty of a rise that the camera reads between these temperatures (K)."""
    if stated.camera_gain:
        return float(stated.camera_gain.size)
    if observation.in_situ:
        return observation.in_situ.gain_std(cold, hot)
    return observation.makers_gain_std


def gain_of_temperatures_std(observation: Observation, fit: FullFit, stated: UncertaintySettings) -> float:
    """`camera_gain_std` over the run's own swing, with what a wrong emissivity adds to it."""
    first = float(fit.drive.air.kelvin[0])
    swing = typical(fit.swing, fit.usable) * (np.sign(fit.drive.steps[0].size) or 1)
    of_camera = camera_gain_std(observation, first, first + swing, stated)
    emissivity = observation.emissivity
    if not (emissivity and observation.reads_by_emissivity):
        return of_camera
    return float(np.hypot(of_camera, stated.emissivity.of(emissivity) / emissivity))


def _of_camera(
    observation: Observation, fit: FullFit, answers: Sensitivity, stated: UncertaintySettings
) -> dict[str, Array]:
    """Under a known flux, h is the flux over the rise. A lone picture gives that rise only against a thermometer."""
    assert fit.drive.heating is not None
    air = float(fit.drive.air.kelvin[0])
    hot = air + typical(fit.swing, fit.usable)
    budget = {"camera gain": camera_gain_std(observation, air, hot, stated) * abs(answers.camera_gain)}
    if fit.drive.heating.has_cold_state:
        return budget
    offset = float(observation.in_situ.std(air)) if observation.in_situ else _CAMERA_OFFSET
    if stated.camera_offset is not None:
        offset = stated.camera_offset
    per_kelvin = abs(answers.last_reading)
    return budget | {
        "camera offset": offset * per_kelvin,
        "air temperature": stated.air_temperature.of(air) * per_kelvin,
    }


def _of_edges(observation: Observation, fit: FullFit) -> dict[str, Array]:
    """A heated wall is seldom free: bus bars and a frame draw heat from it, as far as it conducts."""
    region = observation.region
    budget = {}
    if fit.drive.has_known_flux and region.on_rim.any():  # the background that the lens mixes in lowers the rise
        budget["lens blur"] = special.ndtr(-(region.edge_distance - 0.5) / _LENS_BLUR)
    if fit.wall.cooled_edges is None and fit.wall.has_material and observation.pixel_size:
        reach = np.sqrt(fit.wall.spread(fit.match.value, fit.wall.depth)) / observation.pixel_size
        if fit.drive.heating and fit.drive.heating.period:  # the swing reaches less far than the mean
            reach = np.minimum(
                reach, np.sqrt(fit.wall.diffusivity * fit.drive.heating.period / np.pi) / observation.pixel_size
            )
        budget["held edges"] = _MAY_BE_HELD * np.exp(-region.distance_to_end / reach)
    return budget


def heating_budget(
    observation: Observation, fit: FullFit, answers: Sensitivity, stated: UncertaintySettings
) -> dict[str, Array]:
    """By source; empty for a step of the air on a wall with like faces."""
    wall = fit.wall
    heating = fit.drive.heating
    budget = {}
    if "emissivity" in answers.inputs:
        per_unit = answers.inputs["emissivity"]
        if observation.reads_by_emissivity and heating and heating.flux_is_known:  # a higher one lowers the rise
            per_unit = per_unit - answers.camera_gain / wall.emissivity
        budget["emissivity"] = stated.emissivity.of(wall.emissivity) * abs(per_unit)
    if wall.other_face and wall.other_face.h and stated.other_h:
        budget["other face"] = stated.other_h.of(wall.other_face.h) / wall.other_face.h * abs(answers.inputs["other h"])
    if heating is None:
        return budget

    budget |= _of_edges(observation, fit)
    if heating.flux_is_known:
        budget |= _of_camera(observation, fit, answers, stated)
        to_flux = abs(answers.inputs["heat flux"])
        if stated.heat_flux:
            budget["heat flux"] = stated.heat_flux.within(heating.flux, "heat_flux") / heating.flux * to_flux
        disagreement = excess_in_quadrature(1 / wall.free_factor - 1, CAPACITY_AGREES - 1)
        budget["unsteady surface"] = observation.bins.unsettled * to_flux
        budget["flux or capacity"] = _FLUX_MAY_BE_AT_FAULT * disagreement * to_flux
    return budget
