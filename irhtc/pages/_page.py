"""A page as one file that needs no network. All that users wrote reaches it as JSON, and is set as text."""

from __future__ import annotations

import json
from importlib import resources
from string import Template
from typing import Any

from plotly.offline import get_plotlyjs

from irhtc._core.version import __version__

_FOLDERS_OF_EVERY_PAGE = ("shared", "result")


def _assets(folders: tuple[str, ...], suffix: str) -> str:
    """The files of one kind in these folders, joined. One that is named after its folder starts it, and comes last."""
    texts = []
    for folder in folders:
        files = [
            file for file in (resources.files(__package__) / "assets" / folder).iterdir() if file.name.endswith(suffix)
        ]
        files.sort(key=lambda file: (file.name == f"{folder}{suffix}", file.name))
        texts += [file.read_text("utf-8") for file in files]
    return "\n".join(texts)


def page_html(folder: str, data: dict[str, Any], *, has_server: bool = False) -> str:
    """The page whose own parts are in this folder of `assets/`."""
    folders = (*_FOLDERS_OF_EVERY_PAGE, folder)
    text = json.dumps(data | {"version": __version__}, allow_nan=False, separators=(",", ":"))
    return Template(_assets(("shared",), ".html")).substitute(
        connections="'self'" if has_server else "'none'",
        style=_assets(folders, ".css"),
        body=_assets((folder, "result"), ".html"),
        data=text.replace("<", "\\u003c"),  # so that no text can end the script
        plotly=get_plotlyjs(),
        scripts=_assets(folders, ".js"),
    )
