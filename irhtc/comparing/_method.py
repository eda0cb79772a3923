"""A paragraph on the method and the uncertainty, for a paper. Each statement comes from the runs' own settings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import xarray as xr

from irhtc._core.formatting import listed, percent, plain
from irhtc._core.version import __version__
from irhtc.experiment import PROPERTIES

from ._reduced import ReducedRun

_MAIN_SOURCES = 3
_PROPERTY_UNITS = ("W/(m K)", "kg/m³", "J/(kg K)")


def _distinct(runs: Sequence[ReducedRun], words_of: Callable[[ReducedRun], str]) -> str:
    """The words of all runs; with the designs that each holds for, if they differ."""
    designs: dict[str, dict[str, None]] = {}
    for run in runs:
        designs.setdefault(words_of(run), {})[run.labels.design] = None
    if len(designs) == 1:
        return next(iter(designs))
    return " or ".join(f"{words} ({', '.join(names)})" for words, names in designs.items())


def _range(values: Iterable[float], unit: str, digits: int = 3) -> str:
    finite = [value for value in values if np.isfinite(value)]
    ends = dict.fromkeys(plain(value, digits) for value in (min(finite), max(finite)))
    return f"{' to '.join(ends)} {unit}".strip()


def _technique(run: ReducedRun) -> str:
    heating = run.settings.get("heating")
    if heating is None:
        return "after a change of the fluid's temperature" if run.facts.step else "while it settled in a steady fluid"
    flux = heating.get("flux") or (heating["power"] / heating["area"] if "power" in heating else None)
    is_steady = not heating.keys() & {"start", "end", "log"}
    kind = "a steady" if is_steady else "a switched"
    return f"under {kind} heat flux of {plain(flux)} W/m²" if flux else "under heating of a known history"


def _material(run: ReducedRun) -> list[str]:
    wall = run.settings.get("wall", {})
    stated = []
    for name, unit in zip(PROPERTIES, _PROPERTY_UNITS):
        words = name.replace("_", " ")
        if isinstance(wall.get(name), int | float):
            stated.append(f"{words} {plain(wall[name], 4)} {unit}")
        elif name in wall:
            stated.append(f"a fitted {words}" if wall[name] == "auto" else f"a {words} that varies with temperature")
    if "mass" in wall:
        stated.append("the density from its mass")
    if "material_file" in wall:
        stated.append("properties from a calibration of the material")
    if "material" in wall:
        stated.append(f"{'otherwise ' if stated else ''}the tabulated properties of {wall['material']}")
    return stated


def _wall(run: ReducedRun) -> str:
    material = _material(run)
    words = [f"{plain(1e3 * run.facts.thickness)} mm thick in the median"] if material and run.facts.thickness else []
    if "calibration" in run.settings:
        words.append("calibrated at each pixel by a reference run")
    paint = run.settings.get("wall", {}).get("paint")
    if paint is not None and paint.get("thickness") != 0:
        words.append("painted")
    described = listed(words or ["taken as thin"])
    return f"{described}, with {listed(material)}" if material else described


def _model(run: ReducedRun) -> str:
    if run.attrs["method"] == "log-linear":
        return "a log-linear fit of the time constant, and the first eigenvalue of the wall"
    how = "a least-squares fit to the response" if run.facts.is_transient else "a steady energy balance"
    if run.attrs.get("model") == "solid":
        return f"{how} of the part, with conduction in three dimensions"
    lateral = "with" if run.facts.is_corrected_laterally else "without"
    return f"{how} of the wall, {lateral} a correction for conduction along it"


def _radiation(run: ReducedRun) -> str:
    return "subtracted" if run.settings["fit"]["radiation"] else "not subtracted"


def _measurement(runs: Sequence[ReducedRun]) -> list[str]:
    camera = _distinct(runs, lambda run: "{1} × {0} pixels".format(*run.facts.picture_size))
    sizes = [run.attrs.get("pixel_size", np.nan) for run in runs]
    if np.isfinite(sizes).any():
        camera += f", of {_range(1e3 * np.array(sizes), 'mm', 2)} on the surface"
    sentences = [f"The surface was filmed with an infrared camera ({camera}) {_distinct(runs, _technique)}."]
    steps = [abs(run.facts.step) for run in runs if run.facts.step and "heating" not in run.settings]
    if steps:
        sentences.append(f"That change was {_range(steps, 'K', 2)}.")
    return [
        *sentences,
        f"The wall was {_distinct(runs, _wall)}.",
        f"At each pixel, h was found with irhtc {__version__} by {_distinct(runs, _model)}.",
        f"Radiation was {_distinct(runs, _radiation)}.",
    ]


def _uncertainty(campaign: xr.Dataset, runs: Sequence[ReducedRun]) -> list[str]:
    sources = dict.fromkeys(source for run in runs for source in run.budget)
    sizes = {source: float(np.median([run.budget.get(source, 0.0) for run in runs])) for source in sources}
    largest = sorted(sizes, key=sizes.__getitem__, reverse=True)[:_MAIN_SOURCES]
    relative = 100 * (campaign["mean_h_std"] / campaign["mean_h"]).values.ravel()
    sentences = [
        f"The standard uncertainty of a mean h is {_range(relative, '%', 2)}.",
        f"Its largest sources are {listed(f'{source} ({percent(sizes[source])})' for source in largest)}.",
    ]
    exact = dict.fromkeys(name for run in runs for name in run.attrs.get("taken_as_exact", "").split())
    if exact:
        sentences.append(f"It takes the {listed(name.replace('_', ' ') for name in exact)} as exact.")
    return sentences


def _statistics(campaign: xr.Dataset) -> list[str]:
    repeats = campaign["repeats"].values
    scatter = percent(campaign.attrs["repeatability"])
    grid = f"{campaign.sizes['span_cell']} × {campaign.sizes['chord_cell']}"
    sentences = [f"The maps were averaged on a grid of {grid} cells along the span and the chord."]
    if repeats.max() > 1:
        degrees = int(np.maximum(repeats - 1, 0).sum())
        sentences.append(
            f"Each condition was run {_range(repeats[repeats > 0], 'times')}, and the standard deviation of a run's "
            f"mean h is {scatter}. That is pooled from the repeats ({degrees} degrees of freedom) and a prior estimate "
            f"of {percent(campaign.attrs['expected_repeatability'])}."
        )
    else:
        sentences.append(f"No run was repeated, and the standard deviation of a run's mean h was taken as {scatter}.")
    stds = 100 * (campaign["mean_ratio_std"] / campaign["mean_ratio"]).values[1:].ravel()
    if np.isfinite(stds).any():
        sentences += [
            "Errors that two designs share, such as those of the material and the camera, cancel in their ratio.",
            f"The standard uncertainty of a ratio of means is {_range(stds, '%', 2)}.",
            "Differences are called significant at 95 % confidence, by Student's t, and each cell is tested alone.",
        ]
    return sentences


def method_paragraph(campaign: xr.Dataset, runs: Sequence[ReducedRun]) -> str:
    """Of the `runs` that were used."""
    return " ".join([*_measurement(runs), *_uncertainty(campaign, runs), *_statistics(campaign)])
