"""Mapping many runs, each into its folder: only those that have changed, and past any that fails."""

from __future__ import annotations

import contextlib
import functools
import gc
import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal, TypeVar

from irhtc._core.errors import InputError
from irhtc._core.fields import IN_MEMORY
from irhtc._core.files import sizes_and_dates
from irhtc._core.outputs import write_text
from irhtc._core.threads import thread_count
from irhtc._core.types import Progress, no_progress
from irhtc._core.version import __version__
from irhtc.experiment import Experiment, load_experiment
from irhtc.readers import input_files
from irhtc.result import Headline, headline

from ._cluster import NoResult, results_of
from .run import map_into, outputs_of_run

_Key = TypeVar("_Key")

_STAMP = ".irhtc-batch.json"


@dataclass(frozen=True)
class Outcome:
    """How one run ended."""

    status: Literal["mapped", "unchanged", "failed"]
    headline: Headline | None = None
    error: str = ""


def failure(error: Exception) -> Outcome:
    """Of a run that has raised this."""
    is_for_users = isinstance(error, InputError | OSError)
    return Outcome("failed", error=str(error) if is_for_users else f"{type(error).__name__}: {error}")


@dataclass(frozen=True)
class Job:
    """One run, and where it goes."""

    source: Path | Experiment
    folder: Path
    inputs: list[Path]
    """The files that must not be written over, beside those that the experiment names."""
    report: bool
    force: bool
    """Whether to map it even if nothing has changed."""

    def _experiment(self) -> Experiment:
        return load_experiment(self.source) if isinstance(self.source, Path) else self.source

    def _fingerprint(self, experiment: Experiment) -> str:
        """Of the program's version, the settings, and the size and date of every input and output."""
        outputs = (self.folder / name for name in outputs_of_run(self.folder, report=self.report))
        states = sizes_and_dates([*input_files(experiment), *outputs])
        return hashlib.sha256(repr((__version__, self.report, experiment.as_toml(), states)).encode()).hexdigest()

    def _earlier_headline(self, experiment: Experiment) -> Headline | None:
        """Of the run that is in the folder, if nothing has changed since."""
        if IN_MEMORY in experiment.as_toml():  # an array has no size and date
            return None
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):  # no usable record of an earlier run
            stamp = json.loads((self.folder / _STAMP).read_text("utf-8"))
            if stamp["fingerprint"] == self._fingerprint(experiment):
                return Headline(**stamp["row"])
        return None

    def run(self) -> Outcome:
        """Map it, if need be. A failure of any kind is an outcome too, so that it stops no other run."""
        try:
            experiment = self._experiment()
            earlier = None if self.force else self._earlier_headline(experiment)
            if earlier:
                return Outcome("unchanged", earlier)
            run = headline(
                map_into(experiment, self.folder, report=self.report, inputs=self.inputs, progress=no_progress)
            )
            stamp = {"fingerprint": self._fingerprint(experiment), "row": asdict(run)}
            write_text(self.folder / _STAMP, json.dumps(stamp))
        except Exception as error:
            return failure(error)
        finally:
            gc.collect()  # a fit and its figures refer to themselves, and would still be there during the next run
        return Outcome("mapped", run)

    def stamp_date(self) -> int | None:
        """Of the record that a finished run leaves."""
        return (self.folder / _STAMP).stat().st_mtime_ns if (self.folder / _STAMP).is_file() else None

    def outcome_on_disk(self, date_before: int | None) -> Outcome | None:
        """Of a run whose answer never came, but whose files are whole."""
        is_new = self.stamp_date() != date_before
        with contextlib.suppress(InputError, OSError):
            run = self._earlier_headline(self._experiment())
            if run and (is_new or not self.force):
                return Outcome("mapped" if is_new else "unchanged", run)
        return None


def run_on_dask(
    jobs: Mapping[_Key, Job], scheduler: str | None, workers: int | None, progress: Progress
) -> dict[_Key, Outcome]:
    """Dask gives the run of a worker that dies to another one."""
    dates_before = {key: job.stamp_date() for key, job in jobs.items()}
    calls = {key: functools.partial(Job.run, job) for key, job in jobs.items()}
    results = results_of(calls, scheduler, min(workers or thread_count(), len(jobs)), progress)
    outcomes = {}
    for key, job in jobs.items():
        result = results[key]
        if isinstance(result, NoResult):
            result = job.outcome_on_disk(dates_before[key]) or Outcome("failed", error=result.why)
        outcomes[key] = result
    return outcomes
