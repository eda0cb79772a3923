"""The error for bad input, the warning for a doubtful result, and help in wording them."""

from __future__ import annotations

import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_LONGEST_CAUSE = 120  # characters; a decoder's own message can run to pages


class InputError(ValueError):
    """A file or setting cannot be used. The message names the cause and the remedy."""


class IrhtcWarning(UserWarning):
    """A result was made, but there is a reason to doubt it."""


def emit(messages: Iterable[str]) -> None:
    """Raise each message as an `IrhtcWarning`, at the line of the user's own code that has led to it."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "irhtc":
        frame = frame.f_back
        level += 1
    for message in messages:
        warnings.warn(message, IrhtcWarning, stacklevel=level)


def nearest_choice(word: str, choices: Iterable[str]) -> str | None:
    """The choice of which `word` may be a misspelling, if there is one."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return by_lower_case[near[0]] if near else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists them all if none is near."""
    choices = list(choices)
    nearest = nearest_choice(word, choices)
    if nearest is not None:
        return f"Did you mean '{nearest}'?"
    return f"The choices are: {', '.join(choices)}."


@contextmanager
def damaged(source: object, kind: str) -> Iterator[None]:
    """Turn whatever a decoder raises on a spoilt file into an error that says so."""
    try:
        yield
    except (InputError, PermissionError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:_LONGEST_CAUSE] or type(error).__name__
        raise InputError(f"{source} is a damaged {kind} ({cause}). Export or copy it again.") from error
