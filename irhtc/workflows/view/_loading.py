"""Importing on several threads. Two that load a large package at once may each find it half made."""

from __future__ import annotations

import importlib
import threading

NEEDED_FOR_MAP = ("irhtc.pipeline", "irhtc.pages.report", "irhtc.workflows.run", "numba")

_importing = threading.Lock()


def import_in_turn(*names: str) -> None:
    """Import these modules while no other thread of ours imports any."""
    for name in names:
        with _importing:
            importlib.import_module(name)
