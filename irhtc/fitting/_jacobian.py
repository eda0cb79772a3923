"""The derivatives of the wall's curves by the shared parameters, from finite differences.

Most of what a shared parameter does to a curve, a pixel's own parameters can do as well. Only the remainder tells the
shared parameter. So each derivative is split into those two parts on the table on which it was taken. The small errors
of interpolation, and of using it at other parameters, then cannot pass for information.
"""

from __future__ import annotations

import functools
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from irhtc._core.threads import thread_map
from irhtc._core.types import Array
from irhtc.drives import READOUT_TIME

from ._axis import LogAxis
from ._curve_table import Match, Readings
from ._terms import ASYMMETRY, EXCESS, interpolation
from ._wall_table import WallTable

_MARGIN = 1.5  # times the pixels' range of the unknown, over which the derivatives are taken
_MOST_LEVELS = 4  # one cubic
_MOST_TIME_STEPS = 1000  # which give a derivative to about 1 %
_LINEAR_OVER = 20  # finite-difference steps, beyond which the derivatives are taken anew
_ASYMMETRY_STEP = 0.05


def _axis_about(values: Array, axis: LogAxis) -> LogAxis:
    lowest, highest = np.quantile(values, [0.01, 0.99]) if len(values) else axis.values[[0, -1]]
    return LogAxis.spanning(max(lowest / _MARGIN, axis.values[0]), highest * _MARGIN)


class Jacobian:
    """The derivatives at one model, for pixels with about these `values` of the unknown. Each is taken when asked."""

    def __init__(self, model: WallTable, values: Array) -> None:
        levels = model.levels
        if levels.count > _MOST_LEVELS:
            levels = LogAxis(levels.start, levels.step * (levels.count - 1) / (_MOST_LEVELS - 1), _MOST_LEVELS)
        self.model = replace(
            model,
            axis=_axis_about(values, model.axis),
            levels=levels,
            discretisation=model.drive.coarsened(model.discretisation, _MOST_TIME_STEPS),
            pixel_parameters=frozenset(),
            solved={},
        )
        self._parts: dict[str, Array] = {}

    def serves(self, model: WallTable) -> bool:
        """Whether that model is near enough."""
        here = self.model.deviations
        return all(
            abs(model.deviations.get(name, 0) - here.get(name, 0)) <= _LINEAR_OVER * abs(parameter.step)
            for name, parameter in model.parameters.items()
        )

    def _following(self, name: str) -> float:
        """By how much ln h moves with this parameter while its derivative is taken.

        A factor on h and on the heat capacity changes a curve exactly as its inverse on the conductivity does. So both
        finite differences have the same error, and no curve seems to tell the level of h.
        """
        model = self.model
        is_capacity = name in model.parameters and model.parameters[name].is_capacity
        return float(is_capacity and model.problem.unknown == "h" and not model.drive.gain_is_known)

    def _derivative(self, name: str) -> Array:
        """(level, node, bin), K for a unit deviation."""
        model = self.model
        if name == EXCESS:
            return model.decay_of_modes()[EXCESS].powers[0]
        if name == ASYMMETRY:
            more, less = (model.as_curves(model.response_with(name, sign * _ASYMMETRY_STEP))[0] for sign in (1, -1))
            return (more - less) / (2 * _ASYMMETRY_STEP)
        parameter = model.parameters[name]
        if name == READOUT_TIME:  # for a row of 1
            return model.of_rows(parameter.step).powers[0] / parameter.step
        here = model.deviations.get(name, 0.0)
        step = parameter.step if here + parameter.step <= parameter.limits[1] else -parameter.step
        axis = replace(model.axis, start=model.axis.start + self._following(name) * step)
        return (replace(model.moved({**model.deviations, name: here + step}), axis=axis).curves - model.curves) / step

    @functools.cached_property
    def _own_design(self) -> tuple[Array, Array]:
        """(curve, bin, own): the derivatives by the unknown's logarithm, the offset and any gain; and their inverse."""
        model = self.model
        level, node = (index.ravel().astype(float) for index in np.indices(model.curves.shape[:2]))
        nodes = Match.at_nodes(node, model.axis)
        return model.table.sensitivities(nodes, level), model.table.influence(nodes, level)

    def _split(self, name: str) -> Array:
        """(curve, bin + own): the remainder, and then the change of each own parameter that makes up the rest."""
        design, inverse = self._own_design
        derivative = self._derivative(name).reshape(len(design), -1, 1)
        of_own = inverse @ derivative
        remainder = derivative - design @ of_own
        of_own[:, 0] -= self._following(name)
        return np.hstack([remainder, of_own])[..., 0]

    def at(
        self, names: Collection[str], model: WallTable, match: Match, readings: Readings, own: Array
    ) -> dict[str, Array]:
        """(pixel, bin), K: the derivatives of these pixels' curves. `own` are those by their own parameters."""
        owns = self._own_design[0].shape[-1]
        lacking = [name for name in names if name not in self._parts]
        self._parts |= dict(zip(lacking, thread_map(self._split, lacking)))

        axis, levels = self.model.axis, self.model.levels
        position = np.nan_to_num(axis.position(match.value))
        level = levels.position(model.levels.value(readings.level))
        weights = interpolation(position, level, axis.count, levels.count)
        gain = np.where(np.isfinite(match.value), match.gain, 0.0)[:, None]
        per_own = np.hstack([np.ones_like(gain), gain, gain])[:, :owns]
        derivatives = {}
        for name in names:
            remainder, of_own = np.split(weights @ self._parts[name], [-owns], axis=1)
            derivatives[name] = gain * remainder + (own[..., :owns] @ (per_own * of_own)[..., None])[..., 0]
        if READOUT_TIME in derivatives:
            derivatives[READOUT_TIME] *= 0.0 if readings.row is None else readings.row[:, None]
        return derivatives
