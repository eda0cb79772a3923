"""Combining and propagating standard uncertainties, for the map and the point sensors alike."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ._base import Array, InputError, suggest


def combined(parts: Iterable[Any]) -> Array:
    """The root sum of squares of independent contributions, which may be maps."""
    return np.sqrt(sum((np.square(part) for part in parts), np.zeros(())))


def propagate(
    function: Callable[[dict[str, float]], Array], inputs: Mapping[str, float], stds: Mapping[str, float]
) -> dict[str, Array]:
    """Kline and McClintock: the change in `function`, to first order, for one standard uncertainty of each input."""
    for name in stds.keys() - inputs.keys():
        raise InputError(f"There is no input '{name}' to be uncertain of here. {suggest(name, inputs)}")
    stated = {name: std for name, std in stds.items() if std}
    base = function(dict(inputs)) if stated else np.zeros(())
    return {
        name.replace("_", " "): (function({**inputs, name: inputs[name] + 0.05 * std}) - base) / 0.05
        for name, std in stated.items()
    }
