"""Numbers and tables as people and spreadsheets read them."""

from __future__ import annotations

import csv
import math
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

_FINEST_SHOWN = 1e-5  # of the value; further digits would be the solver's rounding
_STARTS_OF_FORMULAS = ("=", "+", "-", "@")
_WRITTEN_OUT = (1e-7, 1e10)  # beyond these sizes, the zeros would be harder to read than an exponent
_NEGLIGIBLE_PERCENT = 0.001
_REORDERS_TEXT = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def plain(value: float, digits: int = 3) -> str:
    """A number to this many digits, without an exponent or trailing zeros. Whole digits are never rounded away.

    >>> plain(387.4, 2), plain(0.00001234, 2), plain(2.5)
    ('387', '0.000012', '2.5')
    """
    if value == 0:
        return "0"
    if not _WRITTEN_OUT[0] <= abs(value) < _WRITTEN_OUT[1]:
        return f"{value:.{digits}g}"
    places = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:.{places}f}"
    return text.rstrip("0").rstrip(".") if places else text


def percent(share: float, digits: int = 2) -> str:
    """A share as a percentage.

    >>> percent(3.9), percent(0.00123)
    ('390 %', '0.12 %')
    """
    if abs(100 * share) < _NEGLIGIBLE_PERCENT:
        return "0 %"
    return f"{plain(100 * share, digits)} %"


def printable(text: str) -> str:
    r"""A user's text on one line, with whatever would command a terminal spelt out.

    >>> print(printable("a\x1b[2Jb"))
    a\x1b[2Jb
    """

    def shown(character: str) -> str:
        if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") or character in _REORDERS_TEXT:
            return character.encode("unicode_escape").decode()
        return character

    return "".join(map(shown, text))


def with_uncertainty(value: float, std: float) -> str:
    """Two digits of the uncertainty, and the value to match.

    >>> with_uncertainty(60.1234, 0.3456)
    '60.12 ± 0.35'
    """
    if not (math.isfinite(std) and std > 0):
        return plain(value, 4)
    first_digit = math.floor(math.log10(max(std, _FINEST_SHOWN * abs(value))))
    places = max(1 - first_digit, 0)
    return f"{value:.{places}f} ± {std:.{places}f}"


def counted(count: int, noun: str) -> str:
    """'1 warning' or '3 warnings'."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def listed(items: Iterable[str]) -> str:
    """The items as a sentence lists them.

    >>> listed(["root", "middle", "tip"])
    'root, middle and tip'
    """
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def _spreadsheet_cell(value: Any) -> str:
    if isinstance(value, str):
        would_run = value.lstrip().startswith(_STARTS_OF_FORMULAS) or value.startswith(("\t", "\r"))
        return f"'{value}" if would_run else value
    if value is None or math.isnan(value):
        return ""
    return f"{value:.7g}"


def write_csv(path: Path, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table in which a missing number is an empty cell, and text is never a formula."""
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        for row in [headings, *rows]:
            writer.writerow(_spreadsheet_cell(value) for value in row)
