"""Named values with their unit, as a result stores them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .types import Array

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
