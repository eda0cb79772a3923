"""The wall, as a caller states it."""

from __future__ import annotations

import math
from typing import Any, Unpack, cast

from irhtc._core import display
from irhtc._core.formatting import plain
from irhtc._core.schema import stated_keys
from irhtc.experiment import Solid, SolidUncertainty, WallSettings, for_python, overridden, solid_of_wall
from irhtc.tables import WallTable

_UNKNOWN = Solid(math.nan, math.nan, math.nan)
_PROPERTIES = {"conductivity": "W/(m K)", "density": "kg/m³", "specific_heat": "J/(kg K)"}


class Wall:
    """A wall's material, size and faces. It is checked when it is made, and never changes.

    Give it as `wall=` to `fit`, `Model` or `map_htc`. It then takes the place of the experiment's whole wall.

    Parameters
    ----------
    **keys
        Those of the experiment file's [wall] table.

    Examples
    --------
    >>> wall = Wall(material="PP", thickness="3 mm")
    >>> wall.thickness, wall.replace(conductivity=0.3).conductivity
    (0.003, 0.3)
    """

    @for_python(as_keywords=["wall"])
    def __init__(self, **keys: Unpack[WallTable]) -> None:
        self._settings = WallSettings.parse({key: value for key, value in keys.items() if value is not None})

    @property
    def _solid(self) -> Solid:
        return solid_of_wall(self._settings, SolidUncertainty()) if self._settings.has_properties else _UNKNOWN

    @property
    def conductivity(self) -> float:
        """W m-1 K-1, at 23 degC. This and the other properties are NaN if they are not known."""
        return self._solid.conductivity

    @property
    def density(self) -> float:
        """kg m-3."""
        return self._solid.density

    @property
    def specific_heat(self) -> float:
        """J kg-1 K-1, at 23 degC."""
        return self._solid.specific_heat

    @property
    def heat_capacity(self) -> float:
        """The product rho c, J m-3 K-1."""
        return self._solid.heat_capacity

    @property
    def diffusivity(self) -> float:
        """The ratio k / (rho c), m2 s-1."""
        return self._solid.diffusivity

    @property
    def thickness(self) -> float:
        """m: of the whole wall, or its diameter. It is NaN if a map, a mesh or a calibration gives it."""
        return self._settings.thickness or self._settings.diameter or math.nan

    @property
    def depth(self) -> float:
        """m: from the surface to the mid-plane, insulated face, axis or centre. This is the L of the Biot number."""
        return self.thickness / self._settings.faces_in_air

    def to_dict(self) -> WallTable:
        """The keys that were given, in SI."""
        return cast(WallTable, stated_keys(self._settings))

    @for_python(as_keywords=["wall"])
    def replace(self, **keys: Unpack[WallTable]) -> Wall:
        """Another wall, with these keys changed.

        Parameters
        ----------
        **keys
            None removes a key. A `material` takes the place of all three properties.

        Returns
        -------
        Wall
        """
        return Wall(**overridden(self._settings, keys))

    def _facts(self) -> list[tuple[str, str]]:
        settings = self._settings
        facts = [("material", settings.material)] if settings.material else []
        for name, unit in _PROPERTIES.items():
            value = getattr(self, name)
            if getattr(settings, name) == "auto":
                facts.append((name, "to be fitted"))
            elif math.isfinite(value):
                is_tabulated = name in self._solid.tabulated
                facts.append((name, f"{plain(value, 4)} {unit}{' (tabulated)' if is_tabulated else ''}"))
        if math.isfinite(self.thickness):
            facts.append(("diameter" if settings.diameter else "thickness", f"{plain(1e3 * self.thickness, 4)} mm"))
        shown = {"material", "thickness", "diameter", *_PROPERTIES}
        return facts + [(key, _in_words(value)) for key, value in stated_keys(settings).items() if key not in shown]

    def __repr__(self) -> str:
        return f"<Wall: {', '.join(' '.join(fact) for fact in self._facts()) or 'not stated'}>"

    def _repr_html_(self) -> str:
        return display.card("Wall", self._facts() or [("", "not stated")])


def _in_words(value: Any) -> str:
    if getattr(value, "thickness", None) == 0:  # which is how `paint=False` is kept
        return "False"
    if hasattr(value, "model_fields_set"):
        return ", ".join(f"{key} {own}" for key, own in stated_keys(value).items()) or "the usual"
    return f"an array of shape {value.shape}" if hasattr(value, "shape") else str(value)
