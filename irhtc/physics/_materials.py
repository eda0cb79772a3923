"""Wall materials near room temperature."""

from __future__ import annotations

import re
from dataclasses import dataclass
from types import MappingProxyType

from .._base import InputError, suggest


@dataclass(frozen=True)
class Material:
    """Conductivity (W m-1 K-1), density (kg m-3) and specific heat (J kg-1 K-1) of a class of material.

    The values are the design values of EN 12524, as tabulated in the `ht` package. `spread` holds the relative
    standard uncertainty of each for a piece of unknown grade. The standard gives none: it is our estimate from how far
    published tables and grades differ (for polypropylene, k from 0.17 to 0.28 and c from 1700 to 2000).
    """

    name: str
    conductivity: float
    density: float
    specific_heat: float
    spread: tuple[float, float, float]
    aliases: tuple[str, ...] = ()


_POLYMER, _FILLED = (0.15, 0.02, 0.08), (0.25, 0.08, 0.12)
MATERIALS = MappingProxyType({
    m.name: m
    for m in (
        Material("polypropylene", 0.22, 910, 1800, (0.18, 0.01, 0.06), ("pp",)),
        Material("polypropylene-gf25", 0.25, 1200, 1800, _FILLED, ("ppgf25",)),
        Material("pmma", 0.18, 1180, 1500, (0.08, 0.01, 0.04), ("acrylic", "perspex", "plexiglas", "plexiglass")),
        Material("polycarbonate", 0.20, 1200, 1200, (0.07, 0.02, 0.04), ("pc",)),
        Material("polyamide", 0.25, 1150, 1600, _POLYMER, ("nylon", "pa", "pa6", "pa66")),
        Material("polyamide-gf25", 0.30, 1450, 1600, _FILLED, ("pa66gf25",)),
        Material("polystyrene", 0.16, 1050, 1300, _POLYMER, ("ps",)),
        Material("pvc", 0.17, 1390, 900, _POLYMER),
        Material("ptfe", 0.25, 2200, 1000, (0.08, 0.03, 0.04), ("teflon",)),
        Material("hdpe", 0.50, 980, 1800, (0.2, 0.03, 0.12), ("pehd",)),
        Material("epoxy", 0.20, 1200, 1400, (0.2, 0.05, 0.2)),
        Material("glass", 1.0, 2500, 750, (0.1, 0.02, 0.08)),
        Material("aluminium", 160, 2800, 880, (0.25, 0.03, 0.03), ("aluminum", "al")),
        Material("copper", 380, 8900, 380, (0.05, 0.005, 0.015), ("cu",)),
        Material("brass", 120, 8400, 380, (0.12, 0.02, 0.02)),
        Material("steel", 50, 7800, 450, (0.2, 0.01, 0.05), ("carbonsteel", "mildsteel")),
        Material("stainless-steel", 17, 7900, 460, (0.12, 0.015, 0.06), ("stainless", "ss")),
    )
})  # fmt: skip


def material(name: str, /) -> Material:
    """The tabulated material of this name or abbreviation, in any case.

    >>> material("PP").density
    910
    """
    key = re.sub(r"[\W_]", "", name.lower())
    for entry in MATERIALS.values():
        if key in (entry.name.replace("-", ""), *entry.aliases):
            return entry
    raise InputError(
        f"There is no material '{name}'. {suggest(name, MATERIALS)} Or give conductivity, density and specific_heat."
    )
