"""The estimate of a run, under its names. All that speaks of steps, heating and tau in a result comes from here."""

from __future__ import annotations

from typing import Any

import numpy as np

from irhtc._core.statistics import combined
from irhtc._core.status import has_value
from irhtc._core.types import Array
from irhtc.observing import Drive, Observation
from irhtc.wall import Wall

from ._estimate import H_UNITS, Budget, Curves, Estimate, Variable
from ._fit import FACES, FullFit
from ._solution import Solution
from ._step_decays import LogLinearFit

_MOST_CURVE_VALUES = 700_000  # which keeps the report to a few megabytes
_PIXELS_FOR_MEAN = 200
_STEP_UNITS = {"time": "s", "settled": "s", "before": "K", "after": "K"}


def _maps_of_h(solution: Solution, wall: Wall, budget: dict[str, Array]) -> dict[str, Variable]:
    from_noise = combined([budget["noise"], budget.get("air log noise", 0)])
    biot = wall.biot(solution.h_total) if wall.has_material else np.full(len(solution.h), np.nan)
    maps = {
        "h": Variable(solution.h, H_UNITS, "convective heat transfer coefficient"),
        "h_total": Variable(solution.h_total, H_UNITS, "convective and radiative coefficient"),
        "h_std_fit": Variable(from_noise, H_UNITS, "standard uncertainty of h from noise"),
        "biot": Variable(biot, "1", "Biot number"),
    }
    if wall.has_material:
        maps["thickness"] = Variable(wall.thickness.metres, "m", "thickness or diameter of the wall")
    return maps


def _maps_of_faces(full: FullFit, budget: Budget) -> dict[str, Variable]:
    maps = {}
    for face, std in budget.of_faces.items():
        h, _ = full.h_of_face(FACES[face])
        maps[f"h_{face}"] = Variable(np.where(h > 0, h, np.nan), H_UNITS, f"convective coefficient of the {face} face")
        maps[f"h_{face}_std"] = Variable(np.where(h > 0, std, np.nan), H_UNITS, f"standard uncertainty of h_{face}")
    return maps


def _maps_of_steps(solution: Solution, wall: Wall) -> dict[str, Variable]:
    maps = {
        "tau_log_linear": Variable(solution.tau_log_linear, "s", "time constant by the log-linear fit"),
        "step_tau": Variable(np.array(solution.step_tau), "s", "tau of each step alone", ("step", "pixel")),
    }
    if wall.gives_h:
        maps["step_h"] = Variable(np.array(solution.step_h), H_UNITS, "h of each step alone", ("step", "pixel"))
    return maps


def _maps_of_heating(observation: Observation, full: FullFit) -> dict[str, Variable]:
    heating = full.drive.heating
    assert heating is not None
    if heating.is_steady:
        cold, hot = observation.bins.kelvin
        return {
            "surface_temperature": Variable(hot, "K", "steady temperature of the heated surface"),
            "temperature_rise": Variable(hot - cold, "K", "rise of the surface by the heating"),
        }
    if heating.flux_is_known or not full.wall.gives_h:
        return {}
    return {"absorbed_flux": Variable(full.match.gain * heating.flux, "W m-2", "flux taken up when fully on")}


def _histories(observation: Observation) -> dict[str, Variable]:
    drive = observation.drive
    bin_times = observation.bins.times
    on_loggers_clock = bin_times.nodes + drive.clock_offset
    about_air = "air temperature, as inferred from the video" if drive.origin == "video" else "air temperature"
    variables = {"air": Variable(bin_times.average(drive.air.at(on_loggers_clock)), "K", about_air, ("time",))}
    if drive.changing_surroundings:
        kelvin = bin_times.average(drive.changing_surroundings.history.at(on_loggers_clock))
        variables["surroundings"] = Variable(kelvin, "K", "temperature of the surroundings", ("time",))
    if drive.heating:
        level = bin_times.average(drive.heating.level_at(on_loggers_clock))
        return variables | {"heating": Variable(level, "1", "share of the heating that is on", ("time",))}

    variables["step"] = Variable(np.arange(1, len(drive.steps) + 1), "", "", ("step",))
    for key, units in _STEP_UNITS.items():
        values = np.array([getattr(step, key) for step in drive.steps])
        variables[f"step_{key}"] = Variable(values, units, f"each air step: {key}", ("step",))
    return variables


def _lattice(observation: Observation) -> Array:
    """The indices of every sound pixel, or of a lattice of them where they are too many."""
    mask = observation.region.mask
    values = len(observation.bins.times) * np.count_nonzero(observation.region.selected)
    stride = int(np.ceil(np.sqrt(values / _MOST_CURVE_VALUES)))
    on_lattice = np.zeros(mask.shape, bool)
    on_lattice[::stride, ::stride] = True
    return np.flatnonzero(on_lattice[mask] & observation.region.selected & has_value(observation.bins.status))


def _curves(observation: Observation, full: FullFit, log_linear: LogLinearFit, method: str) -> Curves:
    pixels = _lattice(observation)
    measured = observation.bins.kelvin[:, pixels]
    if method == "log-linear":
        return Curves(pixels, measured, log_linear.fitted_curves(observation.bins.times.middle, pixels))
    fitted = full.fitted_curves(pixels)
    if full.lateral:
        fitted += measured - full.readings.kelvin[:, pixels]
    return Curves(pixels, measured, fitted)


def _facts_of_steps(drive: Drive) -> dict[str, Any]:
    surface_halfway = [(step.before + step.after) / 2 for step in drive.steps]
    air_after = [step.after for step in drive.steps]
    facts = {
        "technique": "air-step",
        "air_temperature": np.mean(air_after),
        "film_temperature": np.mean([surface_halfway, air_after]),
        "reference_temperature": air_after[0],
    }
    if drive.has_known_steps:
        facts["clock_offset"] = drive.clock_offset
    return facts


def _facts_of_heating(observation: Observation, full: FullFit) -> dict[str, Any]:
    heating = full.drive.heating
    assert heating is not None
    air = float(np.mean(full.drive.air.kelvin))
    surface = float(observation.bins.mean_history(full.usable, _PIXELS_FOR_MEAN).max())
    facts: dict[str, Any] = {
        "technique": "known-flux" if heating.flux_is_known else "unknown-flux",
        "air_temperature": air,
        "film_temperature": (air + surface) / 2,
        "reference_temperature": air,
    }
    if heating.flux_is_known:
        facts["heating_flux"] = heating.flux
    if heating.period:
        facts["period"] = heating.period
    if full.wall.free_input:
        facts[f"{full.wall.free_input}_factor"] = full.wall.free_factor
    return facts | ({"method": "steady"} if heating.is_steady else {"clock_offset": full.drive.clock_offset})


def _facts(observation: Observation, full: FullFit, method: str) -> dict[str, Any]:
    facts: dict[str, Any] = {"method": method}
    facts |= _facts_of_heating(observation, full) if full.drive.heating else _facts_of_steps(full.drive)
    if full.wall.other_face:
        facts["mapped_face"] = full.wall.other_face.mapped_face
    if full.drive.lag_is_free:
        facts["air_time_constant"] = full.drive.air.sensor_lag
    if full.wall.h_exponent:
        facts["h_exponent"] = full.wall.h_exponent
    if full.lateral and method == "full":
        facts["resolution"] = full.lateral.resolution
    return facts


def estimate_of(
    observation: Observation,
    full: FullFit,
    log_linear: LogLinearFit,
    solution: Solution,
    *,
    status: Array,
    budget: Budget,
) -> Estimate:
    """The `solution` under its names, with each pixel's `status` and the `budget` of h."""
    stds = budget.stds
    has_history = not full.drive.is_steady_state
    maps = _maps_of_heating(observation, full) if full.drive.heating else _maps_of_steps(solution, full.wall)
    if has_history:
        maps = {"tau": Variable(solution.tau, "s", "time constant")} | maps
    if full.wall.gives_h:
        quantity = "h"
        maps = _maps_of_h(solution, full.wall, stds) | _maps_of_faces(full, budget) | maps
    else:
        quantity = "tau"
        stds = {source: solution.tau * std / solution.h for source, std in stds.items()}

    variables = {name: variable.only_where(has_value(status)) for name, variable in maps.items()}
    curves = None
    if has_history:
        was_fitted = has_value(full.status) & observation.region.selected
        variables["residual"] = Variable(solution.residual, "K", "rms misfit").only_where(was_fitted)
        variables |= _histories(observation)
        curves = _curves(observation, full, log_linear, solution.method)
    facts = _facts(observation, full, solution.method) | budget.facts
    return Estimate(quantity, variables, status, stds, curves, facts)
