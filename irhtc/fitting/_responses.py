"""The surface's response to the drive, for many walls at once: by the exact series where that holds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from irhtc._core.types import Array
from irhtc.observing import Drive, Heating
from irhtc.physics import (
    APART,
    Column,
    Exposure,
    Grading,
    Joints,
    equilibrium,
    layered_response,
    radiance,
    radiance_slope,
    radiative_h,
    slowest_time_constant,
    wall_response,
)
from irhtc.wall import Wall


class Points(NamedTuple):
    """What differs from one point of the surface to another. Arrays are (point,)."""

    h: Array
    """W m-2 K-1, convective: of the mapped face, or the mean of two like ones."""
    depth: Array
    """m."""
    amplitude: Array | float = 1.0
    """The share of the air's change that reaches it; in steady air, of the excess at the start; or of the heating."""
    asymmetry: Array | None = None
    """(h_front - h_back) / (h_front + h_back); None if the two are taken as equal."""
    excess: Array | float = 0.0
    """K above its equilibrium, of a wall that has not settled before a step."""


def series_holds(wall: Wall, drive: Drive) -> bool:
    """Whether the wall and the drive are plain enough for the eigenfunction series."""
    return wall.is_plain and drive.changing_surroundings is None and drive.start is None and drive.heating is None


def by_series(wall: Wall, drive: Drive, edges: Array, h: Array, depth: float) -> Array:
    """(edge, h), K above the surroundings."""
    kelvin = wall_response(
        drive.air.means(edges),
        step=float(edges[1] - edges[0]),
        h=h,
        conductivity=wall.conductivity,
        heat_capacity=wall.heat_capacity,
        depth=depth,
        shape=wall.shape,
        emissivity=wall.emissivity,
        surroundings=drive.surroundings,
    )
    return (kelvin - drive.surroundings).astype(np.float32)


def _has_two_ends(wall: Wall, drive: Drive, points: Points) -> bool:
    """Whether something sets apart the two faces of a plate that is in the same flow on both."""
    is_heated_on_one = drive.heating is not None and wall.shape == "plate" and wall.cooled_faces == 2
    return is_heated_on_one or points.asymmetry is not None


def column_for(wall: Wall, drive: Drive, points: Points, shortest_time: float, grading: Grading) -> Column:
    """The elements behind each point: as far as the mid-plane, if the wall and its drive are symmetric."""
    return wall.column(points.depth, shortest_time, grading, both_faces=_has_two_ends(wall, drive, points))


def time_constants(wall: Wall, drive: Drive, points: Points, column: Column) -> Array:
    """(point,), s: of the first mode, with radiation as at the surroundings' temperature."""
    h, emissivity = _faces(wall, drive, points)
    h_linear = h + radiative_h(drive.surroundings, emissivity=1.0) * emissivity[:, None]
    return slowest_time_constant(column, *h_linear)


def _faces(wall: Wall, drive: Drive, points: Points) -> tuple[Array, Array]:
    """h (face, point) and the emissivity (face,). A back that is the mid-plane, or is insulated, is left out."""
    if points.asymmetry is not None:
        return points.h * np.array([1 + points.asymmetry, 1 - points.asymmetry]), wall.emissivities
    count = 2 if wall.other_face or _has_two_ends(wall, drive, points) else 1
    return wall.h_of_faces(points.h)[:count], wall.emissivities[:count]


def _heated_node(wall: Wall, heating: Heating, column: Column) -> int:
    """A heater lies on the wall itself, beneath any paint or backing. A lamp's light is taken up at the surface."""
    front, back = column.faces_of_wall
    if heating.face == "front":
        return front if heating.flux_is_known else 0
    return back if heating.flux_is_known or wall.backing else len(column.varies)


def _start(wall: Wall, drive: Drive, points: Points, column: Column, air: float, surroundings: float) -> Array:
    """(point,), K."""
    h, emissivity = _faces(wall, drive, points)
    heating = drive.heating
    if drive.start is not None:
        return np.full(len(points.h), air + points.amplitude * (drive.start - air))
    if heating and not heating.has_cold_state:
        return np.full(len(points.h), air)

    # A folded record is modelled over a few cycles only. They start as warm as the real ones typically were.
    absorbed = np.zeros(len(points.h))
    if heating and heating.period:
        warmed_up = -np.expm1(-heating.age / time_constants(wall, drive, points, column))
        absorbed = points.amplitude * heating.flux * heating.harmonics[0].real * warmed_up / len(h)
    settled = equilibrium(h.mean(axis=0), wall.h_exponent, emissivity.mean(), air, surroundings, absorbed=absorbed)
    return settled + points.excess


def _exposure(wall: Wall, drive: Drive, edges: Array, points: Points, column: Column) -> Exposure:
    air = drive.air.means(edges)
    surroundings = drive.surroundings_means(edges)
    h, emissivity = _faces(wall, drive, points)
    start = _start(wall, drive, points, column, air[0], surroundings[0])
    amplitude = np.full(len(points.h), points.amplitude, float)
    air_share = amplitude if drive.start is None and drive.heating is None else np.ones_like(amplitude)
    exposure = Exposure(h, float(wall.h_exponent), emissivity, air, air_share, surroundings, start)
    if drive.heating is None:
        return exposure
    heated_node = _heated_node(wall, drive.heating, column)
    return exposure._replace(heating=drive.heating.means(edges), heating_share=amplitude, heated_node=heated_node)


def by_elements(
    wall: Wall, drive: Drive, edges: Array, points: Points, column: Column, *, joints: Joints = APART, stride: int = 1
) -> Array:
    """(edge, point), K above the surroundings' first temperature, at every `stride`-th of the `edges`."""
    exposure = _exposure(wall, drive, edges, points, column)
    step = float(edges[1] - edges[0])
    rise = layered_response(column, exposure, step=step, curves=wall.property_curves, joints=joints, stride=stride)
    rise += np.float32(exposure.surroundings[0] - drive.surroundings)
    return rise


def with_reflection(rise: Array, wall: Wall, drive: Drive, edges: Array) -> Array:
    """What the camera reads of `rise` (edge, point), when it takes the reflected surroundings as constant."""
    if drive.changing_surroundings is None or not wall.reflectivity:
        return rise
    b = wall.planck_b
    more_radiance = radiance(drive.changing_surroundings.history.at(edges), b) - radiance(drive.surroundings, b)
    per_emitted = wall.reflectivity / (1 - wall.reflectivity)
    return rise + (per_emitted * more_radiance[:, None] / radiance_slope(rise + drive.surroundings, b)).astype(
        np.float32
    )
