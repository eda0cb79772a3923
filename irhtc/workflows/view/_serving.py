"""The page's life, from start-up to Ctrl-C.

The scientific libraries take a second or two to load, and so does a browser. So the link is given out first, and each
library is loaded only just before it is needed.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import TYPE_CHECKING, Any

from irhtc._core.errors import InputError
from irhtc._core.files import require

from ._loading import prepare_for_map
from ._server import Server

if TYPE_CHECKING:
    from ._session import Session

_PAGE_IS_UP_AFTER = 1.5  # s; loading what a map needs any sooner would slow it
_HEARS_CTRL_C_WITHIN = 0.5  # s; on Windows it does not end a longer wait


def _session_of(source: Path, flags: dict[str, Any], output: Path | None, *, is_experiment: bool) -> Session:
    from ._opening import draft_of_experiment, draft_of_video
    from ._session import Session

    return Session(draft_of_experiment(source, flags) if is_experiment else draft_of_video(source, flags, output))


def serve(
    source: Path,
    flags: dict[str, Any],
    output: Path | None,
    *,
    is_experiment: bool,
    port: int,
    open_link: Callable[[str], None],
    tell: Callable[[str], None],
) -> None:
    """Serve the page of a video or an experiment file until Ctrl-C. `flags` are keys of [video] and [camera]."""
    if is_experiment and output:
        raise InputError("An experiment file is saved in its own place. Leave out -o, or open a copy.")
    if not any(sign in str(source) for sign in "*?["):  # a slip of the finger should open no browser
        require(source, "experiment file" if is_experiment else "video")

    def tell_link(link: str) -> None:
        tell(f"Open this link, which works once. Ctrl-C ends the page.\n{link}")

    awaited: Future[Session] = Future()
    server = Server(awaited, port, tell_link)
    link = server.link
    tell_link(link)
    open_link(link)

    session = _session_of(source, flags, output, is_experiment=is_experiment)
    awaited.set_result(session)
    tell(f"Save will write {session.draft.file}.")
    with contextlib.closing(session), contextlib.suppress(KeyboardInterrupt):
        time.sleep(_PAGE_IS_UP_AFTER)
        prepare_for_map()
        while True:
            time.sleep(_HEARS_CTRL_C_WITHIN)
    unsaved = session.draft.unsaved_keys()
    if unsaved:
        tell("\n  ".join(["These changes were not saved:", *unsaved]))
