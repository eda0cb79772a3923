"""A solid blade's temperatures in time, by backward differences of the second order (BDF2)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from irhtc._core.types import Array
from irhtc._core.units import ZERO_CELSIUS
from irhtc.physics import STEFAN_BOLTZMANN

from ._blocks import Blade
from ._heater import light, released
from ._hexahedra import weighted_product
from ._nodes import SPRAY, Properties
from ._scenario import PAINT_EMISSIVITY, Scenario, share_of_air

# The time step, found by trial: its error is under the camera's noise.
_FEWEST_STEPS = 600
_STEPS_PER_AIR_LAG = 8
_STEPS_PER_PERIOD = 80
_MOMENTS_PER_STEP = 20  # over which the drive is averaged, so that a sudden step keeps its time


class _Surface(NamedTuple):
    """The arrays are (point,), at Gauss's points on all six faces."""

    interpolation: sparse.csr_array
    area: Array
    """m2."""
    h: Array
    """W m-2 K-1."""
    radiation_factor: Array
    """The product e sigma."""


def _surface_of(scenario: Scenario, blade: Blade, number: int) -> _Surface:
    front, back = scenario.h_of_faces(blade.span, blade.chord, number)
    radiation_factor = PAINT_EMISSIVITY * STEFAN_BOLTZMANN * scenario.radiation
    has_air_behind = scenario.faces == 2 or scenario.other_h is not None
    back_radiation_factor = radiation_factor * has_air_behind * (scenario.mapped_face == "front")
    spans, chords, depths = blade.block.elements
    conditions = {(2, 0): (front, radiation_factor), (2, depths): (back * has_air_behind, back_radiation_factor)}
    if scenario.cooled_edges:
        of_edge = (
            ((front + back) / 2, (radiation_factor + back_radiation_factor) / 2)
            if has_air_behind
            else (front, radiation_factor)
        )
        conditions |= dict.fromkeys([(0, 0), (0, spans), (1, 0), (1, chords)], of_edge)

    faces = []
    for (axis, place), (h, own_radiation_factor) in conditions.items():
        interpolation, area = blade.block.face(axis, place)
        faces.append((interpolation, area, interpolation @ h, np.full(len(area), own_radiation_factor)))
    interpolations, *arrays = zip(*faces)
    return _Surface(sparse.csr_array(sparse.vstack(interpolations)), *map(np.concatenate, arrays))


def _heater_load(scenario: Scenario, blade: Blade) -> Array:
    """(node,), m2: the area over which each takes up the heater's flux. A lamp lights the hub too."""
    heater = scenario.heater
    if heater is None:
        return np.zeros(len(blade.span))
    depths = (0, blade.block.elements[2]) if heater.is_lamp else blade.faces_of_solid
    interpolation, area = blade.block.face(2, depths[heater.face == "back"])
    span, chord = interpolation @ blade.span, interpolation @ blade.chord
    return interpolation.T @ (area * light(heater, span.clip(0), chord) * ((span > 0) | heater.is_lamp))


def _time_step(scenario: Scenario) -> float:
    assert scenario.body is not None
    period = scenario.heater.period if scenario.heater else 0.0
    air_lag = scenario.air_lag if scenario.steps else 0.0
    limits = (scenario.duration / _FEWEST_STEPS, air_lag / _STEPS_PER_AIR_LAG, period / _STEPS_PER_PERIOD)
    return min(limit for limit in limits if limit) / scenario.body.refinement


def _banded_factor(matrix: sparse.csr_array) -> Array:
    lower = sparse.coo_array(sparse.tril(matrix))
    bands = np.zeros(((lower.row - lower.col).max() + 1, matrix.shape[0]), order="F")
    bands[lower.row - lower.col, lower.col] = lower.data
    return linalg.cholesky_banded(bands, overwrite_ab=True, lower=True)


def node_temperatures(scenario: Scenario, blade: Blade, number: int, times: Array) -> Iterator[Array]:
    """K, at each node of the blade with this `number`, at each of the rising `times` (s)."""
    layers = [Properties(scenario.conductivity, scenario.density, scenario.specific_heat)] * blade.block.elements[2]
    if blade.has_paint:
        layers[0] = layers[-1] = SPRAY
    conductivity, density, specific_heat = np.transpose(layers)
    conduction, storage = blade.block.matrices(conductivity, density * specific_heat)
    interpolation, area, h, radiation_factor = _surface_of(scenario, blade, number)
    heater_load = _heater_load(scenario, blade)
    air_share = interpolation @ share_of_air(scenario, blade.span.clip(0), blade.chord)

    # The linear part of radiation is implicit. The small remainder is taken at the extrapolated temperature.
    room = scenario.room + ZERO_CELSIUS
    radiative_h = 4 * radiation_factor * room**3
    step = _time_step(scenario)
    exchange = weighted_product(interpolation, area * (h + radiative_h), interpolation)
    factor = _banded_factor(1.5 / step * storage + conduction + exchange)
    moments = step * ((np.arange(_MOMENTS_PER_STEP) + 0.5) / _MOMENTS_PER_STEP - 0.5)

    before = latest = room + scenario.excess * (1 - scenario.unevenness * blade.span.clip(0) ** 2)
    now = 0.0
    for time in times:
        while now < time:
            now += step
            surface = interpolation @ (2 * latest - before)
            air = room + air_share * (scenario.air(now + moments).mean() - room)
            flux = h * air + radiative_h * surface
            flux += radiation_factor * (scenario.surroundings(np.array(now)) ** 4 - surface**4)
            load = interpolation.T @ (area * flux) + storage @ (2 * latest - before / 2) / step
            if scenario.heater:
                load += heater_load * released(scenario.heater, now + moments).mean()
            before, latest = latest, linalg.cho_solve_banded((factor, True), load, check_finite=False)
        yield latest + (before - latest) * (now - time) / step
