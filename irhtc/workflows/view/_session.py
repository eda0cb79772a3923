"""All that the page can ask for and do."""

from __future__ import annotations

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from irhtc._core.errors import InputError
from irhtc._core.memory import Memory
from irhtc._core.schema import path_as_text
from irhtc.experiment import LENS_KEYS, Experiment, experiment_in
from irhtc.physics import MATERIALS

from ._draft import Draft
from ._film import Film
from ._guard import NotAllowed
from ._job import Job
from ._loading import import_in_turn
from ._neighbours import LOG_SUFFIXES, MESH_SUFFIXES, files_beside

# The page can set these keys and no others. Of them, only a log and a mesh name a file.
_EDITABLE = {
    "video": ("pixel_size", "frame_rate", "values"),
    "camera": ("emissivity", "reference_patch", "field_of_view"),
    "air": ("log", "columns", "unit"),
    "surroundings": ("patch", "column"),
    "wall": (
        "material",
        "thickness",
        "cooled_faces",
        "conductivity",
        "density",
        "specific_heat",
        "paint",
        "cooled_edges",
    ),
    "uncertainty": ("thickness",),
    "region": ("polygon", "exclude", "rotation", "leading_edge"),
    "geometry": ("points", "unit", "mesh", "frame"),
    "motion": ("kind", "rpm"),
}
_FILE_KEYS = {("air", "log"): LOG_SUFFIXES, ("geometry", "mesh"): MESH_SUFFIXES}
_NOT_FOR_READING = ("pixel_size", "reference_patch", *LENS_KEYS)
_PASSES_KEPT = 3  # so that going back to the setting before costs nothing either


def _is_plain(value: Any) -> bool:
    """Whether TOML can hold it as it is."""
    if isinstance(value, list):
        return all(map(_is_plain, value))
    return isinstance(value, str | int | float) and value == value  # which NaN is not


class Session:
    """Requests come on several threads. One lock guards the draft and the job, and another the video."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._lock = threading.RLock()
        self._film_lock = threading.RLock()
        self._memory = Memory(_PASSES_KEPT)
        self._job: Job | None = None
        self._reading = self._for_reading()
        self._film = Film(self._reading)

    def close(self) -> None:
        """Stop any map, and let go of the video."""
        self.stop_map()
        with self._film_lock:
            self._film.close()

    def _for_reading(self, *more_tables: str) -> Experiment:
        """Without all that a frame does not depend on, so that the video shows whatever the rest still lacks."""
        tables = self.draft.tables()
        wanted = {name: tables[name] for name in ("video", "camera", *more_tables) if name in tables}
        if isinstance(wanted.get("camera"), dict) and wanted["camera"].get("two_point") == "air":
            wanted["air"] = tables.get("air", {})
        for name in ("video", "camera"):
            if isinstance(wanted.get(name), dict):
                wanted[name] = {key: value for key, value in wanted[name].items() if key not in _NOT_FOR_READING}
        return experiment_in(wanted, self.draft.file)

    def _reopen_if_needed(self) -> None:
        reading = self._for_reading()
        if reading != self._reading:
            film = Film(reading)
            with self._film_lock:
                self._film.close()
                self._film = film
            self._reading = reading

    @contextmanager
    def film(self) -> Iterator[Film]:
        """The video, for the length of a block."""
        with self._film_lock, np.errstate(all="ignore"):  # a pixel without a reading is NaN
            yield self._film

    def _choices(self, table: str, key: str) -> list[str]:
        """The files that this key may name: those beside the video, and the one that the experiment file names."""
        beside = files_beside(self._reading.video.path, self._film.footage.files, _FILE_KEYS[table, key])
        saved = self.draft.saved_tables().get(table, {}).get(key)
        names = [path_as_text(file, self.draft.file.parent) for file in beside]
        return names if saved is None or saved in names else [saved, *names]

    def change(self, changes: Any) -> None:
        """Apply a list of [table, key, value]. The key None takes [geometry] out."""
        if not (isinstance(changes, list) and all(isinstance(one, list) and len(one) == 3 for one in changes)):
            raise NotAllowed
        with self._lock:
            for table, key, value in changes:
                self._check(table, key, value)
            for table, key, value in changes:
                if key is None:
                    self.draft.drop(table)
                else:
                    self.draft.change(table, key, value)

    def _check(self, table: Any, key: Any, value: Any) -> None:
        if (table, key) == ("geometry", None):
            return
        if not isinstance(table, str) or key not in _EDITABLE.get(table, ()):
            raise NotAllowed
        if value is None:
            return
        if not _is_plain(value) or ((table, key) in _FILE_KEYS and value not in self._choices(table, key)):
            raise NotAllowed

    def state(self) -> dict[str, Any]:
        """The settings as they stand, and what still keeps them from being mapped."""
        with self._lock:
            draft = self.draft
            tables = draft.tables()
            text = ""
            problem = ""
            is_mapped = False
            try:
                text = draft.text()
                experiment = draft.experiment()
                is_mapped = bool(self._job and self._job.result is not None and self._job.experiment == experiment)
            except InputError as error:
                problem = str(error)
            try:
                self._reopen_if_needed()
            except InputError as error:
                problem = problem or str(error)
            return {
                "video": self._film.facts()
                | {"name": self._reading.video.path.name, "read_as": self._reading.as_toml()},
                "file": draft.file.name,
                "tables": json.loads(json.dumps(tables, default=str), parse_constant=str),  # TOML has dates and NaN too
                "text": text,
                "problem": problem,
                "is_saved": draft.is_saved,
                "is_mapped": is_mapped,
                "has_job": self._job is not None,
                "choices": {
                    "air.log": self._choices("air", "log"),
                    "geometry.mesh": self._choices("geometry", "mesh"),
                    "wall.material": sorted(MATERIALS),
                },
            }

    def channels(self) -> dict[str, Any]:
        """The log beside the surface."""
        import_in_turn("irhtc.observing")  # which the first frame need not wait for
        from ._channels import channels_beside

        with self._lock:
            experiment = self._for_reading("air", "surroundings")
            air_steps = "heating" not in self.draft.tables()
        with self.film() as film:
            return channels_beside(film.footage, film.memory, experiment, air_steps=air_steps)

    def start_map(self) -> None:
        """In place of any that is under way."""
        with self._lock:
            experiment = self.draft.experiment()
            self.stop_map()
            self._job = Job(experiment, self._memory)

    def stop_map(self) -> None:
        """If one is under way."""
        if self._job:
            self._job.stop()

    def news(self) -> dict[str, Any]:
        """Of the latest map."""
        if self._job is None:
            raise InputError("Nothing has been mapped yet.")
        return self._job.news()

    def save(self) -> str:
        """Write the experiment file. Returns what to tell the user."""
        with self._lock:
            self.draft.save()
        return f"Saved as {self.draft.file}."

    def save_results(self) -> str:
        """Write what `irhtc map` would, and the experiment file that gives it."""
        from irhtc.workflows.run import default_folder, save_result

        with self._lock:
            job = self._job
            if job is None or job.result is None or job.experiment != self.draft.experiment():
                raise InputError("The set-up has changed since the last map. Press Map first.")
            self.draft.save()
            folder = default_folder(self.draft.file)
            names = [file.name for file in save_result(job.result, folder)]
        return f"Saved {self.draft.file.name}, and {', '.join(names)} in {folder}."
