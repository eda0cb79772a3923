"""report.html, and the data from which either page shows a result."""

from __future__ import annotations

from pathlib import Path

import xarray as xr

from irhtc._core.outputs import bears
from irhtc._core.types import Array

from ._page import page_html
from ._result import picture_data, result_data

__all__ = ["is_report", "region_page", "report_html", "result_data"]

_OUR_MARK = '<meta name="generator" content="irhtc">'


def report_html(result: xr.Dataset) -> str:
    """The text of a result's report."""
    return page_html("report", result_data(result))


def region_page(name: str, message: str, kelvin: Array) -> str:
    """The page without a result: only the picture, on which a region can be drawn."""
    rows, columns = kelvin.shape
    data = {"name": name, "size": [columns, rows], "picture": picture_data(kelvin)}
    verdict = {"verdict": "unusable", "verdict_text": "No map was made", "warnings": [{"text": message}]}
    return page_html("report", data | verdict)


def is_report(path: Path) -> bool:
    """Whether the file is a page that irhtc wrote."""
    return path.is_file() and bears(_OUR_MARK)(path)
