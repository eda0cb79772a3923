"""The parameters that all pixels share, their priors, and the hypotheses about effects that nobody has stated."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from .types import Array

Scale = Literal["linear", "log", "square"]
"""The function of a parameter's value in which its prior is a normal distribution."""

Role = Literal["held", "fitted", "free"]
"""A held parameter keeps its stated value, and its prior only adds to the uncertainty. A fitted one moves within its
prior. A free one has no stated value that could be trusted, so it is fitted even where the model does not fit."""


def _signed_square(value: float) -> float:
    return value * abs(value)


@dataclass(frozen=True)
class Parameter:
    """One number that all pixels share.

    The fit works on its *deviation* from the stated value. On the linear scale that is the difference, on the log scale
    it is the logarithm of the ratio, and on the square scale it is the difference of the squares.
    """

    name: str
    unit: str
    stated: float
    """In SI: the user's value, or what is assumed where the user says nothing."""
    std: float
    """The prior's standard deviation, as a deviation. Zero takes the stated value as exact."""
    step: float
    """The finite-difference step, as a deviation of either sign. The model is nearly linear over ten of these."""
    scale: Scale = "linear"
    role: Role = "fitted"
    source: str = ""
    """Its name in the uncertainty budget, if that is not its own."""
    limits: tuple[float, float] = (-math.inf, math.inf)
    """Of the deviation."""
    changes_wall: bool = True
    """Whether it changes the wall's temperatures. If not, it changes only how the camera records them."""
    starts: tuple[float, ...] = ()
    """Further deviations from which a search starts, where the stated value may be far off."""
    is_capacity: bool = False
    """Whether the wall's heat capacity per area is in proportion to it."""

    @property
    def budget_name(self) -> str:
        """The source of uncertainty that it belongs to."""
        return self.source or self.name.replace("_", " ")

    def value(self, deviation: float) -> float:
        """The value in SI at this deviation."""
        if self.scale == "log":
            return self.stated * math.exp(deviation)
        if self.scale == "square":
            square = _signed_square(self.stated) + deviation
            return math.copysign(math.sqrt(abs(square)), square)
        return self.stated + deviation

    def deviation(self, value: float) -> float:
        """The deviation at this value in SI."""
        if self.scale == "log":
            return math.log(value / self.stated)
        if self.scale == "square":
            return _signed_square(value) - _signed_square(self.stated)
        return value - self.stated

    def std_in_si(self, deviation: float, std: float) -> float:
        """A standard deviation `std` about this `deviation`, in the parameter's own unit."""
        if self.scale == "log":
            return self.value(deviation) * std
        return (self.value(deviation + std) - self.value(deviation - std)) / 2


class Prior(NamedTuple):
    """A normal distribution of a parameter's deviation."""

    mean: float
    std: float


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """An effect that may be present though nobody has stated it, or an input that may be wrong."""

    name: str
    probability: float
    """Before the curves are looked at."""
    priors: dict[str, Prior] = field(default_factory=dict)
    """What these parameters' priors become if it is true."""
    starts: tuple[dict[str, float], ...] = ()
    """Deviations from which a search starts, where the effect may be too large for the model to be linear."""
    pixel_parameter: str = ""
    """A further parameter that each pixel gets if it is true."""
    size: float = 0.0
    """The standard deviation of that parameter's prior."""
    drift: Array | None = None
    """(bin, bin), K2: the covariance of an error of the camera that it brings to all pixels."""
    source: str = ""
    """Its name in the uncertainty budget, if that is not its own."""
    agrees_with_drift: Callable[[Array], bool] = lambda _: True
    """Whether the rest of the picture agrees with this estimate (bin,) of that error, in K."""
    is_input_error: bool = False
    """A blunder is no part of a measurement's uncertainty, so it counts only if the curves show it."""
    hint: str = ""
    """What speaks for it besides the curves, as a sentence."""

    def __hash__(self) -> int:
        """The same in each run, so that sets of hypotheses keep their order and results repeat to the last digit."""
        return hash((*self.name.encode(), self.probability))

    @property
    def is_expected(self) -> bool:
        """Whether it is more likely than not before the curves are looked at."""
        return self.probability > 1 / 2
