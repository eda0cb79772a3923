"""A table of the wall's responses to the drive, at one set of the shared parameters."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from irhtc._core.parameters import Parameter
from irhtc._core.threads import chunks, thread_map
from irhtc._core.types import Array
from irhtc.drives import (
    READOUT_TIME,
    Discretisation,
    DriveModel,
    Points,
    Response,
    as_recorded,
    drift_share,
    with_reflection,
)
from irhtc.physics import dimension
from irhtc.wall import Wall, thickness_factor, wall_at

from ._axis import LogAxis
from ._curve_table import CurveTable
from ._problem import Deviations, Problem
from ._terms import AMPLITUDE, ASYMMETRY, EXCESS, LOSS, ROW, Term

_NARROWEST_RANGE = 30  # of the unknown, from its lowest value to its highest
_CONVECTION_OVER_LOSSES = 0.02  # the least that the table covers
_FINE_NODES = 8  # for each node, between which straight lines are right to 1e-5
_VALUES_AT_ONCE = 100_000  # which stay in the processor's cache
_LARGE_DRIFT = 1.0  # K, up to which one slope of the camera's curve is right to 5 mK
_REBUILT_BEYOND = 0.05  # on the log scale; the axis, the time steps and the elements have room for a smaller change

# Where each pixel parameter is tried, beside zero. The polynomial through these is right to 0.1 % of the swing.
_TRIED = {
    AMPLITUDE: (-1.5, -0.7, 0.5),
    ASYMMETRY: (-0.85, -0.45, 0.45, 0.9),
    LOSS: (-0.3, 0.6, 1.6, 3.0, 4.4, 5.5),
    EXCESS: (1.0,),
}
_LIMITS = {ASYMMETRY: (-1.0, 1.0), LOSS: (-0.5, 6.0)}


@dataclass(frozen=True)
class WallTable:
    """Responses along the unknown's `axis`, at a few `levels` of the known one of depth and `h_linear`."""

    problem: Problem
    deviations: Deviations
    axis: LogAxis
    levels: LogAxis
    """As they are stated. The wall's depth is these times its `thickness_factor`."""
    discretisation: Discretisation
    built_at: Deviations
    """Those for which the axis and the discretisation were chosen."""
    pixel_parameters: frozenset[str] = frozenset()
    """What each pixel has of its own, beside offset, gain and the unknown."""
    excess: float = 0.0
    """K above equilibrium at which all the walls start. Each pixel's own excess adds to it."""
    solved: dict[str, Response] = field(default_factory=dict)
    """The responses that have been solved so far: the table's own under "", and each pixel parameter's powers."""

    @classmethod
    def build(cls, problem: Problem, deviations: Deviations | None = None) -> Self:
        """With an axis that covers all that the record could show."""
        deviations = dict(deviations or {})
        levels = LogAxis.spanning(*problem.known_range)
        wall, drive, factor = _configured(problem, deviations)
        known = np.array(problem.known_range)
        if problem.unknown == "h":
            lowest, highest = drive.range_of_h(wall, factor * known)
            lowest = max(lowest, (1 + _CONVECTION_OVER_LOSSES) * problem.linear_losses)
        else:
            lowest, highest = drive.range_of_depth(wall, known)
        axis = LogAxis.spanning(lowest, max(highest, _NARROWEST_RANGE * lowest))
        deepest = factor * known.max() if problem.unknown == "h" else axis.values[-1]
        return cls(problem, deviations, axis, levels, drive.discretisation(wall, deepest), deviations)

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The shared ones."""
        return self.problem.parameters

    @functools.cached_property
    def _configuration(self) -> tuple[Wall, DriveModel, float]:
        return _configured(self.problem, self.deviations)

    @property
    def wall(self) -> Wall:
        """At the present parameters, but with its stated thickness."""
        return self._configuration[0]

    @property
    def drive(self) -> DriveModel:
        """At the present parameters."""
        return self._configuration[1]

    @property
    def thickness_factor(self) -> float:
        """The wall's thickness over the stated one."""
        return self._configuration[2]

    @property
    def linear_losses(self) -> float:
        """What `h_linear` has beyond h, W m-2 K-1."""
        return self.problem.linear_losses

    def value(self, name: str) -> float:
        """Of a shared parameter, in SI."""
        return self.parameters[name].value(self.deviations.get(name, 0.0))

    def moved(self, deviations: Deviations) -> Self:
        """At other shared parameters, on the same axis and with the same discretisation.

        The pixel parameters' responses stay as they are, which is near enough for a search.
        """
        changed = [name for name in self.parameters if deviations.get(name, 0.0) != self.deviations.get(name, 0.0)]
        solved = dict(self.solved)
        if any(self.parameters[name].changes_wall for name in changed):
            solved.pop("", None)
        return replace(self, deviations=dict(deviations), solved=solved)

    def at(self, deviations: Deviations) -> Self:
        """At other shared parameters, however far off."""
        on_log_scale = (name for name, parameter in self.parameters.items() if parameter.scale == "log")
        is_near = all(
            abs(deviations.get(name, 0) - self.built_at.get(name, 0)) < _REBUILT_BEYOND for name in on_log_scale
        )
        moved = self.moved(deviations)
        if is_near and moved.drive.is_covered_by(self.discretisation):
            return moved
        built = self.build(self.problem, deviations)
        rebuilt = replace(moved, axis=built.axis, discretisation=built.discretisation, built_at=deviations, solved={})
        return rebuilt.with_pixel_parameters()

    def with_pixel_parameters(self, *names: str) -> Self:
        """With these besides, and with the responses of all its pixel parameters solved anew."""
        model = replace(self, pixel_parameters=self.pixel_parameters | set(names), solved={})
        if EXCESS in model.pixel_parameters and self.wall.h_exponent:  # the excess is then that at the first frame
            edges = self.discretisation.edges
            first = np.searchsorted(edges, self.drive.times.span[0] + self.drive.drive.clock_offset, "right") - 1
            return replace(model, discretisation=self.discretisation._replace(edges=edges[max(first, 0) :]))
        return replace(model, solved={"": self.solved[""]}) if "" in self.solved else model

    def points_at(self, unknown: Array, level: Array) -> Points:
        """The walls with these values of the unknown, at these positions on the known axis."""
        known = self.levels.value(level)
        h_linear, depth = (unknown, known) if self.problem.unknown == "h" else (known, unknown)
        return Points(h_linear - self.linear_losses, self.thickness_factor * depth, excess=self.excess)

    @property
    def points(self) -> Points:
        """The table's walls, by level and then along the axis."""
        level, unknown = np.meshgrid(np.arange(self.levels.count), self.axis.values, indexing="ij")
        return self.points_at(unknown.ravel(), level.ravel())

    def _solve(self, points: Points, *, may_use_series: bool = False) -> Response:
        discretisation = self.discretisation if may_use_series else self.discretisation._replace(may_use_series=False)
        return with_reflection(self.drive.response(self.wall, points, discretisation), self.wall, self.drive.drive)

    @property
    def response(self) -> Response:
        """Of the table's walls."""
        if "" not in self.solved:
            self.solved[""] = self._solve(self.points, may_use_series=True)
        return self.solved[""]

    def response_with(self, name: str, value: float) -> Response:
        """Of the table's walls at a gain of 1, with this value of one pixel parameter."""
        points = self.points
        if name == AMPLITUDE:
            time, rise = self._solve(points._replace(amplitude=np.exp(value)))
            return Response(time, rise / np.float32(np.exp(value)))
        if name == ASYMMETRY:
            return self._solve(points._replace(asymmetry=np.full(len(points.h), value)))
        if name == LOSS:
            capacity = self.wall.heat_capacity * points.depth / dimension(self.wall.shape)
            return self._solve(points._replace(h=points.h + value * capacity / np.ptp(self.drive.times.span)))
        return self._solve(points._replace(excess=self.excess + value))

    def _powers(self, name: str) -> Response:
        """Of the polynomial in one pixel parameter, side by side."""
        if name not in self.solved:
            at_zero, *others = thread_map(functools.partial(self.response_with, name), [0.0, *_TRIED[name]])
            to_powers = np.linalg.inv(np.vander(_TRIED[name], len(others) + 1, increasing=True)[:, 1:])
            changes = np.array([other.rise - at_zero.rise for other in others])
            powers = np.tensordot(to_powers.astype(np.float32), changes, 1)
            self.solved[name] = Response(at_zero.time, np.hstack(list(powers)))
        return self.solved[name]

    def as_curves(self, response: Response) -> Array:
        """(power, level, node, bin), K: a response of the table's walls, as the video's bins see it."""
        return self.drive.binned(response).T.reshape(-1, self.levels.count, self.axis.count, len(self.drive.times))

    @functools.cached_property
    def curves(self) -> Array:
        """(level, node, bin), K above the surroundings, as the camera records them."""
        values = self.problem.values(self.deviations)
        if self.problem.reads_by_emissivity and "emissivity" in values:
            values["camera_gain"] = values.get("camera_gain", 1) * values["emissivity"] / self.problem.wall.emissivity
        return as_recorded(self.as_curves(self.response)[0], values)

    @functools.cached_property
    def time_constants(self) -> Array:
        """(level, node), s: of the first mode, at `h_linear`."""
        tau = self.drive.time_constants(self.wall, self.points, self.discretisation.division)
        return tau.reshape(self.levels.count, -1)

    def time_constants_at(self, position: Array, level: Array) -> Array:
        """(point,), s, at these positions on the two axes."""
        log_tau = np.log(self.time_constants)
        if self.levels.count == 1:  # the logarithm is all but straight, and this is ten times as quick
            fine = np.linspace(0, self.axis.count - 1, _FINE_NODES * self.axis.count)
            return np.exp(np.interp(position, fine, self.table.interpolated(log_tau, fine, np.zeros(len(fine)))))
        return np.exp(self.table.interpolated(log_tau, position, level))

    def decay_of_modes(self) -> dict[str, Term]:
        """Any state at the first frame dies away as the wall's modes do. Only two of them last long enough to show."""
        times = self.drive.times
        interval = times.interval(0.1)
        depth = self.points.depth.reshape(self.levels.count, -1)
        of_modes = {EXCESS: self.time_constants, "second mode": depth**2 / (np.pi**2 * self.wall.diffusivity)}
        terms = {}
        for name, tau in of_modes.items():
            if name == EXCESS or tau.max() > interval:
                decay = np.exp(-(times.nodes - times.nodes[0])[:, None, None] / np.maximum(tau, interval))
                terms[name] = Term(np.moveaxis(times.average(decay), 0, -1)[None])
        return terms

    def of_rows(self, readout_time: float) -> Term:
        """The parabola in the row through the curves of the first, the middle and the last. `readout_time` is in s."""
        first, middle, last = (
            self.as_curves(Response(self.response.time - row * readout_time, self.response.rise))[0]
            for row in (-1 / 2, 0, 1 / 2)
        )
        return Term(np.array([last - first, 2 * (first - 2 * middle + last)], float))

    def _of_offset(self, after: Array) -> Term:
        surroundings = self.drive.drive.surroundings
        return Term((after * drift_share(surroundings + self.curves, surroundings, self.wall.planck_b))[None])

    @functools.cached_property
    def table(self) -> CurveTable:
        """The curves, and what each pixel parameter adds to them, ready to be matched."""
        terms = self.decay_of_modes() if EXCESS in self.pixel_parameters else {}
        for name in sorted(self.pixel_parameters):
            if name in self.problem.offsets:
                terms[name] = self._of_offset(self.problem.offsets[name])
            elif name == ROW:
                terms |= {ROW: self.of_rows(self.value(READOUT_TIME))} if self.value(READOUT_TIME) else {}
            elif name != EXCESS or self.wall.h_exponent:  # where h varies, an excess does not die away as a mode does
                terms[name] = Term(self.as_curves(self._powers(name)), _LIMITS.get(name, (-np.inf, np.inf)))
        return CurveTable(
            self.curves, self.drive.times.weight, self.axis, terms, gain_is_known=self.drive.gain_is_known
        )

    def drift_in(self, drift: Array, kelvin: Array) -> Array:
        """(bin, pixel), K: what a `drift` (bin,) of the camera adds to readings of these temperatures."""
        added = np.empty_like(kelvin)
        is_large = abs(drift).max() > _LARGE_DRIFT

        def fill(rows: slice) -> None:
            share = drift_share(kelvin[rows], self.drive.drive.surroundings, self.wall.planck_b)
            if is_large:  # by the midpoint rule, since the share changes by 1 % for each kelvin
                halfway = kelvin[rows] - share * drift[rows, None].astype(added.dtype) / 2
                share = drift_share(halfway, self.drive.drive.surroundings, self.wall.planck_b)
            np.multiply(share, drift[rows, None].astype(added.dtype), out=added[rows])

        thread_map(fill, chunks(len(kelvin), max(_VALUES_AT_ONCE // kelvin.shape[1], 1)))
        return added


def _configured(problem: Problem, deviations: Deviations) -> tuple[Wall, DriveModel, float]:
    values = problem.values(deviations)
    stated = problem.as_built
    if "frame_rate" in values:
        values["time_scale"] = stated["frame_rate"] / values["frame_rate"]
    air = problem.drive.drive.air.kelvin
    wall = wall_at(problem.wall, values, stated, mean_temperature=float(air.min() + air.max()) / 2)
    return wall, problem.drive.at(values), thickness_factor(problem.wall, values, stated)
