"""What there is to say of a run with a heater or a lamp."""

from __future__ import annotations

import numpy as np

from irhtc._core.findings import Findings
from irhtc._core.formatting import percent, plain
from irhtc._core.statistics import typical
from irhtc._core.types import Array
from irhtc.experiment import Experiment
from irhtc.fitting import FullFit, Solution
from irhtc.observing import Drive, Observation

from ._budget import held_clock_std
from ._heating_budget import CAPACITY_AGREES

_MOSTLY_LOSSES = 0.5  # of the heat; h is then a small difference of large numbers
_TIMING_MATTERS = 0.005  # of h, which is half the aim


def _describe(observation: Observation, drive: Drive, findings: Findings) -> None:
    heating = drive.heating
    assert heating is not None
    size = f"{plain(heating.flux, 4)} W/m²" if heating.flux_is_known else "A flux of unknown size"
    if heating.is_steady:
        against = "the cold surface" if heating.has_cold_state else "the air, so the camera's offset counts in full"
        when = f"in a steady state. The rise is taken over {against}"
    elif heating.period:
        cycles = np.ptp(observation.frame_times) / heating.period
        when = f"with a period of {plain(heating.period, 5)} s. {cycles:.0f} cycles are folded into one"
    else:
        when = f"first switched at {drive.steps[0].time:.2f} s"
    findings.note("heating", f"{size} on the {heating.face}, {when}.")
    if drive.clock_is_free:
        side = "behind" if drive.clock_offset < 0 else "ahead of"
        findings.note(
            "clock-offset",
            f"Clock offset: the heating's times are {abs(drive.clock_offset):.3f} s {side} the video's (fitted).",
        )


def _check_held_clock(
    observation: Observation, experiment: Experiment, relative_timing: float, findings: Findings
) -> None:
    """Say what a clock costs that was not fitted."""
    assert experiment.heating is not None
    seconds = held_clock_std(observation, experiment.uncertainty)
    if not seconds:
        return
    cost = f"Each 10 ms by which it is wrong changes h by {percent(0.01 * relative_timing / seconds)}."
    if experiment.heating.clock_offset != "auto":
        findings.note("clock-offset", f"The clock offset is taken as given. {cost}")
    elif relative_timing > _TIMING_MATTERS:
        findings.caution(
            "clock-not-fitted",
            f"A pure sine cannot tell the clock offset from the wall's own lag, so it is taken as zero. {cost}",
            "Flash the lamp on and off; or trigger the camera from the lamp, and give [heating] clock_offset and "
            "[uncertainty] time.",
        )


def _check_capacity(fit: FullFit, findings: Findings) -> None:
    """How fast the wall begins to warm is the flux over its capacity, whatever h is. That checks both."""
    factor = fit.wall.free_factor
    found = f"The wall warms as if it held {factor:.2f} times the heat that [wall] states"
    if 1 / CAPACITY_AGREES < factor < CAPACITY_AGREES:
        findings.note("capacity-fitted", f"{found}, which bears out the flux and the camera's gain.")
        return
    findings.caution(
        "flux-or-capacity",
        f"{found}. If that is paint or thickness, h is right. If it is the flux or the camera's gain, h is about "
        f"{plain(1 / factor, 2)} times what it is here.",
        "Check [wall] paint and thickness, [heating] flux or area, and [camera] emissivity.",
    )


def _check_losses(solution: Solution, good: Array, findings: Findings) -> None:
    losses = 1 - typical(solution.h / solution.h_of_wall, good)
    if losses > _MOSTLY_LOSSES:
        findings.caution(
            "mostly-losses",
            f"Radiation and the other face take {percent(losses)} of the heat, so h rests on what is stated of them.",
            "Give [uncertainty] other_h and emissivity; or shield the other face.",
        )


def check_heating(
    observation: Observation,
    fit: FullFit,
    solution: Solution,
    experiment: Experiment,
    findings: Findings,
    *,
    budget: dict[str, Array],
    good: Array,
) -> None:
    """Note how the wall was heated, and warn of what the run cannot tell."""
    if fit.wall.other_face:
        _check_losses(solution, good, findings)
    if fit.drive.heating is None:
        return
    _describe(observation, fit.drive, findings)
    if not fit.drive.clock_is_free and "timing" in budget:
        _check_held_clock(observation, experiment, typical(budget["timing"] / solution.h, good), findings)
    if fit.wall.free_input == "capacity":
        _check_capacity(fit, findings)
    elif fit.wall.free_input == "paint" and fit.wall.paint:
        findings.note(
            "paint-fitted", f"The paint acts as {plain(1e6 * fit.wall.paint.metres)} µm of it would (fitted)."
        )
