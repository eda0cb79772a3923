"""A table of counts against thermocouples, fitted on its own so that it can be looked at."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path

import xarray as xr

from irhtc._core.findings import Findings
from irhtc.readers import DEFAULT_WAVELENGTH, read_in_situ
from irhtc.result import in_situ_variables, stamp


def fit_in_situ(path: Path) -> xr.Dataset:
    """The curve's constants as attributes, with the readings and the curve's uncertainty."""
    findings = Findings()
    curve = read_in_situ(path, DEFAULT_WAVELENGTH, findings)
    variables = {
        name: (variable.dims, variable.values, {"units": variable.units, "long_name": variable.long_name})
        for name, variable in in_situ_variables(curve).items()
    }
    gain_std = curve.gain_std(float(curve.kelvin.min()), float(curve.kelvin.max()))
    return xr.Dataset(variables, attrs=stamp("camera", findings) | asdict(curve.planck) | {"gain_std": gain_std})
