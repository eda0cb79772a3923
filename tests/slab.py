"""A video of a plate under any history of the air or of a flux. SciPy solves it, and nothing of irhtc takes part."""

import numpy as np
import xarray as xr
from scipy.integrate import solve_ivp

CONDUCTIVITY, DENSITY, SPECIFIC_HEAT, THICKNESS = 0.2, 1200.0, 1400.0, 2e-3
WALL = {
    "conductivity": CONDUCTIVITY,
    "density": DENSITY,
    "specific_heat": SPECIFIC_HEAT,
    "thickness": THICKNESS,
    "cooled_faces": 1,
    "paint": False,
}
ROOM = 295.0
COLUMNS_H = np.linspace(30, 90, 24)
TRUE_H = np.full((28, 36), np.nan)
TRUE_H[6:22, 6:30] = COLUMNS_H
_NODES = 41  # which leave an error of 1e-4 in the surface's rise


def surface(time, air=lambda time: ROOM, flux=lambda time: 0.0):
    """(time, column), K: by the method of lines, with an insulated back and without radiation."""
    spacing = THICKNESS / (_NODES - 1)
    capacity = DENSITY * SPECIFIC_HEAT * spacing * np.r_[0.5, np.ones(_NODES - 2), 0.5][:, None]

    def warming(now, flat):
        kelvin = flat.reshape(_NODES, -1)
        inwards = -CONDUCTIVITY * np.diff(kelvin, axis=0) / spacing
        at_surface = COLUMNS_H * (air(now) - kelvin[0]) + flux(now)
        return (-np.diff(np.vstack([at_surface, inwards, 0 * at_surface]), axis=0) / capacity).ravel()

    columns = len(COLUMNS_H)
    start = np.full(_NODES * columns, ROOM)
    options = {"lband": columns, "uband": columns, "rtol": 1e-8, "max_step": 0.5}
    return solve_ivp(warming, (0, time[-1]), start, "LSODA", time, **options).y[:columns].T


def filmed(duration=200.0, noise=0.03, **drive):
    """A DataArray at 2 Hz. The columns are far apart, so no heat flows between them."""
    time = np.arange(0, duration, 0.5)
    kelvin = np.full((len(time), *TRUE_H.shape), ROOM)
    kelvin[:, 6:22, 6:30] = surface(time, **drive)[:, None]
    kelvin += np.random.default_rng(0).normal(0, noise, kelvin.shape)
    return xr.DataArray(kelvin, {"time": ("time", time, {"units": "s"})}, ("time", "y", "x"), attrs={"units": "K"})
