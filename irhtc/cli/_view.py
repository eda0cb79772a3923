"""The command that opens the set-up page."""

from __future__ import annotations

import contextlib
import sys
import threading
import webbrowser
from pathlib import Path
from typing import Any

import typer

from irhtc._core.errors import InputError

from ._console import say
from ._maps import is_experiment
from ._video_flags import with_video_flags


def _tell_link(link: str) -> None:
    say(f"Open this link. It works once: {link}")
    sys.stdout.flush()


def _open_browser(link: str) -> None:
    """On a thread, since it may not return while the browser runs. A text browser would only use up the link."""
    with contextlib.suppress(webbrowser.Error):
        browser = webbrowser.get()
        if Path(browser.name).name not in ("www-browser", "links", "elinks", "lynx", "w3m"):
            threading.Thread(target=browser.open, args=(link,), daemon=True).start()


@with_video_flags
def view(
    source: Path = typer.Argument(help="A video, or an experiment file."),
    output: Path | None = typer.Option(
        None, "--output", "-o", help="For a video, the experiment file to save; by default one beside it."
    ),
    port: int = typer.Option(0, min=0, max=65535, show_default=False, help="By default any free one."),
    no_browser: bool = typer.Option(False, "--no-browser", help="Only print the link."),
    *,
    flags: dict[str, Any],
) -> None:
    """See a video in a browser, set it up by pointing, and map it."""
    from irhtc.workflows.view import Bench, Server, draft_of_experiment, draft_of_video

    if not is_experiment(source):
        draft = draft_of_video(source, flags, output)
    elif output:
        raise InputError("An experiment file is saved in its own place. Leave out -o, or open a copy.")
    else:
        draft = draft_of_experiment(source, flags)

    with contextlib.closing(Bench(draft)) as bench:
        server = Server(bench, port, _tell_link)
        say(f"The set-up is saved as {draft.file}, when you press Save. Ctrl-C ends the page.")
        _tell_link(server.link)
        if not no_browser:
            _open_browser(server.link)
        server.serve()
    unsaved = draft.unsaved_keys()
    if unsaved:
        say("These changes were not saved:", *(f"  {key}" for key in unsaved))
