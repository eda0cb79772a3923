"""report.html: one file that needs no network. All that users wrote reaches the page as JSON, and is set as text."""

from __future__ import annotations

import json
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps

from irhtc._core.findings import Finding, Severity
from irhtc._core.outputs import bears
from irhtc._core.status import NO_VALUE
from irhtc._core.types import Array
from irhtc._core.units import ZERO_CELSIUS
from irhtc._core.version import __version__
from irhtc.plot import STATUS_COLOURS, colour_limits, edge_labels, grid_lines, part_outline
from irhtc.result import findings_of, has_geometry, key_figures, main_quantity, unit_of

from ._packing import listed, packed, quantised
from ._solid import solid_data

_OUR_MARK = '<meta name="generator" content="irhtc">'
_SCRIPTS = ("charts.js", "data.js", "map.js", "heating.js", "frame.js", "solid.js", "page.js")
_LAYER_LABELS = {
    "h": "h",
    "h_front": "front",
    "h_back": "back",
    "effectiveness": "effectiveness",
    "tau": "tau",
    "biot": "Bi",
    "h_std": "uncertainty",
    "tau_std": "uncertainty",
    "effectiveness_std": "uncertainty of effectiveness",
    "adiabatic_temperature": "adiabatic wall",
    "temperature_rise": "rise",
    "absorbed_flux": "absorbed",
    "residual": "residual",
}
_MAY_BE_NEGATIVE = ("effectiveness", "adiabatic_temperature")
_GEOMETRY_LABELS = {"thickness": "thickness", "view_angle": "view angle"}
# Outliers are cut off, so that the levels go to the values that are looked at.
_PICTURE_MARGIN = 50  # K
_PICTURE_LEVELS = 4000
_LARGEST_MISFIT = 30  # K
_MISFIT_LEVELS = 30000
_FLUX_LEVELS = 2000


def _asset(name: str) -> str:
    return (resources.files(__package__) / "assets" / name).read_text("utf-8")


def _page(data: dict[str, Any]) -> str:
    palette = colormaps["viridis"](np.arange(256), bytes=True)[:, :3].tolist()
    text = json.dumps(data | {"version": __version__, "colours": palette}, allow_nan=False, separators=(",", ":"))
    page = _asset("page.html").replace("/*style*/", _asset("page.css"))
    page = page.replace("/*script*/", "\n".join(map(_asset, _SCRIPTS)))
    return page.replace("/*data*/", text.replace("<", "\\u003c"))  # so that no text can end the script


def _picture(kelvin: Array) -> dict[str, Any]:
    celsius = kelvin - ZERO_CELSIUS
    low, high = colour_limits(celsius)
    values = np.clip(celsius, low - _PICTURE_MARGIN, high + _PICTURE_MARGIN)
    return {"label": "temperature", "unit": "°C", "limits": (low, high), **quantised(values, levels=_PICTURE_LEVELS)}


def _layers(result: xr.Dataset) -> list[dict[str, Any]]:
    labels = _LAYER_LABELS | (_GEOMETRY_LABELS if has_geometry(result) else {})
    layers = []
    for name, label in labels.items():
        if name in result and np.isfinite(result[name].values).any():
            array = result[name]
            if array.attrs["units"] == "m":
                array = array.copy(data=1e3 * array.values).assign_attrs(units="mm")
            if name.endswith("temperature"):
                array = array.copy(data=array.values - ZERO_CELSIUS).assign_attrs(units="°C")
            in_steps = quantised(array.values, log=name not in _MAY_BE_NEGATIVE)
            about = {"name": name, "label": label, "unit": unit_of(array), "about": array.attrs["long_name"]}
            layers.append(about | {"limits": colour_limits(array.values)} | in_steps)
    return layers


def _flags() -> list[dict[str, Any]]:
    return [
        {"bit": int(flag), "label": flag.label, "colour": colour, "no_value": bool(flag & NO_VALUE)}
        for flag, colour in STATUS_COLOURS.items()
    ]


def _curves(result: xr.Dataset) -> dict[str, Any] | None:
    if "curve_measured" not in result:
        return None
    measured = result["curve_measured"].values.T
    misfit = np.clip(measured - result["curve_fitted"].values.T, -_LARGEST_MISFIT, _LARGEST_MISFIT)
    return {
        "time": listed(result["time"].values),
        "air": listed(result["air"].values - ZERO_CELSIUS)
        if "air" in result and "period" not in result.attrs
        else None,
        "is_folded": "period" in result.attrs,
        "x": packed(result["curve_x"].values),
        "y": packed(result["curve_y"].values),
        "measured": quantised(measured - ZERO_CELSIUS),
        "misfit": quantised(misfit, levels=_MISFIT_LEVELS),
    }


def _flux(result: xr.Dataset) -> dict[str, Any] | None:
    if "curve_difference" not in result:
        return None
    at_curves = result["heat_flux"].values[:, result["curve_y"].values, result["curve_x"].values]
    return {
        "time": listed(result["flux_time"].values),
        "values": quantised(at_curves.T, levels=_FLUX_LEVELS),
        "difference": quantised(result["curve_difference"].values.T, levels=_FLUX_LEVELS),
    }


def _in_situ(result: xr.Dataset) -> dict[str, Any] | None:
    if "in_situ_curve" not in result:
        return None
    fitted = result["in_situ_fitted"].values
    return {
        "names": result["thermocouple"].values.tolist(),
        "fitted": listed(fitted - ZERO_CELSIUS),
        "misses": listed(result["in_situ_measured"].values - fitted),
        "celsius": listed(result["in_situ_temperature"].values - ZERO_CELSIUS),
        "band": listed(2 * result["in_situ_std"].values),
    }


def _profile(result: xr.Dataset, along: str) -> dict[str, Any]:
    values = result[f"{along}wise_{main_quantity(result)}"].values
    return {"at": listed(result[f"{along}_point"].values), "values": listed(values)}


def _pose(result: xr.Dataset) -> dict[str, Any]:
    return {
        "outline": [listed(line, 1) for line in part_outline(result)],
        "clicked": listed(result["point_clicked"].values, 1),
        "shown": listed(result["point_shown"].values, 1),
        "misses": listed(result["point_miss"].values),
    }


def _warning(finding: Finding) -> dict[str, Any]:
    return {"text": finding.text, "code": finding.code, "is_grave": finding.severity is Severity.UNUSABLE}


def report_html(result: xr.Dataset) -> str:
    """The text of a result's report."""
    findings = findings_of(result)
    data = {
        "name": result.attrs["name"],
        "size": [result.sizes["x"], result.sizes["y"]],
        "pixel_mm": 1e3 * result.attrs.get("pixel_size", 0),
        "verdict": findings.verdict,
        "verdict_text": findings.verdict_in_words,
        "warnings": [_warning(finding) for finding in findings if finding.is_warning],
        "notes": findings.notes,
        "figures": key_figures(result),
        "picture": _picture(result["picture"].values),
        "settings": result.attrs["experiment"],
        "layers": _layers(result),
        "status": packed(result["status"].values),
        "flags": _flags(),
        "curves": _curves(result),
        "flux": _flux(result),
        "in_situ": _in_situ(result),
        "grid": [listed(line[::2], 1) for line in grid_lines(result)],
        "edges": {edge: listed(result["edges"].sel(edge=edge).values, 1) for edge in ("leading", "inner")},
        "guessed": edge_labels(result),
        "is_blade": result.attrs["grid_kind"] == "blade",
        "profiles": {"chord": _profile(result, "chord"), "span": _profile(result, "span")},
        "budget": list(zip(result["source"].values.tolist(), listed(100 * result["budget"].values))),
    }
    if has_geometry(result):
        data |= {"pose": _pose(result), "solid": solid_data(result)}
    return _page(data)


def region_page(name: str, message: str, kelvin: Array) -> str:
    """The page without a result: only the picture, on which a region can be drawn."""
    rows, columns = kelvin.shape
    data = {"name": name, "size": [columns, rows], "pixel_mm": 0, "picture": _picture(kelvin)}
    verdict = {"verdict": "unusable", "verdict_text": "No map was made", "warnings": [{"text": message}]}
    return _page(data | verdict)


def is_report(path: Path) -> bool:
    """Whether the file is a page that irhtc wrote."""
    return path.is_file() and bears(_OUR_MARK)(path)
