"""The files of a campaign: its dataset, its report, and the figures, tables and text for a paper."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from irhtc._core.formatting import write_csv
from irhtc._core.outputs import IsOurs, begins_with, is_our_figure, is_signed, replacing_all, signed
from irhtc.comparing import TABLE_HEADINGS, differences, table_rows
from irhtc.pages.campaign import campaign_html, is_campaign_report
from irhtc.plot import CAMPAIGN_FIGURES, campaign_figures, figures_for_print, save_in_each_format
from irhtc.result import is_stored, write_cells, write_dataset

RUNS_FOLDER = "runs"

_OF_CONDITIONS = {
    "rpm": "rpm",
    "air_speed": "air speed (m/s)",
    "repeats": "runs",
    "mean_h": "mean h (W/m2K)",
    "mean_h_std": "mean h_std (W/m2K)",
    "mean_h_scatter": "relative scatter",
    "mean_ratio": "ratio",
    "mean_ratio_std": "ratio_std",
    "mean_ratio_low": "ratio low (95 %)",
    "mean_ratio_high": "ratio high (95 %)",
    "mean_significant": "significant",
}
_OF_CELLS = {
    "h": "h (W/m2K)",
    "h_std": "h_std (W/m2K)",
    "h_scatter": "relative scatter",
    "ratio": "ratio",
    "ratio_std": "ratio_std",
    "significant": "significant",
}
_IN_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # which would be an argument of the line break before it
    "*": "{*}",
    "±": r"$\pm$",
    "²": "$^2$",
} | {sign: f"\\{sign}" for sign in "&%$#_{}"}
_EDIT_A_COPY = "irhtc campaign writes this file. To change it, make a copy."


def _figures(folder: Path, stem: str, formats: Sequence[str]) -> dict[str, IsOurs]:
    return {f"{stem}.png": is_our_figure} | figures_for_print(folder, stem, formats)


def outputs_of_campaign(folder: Path, formats: Sequence[str]) -> dict[str, IsOurs]:
    """The files that a campaign may write, beside those of its runs."""
    outputs = {
        "report.html": is_campaign_report,
        "campaign.h5": is_stored("campaign"),
        "table.csv": begins_with("design,flow,rpm,air speed (m/s)"),
        "table.tex": is_signed,
        "cells.csv": begins_with("design,speed,blade,span,chord,h (W/m2K)"),
        "method.txt": is_signed,
    }
    for stem in CAMPAIGN_FIGURES:
        outputs |= _figures(folder, stem, formats)
    return outputs


def _write_table(campaign: xr.Dataset, path: Path) -> None:
    rows = []
    for design, speed in zip(*np.nonzero(campaign["repeats"].values)):
        own = campaign.isel(design=design, speed=speed)
        rows.append([own[name].item() for name in ("design", "flow", *_OF_CONDITIONS)] + list(differences(own)))
    write_csv(path, ["design", "flow", *_OF_CONDITIONS.values(), "share higher", "share lower"], rows)


def _latex_table(campaign: xr.Dataset) -> str:
    def line(cells: Sequence[str]) -> str:
        escaped = ("".join(_IN_LATEX.get(character, character) for character in cell) for cell in cells)
        return " & ".join(re.sub(r"(?<![^ ])-(?=\d)", "$-$", cell) for cell in escaped) + r" \\"

    rule = r"\hline"
    start = rf"\begin{{tabular}}{{ll{'r' * (len(TABLE_HEADINGS) - 2)}}}"
    lines = [start, rule, line(TABLE_HEADINGS), rule, *map(line, table_rows(campaign)), rule, r"\end{tabular}"]
    return "\n".join(lines) + "\n"


def write_campaign(campaign: xr.Dataset, folder: Path, inputs: list[Path], formats: Sequence[str]) -> list[str]:
    """Write all its files, and return their names. An earlier figure that this campaign does not have is removed."""
    figures = campaign_figures(campaign)
    possible = outputs_of_campaign(folder, formats)
    outdated = [name for stem in CAMPAIGN_FIGURES if stem not in figures for name in _figures(folder, stem, formats)]
    outputs = {name: is_ours for name, is_ours in possible.items() if name not in outdated}
    with replacing_all(folder, outputs, inputs) as paths:
        write_dataset(campaign, paths["campaign.h5"])
        _write_table(campaign, paths["table.csv"])
        write_cells(paths["cells.csv"], campaign, _OF_CELLS)
        paths["table.tex"].write_text(signed(f"% {_EDIT_A_COPY}", _latex_table(campaign)), "utf-8")
        paths["method.txt"].write_text(signed(f"# {_EDIT_A_COPY}", f"{campaign.attrs['method']}\n"), "utf-8")
        for stem, draw in figures.items():
            save_in_each_format(draw(), {name: path for name, path in paths.items() if Path(name).stem == stem})
        pictures = {stem: paths[f"{stem}.png"].read_bytes() for stem in figures}
        with_report = {own for own in campaign["run_folder"].values if (folder / own / "report.html").is_file()}
        paths["report.html"].write_text(campaign_html(campaign, pictures, with_report), "utf-8")
    for name in outdated:
        if (folder / name).is_file() and possible[name](folder / name):
            (folder / name).unlink()
    return list(outputs)
