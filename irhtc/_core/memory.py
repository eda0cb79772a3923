"""Remembering what was read from a video, so that mapping it again with other settings need not read it again."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

_Result = TypeVar("_Result")


def _digest(parts: tuple[object, ...]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode() + part.tobytes())
        else:
            digest.update(f"{part!r};".encode())
    return digest.hexdigest()


@dataclass(frozen=True)
class Memory:
    """The latest answers of each kind of work, by all that they depend on. The plain `Memory()` keeps nothing."""

    size: int = 0
    """How many answers of each kind are kept."""
    _given: str = ""
    _results: dict[str, dict[str, Any]] = field(default_factory=dict)

    def given(self, *parts: object) -> Memory:
        """The same memory, for work that also depends on these: arrays, or values that their `repr` tells whole."""
        return replace(self, _given=_digest((self._given, *parts))) if self.size else self

    def recall(self, kind: str, work: Callable[[], _Result]) -> _Result:
        """What `work` gives. Nobody may change that afterwards."""
        if not self.size:
            return work()
        results = self._results.setdefault(kind, {})
        result: _Result = results.pop(self._given) if self._given in results else work()
        results[self._given] = result  # as the newest
        if len(results) > self.size:
            del results[next(iter(results))]
        return result


NO_MEMORY = Memory()
