"""What drives the wall, as functions of time."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from irhtc import observing
from irhtc._core import display
from irhtc._core.errors import InputError, suggest
from irhtc._core.fields import choice
from irhtc._core.types import Array
from irhtc._core.units import ZERO_CELSIUS, as_seconds, stated_unit, to_kelvin
from irhtc.experiment import Face
from irhtc.imaging import time_coordinate
from irhtc.tables import Quantity

from ._parameters import MEANINGS

Function = Callable[..., ArrayLike]

_UNITS = {"air": "K", "flux": "W m-2", "surroundings": "K"}
_SHOWN_TIMES = 1000


def _as_function(name: str, given: Any) -> Function:
    if callable(given):
        return given
    if name == "flux" or np.ndim(given):
        table = "heating" if name == "flux" else "air"
        raise InputError(
            f"The drive's {name} must be a function of time{'' if name == 'flux' else ', or one temperature'}. "
            f'For measured values, give observe {table}={{"log": ...}} instead.'
        )
    kelvin = to_kelvin(given)
    return lambda time: kelvin


def _defaults_of(name: str, function: Function) -> dict[str, float]:
    """The arguments after the time whose defaults are numbers."""
    try:
        _, *arguments = inspect.signature(function).parameters.values()
    except ValueError:  # it takes no argument, or it is compiled and does not tell
        return {}
    named = [own for own in arguments if own.kind in (own.POSITIONAL_OR_KEYWORD, own.KEYWORD_ONLY)]
    for argument in named:
        if argument.default is argument.empty:
            raise InputError(
                f"The argument '{argument.name}' of the drive's {name} has no default. Give each argument after the "
                f"time one, like `{argument.name}=1.0`. The fit starts from that value."
            )
    return {
        own.name: float(own.default)
        for own in named
        if isinstance(own.default, Real) and not isinstance(own.default, bool)
    }


class Drive:
    """What drives the wall: the air's temperature, or a flux, as a function of time.

    Each function takes an array of times, in seconds from the video's first frame.
    Each further argument whose default is a number is a parameter of the model. It is free, and starts at its default.
    The wall is in equilibrium with what the functions give at time zero, so a heater must give no flux then.
    The `clock_offset` is fitted too, unless your own parameters can shift the drive in time.
    The size of the air's change cannot be fitted, since each pixel has a gain of its own.

    Parameters
    ----------
    air : callable or str, optional
        The air's temperature, K. Beside a flux it may be one temperature, such as "22 degC", or be left out.
    flux : callable, optional
        What a heater or a lamp releases, W m-2.
    surroundings : callable or str, optional
        The temperature of what the surface radiates to, K.
    face : {"front", "back"}
        Where the flux is released. The camera sees the front.
    flux_is_known : bool
        If false, only the shape of the flux in time is used, and each pixel may take up its own share, as of a lamp.
    units : mapping, optional
        Of the parameters, for the tables that show them.

    Examples
    --------
    >>> def air(time, lag=5.0):
    ...     return 315.0 - 20.0 * np.exp(-np.maximum(time - 10, 0) / lag)
    >>> drive = Drive(air=air, units={"lag": "s"})
    >>> drive.parameters, drive.at([0, 20], lag=10)["air"].values.round(2)
    ({'lag': 5.0}, array([295.  , 307.64]))
    """

    def __init__(
        self,
        *,
        air: Function | Quantity | None = None,
        flux: Function | None = None,
        surroundings: Function | Quantity | None = None,
        face: Literal["front", "back"] = "front",
        flux_is_known: bool = True,
        units: Mapping[str, str] | None = None,
    ) -> None:
        if flux is None and not callable(air):
            raise InputError(
                "A drive needs air or flux as a function of time. "
                'For a hot part in steady air, give observe air={"temperature": ...} instead.'
            )
        given = {"air": air, "flux": flux, "surroundings": surroundings}
        self._functions = {name: _as_function(name, own) for name, own in given.items() if own is not None}
        self._arguments = {name: _defaults_of(name, function) for name, function in self._functions.items()}
        self._face: Face = choice("face", face, Face)
        self._flux_is_known = flux_is_known
        self._units = dict(units or {})
        self._span: tuple[float, float] | None = None
        self._check_parameters()

    def _check_parameters(self) -> None:
        parameters = self.parameters
        for defaults in self._arguments.values():
            for name, value in defaults.items():
                if name in MEANINGS or name == "time_scale":
                    raise InputError(f"The model has a parameter '{name}' of its own. Give the drive's another name.")
                if value != parameters[name]:
                    raise InputError(f"The drive's functions share '{name}', so they must give it the same default.")
        self._require_known(self._units)

    def _require_known(self, names: Mapping[str, Any]) -> None:
        for name in names:
            if name not in self.parameters:
                others = suggest(name, self.parameters) if self.parameters else "It has none."
                raise InputError(f"The drive has no parameter '{name}'. {others}")

    @property
    def parameters(self) -> dict[str, float]:
        """The default of each of its parameters."""
        return {name: value for defaults in self._arguments.values() for name, value in defaults.items()}

    def _histories(self, time: Array, values: Mapping[str, float]) -> dict[str, Array]:
        histories = {}
        for name, function in self._functions.items():
            arguments = {key: values[key] for key in self._arguments[name] if key in values}
            try:
                with np.errstate(all="ignore"):
                    history = function(time.copy(), **arguments)
            except (TypeError, ValueError) as error:
                raise InputError(
                    f"The drive's {name} fails on an array of times ({error}). Write it with NumPy's functions, such "
                    "as np.where in the place of `if`."
                ) from error
            if stated_unit(history) not in ("", _UNITS[name]) or np.shape(history) not in ((), time.shape):
                raise InputError(f"The drive's {name} must give one plain number in {_UNITS[name]} for each time.")
            histories[name] = np.broadcast_to(np.asarray(history, float), time.shape)
        return histories

    def at(self, time: ArrayLike, /, **values: float) -> xr.Dataset:
        """Evaluate it.

        Parameters
        ----------
        time : array_like, shape (time,)
            s from the video's first frame.
        **values
            Of its parameters, in the place of their defaults.

        Returns
        -------
        xarray.Dataset
            Those of `air` (K), `flux` (W m-2) and `surroundings` (K) that it has.
        """
        self._require_known(values)
        seconds = np.atleast_1d(as_seconds(time))
        histories = self._histories(seconds, values)
        variables = {name: ("time", np.array(own), {"units": _UNITS[name]}) for name, own in histories.items()}
        return xr.Dataset(variables, time_coordinate(seconds))

    def __repr__(self) -> str:
        parameters = "".join(f", {name} = {value:g}" for name, value in self.parameters.items())
        return f"<Drive: {' and '.join(self._functions)}{parameters}>"

    def _repr_html_(self) -> str:
        facts = [("gives", ", ".join(self._functions))]
        if "flux" in self._functions:
            facts.append(
                ("flux", f"on the {self._face}; its size is {'known' if self._flux_is_known else 'not known'}")
            )
        facts += [(name, f"{value:g} {self._units.get(name, '')}") for name, value in self.parameters.items()]
        if self._span is None:
            return display.card("Drive", facts)
        time = np.linspace(*self._span, _SHOWN_TIMES)
        return display.card("Drive", facts, display.histories(time, panels_of(self, time)))


def panels_of(drive: Drive, time: Array) -> dict[str, dict[str, Array]]:
    """Its histories at these times, as `display.histories` draws them."""
    histories = {str(name): own.values for name, own in drive.at(time).items()}
    panels = {"temperature (°C)": {name: own - ZERO_CELSIUS for name, own in histories.items() if name != "flux"}}
    if "flux" in histories:
        panels["flux (W/m²)" if drive._flux_is_known else "flux (relative)"] = {"flux": histories["flux"]}  # noqa: SLF001
    return {label: lines for label, lines in panels.items() if lines}


def functions_of(drive: Drive) -> observing.DriveFunctions:
    """As the fit takes it."""
    if not isinstance(drive, Drive):
        raise InputError(f"drive must be an irhtc.Drive, like Drive(air=function). This is a {type(drive).__name__}.")
    own = drive._histories, drive.parameters, drive._units, drive._face, drive._flux_is_known  # noqa: SLF001
    return observing.DriveFunctions(*own)


def drive_of(observation: observing.Observation) -> Drive:
    """That of an observation, with its histories moved onto the video's clock."""
    drive = observation.drive

    def on_video_clock(history: Callable[[Array], Array], factor: float = 1.0) -> Function:
        return lambda time: factor * history(time + drive.clock_offset)

    heating = drive.heating
    surroundings = drive.changing_surroundings
    public = Drive(
        air=on_video_clock(drive.air.at),
        flux=on_video_clock(heating.level_at, heating.flux if heating.flux_is_known else 1.0) if heating else None,
        surroundings=on_video_clock(surroundings.history.at) if surroundings else None,
        face=heating.face if heating else "front",
        flux_is_known=heating is None or heating.flux_is_known,
    )
    first, last = observation.bins.times.nodes[[0, -1]]
    public._span = (float(first), float(last))  # noqa: SLF001
    return public
