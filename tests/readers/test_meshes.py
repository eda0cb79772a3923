"""Meshes as CAD programs save them."""

import struct
import sys

import numpy as np
import pytest
import trimesh

import irhtc
from irhtc.readers import read_mesh

BOX = trimesh.creation.box(bounds=[[0, 0, 0], [4.5, 3, 2]])
BINARY = BOX.export(file_type="stl")
TEXT = BOX.export(file_type="stl_ascii")
OBJ = BOX.export(file_type="obj")
QUADS = """# Würfel
mtllib missing.mtl
o first
v 0 0 0\nv 4.5 0 0\nv 4.5 3 0\nv 0 3 0\nv 0 0 2\nv 4.5 0 2\nv 4.5 3 2\nv 0 3 2
vn 0 0 1
usemtl red
f 1//1 4//1 3//1 2//1\nf 5//1 6//1 7//1 8//1\nf 1//1 2//1 6//1 5//1
usemtl blue
f 2//1 3//1 7//1 6//1\nf 3//1 4//1 8//1 7//1\nf 4//1 1//1 5//1 8//1
"""
AS_SAVED = {
    "binary.stl": BINARY,
    "CAPITALS.STL": BINARY,
    "solidworks.stl": b"solid blade".ljust(80) + BINARY[80:],
    "padded.stl": BINARY + bytes(100),
    "text.stl": TEXT.encode(),
    "windows.stl": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "notepad.stl": TEXT.encode("utf-16"),
    "german.stl": TEXT.replace(".", ",").replace("solid", "solid Schaufel ä", 1).encode("cp1252"),
    "loud.stl": TEXT.upper().encode(),
    "plain.obj": OBJ.encode(),
    "windows.obj": OBJ.replace("\n", "\r\n").encode("utf-8-sig"),
    "quads.obj": QUADS.encode("cp1252"),
    "binary.ply": BOX.export(file_type="ply"),
    "windows.ply": BOX.export(file_type="ply", encoding="ascii").replace(b"\n", b"\r\n"),
}


@pytest.mark.parametrize("name", AS_SAVED)
def test_each_gives_the_same_solid(tmp_path, name):
    (tmp_path / name).write_bytes(AS_SAVED[name])
    solid = trimesh.Trimesh(*read_mesh(tmp_path / name), process=False)
    assert solid.is_watertight
    assert solid.volume == pytest.approx(27)


def l_shaped_prism(start, low):
    """As OBJ, with indices that count back. Each end is one concave face, which begins at its corner `start`."""
    outline = np.roll([[0, 0], [4, 0], [4, 1], [1, 1], [1, 3], [0, 3]], -start, axis=0)
    lines = [f"v {x} {y} {z} 0.5 0.5 0.5" for z in (low, low + 2) for x, y in outline]
    ends = [range(-7, -13, -1), range(-6, 0)]
    sides = [(n - 12, (n + 1) % 6 - 12, (n + 1) % 6 - 6, n - 6) for n in range(6)]
    return "\n".join(lines + ["f " + " \\\n".join(map(str, face)) + " # a face" for face in ends + sides]) + "\n"


@pytest.mark.parametrize("start", range(6))
def test_concave_faces_and_negative_indices_of_an_obj(tmp_path, start):
    (tmp_path / "two.obj").write_text(l_shaped_prism(start, 0) + "o second\n" + l_shaped_prism(start, 5))
    solid = trimesh.Trimesh(*read_mesh(tmp_path / "two.obj"), process=False)
    assert solid.is_watertight
    assert solid.volume == pytest.approx(2 * 6 * 2)
    assert solid.area == pytest.approx(2 * (2 * 6 + 14 * 2))  # a fan that folds over would have more
    assert solid.bounds[:, 2].tolist() == [0, 7]


SPOILT = {
    "beyond.obj": (b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 -4\n", "vertex that is not there"),
    "short.stl": (BINARY[:-60], "cut short"),
    "short-text.stl": (TEXT[:900].encode(), "cut short"),
    "empty.stl": (b"", "cut short"),
    "nan.stl": (BINARY[:96] + struct.pack("<f", np.nan) + BINARY[100:], "damaged"),
    "cloud.obj": (b"v 0 0 0\nv 1 0 0\nv 0 1 0\n", "no triangles"),
    "short.ply": (AS_SAVED["binary.ply"][:-30], "damaged"),
    "huge.ply": (b"ply\nformat ascii 1.0\nelement vertex 3\nelement face 9000000\nend_header\n", "limit of 3,000,000"),
    "blade.step": (b"ISO-10303-21;", "as STL, OBJ or PLY"),
}


@pytest.mark.parametrize("name", SPOILT)
def test_a_spoilt_one_is_refused_with_its_cause(tmp_path, name):
    data, words = SPOILT[name]
    (tmp_path / name).write_bytes(data)
    with pytest.raises(irhtc.InputError, match=words):
        read_mesh(tmp_path / name)


def test_too_many_triangles_are_refused_by_the_header(tmp_path):
    with open(tmp_path / "huge.stl", "wb") as file:
        file.write(bytes(80) + struct.pack("<I", 3_000_001))
        file.truncate(84 + 50 * 3_000_001)
    with pytest.raises(irhtc.InputError, match="3,000,001 triangles"):
        read_mesh(tmp_path / "huge.stl")


@pytest.mark.parametrize("missing", ["trimesh", "embreex"])
def test_without_the_extra_it_says_how_to_install_it(tmp_path, monkeypatch, missing):
    (tmp_path / "box.stl").write_bytes(BINARY)
    monkeypatch.setitem(sys.modules, missing, None)
    with pytest.raises(irhtc.InputError, match=r"\[cad\]"):
        read_mesh(tmp_path / "box.stl")
