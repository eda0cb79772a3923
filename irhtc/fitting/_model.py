"""The wall's responses to the drive, over a range of the unknown.

Of h and the depth, one is unknown and the other is known at each pixel. The model runs over `h_linear`: h plus the
radiative coefficient at the surroundings' first temperature, plus all that a face which is not mapped loses.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from irhtc._core.threads import thread_map
from irhtc._core.types import Array
from irhtc.observing import BinTimes, Drive, Heating
from irhtc.physics import FINE, dimension
from irhtc.wall import Wall

from ._axis import LogAxis
from ._curve_table import CurveTable
from ._responses import Points, by_elements, by_series, column_for, series_holds, time_constants, with_reflection
from ._terms import AMPLITUDE, ASYMMETRY, EXCESS, Term
from ._timeline import Timeline, shortest_interval

Unknown = Literal["h", "depth"]
Freedom = Literal["start", "amplitude", "asymmetry"]
"""Something in which each pixel may differ from the others, beside offset, gain and the unknown."""

# The range of the unknown covers all that the record could show, with room to spare.
_SLOWEST = 30  # time constants of this many times the record
_FASTEST = 0.3  # of the shortest interval between frames
_NARROWEST_RANGE = 30
_CONVECTION_OVER_LOSSES = 0.02  # the least
_THICK_WALL_SPEED = 20  # h sqrt(t / k rho c): here a thick wall's surface is within 3 % of the air after one interval
_FELT_FOURIER = 8  # a depth that heat cannot cross this often in the slowest time is as good as infinite

_MOST_ELEMENT_STEPS = 6000  # each costs several times one of the series

# Where a term's parameter is tried, beside zero. The polynomial through these is right to 0.1 % of the swing.
_TRIED = {AMPLITUDE: np.array([-1.5, -0.7, 0.5]), ASYMMETRY: np.array([-0.85, -0.45, 0.45, 0.9])}
LOWEST_AMPLITUDE = 0.15
HIGHEST_AMPLITUDE = 2.0
_LARGEST_ASYMMETRY = 1.0


def _range_of_h(wall: Wall, depths: Array, slowest: float, fastest: float, losses: float) -> LogAxis:
    """A thin wall's time constant is capacity / h, and a thick wall's surface answers in (effusivity / h)^2."""
    capacity = wall.heat_capacity / dimension(wall.shape) * depths
    effusivity = np.sqrt(wall.conductivity * wall.heat_capacity)
    lowest = min(capacity.min() / slowest, effusivity / np.sqrt(_SLOWEST * slowest))
    lowest = max(lowest, (1 + _CONVECTION_OVER_LOSSES) * losses)
    with_coats = capacity.max() + sum(coat.capacity for coat in (wall.paint, wall.backing) if coat)
    highest = min(with_coats / fastest, _THICK_WALL_SPEED * effusivity / np.sqrt(fastest))
    return LogAxis.spanning(lowest, max(highest, _NARROWEST_RANGE * lowest))


def _range_under_flux(heating: Heating, losses: float) -> LogAxis:
    """A known flux tells h by the size of the rise, however fast that is."""
    lowest, highest = heating.range_of_h
    lowest = max(lowest, (1 + _CONVECTION_OVER_LOSSES) * losses)
    return LogAxis.spanning(lowest, max(highest, _NARROWEST_RANGE * lowest))


def _linear_losses(wall: Wall, drive: Drive) -> float:
    return wall.radiative_h(drive.surroundings) + wall.other_face_h(drive.surroundings)


def _range_of_depth(wall: Wall, h_linear: Array, slowest: float, fastest: float) -> LogAxis:
    capacity_per_depth = wall.heat_capacity / dimension(wall.shape)
    thinnest = h_linear.min() * fastest / capacity_per_depth
    thickest = min(h_linear.max() * slowest / capacity_per_depth, np.sqrt(wall.diffusivity * slowest / _FELT_FOURIER))
    return LogAxis.spanning(thinnest, max(thickest, _NARROWEST_RANGE * thinnest))


@dataclass(frozen=True)
class WallModel:
    """Responses along the unknown's `axis`, at a few `levels` of the known one of depth and `h_linear`."""

    wall: Wall
    drive: Drive
    timeline: Timeline
    unknown: Unknown
    axis: LogAxis
    levels: LogAxis
    freedoms: frozenset[Freedom] = frozenset()
    excess: float = 0.0
    """K above equilibrium at which all the walls start. Each pixel's own term adds to it."""
    series: Array = field(default_factory=lambda: np.empty(0))
    """(edge, level x unknown), K above the surroundings."""
    series_of_terms: dict[str, Array] = field(default_factory=dict)
    """(edge, power x level x unknown), K."""

    @classmethod
    def build(
        cls,
        wall: Wall,
        drive: Drive,
        bin_times: BinTimes,
        unknown: Unknown,
        known: Array,
        freedoms: frozenset[Freedom] = frozenset(),
    ) -> WallModel:
        """The model for pixels of these `known` depths (m), or values of `h_linear` (W m-2 K-1)."""
        slowest = _SLOWEST * float(np.ptp(bin_times.nodes))
        fastest = _FASTEST * shortest_interval(bin_times)
        extremes = np.array([known.min(), known.max()])
        if drive.heating and drive.has_known_flux:
            axis = _range_under_flux(drive.heating, _linear_losses(wall, drive))
        elif unknown == "h":
            axis = _range_of_h(wall, extremes, slowest, fastest, _linear_losses(wall, drive))
        else:
            axis = _range_of_depth(wall, extremes, slowest, fastest)
        timeline = Timeline.covering(drive, bin_times)
        return cls(wall, drive, timeline, unknown, axis, LogAxis.spanning(*extremes), freedoms).solved()

    @property
    def linear_losses(self) -> float:
        """What `h_linear` has beyond h, W m-2 K-1."""
        return _linear_losses(self.wall, self.drive)

    @property
    def is_plain(self) -> bool:
        """Whether the wall and the drive are those of the textbook's series."""
        return series_holds(self.wall, self.drive)

    @property
    def points(self) -> Points:
        """The table's walls, by level and then along the axis."""
        known, unknown = (grid.ravel() for grid in np.meshgrid(self.levels.values, self.axis.values, indexing="ij"))
        h_linear, depth = (unknown, known) if self.unknown == "h" else (known, unknown)
        return Points(h_linear - self.linear_losses, depth, excess=self.excess)

    def binned(self, series: Array) -> Array:
        """A series (edge, column) as the video's bins see it: (bin, column)."""
        return self.timeline.binned(series, self.drive.clock_offset)

    def _by_series(self) -> Array:
        h_axis = self.axis if self.unknown == "h" else self.levels
        depth_axis = self.levels if self.unknown == "h" else self.axis
        h = h_axis.values - self.linear_losses
        by_depth = thread_map(
            lambda depth: by_series(self.wall, self.drive, self.timeline.edges, h, depth), depth_axis.values
        )
        series = np.stack(by_depth, axis=1 if self.unknown == "h" else 2)
        return series.reshape(len(series), -1)

    def _by_elements(self, points: Points) -> Array:
        edges = self.timeline.edges
        shortest = max(self.timeline.tick, self.timeline.step)
        if self.drive.heating and not self.drive.is_steady_state:  # the clock is told by the first moments
            shortest = self.timeline.step
        column = column_for(self.wall, self.drive, points, shortest, FINE)
        return with_reflection(by_elements(self.wall, self.drive, edges, points, column), self.wall, self.drive, edges)

    def _series_of_term(self, name: str) -> Array:
        points = self.points
        if name == EXCESS:
            return self._by_elements(points._replace(excess=self.excess + 1)) - self._by_elements(points)

        def response_at(value: float) -> Array:
            if name == ASYMMETRY:
                return self._by_elements(points._replace(asymmetry=np.full(len(points.h), value)))
            return self._by_elements(points._replace(amplitude=np.exp(value))) / np.float32(np.exp(value))

        at_zero, *others = thread_map(response_at, [0.0, *_TRIED[name]])
        powers_of_tried = np.vander(_TRIED[name], len(others) + 1, increasing=True)[:, 1:]
        to_powers = np.linalg.inv(powers_of_tried).astype(np.float32)
        return np.hstack(list(np.tensordot(to_powers, np.array(others) - at_zero, 1)))

    def solved(self) -> WallModel:
        """With the responses of its present wall, drive and freedoms."""
        names: list[str] = [name for name in _TRIED if name in self.freedoms]
        if "start" in self.freedoms and self.wall.h_exponent:  # an excess then does not die away as a mode does
            names.append(EXCESS)
        if names or not self.is_plain:
            timeline = self.timeline.with_at_most(_MOST_ELEMENT_STEPS)
            if timeline is not self.timeline:
                return replace(self, timeline=timeline).solved()
        series = self._by_series() if self.is_plain else self._by_elements(self.points)
        return replace(self, series=series, series_of_terms={name: self._series_of_term(name) for name in names})

    def with_drive(self, drive: Drive) -> WallModel:
        """The same table, solved again for another drive."""
        return replace(self, drive=drive).solved()

    def with_nearly_this_drive(self, drive: Drive) -> WallModel:
        """Likewise, but the freedoms' terms stay as they are. That is near enough for a search, and far quicker."""
        solved = self.without_freedoms().with_drive(drive)
        return replace(solved, freedoms=self.freedoms, series_of_terms=self.series_of_terms)

    def with_wall(self, wall: Wall) -> WallModel:
        """The same table, solved again for another wall."""
        return replace(self, wall=wall).solved()

    def with_freedom(self, freedom: Freedom) -> WallModel:
        """The same table, with one more way in which the pixels may differ."""
        timeline = self.timeline
        if freedom == "start" and self.wall.h_exponent:
            timeline = timeline.without_past(self.drive.clock_offset)
        return replace(self, freedoms=self.freedoms | {freedom}, timeline=timeline).solved()

    def without_freedoms(self) -> WallModel:
        """The same responses, which are then quicker to solve again."""
        return replace(self, freedoms=frozenset(), series_of_terms={})

    def with_clock_offset(self, clock_offset: float) -> WallModel:
        """The same responses, seen by a video whose clock is set otherwise."""
        return replace(self, drive=replace(self.drive, clock_offset=clock_offset))

    def time_constants(self) -> Array:
        """(level, unknown), s: of the first mode, at `h_linear`."""
        points = self.points
        column = column_for(self.wall, self.drive, points, self.timeline.tick, FINE)
        return time_constants(self.wall, self.drive, points, column).reshape(self.levels.count, -1)

    def _terms_of_start(self) -> dict[str, Term]:
        """Any state at the first frame dies away as the wall's modes do, of which only two last long enough to show."""
        bin_times = self.timeline.bin_times
        depth = self.points.depth.reshape(self.levels.count, -1)
        of_modes = {
            EXCESS: self.time_constants(),
            "second mode": depth**2 / (np.pi**2 * self.wall.diffusivity),
        }
        terms = {}
        for name, tau in of_modes.items():
            if tau.max() > self.timeline.tick:
                decay = np.exp(
                    -(bin_times.nodes - bin_times.nodes[0])[:, None, None] / np.maximum(tau, self.timeline.tick)
                )
                terms[name] = Term(np.moveaxis(bin_times.average(decay), 0, -1)[None])
        return terms

    def _as_curves(self, series: Array) -> Array:
        return self.binned(series).T.reshape(-1, self.levels.count, self.axis.count, len(self.timeline.bin_times))

    def curves(self) -> Array:
        """(level, unknown, bin), K above the surroundings."""
        return self._as_curves(self.series)[0]

    @functools.cached_property
    def terms(self) -> dict[str, Term]:
        """What each of the freedoms adds to the curves."""
        terms = self._terms_of_start() if "start" in self.freedoms else {}
        for name, series in self.series_of_terms.items():
            largest = _LARGEST_ASYMMETRY if name == ASYMMETRY else np.inf
            terms[name] = Term(self._as_curves(series), (-largest, largest))
        return terms

    def shapes_of_start(self, h_linear: float, depth: float) -> list[Array]:
        """(bin,) for each term of the start: what it adds, to first order, to the curve nearest to this wall's."""
        unknown, known = (h_linear, depth) if self.unknown == "h" else (depth, h_linear)
        level = round(float(self.levels.position(np.array(known))))
        node = round(float(self.axis.position(np.array(unknown))))
        return [term.powers[0, level, node] for name, term in self.terms.items() if name not in _TRIED]

    def table(self) -> CurveTable:
        """The curves and their terms, ready to be matched."""
        weight = self.timeline.bin_times.weight
        return CurveTable(self.curves(), weight, self.axis, self.terms, gain_is_known=self.drive.has_known_flux)
