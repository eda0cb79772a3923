"""Which runs are in the same flow, and how their blades correspond."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from irhtc._core.formatting import plain
from irhtc.result import Flow

from ._measured import Measured
from ._reduced import CONDITION, ReducedRun

SAME_SPEED = 0.03
"""Relative. A motor that is set to one speed comes within this, and nobody plans two speeds that are so close."""
_USUAL_EXPONENT = 0.65  # of the speed, in h: halfway between laminar and turbulent flow
_EXPONENT_STD = 0.15


def _are_close(first: float, second: float) -> bool:
    return abs(first - second) <= SAME_SPEED * max(abs(first), abs(second))


def is_same_flow(first: Flow, second: Flow) -> bool:
    """Whether runs of one design in these two flows are repeats."""
    numbers = [(flow.rpm, flow.air_speed, flow.pressure) for flow in (first, second)]
    is_same_fluid = first.fluid_name == second.fluid_name
    if is_same_fluid and first.has_stated_fluid:
        is_same_fluid = first.fluid == second.fluid
    return is_same_fluid and all(map(_are_close, *numbers))


def by_flow(runs: Sequence[ReducedRun]) -> list[list[ReducedRun]]:
    """The runs in groups of one flow. The groups' speeds ascend, and within each the runs keep their order."""
    groups: list[list[ReducedRun]] = []
    for run in runs:
        group = next((own for own in groups if all(is_same_flow(run.flow, other.flow) for other in own)), None)
        if group is None:
            groups.append([run])
        else:
            group.append(run)
    return sorted(groups, key=lambda own: (abs(own[0].flow.rpm), own[0].flow.air_speed, own[0].flow.pressure))


def nominal_flow(runs: Sequence[ReducedRun]) -> Flow:
    """That which stands for a group: the one with the median speeds."""
    rpm, air_speed = np.median([(run.flow.rpm, run.flow.air_speed) for run in runs], axis=0)
    return replace(runs[0].flow, rpm=float(rpm), air_speed=float(air_speed))


def flow_labels(flows: Sequence[Flow]) -> list[str]:
    """Each flow in words. The fluid and the pressure are named only if they vary."""
    labels = []
    for flow in flows:
        words = [f"{plain(flow.rpm, 4)} rpm"] if any(own.rpm for own in flows) else []
        if any(own.air_speed for own in flows):
            words.append(f"{plain(flow.air_speed)} m/s")
        if not all(_are_close(flow.pressure, own.pressure) for own in flows):
            words.append(f"{plain(flow.pressure / 1e3)} kPa")
        if len({own.fluid_name for own in flows}) > 1 or flow.has_stated_fluid:
            words.append(f"Pr {plain(float(flow.fluid.prandtl))}" if flow.has_stated_fluid else flow.fluid_name)
        labels.append(", ".join(words) or ("no forced flow" if flow.is_stated else "speed not stated"))
    return labels


def _speed_ratio(wanted: Flow, run: ReducedRun) -> float:
    """Without radii, it is taken as that of the speeds of rotation."""
    radii = run.proportions.radii
    own = run.flow.speed_at(radii).mean()
    if own > 0:
        return float(wanted.speed_at(radii).mean() / own)
    return wanted.rpm / run.flow.rpm if run.flow.rpm else 1.0


def at_flow(run: ReducedRun, flow: Flow) -> ReducedRun:
    """The run, corrected for the small difference between its own speed and this one."""
    ratio = _speed_ratio(flow, run)
    return run.with_h(lambda own: own.times(ratio**_USUAL_EXPONENT, _EXPONENT_STD * np.log(ratio)))


def as_repeat(run: ReducedRun, condition: object) -> ReducedRun:
    """The run, with the errors of its condition shared by all that are given the same `condition`."""

    def rekeyed(own: Measured) -> Measured:
        old = (CONDITION, run.name)
        new = (CONDITION, condition)
        return replace(own, shared={new if key == old else key: std for key, std in own.shared.items()})

    return run.with_h(rekeyed)


def _blades_are_unnumbered(run: ReducedRun) -> bool:
    motion = run.settings.get("motion", {})
    return motion.get("kind") == "rotor" and "angles" not in motion


def with_blades_matched(runs: Sequence[ReducedRun]) -> list[ReducedRun]:
    """Each part's blades numbered as in its first run.

    Without a tachometer, blade 1 is whichever stood first in the first frame. The blades are then recognised by their
    maps: the numbering is turned until those differ least.
    """
    firsts: dict[tuple[str, int], ReducedRun] = {}
    matched = []
    for run in runs:
        first = firsts.setdefault((run.labels.part, run.blades), run)
        if _blades_are_unnumbered(run) or _blades_are_unnumbered(first):
            maps, wanted = np.log(run.h["cell"].value), np.log(first.h["cell"].value)
            turns = [functools.partial(np.roll, shift=shift, axis=0) for shift in range(run.blades)]
            run = run.with_blades(min(turns, key=lambda turn: np.ma.masked_invalid(turn(maps) - wanted).var()))
        matched.append(run)
    return matched
