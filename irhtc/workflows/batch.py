"""A campaign of experiments on Dask."""

from __future__ import annotations

import contextlib
import functools
import glob
import hashlib
import json
import os
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path, PurePath
from typing import Any, Literal

from irhtc._core.errors import InputError
from irhtc._core.files import natural_key, sizes_and_dates
from irhtc._core.formatting import write_csv
from irhtc._core.outputs import begins_with, refuse_overwriting, replacing, write_text
from irhtc._core.threads import thread_count
from irhtc._core.types import Progress, no_progress
from irhtc._core.version import __version__
from irhtc.experiment import Experiment, load_experiment
from irhtc.readers import input_files
from irhtc.result import Headline, headline

from ._cluster import NoResult, results_of
from .run import default_folder, map_into, outputs_of_run

_STAMP = ".irhtc-batch.json"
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


@dataclass(frozen=True)
class Outcome:
    """How one run of a batch ended."""

    status: Literal["mapped", "unchanged", "failed"]
    headline: Headline | None = None
    error: str = ""


def _fingerprint(experiment: Experiment, folder: Path, *, report: bool) -> str:
    """Of the program's version, the settings, and the size and date of every input and output."""
    files = [*input_files(experiment), *(folder / name for name in outputs_of_run(folder, report=report))]
    states = sizes_and_dates(files)
    return hashlib.sha256(repr((__version__, report, experiment.as_toml(), states)).encode()).hexdigest()


def _earlier_headline(experiment: Experiment, folder: Path, *, report: bool) -> Headline | None:
    """Of the run that is in the folder, if nothing has changed since."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):  # no usable record of an earlier run
        stamp = json.loads((folder / _STAMP).read_text("utf-8"))
        if stamp["fingerprint"] == _fingerprint(experiment, folder, report=report):
            return Headline(**stamp["row"])
    return None


def run_one(file: Path, folder: Path, *, report: bool, force: bool) -> Outcome:
    """One run of a batch, on a worker. A failure is an outcome too."""
    try:
        experiment = load_experiment(file)
        earlier = None if force else _earlier_headline(experiment, folder, report=report)
        if earlier:
            return Outcome("unchanged", earlier)
        run = headline(map_into(experiment, folder, report=report, inputs=[file], progress=no_progress))
        stamp = {"fingerprint": _fingerprint(experiment, folder, report=report), "row": asdict(run)}
        write_text(folder / _STAMP, json.dumps(stamp))
    except (InputError, OSError) as error:
        return Outcome("failed", error=str(error))
    return Outcome("mapped", run)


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


def _stamp_date(folder: Path) -> int | None:
    return (folder / _STAMP).stat().st_mtime_ns if (folder / _STAMP).is_file() else None


def _outcome_on_disk(file: Path, folder: Path, date_before: int | None, *, report: bool, force: bool) -> Outcome | None:
    """Of a run whose answer never came, but whose files are whole."""
    is_new = _stamp_date(folder) != date_before
    with contextlib.suppress(InputError, OSError):
        run = _earlier_headline(load_experiment(file), folder, report=report)
        if run and (is_new or not force):
            return Outcome("mapped" if is_new else "unchanged", run)
    return None


def run_batch(
    jobs: dict[Path, Path], *, scheduler: str | None, workers: int | None, report: bool, force: bool, progress: Progress
) -> dict[Path, Outcome]:
    """Map each experiment file into its folder. Dask gives the run of a worker that dies to another one."""
    dates_before = {file: _stamp_date(folder) for file, folder in jobs.items()}
    calls = {
        file: functools.partial(run_one, file, folder, report=report, force=force) for file, folder in jobs.items()
    }
    results = results_of(calls, scheduler, min(workers or thread_count(), len(jobs)), progress)
    outcomes = {}
    for file, folder in jobs.items():
        result = results[file]
        if isinstance(result, NoResult):
            on_disk = _outcome_on_disk(file, folder, dates_before[file], report=report, force=force)
            result = on_disk or Outcome("failed", error=result.why)
        outcomes[file] = result
    return outcomes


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
