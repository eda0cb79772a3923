"""What any technique hands to the result."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from irhtc._core.types import Array
from irhtc.experiment import Face

H_UNITS = "W m-2 K-1"


@dataclass(frozen=True)
class Variable:
    """Named values with their unit. A last dimension 'pixel' runs over the region, and becomes a map."""

    values: Array
    units: str
    long_name: str
    dims: tuple[str, ...] = ("pixel",)

    def only_where(self, shown: Array) -> Variable:
        """With NaN at the pixels at which `shown` is false."""
        return self if shown.all() else replace(self, values=np.where(shown, self.values, np.nan))


@dataclass(frozen=True)
class Curves:
    """The measured and the fitted history of some pixels."""

    pixels: Array
    """(curve,): indices among the region's pixels."""
    measured: Array
    """(bin, curve), K."""
    fitted: Array
    """(bin, curve), K; NaN in the bins that were not fitted."""


@dataclass(frozen=True)
class Budget:
    """The uncertainty of h, and what it leaves out."""

    stds: dict[str, Array]
    """Each source's standard uncertainty (pixel,), W m-2 K-1."""
    exact_inputs: dict[str, float]
    """For each of the main inputs that has no stated uncertainty: a typical d ln h / d ln input."""
    of_faces: dict[Face, Array] = field(default_factory=dict)
    """The whole standard uncertainty (pixel,) of the 'front' and the 'back', where they are told apart."""

    @property
    def facts(self) -> dict[str, Any]:
        """What it leaves out, as the result's attributes."""
        sensitivities = {f"sensitivity_to_{name}": value for name, value in self.exact_inputs.items()}
        return {"taken_as_exact": " ".join(self.exact_inputs)} | sensitivities


@dataclass(frozen=True)
class Estimate:
    """A technique's answer. The result, and through it the report, plots and exports, read nothing else of the fit."""

    quantity: str
    """The name of the main map: 'h', or 'tau' where the wall is not known."""
    variables: dict[str, Variable]
    """The main map and whatever else the technique finds; NaN where a pixel has no value."""
    status: Array
    """(pixel,)."""
    budget: dict[str, Array]
    """Each source's standard uncertainty (pixel,), in the main map's unit. 'noise' is each pixel's own, and the
    pixels share the rest."""
    curves: Curves | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    """Single numbers and words, which become the result's attributes."""

    @property
    def main(self) -> Variable:
        """The main map."""
        return self.variables[self.quantity]
