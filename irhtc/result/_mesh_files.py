"""A mesh with values at its vertices, as ParaView and MeshLab read it."""

from __future__ import annotations

import base64
from pathlib import Path

import numpy as np

from irhtc._core.types import Array

from ._on_part import OnPart

MESH_MARK = "irhtc map on the part, in SI units."

_VTK_TYPES = {"<f8": "Float64", "<f4": "Float32", "<i4": "Int32", "|u1": "UInt8"}
_PLY_TYPES = {"<f4": "float", "<i4": "int", "|u1": "uchar"}
_VTK_TRIANGLE = 5
_NOT_MEASURED = (200, 200, 200)  # grey
_COLOUR_PERCENTILES = (1, 99)


def _typed_maps(on_part: OnPart, reference: float) -> dict[str, Array]:
    maps = on_part.maps | {"T_ref": np.full(len(on_part.part.vertices), reference)}
    return {name: values.astype("<f4" if values.dtype.kind == "f" else "<i4") for name, values in maps.items()}


def _data_array(name: str, values: Array) -> str:
    data = np.uint64(values.nbytes).astype("<u8").tobytes() + values.tobytes()
    components = f' NumberOfComponents="{values.shape[1]}"' if values.ndim == 2 else ""
    about = f'type="{_VTK_TYPES[values.dtype.str]}" Name="{name}"{components} format="binary"'
    return f"<DataArray {about}>{base64.b64encode(data).decode()}</DataArray>"


def write_vtu(on_part: OnPart, path: Path, reference: float, verdict: str) -> None:
    """VTK's XML for an unstructured grid."""
    vertices = on_part.part.vertices
    triangles = on_part.part.triangles
    lines = [
        '<?xml version="1.0"?>',
        f"<!-- {MESH_MARK} {verdict} -->",
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">',
        "<UnstructuredGrid>",
        f'<Piece NumberOfPoints="{len(vertices)}" NumberOfCells="{len(triangles)}">',
        f'<PointData Scalars="{on_part.quantity}">',
        *(_data_array(name, values) for name, values in _typed_maps(on_part, reference).items()),
        "</PointData>",
        f"<Points>{_data_array('points', vertices.astype('<f8'))}</Points>",
        "<Cells>",
        _data_array("connectivity", triangles.astype("<i4").ravel()),
        _data_array("offsets", (3 + 3 * np.arange(len(triangles))).astype("<i4")),
        _data_array("types", np.full(len(triangles), _VTK_TRIANGLE, np.uint8)),
        "</Cells>",
        "</Piece>",
        "</UnstructuredGrid>",
        "</VTKFile>",
    ]
    with open(path, "w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in lines)


def write_ply(on_part: OnPart, path: Path, reference: float, verdict: str) -> None:
    """Binary PLY. It has colours too, since most viewers show no other value of a vertex."""
    from matplotlib import colormaps

    main = on_part.maps[on_part.quantity]
    is_measured = on_part.maps["measured"]
    low, high = np.nanpercentile(main[is_measured], _COLOUR_PERCENTILES)
    colours = colormaps["viridis"](np.nan_to_num((main - low) / (high - low or 1)), bytes=True)[:, :3]
    colours[~is_measured] = _NOT_MEASURED

    columns = dict(zip("xyz", on_part.part.vertices.astype("<f4").T))
    columns |= dict(zip(("red", "green", "blue"), colours.T))
    columns |= _typed_maps(on_part, reference)
    vertices = np.rec.fromarrays(list(columns.values()), [(name, values.dtype) for name, values in columns.items()])
    faces = np.zeros(len(on_part.part.triangles), [("corners", "u1"), ("indices", "<i4", 3)])
    faces["corners"] = 3
    faces["indices"] = on_part.part.triangles
    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"comment {MESH_MARK} {verdict}",
        f"comment The colours are viridis, for {on_part.quantity} from {low:.4g} to {high:.4g}. Grey is not measured.",
        f"element vertex {len(vertices)}",
        *(f"property {_PLY_TYPES[values.dtype.str]} {name}" for name, values in columns.items()),
        f"element face {len(faces)}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    with open(path, "wb") as file:
        file.writelines(["\n".join(header).encode(), vertices.tobytes(), faces.tobytes()])
