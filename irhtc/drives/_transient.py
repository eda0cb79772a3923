"""What all drives with a history share: their time steps, their clock, and their surroundings."""

from __future__ import annotations

import abc
import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from scipy import sparse

from irhtc._core.fields import Spread
from irhtc._core.parameters import Hypothesis, Parameter, Role
from irhtc._core.types import Array
from irhtc._core.variable import Variable
from irhtc.experiment import Experiment
from irhtc.observing import Observation, Step
from irhtc.physics import (
    APART,
    COARSE,
    FINE,
    STABLE_LATERAL_FOURIER,
    Column,
    Exposure,
    Joints,
    at_nodes,
    dimension,
    equilibrium,
    first_order_lags,
    layered_response,
    radiative_h,
    slowest_time_constant,
)
from irhtc.wall import RELATIVE_STEP, Division, Wall, buoyancy_hypothesis

from ._base import Discretisation, DriveModel, Forcing, Lags, Points, Response
from ._drift import DRIFT_MEMORY
from ._frame_rate import frame_rate_hypotheses

ROOM_FOR_OFFSET = 0.1
"""Of the video's length: how far the fit may move the clock offset from its first value."""
ROOM_ONCE_FITTED = 0.02
"""Likewise, once the offset has been fitted."""
CLOCK_STEP = 0.05
"""The finite-difference step of a time, in frame intervals."""

# The range of h covers all that the record could show, with room to spare.
_SLOWEST = 30  # time constants of this many times the record
_FASTEST = 0.3  # of the shortest frame interval
_FELT_FOURIER = 8
_THICK_WALL_SPEED = 20  # h sqrt(t / k rho c): here a thick wall's surface is within 3 % of the air after one interval

# Found by trial: finer time steps change h by under 0.01 %, and in the lateral correction by under 0.05 %.
_STEPS_PER_INTERVAL = 3
_MOST_STEPS = 30000
_MOST_ELEMENT_STEPS = 6000  # each costs several times one of the series
_LATERAL_STEPS_PER_RESPONSE = 25  # in the time that a fast cell's surface takes to respond
_MOST_LATERAL_STEPS = 1200  # unless stability asks for more
_MOST_KEPT_STEPS = 400
_GUARD_IN_STEPS = 2  # time steps either side of a sharp step...
_GUARD_IN_INTERVALS = 0.25  # ...or this share of the frame interval, if that is longer
_MOST_PULSES = 500  # into which the noise of the air's log is divided
_LONGEST_PAST = 3  # video lengths; a wall that remembers more cannot be measured in one

# Found by trial: with these, a lag's history follows from its transform to about 0.02 %.
_BAND = (0.7, 3.0)
_RATES_BEYOND = 5.0
_RATES = 60

_START_IS_UNSETTLED = 0.1  # the probability, before the curves are looked at
_USUAL_EXCESS = 1.0  # K
_FEWEST_EARLY_BINS = 4  # before the first step, which could show that
_TYPED_RATE = Spread(0.01, relative=True)  # a nominal rate is rounded, and lost frames go unnoticed
_TIMING_PER_INTERVAL = 1 / math.sqrt(12)  # the standard deviation of a moment that lies anywhere between two readings
SHARE_STEP = 0.02
"""The finite-difference step of a share of the surroundings' change."""


def _longest_stable_step(column: Column, joints: Joints) -> float:
    """s: conduction along the wall is explicit."""
    sheet = at_nodes(column.sheet, column.sheet) / 2
    to_neighbours = (joints.nearness[:, None] * (sheet + sheet[:, joints.neighbours].swapaxes(0, 1)) / 2).sum(axis=0)
    rate = to_neighbours / at_nodes(column.front_capacity, column.back_capacity)
    return 4 * STABLE_LATERAL_FOURIER / max(float(rate.max()), 1e-30)


@dataclass(frozen=True)
class Transient(DriveModel):
    """A drive whose history the video follows."""

    fewest_steps: ClassVar[int] = 2000
    fewest_lateral_steps: ClassVar[int] = 100
    role_of_given_clock: ClassVar[Role] = "fitted"

    @functools.cached_property
    def frame_interval(self) -> float:
        """A short interval between frames, s."""
        return self.times.interval(0.1)

    @property
    def video_span(self) -> tuple[float, float]:
        """s, on the logger's clock."""
        first, last = self.times.span
        return first + self.drive.clock_offset, last + self.drive.clock_offset

    @property
    def video_length(self) -> float:
        """s."""
        return float(np.ptp(self.times.span))

    def range_of_h(self, wall: Wall, depths: Array) -> tuple[float, float]:
        """A thin wall's time constant is capacity / h, and a thick wall's surface responds in (effusivity / h)^2."""
        slowest = _SLOWEST * float(np.ptp(self.times.nodes))
        fastest = _FASTEST * self.times.interval(0.02)
        capacity = wall.heat_capacity / dimension(wall.shape) * depths
        with_coats = capacity.max() + sum(coat.capacity for coat in (wall.paint, wall.backing) if coat)
        effusivity = np.sqrt(wall.conductivity * wall.heat_capacity)
        lowest = min(capacity.min() / slowest, effusivity / np.sqrt(_SLOWEST * slowest))
        return lowest, min(with_coats / fastest, _THICK_WALL_SPEED * effusivity / np.sqrt(fastest))

    def range_of_depth(self, wall: Wall, h_linear: Array) -> tuple[float, float]:
        """A depth that heat cannot cross several times in the slowest time is as good as infinite."""
        slowest = _SLOWEST * float(np.ptp(self.times.nodes))
        capacity_per_depth = wall.heat_capacity / dimension(wall.shape)
        thinnest = h_linear.min() * _FASTEST * self.times.interval(0.02) / capacity_per_depth
        return thinnest, min(
            h_linear.max() * slowest / capacity_per_depth, np.sqrt(wall.diffusivity * slowest / _FELT_FOURIER)
        )

    def coarsened(self, discretisation: Discretisation, time_steps: int) -> Discretisation:
        """A time step stays no longer than a short frame interval, or than four of the fine ones."""
        edges = discretisation.edges
        needed = min(np.ptp(edges) / self.frame_interval, len(edges) / 4)
        count = min(int(max(time_steps, needed, self.fewest_steps / 2)), len(edges))
        return Discretisation(np.linspace(edges[0], edges[-1], count), discretisation.division)

    def _solved_span(self) -> tuple[float, float]:
        """s: the video with room for the offset to move, and whatever the drive did before it."""
        first, last = self.video_span
        room = ROOM_FOR_OFFSET * self.video_length
        return max(min(first - room, self.drive.quiet_until), first - _LONGEST_PAST * self.video_length), last + room

    def _shortest_time(self, time_step: float) -> float:
        """s: what the elements must resolve."""
        return max(self.frame_interval, time_step)

    def discretisation(self, wall: Wall, deepest: float) -> Discretisation:
        """A few time steps for each frame interval."""
        start, end = self._solved_span()
        wanted = _STEPS_PER_INTERVAL * (end - start) / self.times.interval(0.02)
        edges = np.linspace(start, end, int(np.clip(wanted, self.fewest_steps, _MOST_STEPS)))
        time_step = (end - start) / min(len(edges), _MOST_ELEMENT_STEPS)
        return Discretisation(edges, wall.division(deepest, FINE, time=self._shortest_time(time_step)), 1, True)

    @abc.abstractmethod
    def _lateral_span(self, wall: Wall, cells: Points, slow_tau: float) -> tuple[float, float]:
        """s: from when until when the wall must be followed. Beyond, conduction along it adds nothing new."""

    def lateral_discretisation(self, wall: Wall, cells: Points, joints: Joints) -> Discretisation:
        """The time steps follow the faster cells, and keep conduction along the wall stable."""
        deepest = float(cells.depth.max())
        some = Points(cells.h[:: len(cells.h) // 100 + 1], cells.depth[:: len(cells.h) // 100 + 1])
        tau = self.time_constants(wall, some, wall.division(deepest, COARSE, time=self.frame_interval))
        h_total = some.h + wall.radiative_h(self.drive.surroundings)
        response_time = np.quantile(np.minimum(tau, wall.conductivity * wall.heat_capacity / h_total**2), 0.1)

        start, end = self._lateral_span(wall, cells, float(np.quantile(tau, 0.98)))
        length = end - start
        shortest, longest = length / _MOST_LATERAL_STEPS, length / self.fewest_lateral_steps
        step = float(np.clip(response_time / _LATERAL_STEPS_PER_RESPONSE, shortest, longest))
        division = wall.division(deepest, COARSE, time=step)
        stable = _longest_stable_step(self.column(wall, cells, division), joints) * wall.least_capacity_factor
        steps = math.ceil(length / min(step, stable))
        stride = max(min(int(steps * step / length), steps // _MOST_KEPT_STEPS), 1)
        return Discretisation(np.linspace(start, end, math.ceil(steps / stride) * stride + 1), division, stride)

    def _exposure(self, wall: Wall, points: Points, column: Column, edges: Array) -> Exposure:
        """The air and the surroundings, on a wall that starts in equilibrium with them but for its excess."""
        air = self.drive.air.means_from_rest(edges)
        surroundings = self.drive.surroundings_means(edges)
        h, emissivity = self.faces(wall, points)
        start = equilibrium(h.mean(axis=0), wall.h_exponent, emissivity.mean(), air[0], surroundings[0])
        share = np.full(len(points.h), points.amplitude, float)
        return Exposure(h, float(wall.h_exponent), emissivity, air, share, surroundings, start + points.excess)

    def response(self, wall: Wall, points: Points, discretisation: Discretisation, joints: Joints = APART) -> Response:
        """By finite elements."""
        edges, division, stride, _ = discretisation
        if len(edges) > _MOST_ELEMENT_STEPS * stride:
            edges = np.linspace(edges[0], edges[-1], _MOST_ELEMENT_STEPS * stride + 1)
        column = self.column(wall, points, division)
        exposure = self._exposure(wall, points, column, edges)
        step = float(edges[1] - edges[0])
        rise = layered_response(column, exposure, step=step, curves=wall.property_curves, joints=joints, stride=stride)
        rise += np.float32(exposure.surroundings[0] - self.drive.surroundings)
        return Response(edges[::stride], rise)

    def binned(self, response: Response) -> Array:
        """The model is averaged over the same moments as the frames, so the bins add no bias."""
        time, rise = response
        moments, share_of_node = self.times.moments()
        share = (self.times.node_share[:, None] * share_of_node).ravel()
        position = (moments.ravel() + self.drive.clock_offset - time[0]) / (time[1] - time[0])
        position = np.clip(position, 0, len(time) - 1.000001)  # before its first moment, a response stays as it is
        before = position.astype(int)
        beyond = position - before
        weights = share[:, None] * np.column_stack([1 - beyond, beyond])
        starts = 2 * moments.shape[1] * np.r_[self.times.first_node, len(moments)]
        used, columns = np.unique(before[:, None] + [0, 1], return_inverse=True)
        averaging = sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(len(self.times), len(used)))
        return averaging @ rise[used]

    @property
    def band(self) -> tuple[float, float]:
        """From a fraction of one over the record, to beyond one over the frame interval."""
        return _BAND[0] / self.video_length, _BAND[1] / self.frame_interval

    def _forcings(self, edges: Array) -> dict[Forcing, Array]:
        """(interval,): the change of each since the wall was at rest."""
        air, surroundings = self.drive.air.means_from_rest(edges), self.drive.surroundings_means(edges)
        return {"air": air - air[0], "surroundings": surroundings - surroundings[0]}

    def _lagged(self, forcing: Forcing, means: Array, edges: Array, rates: Array) -> Array:
        """(moment, rate): the lags' responses to these `means` (interval,) of one forcing."""
        return first_order_lags(np.r_[0, means], float(edges[1] - edges[0]), rates)[1:]

    @property
    def _rates(self) -> Array:
        """1/s: they go well beyond the band at both ends."""
        lowest, highest = self.band
        return np.geomspace(lowest / _RATES_BEYOND, highest * _RATES_BEYOND, _RATES)

    def lags_of_history(self, history: Array, discretisation: Discretisation) -> Array | None:
        """Phase-averaged bins show only one cycle."""
        if self.times.period:
            return None
        edges = discretisation.edges
        means = np.interp((edges[1:] + edges[:-1]) / 2, self.times.middle + self.drive.clock_offset, history)
        return self.binned(Response(edges, self._lagged("surroundings", means, edges, self._rates)))

    def lags(self, discretisation: Discretisation) -> Lags:
        """Of each forcing that changes."""
        edges, rates = discretisation.edges, self._rates
        responses = {
            forcing: self.binned(Response(edges, self._lagged(forcing, means, edges, rates)))
            for forcing, means in self._forcings(edges).items()
            if means.any()
        }
        return Lags(rates, responses)

    def time_constants(self, wall: Wall, points: Points, division: Division) -> Array:
        """With radiation as at the surroundings' temperature."""
        h, emissivity = self.faces(wall, points)
        h_linear = h + radiative_h(self.drive.surroundings, emissivity=1.0) * emissivity[:, None]
        return slowest_time_constant(self.column(wall, points, division), *h_linear)

    def _clock(self, observation: Observation, experiment: Experiment) -> list[Parameter]:
        drive = self.drive
        step = CLOCK_STEP * self.frame_interval
        clock = Parameter("clock_offset", "s", drive.clock_offset, 0.0, step, source="timing", changes_wall=False)
        if drive.clock_is_free:
            parameters = [replace(clock, std=self.video_length, role="free")]
        else:
            readings = drive.air.time if drive.origin == "log" else observation.frame_times
            std = _TIMING_PER_INTERVAL * float(np.median(np.diff(readings)))
            stated = experiment.uncertainty.time
            parameters = [replace(clock, std=std if stated is None else stated, role=self.role_of_given_clock)]

        rate = observation.typed_frame_rate
        if rate:
            std = (experiment.uncertainty.frame_rate or _TYPED_RATE).within(rate, "frame_rate") / rate
            parameters.append(
                Parameter("frame_rate", "Hz", rate, std, RELATIVE_STEP / 10, "log", "held", changes_wall=False)
            )
        return parameters

    def parameters(self, observation: Observation, wall: Wall, experiment: Experiment) -> list[Parameter]:
        """The clock offset, a typed frame rate, and the size of the surroundings' change."""
        parameters = super().parameters(observation, wall, experiment) + self._clock(observation, experiment)
        surroundings = self.drive.changing_surroundings
        if surroundings and surroundings.change:
            stated = experiment.uncertainty.surroundings
            std = stated.of(surroundings.change) / surroundings.change if stated else surroundings.relative_std
            parameters.append(Parameter("surroundings_factor", "1", 1.0, std, SHARE_STEP, source="surroundings"))
        return parameters

    def hypotheses(self, observation: Observation, wall: Wall, experiment: Experiment, h: float) -> list[Hypothesis]:
        """A wrong frame rate, a wall that had not settled before the first step, and natural convection."""
        hypotheses = frame_rate_hypotheses(observation)
        if np.count_nonzero(self.times.last < self.drive.steps[0].time) >= _FEWEST_EARLY_BINS and not self.times.period:
            hypotheses.append(
                Hypothesis("unsettled-start", _START_IS_UNSETTLED, pixel_parameter="excess", size=_USUAL_EXCESS)
            )
        if wall.gives_h and experiment.fit.h_exponent is None and not wall.h_exponent:
            hypotheses.append(buoyancy_hypothesis(h))
        return hypotheses

    def at(self, values: Mapping[str, float]) -> Self:
        """`time_scale` is the typed frame rate over the true one."""
        changed = super().at(values)
        offset = values.get("clock_offset", self.drive.clock_offset)
        if "time_scale" in values:
            scale = values["time_scale"]
            if self.drive.clock_is_free:  # the first step stays at the same frame
                offset += (1 - scale) * (self.drive.logged_steps[0].time - offset)
            changed = replace(changed, times=replace(self.times, nodes=scale * self.times.nodes))
        surroundings = self.drive.changing_surroundings
        if surroundings and "surroundings_factor" in values:
            surroundings = surroundings.times(values["surroundings_factor"])
        return changed.with_drive(clock_offset=offset, changing_surroundings=surroundings)

    @property
    def _sharp_steps(self) -> list[Step]:
        return [step for step in self.drive.steps if step.settled - step.time < self.frame_interval]

    def unpredictable_bins(self, discretisation: Discretisation) -> Array:
        """Just after a sharp step the surface moves as the root of time, so it depends on milliseconds."""
        times = self.times
        apart = times.nodes[:, None] - np.array([step.time for step in self._sharp_steps])
        if times.period:
            apart = (apart + times.period / 2) % times.period - times.period / 2
        time_step = float(discretisation.edges[1] - discretisation.edges[0])
        guard = max(_GUARD_IN_STEPS * time_step, _GUARD_IN_INTERVALS * self.frame_interval)
        return np.logical_or.reduceat(abs(apart).min(axis=1, initial=np.inf) <= guard, times.first_node)

    def drift_covariance(self, frame_times: Array) -> Array:
        """The drift is a first-order autoregressive process.

        Phase averaging leaves only what drifts within a cycle. That differs from bin to bin, as each has other cycles.
        """
        period = self.times.period
        if period:
            cycles = np.ptp(frame_times) / period
            return np.eye(len(self.times)) * min(period / DRIFT_MEMORY, 1) / cycles
        time = self.times.middle
        return np.exp(-abs(time[:, None] - time) / min(DRIFT_MEMORY, np.ptp(time)))

    def air_noise_covariance(self, wall: Wall, point: Points, discretisation: Discretisation) -> Array | None:
        """The log's white noise passes through the wall's own response to a pulse of the air."""
        air = self.drive.air
        if not air.noise or self.times.period:
            return None
        edges, division, *_ = self.coarsened(discretisation, 0)
        step = float(edges[1] - edges[0])
        steps_per_pulse = math.ceil(len(edges) / _MOST_PULSES)
        room = np.full(len(edges) - 1, self.drive.surroundings)
        pulse = room + (np.arange(len(room)) > 0) * (np.arange(len(room)) <= steps_per_pulse)
        h, emissivity = self.faces(wall, point)
        exposure = Exposure(h, 0.0, emissivity, pulse, np.ones(1), room, room[:1])
        rise = layered_response(self.column(wall, point, division), exposure, step=step)[:, 0]
        rise = rise + air.sensor_lag * np.gradient(rise, step)

        delayed = np.lib.stride_tricks.sliding_window_view(np.r_[np.zeros(len(rise) - 1), rise], len(rise))
        in_bins = self.binned(Response(edges, delayed[::-steps_per_pulse].T))
        readings_per_pulse = steps_per_pulse * step / float(np.median(np.diff(air.time)))
        return air.noise**2 / readings_per_pulse * in_bins @ in_bins.T

    def is_covered_by(self, discretisation: Discretisation) -> bool:
        """They were laid with room to spare at both ends."""
        return abs(self._solved_span()[1] - discretisation.edges[-1]) < ROOM_FOR_OFFSET * self.video_length / 2

    def variables(self, kelvin: Array, gain: Array) -> dict[str, Variable]:
        """The histories of the air and of the surroundings."""
        variables = {"air": Variable(self.in_bins(self.drive.air.at), "K", "air temperature", ("time",))}
        if self.drive.changing_surroundings:
            history = self.in_bins(self.drive.changing_surroundings.history.at)
            variables["surroundings"] = Variable(history, "K", "temperature of the surroundings", ("time",))
        return variables

    def in_bins(self, history: Callable[[Array], Array]) -> Array:
        """(bin,): the means of a function of the logger's time."""
        return self.times.average(history(self.times.nodes + self.drive.clock_offset))
