"""Finding files."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from .errors import InputError, nearest_choice


def require(path: Path, what: str) -> Path:
    """`path`, or an error that says which file is missing and offers a near name."""
    if path.exists():
        return path
    siblings = [sibling.name for sibling in path.parent.iterdir()] if path.parent.is_dir() else []
    nearest = nearest_choice(path.name, siblings)
    if nearest is not None:
        raise InputError(f"The {what} {path} does not exist. Did you mean '{nearest}'?")
    raise InputError(f"The {what} {path} does not exist. Check the path; in a TOML file it is relative to that file.")


def require_file(path: Path, what: str) -> None:
    """Raise unless `path` exists and is no folder."""
    if require(path, what).is_dir():
        raise InputError(f"The {what} {path} is a folder. Name the file in it.")


def natural_key(path: Path) -> list[tuple[int, str]]:
    """A key that sorts frame_2 before frame_10."""
    parts = re.split(r"(\d+)", str(path))
    return [(int(part), "") if part.isdecimal() else (-1, part.lower()) for part in parts]


def sizes_and_dates(files: Iterable[Path]) -> list[tuple[str, int, int]]:
    """Of those that exist, by which a change to any is noticed."""
    return [(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files if file.exists()]
