"""Loading libraries while other threads serve the page. Two that load one at once may each find it half made."""

from __future__ import annotations

import importlib
import threading

_NEEDED_FOR_MAP = ("irhtc.pipeline", "irhtc.pages.report", "irhtc.workflows.run", "numba")

_loading = threading.Lock()


def import_in_turn(name: str) -> None:
    """Import a module while no other thread of ours loads any."""
    with _loading:
        importlib.import_module(name)


def prepare_for_map() -> None:
    """Load all that a map needs. After the first time it costs nothing."""
    for name in _NEEDED_FOR_MAP:
        import_in_turn(name)

    from irhtc._core.threads import fitting_pixels

    # The first use lists the loaded libraries, which deadlocks with a thread that is loading one.
    with _loading, fitting_pixels():
        pass
