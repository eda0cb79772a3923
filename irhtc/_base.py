"""What every layer shares: the error, the warning, the progress callback and a few constants."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import NDArray

Array: TypeAlias = "NDArray[Any]"
Progress: TypeAlias = Callable[[str, int, int], None]
"""Called with the name of the work, the units done and the units in all."""

ZERO_CELSIUS = 273.15


class InputError(ValueError):
    """A file or setting cannot be used. The message names the cause and the remedy."""


class IrhtcWarning(UserWarning):
    """A result was made, but there is a reason to doubt it."""


@dataclass
class Remarks:
    """What a run has to say: reasons to doubt its result, and facts on how it was made."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def warn(self, *messages: str) -> None:
        self.warnings += [text for text in dict.fromkeys(messages) if text not in self.warnings]

    def note(self, message: str) -> None:
        self.notes.append(message)


def no_progress(label: str, done: int, total: int) -> None:
    """The progress callback that shows nothing."""


def emit(messages: Iterable[str]) -> None:
    """Raise each message as an `IrhtcWarning` at the caller of the calling function."""
    for message in messages:
        warnings.warn(message, IrhtcWarning, stacklevel=3)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists them all if none is near."""
    by_lower = {choice.lower(): choice for choice in choices}
    if near := difflib.get_close_matches(word.lower(), by_lower, 1):
        return f"Did you mean '{by_lower[near[0]]}'?"
    return f"The choices are: {', '.join(by_lower.values())}."
