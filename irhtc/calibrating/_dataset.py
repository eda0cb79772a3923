"""A wall's calibration as the dataset that is stored."""

from __future__ import annotations

import numpy as np
import xarray as xr

from irhtc._core.errors import InputError
from irhtc._core.findings import Findings
from irhtc._core.types import Array
from irhtc.fitting import Variable
from irhtc.result import LAYERED_CALIBRATION_VERSION, as_xarray, stamp
from irhtc.wall import Thickness, Wall

MATERIAL_SOURCES = ("conductivity", "density", "specific heat", "material calibration")
"""Of uncertainty. A calibration leaves them out, since the run that uses it counts them."""

_UNITS_AND_NAMES = {
    "thickness": ("m", "effective thickness"),
    "capacity": ("J m-2 K-1", "heat capacity per area of the whole wall"),
}
_NOISIEST = 0.2  # relative
_OUTLIER_FACTOR = 2  # beyond the 1st and 99th percentiles; a bad pixel would stretch the table of responses


def calibrated_quantity(calibration: xr.Dataset) -> str:
    """'thickness', or 'capacity' if the material was not known or not needed."""
    return "thickness" if "thickness" in calibration else "capacity"


def _believable(values: Array, noise: Array) -> Array:
    good = np.isfinite(values) & (values > 0) & (noise < _NOISIEST)
    if not good.any():
        raise InputError("The calibration run gives no value at any pixel. Check its h or heat flux, and its sign.")
    low, high = np.quantile(values[good], [0.01, 0.99])
    return good & (values > low / _OUTLIER_FACTOR) & (values < _OUTLIER_FACTOR * high)


def calibration_dataset(quantity: str, found: Thickness, mask: Array, findings: Findings) -> xr.Dataset:
    """The dataset of what a run has `found`. A capacity in J m-2 K-1 is that thickness of the lumped stand-in."""
    noise = np.broadcast_to(found.relative_noise, found.metres.shape)
    good = _believable(found.metres, noise)
    exponent = 0.0 if found.conductivity_exponent is None else found.conductivity_exponent

    def as_map(values: Array | float, units: str, long_name: str) -> xr.Variable:
        return as_xarray(Variable(np.where(good, values, np.nan), units, long_name), mask, float)

    variables = {
        quantity: as_map(found.metres, *_UNITS_AND_NAMES[quantity]),
        "relative_std_fit": as_map(noise, "1", "relative standard uncertainty from noise"),
        "relative_std_run": as_map(
            found.relative_std["calibration"], "1", "relative standard uncertainty from the run's other errors"
        ),
        "conductivity_exponent": as_map(exponent, "1", "d ln thickness / d ln conductivity"),
    }
    return xr.Dataset(variables, attrs=stamp("calibration", findings))


def layers_in_words(wall: Wall) -> str:
    """All that a thickness rests on beside the nominal properties; empty for a bare wall of constant ones."""
    parts = []
    for name, coat in (("paint", wall.paint), ("backing", wall.backing)):
        if coat:
            parts.append(
                f"{name} of {coat.metres:.4g} m, k {coat.solid.conductivity:.4g}, rho c {coat.solid.heat_capacity:.4g}"
            )
    for name, curve in sorted(wall.layer.solid.curves.items()):
        points = ", ".join(f"{factor:.4g} at {kelvin:.5g} K" for kelvin, factor in zip(*curve))
        parts.append(f"{name} times {points}")
    return "; ".join(parts)


def with_wall_stated(calibration: xr.Dataset, wall: Wall) -> xr.Dataset:
    """With the properties for which its thickness holds."""
    calibration = calibration.assign_attrs(conductivity=wall.conductivity, heat_capacity=wall.heat_capacity)
    layers = layers_in_words(wall)
    if not layers:
        return calibration
    return calibration.assign_attrs(layers=layers, format_version=LAYERED_CALIBRATION_VERSION)
