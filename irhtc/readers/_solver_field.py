"""A solver's values on a wall: from VTU, or from a table with X, Y and Z."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from irhtc._core.errors import InputError, damaged
from irhtc._core.files import require_file
from irhtc._core.types import Array
from irhtc._core.units import TEMPERATURE_SCALES

from .logs import Column, Table, read_table

_MESH_SUFFIXES = (".vtu", ".vtk")
_OTHER_MESH_SUFFIXES = (".vtp", ".vtm", ".pvtu", ".cgns", ".case", ".foam", ".cas", ".plt")
_SURFACE_CELLS = ("triangle", "quad", "polygon")
_COLDEST_WALL = 150.0  # K; a wall's temperature without a unit that is lower is in degrees Celsius

# Names in lower case, with only their letters and digits.
_COORDINATE = r"(?:(?:position|points?|coord\w*|centroid)?{0}(?:coord\w*|position)?|(?:points|position|centroid){1})"
_H = re.compile(r"h|htc\w*|alpha|\w*heattransfercoef\w*|\w*htcoef\w*|filmcoef\w*")
_WALL_TEMPERATURE = re.compile(r"t|tw|twall|temp|(?:wall|static|surface)?temperature")
_REFERENCE_TEMPERATURE = re.compile(r"tref|\w*ref(?:erence)?temp\w*")


@dataclass(frozen=True)
class SolverField:
    """Arrays are (point,)."""

    name: str
    xyz: Array
    """(point, 3), in m if `has_unit`."""
    has_unit: bool
    h: Array
    """W m-2 K-1."""
    field: str
    """The name of the column or the array that holds h."""
    wall_temperature: Array | None
    """K."""
    reference_temperature: Array | None
    """K: the T_ref in q = h (T_wall - T_ref)."""


def _matching(table: Table, pattern: re.Pattern[str]) -> list[Column]:
    numeric = (column for column in table.columns if column.text is None)
    return [column for column in numeric if pattern.fullmatch(re.sub(r"[\W_]", "", column.name.lower()))]


def _names_in(table: Table) -> str:
    return ", ".join(column.name for column in table.columns if column.name) or "no headings"


def _table_of_mesh(path: Path, field: str | None) -> Table:
    """The values at the mesh's points, or else at the middles of its cells: wherever h is."""
    import meshio  # a quarter of a second, which only this need wait for

    require_file(path, "solver's file")
    with damaged(path, "VTK file of an unstructured grid"):
        mesh = (meshio.vtu if path.suffix.lower() == ".vtu" else meshio.vtk).read(str(path))
    on_wall = [index for index, block in enumerate(mesh.cells) if block.type.startswith(_SURFACE_CELLS)]
    if not on_wall and any(block.dim == 3 for block in mesh.cells):
        raise InputError(f"{path} holds a volume. Export only the wall, as a surface.")

    def table(xyz: Array, arrays: Mapping[str, Array]) -> Table:
        columns = [Column(axis, "", np.asarray(values, float)) for axis, values in zip("XYZ", xyz.T)]
        scalars = {name: own.ravel() for name, own in arrays.items() if own.size == len(xyz)}
        return Table(str(path), columns + [Column(name, "", own.astype(float)) for name, own in scalars.items()])

    def has_h(own: Table) -> bool:
        return bool(own.find(field) if field else _matching(own, _H))

    used = np.unique(np.concatenate([mesh.cells[index].data.ravel() for index in on_wall])) if on_wall else slice(None)
    at_points = table(mesh.points[used], {name: own[used] for name, own in mesh.point_data.items()})
    if has_h(at_points) or not (on_wall and mesh.cell_data):
        return at_points
    middles = np.concatenate([mesh.points[mesh.cells[index].data].mean(axis=1) for index in on_wall])
    return table(
        middles, {name: np.concatenate([own[index] for index in on_wall]) for name, own in mesh.cell_data.items()}
    )


def _coordinates(table: Table) -> tuple[Array, bool]:
    found = [_matching(table, re.compile(_COORDINATE.format(axis, number))) for number, axis in enumerate("xyz")]
    if not (found[0] and found[1]):
        raise InputError(
            f"{table.source} has no columns X and Y; it has {_names_in(table)}. Give a result of irhtc, or a solver's "
            "table with the headings X, Y, Z and h."
        )
    columns = [own[0] for own in found if own]
    xyz = np.zeros((len(columns[0].values), 3))
    xyz[:, : len(columns)] = np.column_stack([column.si("m") for column in columns])
    return xyz, all(column.unit for column in columns)


def _column_of_h(table: Table, field: str | None) -> Column:
    if field:
        return table[field]
    candidates = _matching(table, _H)
    if len(candidates) != 1:
        amount = "several fields that may be h" if candidates else "no field that is named like h"
        raise InputError(
            f"{table.source} has {amount}; it has {_names_in(table)}. Name the right one as field (--field)."
        )
    return candidates[0]


def _kelvin(table: Table, pattern: re.Pattern[str]) -> Array | None:
    for column in _matching(table, pattern):
        if column.unit:
            return column.kelvin()
        return TEMPERATURE_SCALES["K" if np.nanmedian(column.values) > _COLDEST_WALL else "degC"].kelvin(column.values)
    return None


def read_solver_field(source: Any, field: str | None) -> SolverField:
    """From a path, or from a table in memory. `field` names h, if its name does not show it."""
    suffix = source.suffix.lower() if isinstance(source, Path) else ""
    if suffix in _OTHER_MESH_SUFFIXES:
        raise InputError(
            f"{source} is a {suffix} file, which cannot be read. Save the wall from ParaView as .vtu or .csv."
        )
    table = _table_of_mesh(source, field) if suffix in _MESH_SUFFIXES else read_table(source, what="solver's table")
    xyz, has_unit = _coordinates(table)
    column = _column_of_h(table, field)
    h = column.si("W/m^2/K")
    known = np.isfinite(h) & np.isfinite(xyz).all(axis=1)
    if not known.any():
        raise InputError(f"{table.source} has no point with a value of '{column.name}'. Export it again.")
    wall, reference = (_kelvin(table, pattern) for pattern in (_WALL_TEMPERATURE, _REFERENCE_TEMPERATURE))
    return SolverField(
        name=source.name if isinstance(source, Path) else "the table",
        xyz=xyz[known],
        has_unit=has_unit,
        h=h[known],
        field=column.name,
        wall_temperature=None if wall is None else wall[known],
        reference_temperature=None if reference is None else reference[known],
    )
