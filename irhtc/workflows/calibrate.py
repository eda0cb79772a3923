"""Calibrations that are saved for reuse: of a material, a wall or a camera."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from irhtc._core.errors import InputError, emit
from irhtc._core.outputs import (
    IsOurs,
    begins_with,
    is_our_figure,
    is_signed,
    refuse_overwriting,
    replacing,
    replacing_all,
    write_text,
)
from irhtc._core.threads import fitting_pixels
from irhtc._core.toml import load_tables
from irhtc._core.types import Progress, no_progress
from irhtc.calibrating import CameraCalibration, fit_in_situ, fit_planck, is_profile, profile_text
from irhtc.experiment import Experiment, load_experiment
from irhtc.pipeline import calibrate_wall
from irhtc.plot import calibration_figure, figures_for_print, is_ours_by_suffix, save_in_each_format, write_figure
from irhtc.readers import input_files
from irhtc.result import is_stored, write_dataset

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xls", ".xlsx", ".lvm", ".tdms")


def is_table(setup: str | os.PathLike[str]) -> bool:
    """Whether it is a table of counts against thermocouples. A set-up that was saved as .txt is known by its tables."""
    if Path(setup).suffix.lower() not in _TABLE_SUFFIXES:
        return False
    try:
        return not load_tables(setup, "calibration set-up")[0]
    except InputError:
        return True


def _calibrate_in_situ(table: Path, output: Path | None) -> xr.Dataset:
    if output:
        refuse_overwriting({output: is_ours_by_suffix(output)}, [table])
    fitted = fit_in_situ(table)
    if output:
        write_figure(calibration_figure(fitted), output, [table])
    return fitted


def is_of_camera(setup: str | os.PathLike[str] | Mapping[str, Any]) -> bool:
    """Whether a set-up calibrates a camera, and not a wall."""
    tables, _ = load_tables(setup, "calibration set-up")
    return "targets" in tables


def _calibrate_camera(setup: CameraCalibration, output: Path | None, inputs: list[Path]) -> xr.Dataset:
    if output:
        refuse_overwriting({output: is_profile}, [*inputs, *setup.files()])
    fitted = fit_planck(setup)
    if output:
        write_text(output, profile_text(fitted))
    return fitted


def _is_unedited_material(path: Path) -> bool:
    return begins_with("# A material that irhtc")(path) and is_signed(path)


def _calibrate_wall(experiment: Experiment, output: Path | None, inputs: list[Path], progress: Progress) -> xr.Dataset:
    if output:
        is_ours = _is_unedited_material if experiment.calibrates_material else is_stored("calibration")
        refuse_overwriting({output: is_ours}, [*inputs, *input_files(experiment)])
    calibration = calibrate_wall(experiment, progress)
    if output and experiment.calibrates_material:
        write_text(output, calibration.attrs["file_text"])
    elif output:
        with replacing(output) as temporary:
            write_dataset(calibration, temporary)
    return calibration


def default_output(setup: Path) -> Path:
    """Beside the set-up, with an ending that tells its kind."""
    if is_table(setup):
        return setup.with_suffix(".fit.png")
    if is_of_camera(setup):
        return setup.with_suffix(".profile.toml")
    return setup.with_suffix(".material.toml" if load_experiment(setup).calibrates_material else ".calibration.h5")


def _calibrate_by_setup(
    setup: str | os.PathLike[str] | Mapping[str, Any] | Experiment, output: Path | None, progress: Progress
) -> xr.Dataset:
    tables, file = load_tables(setup, "calibration set-up")
    inputs = [file] if file else []
    if is_of_camera(tables):
        return _calibrate_camera(CameraCalibration.parse(tables, file=file), output, inputs)
    return _calibrate_wall(load_experiment(file or tables), output, inputs, progress)


def calibrate(
    setup: str | os.PathLike[str] | Mapping[str, Any] | Experiment,
    /,
    *,
    output: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Calibrate a material, a wall or a camera.

    Parameters
    ----------
    setup : path, mapping or Experiment
        An experiment with a [calibration] table, a set-up with [[targets]], or a table of counts against
        thermocouples.
    output : path, optional
        Where to save it, for `[wall] material_file`, `[calibration] file` or `[camera] profile`. For a table, where
        to draw its fit.
    progress : callable, optional
        Called with the name of the work, the units done and the units in all.

    Returns
    -------
    xarray.Dataset
        For a material, `heat_capacity` (rho c, J m-3 K-1) and `conductivity` (W m-1 K-1), each with its `_std`.
        For a wall, its `thickness` (m) or `capacity` (J m-2 K-1) at each pixel. For a camera, the Planck constants as
        attributes, and the `error` at each target (K); or, from a table, what `irhtc.plot.in_situ` draws.
    """
    output = None if output is None else Path(output)
    with fitting_pixels():
        if isinstance(setup, str | os.PathLike) and is_table(setup):
            calibration = _calibrate_in_situ(Path(setup), output)
        else:
            calibration = _calibrate_by_setup(setup, output, progress or no_progress)
    emit(calibration.attrs["warnings"].splitlines())
    return calibration


def figures_beside(output: Path, formats: list[str]) -> dict[str, IsOurs]:
    """The figures that `irhtc calibrate` draws beside its output, under the same name. An output may be one itself."""
    outputs = {f"{output.stem}.png": is_our_figure} | figures_for_print(output.parent, output.stem, formats)
    return {name: is_ours for name, is_ours in outputs.items() if name.lower() != output.name.lower()}


def draw_calibration(calibration: xr.Dataset, folder: Path, figures: dict[str, IsOurs]) -> None:
    """Write those figures."""
    with replacing_all(folder, figures, []) as paths:
        save_in_each_format(calibration_figure(calibration), paths)
