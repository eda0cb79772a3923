"""Many experiment files on Dask."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import Any

from irhtc._core.errors import InputError
from irhtc._core.files import natural_key
from irhtc._core.formatting import write_csv
from irhtc._core.outputs import begins_with, refuse_overwriting, replacing
from irhtc._core.types import Progress

from ._jobs import Job, run_on_dask
from ._jobs import Outcome as Outcome
from .run import default_folder

_HEADINGS = (
    "experiment",
    "name",
    "status",
    "mean h (W/m2K)",
    "mean h_std (W/m2K)",
    "median tau (s)",
    "median Bi",
    "pixels",
    "result",
    "warnings",
    "verdict",
    "warning codes",
    "caveat",
)


def distinct_tails(paths: Sequence[PurePath]) -> list[PurePath]:
    """Each absolute path less the folders that all share. Where drives differ, the drive becomes a first folder."""
    if len({path.anchor.lower() for path in paths}) > 1:
        drives = [re.sub(r"\W+", "-", path.anchor).strip("-") for path in paths]
        return [PurePath(drive, *path.parts[1:]) for drive, path in zip(drives, paths)]
    shared = next(folder for folder in paths[0].parents if all(folder in path.parents for path in paths))
    return [PurePath(*path.relative_to(shared).parts) for path in paths]


def _experiment_files(pattern: str) -> list[Path]:
    names = [pattern] if os.path.exists(pattern) else glob.glob(pattern, recursive=True)
    candidates = [Path(name, "experiment.toml") if os.path.isdir(name) else Path(name) for name in names]
    files = sorted(filter(Path.is_file, candidates), key=natural_key)
    if not files:
        raise InputError(f"No experiment file matches {pattern}. Give a glob in quotes, like 'runs/*/experiment.toml'.")
    return [file.resolve() for file in files]


def experiments_in(patterns: Sequence[str], output: Path | None) -> dict[Path, Path]:
    """Each experiment file that the globs name, with its output folder."""
    folders = {file: default_folder(file) for pattern in patterns for file in _experiment_files(pattern)}
    if output is None:
        return folders
    return {file: output.resolve() / tail for file, tail in zip(folders, distinct_tails(list(folders.values())))}


def run_batch(
    jobs: dict[Path, Path], *, scheduler: str | None, workers: int | None, report: bool, force: bool, progress: Progress
) -> dict[Path, Outcome]:
    """Map each experiment file into its folder."""
    by_file = {file: Job(file, folder, [file], report, force) for file, folder in jobs.items()}
    return run_on_dask(by_file, scheduler, workers, progress)


def check_summary_path(path: Path, jobs: dict[Path, Path]) -> None:
    """Raise unless the batch's table can go to `path` without harm."""
    refuse_overwriting({path: begins_with(",".join(_HEADINGS[:3]))}, jobs)


def _row(file: Path, folder: Path, outcome: Outcome) -> list[Any]:
    cells: dict[str, Any] = {"experiment": str(file), "status": outcome.status, "warnings": outcome.error}
    run = outcome.headline
    if run:
        cells |= {"name": run.name, "median tau (s)": run.tau, "median Bi": run.biot, "pixels": run.pixels}
        cells |= {"result": str(folder), "warnings": " ".join(run.warnings)}
        cells |= {"verdict": run.verdict, "warning codes": " ".join(run.warning_codes), "caveat": run.caveat}
    if run and run.objections:
        cells["warnings"] = f"Do not use. {cells['warnings']}"
    if run and run.quantity == "h":
        cells |= {"mean h (W/m2K)": run.mean, "mean h_std (W/m2K)": run.mean_std}
    return [cells.get(heading) for heading in _HEADINGS]


def write_summary(path: Path, jobs: dict[Path, Path], outcomes: dict[Path, Outcome]) -> None:
    """The batch's table, with a row for each run."""
    with replacing(path) as temporary:
        write_csv(temporary, _HEADINGS, [_row(file, jobs[file], outcome) for file, outcome in outcomes.items()])
