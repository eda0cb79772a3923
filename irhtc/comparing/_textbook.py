"""The h that the textbook's laws give at each point of a surface."""

from __future__ import annotations

import numpy as np
import xarray as xr

from irhtc._core.types import Array
from irhtc.physics import nusselt_flat_plate, nusselt_rotating_disk
from irhtc.result import flow_of, has_lengths, relative_speed, speed_over_surface

LAWS = ("flat plate, laminar", "flat plate, turbulent", "rotating disk, laminar", "rotating disk, turbulent")


def _where_positive(length: Array) -> Array:
    return np.where(length > 0, length, np.nan)


def textbook_h(result: xr.Dataset, pixels: Array) -> Array:
    """(law, pixel), W m-2 K-1: by each of the `LAWS`, at the `pixels` of a mask. It is NaN where a law does not apply.

    The plate's laws are on the distance from the leading edge and the local speed. The disk's hold only for air.
    """
    flow = flow_of(result)
    fluid = flow.fluid
    metres = 1.0 if has_lengths(result) else np.nan
    distance = _where_positive(metres * result["chord"].values[pixels] * result["chord_length"].values[pixels])
    radius = _where_positive(metres * result["radius"].values[pixels])
    of_plate = _where_positive(relative_speed(result)[pixels]) * distance / fluid.kinematic_viscosity
    of_disk = speed_over_surface(flow.rpm, 0.0, radius) * radius / fluid.kinematic_viscosity
    if not (flow.rpm and flow.fluid_name == "air"):
        of_disk = np.full(len(radius), np.nan)

    regimes = (False, True)
    plates = [nusselt_flat_plate(of_plate, fluid.prandtl, local=True, turbulent=own) / distance for own in regimes]
    disks = [nusselt_rotating_disk(of_disk, turbulent=own) / radius for own in regimes]
    return fluid.conductivity * np.array(plates + disks)
