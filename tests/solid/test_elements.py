"""The finite cells, and the simulator's hexahedra, against closed forms. The air is at 1, and the part starts at 0."""

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse, special
from scipy.sparse.linalg import spsolve
from scipy.spatial.transform import Rotation

from irhtc.geometry import Part
from irhtc.physics import inversion_weights
from irhtc.simulation._hexahedra import Block, weighted_product
from irhtc.solid import elements_of, faces_of
from irhtc.solid._cholesky import Dissection

PLASTIC = {"conductivity": 0.2, "heat_capacity": 1.6e6}
TURN = Rotation.from_rotvec([0.3, -0.5, 0.4]).as_matrix()


def box(*sizes, at=(0, 0, 0)):
    return trimesh.creation.box(bounds=[at, np.add(at, sizes)])


def elements_for(mesh, unknowns=6000):
    part = Part(np.array(mesh.vertices), np.array(mesh.faces))
    return elements_of(part, part.vertices, margin=1.0, finest=1e-5, unknowns=unknowns)


def transfer(elements, xyz, s, h, *, conductivity, heat_capacity, air=1.0):
    """The temperature over that of the air, in the Laplace domain."""
    h = np.broadcast_to(h, elements.patches.area.shape)
    factors = elements.factorised(conductivity=conductivity, storage=s * heat_capacity, admittance=h)
    return (elements.at(np.array(xyz, float)) @ factors.solve(elements.heat_of((h * air)[:, None])))[:, 0]


def slab_modes(half_width, h, x):
    """The decay rates (1/s) of a plastic slab, and their shares of its initial difference at x from its middle."""
    biot = h * half_width / PLASTIC["conductivity"]
    roots = [
        optimize.brentq(lambda z: z * np.sin(z) - biot * np.cos(z), n * np.pi, (n + 0.5) * np.pi) for n in range(60)
    ]
    roots = np.array(roots)
    shares = 4 * np.sin(roots) / (2 * roots + np.sin(2 * roots)) * np.cos(roots * x / half_width)
    return PLASTIC["conductivity"] / PLASTIC["heat_capacity"] * (roots / half_width) ** 2, shares


def transfer_of_brick(sizes, xyz, s, h):
    """Newman's product of three slabs."""
    rates, shares = zip(*(slab_modes(size / 2, h, x - size / 2) for size, x in zip(sizes, xyz)))
    return 1 - np.sum(np.einsum("i,j,k", *shares) * s / (s + sum(np.ix_(*rates))))


def test_a_thin_fin_has_the_hyperbolic_cosine():
    length, width, thickness, h, conductivity = 0.08, 0.03, 5e-4, 60.0, 16.0
    mesh = box(length, width, thickness)
    mesh.vertices = mesh.vertices @ TURN.T
    elements = elements_for(mesh)
    facing = elements.patches.normal @ TURN[:, 0]
    along = np.linspace(0.002, 0.03, 8)
    points = np.column_stack([along, np.full(8, width / 2), np.zeros(8)]) @ TURN.T
    is_face = abs(elements.patches.normal @ TURN[:, 2]) > 0.9
    found = transfer(
        elements,
        points,
        0,
        h * is_face + 1e8 * (facing < -0.9),
        conductivity=conductivity,
        heat_capacity=0,
        air=~is_face,
    )
    m = np.sqrt(2 * h / (conductivity * thickness))
    # The cells are 1.3 mm wide, and the fin's temperature falls by 1 / e in 8 mm.
    assert found == pytest.approx(np.cosh(m * (length - along)) / np.cosh(m * length), abs=0.004)


@pytest.mark.parametrize("s", [0.005, 0.05])
def test_a_cylinder_has_the_bessel_function(s):
    radius, h = 5e-3, 80.0
    elements = elements_for(trimesh.creation.cylinder(radius, 0.012, sections=256))
    on_mantle = abs(elements.patches.normal[:, 2]) < 0.5
    radii = np.array([0, 0.5, 1]) * radius
    found = transfer(elements, np.outer(radii, [0.6, 0.8, 0]), s, h * on_mantle, **PLASTIC)
    q = np.sqrt(s * PLASTIC["heat_capacity"] / PLASTIC["conductivity"])
    exact = (
        h * special.i0(q * radii) / (h * special.i0(q * radius) + PLASTIC["conductivity"] * q * special.i1(q * radius))
    )
    assert found == pytest.approx(exact, rel=0.002)  # a fifth of the 1 % that h is to be right to


BRICK = (0.016, 0.012, 0.005)
NEAR_CORNER = [(0.001, 0.001, 0), (0.002, 0.006, 0), (0.008, 0.006, 0), (0.003, 0.003, 0.0025)]


def test_a_corner_has_the_product_of_three_slabs():
    found = transfer(elements_for(box(*BRICK)), NEAR_CORNER, 0.03, 70.0, **PLASTIC)
    assert found == pytest.approx([transfer_of_brick(BRICK, xyz, 0.03, 70.0) for xyz in NEAR_CORNER], rel=0.002)


def test_the_simulators_elements_have_that_corner_too():
    counts = (16, 12, 5)
    lattice = np.meshgrid(*(np.linspace(0, size, 2 * count + 1) for size, count in zip(BRICK, counts)), indexing="ij")
    block = Block(np.stack(lattice, axis=-1) @ TURN.T)
    conduction, storage = block.matrices(*(np.full(counts[2], value) for value in PLASTIC.values()))
    faces = [block.face(axis, place) for axis in range(3) for place in (0, counts[axis])]
    exchange = sum(weighted_product(values, 70.0 * area, values) for values, area in faces)
    solved = spsolve(sparse.csc_array(conduction + 0.03 * storage + exchange), exchange.sum(axis=1), "MMD_AT_PLUS_A")
    found = [(block.interpolation(1e3 * np.array(xyz)[:, None]) @ solved).item() for xyz in NEAR_CORNER]
    assert found == pytest.approx([transfer_of_brick(BRICK, xyz, 0.03, 70.0) for xyz in NEAR_CORNER], rel=5e-4)


def test_bodies_that_overlap_are_one_solid_without_inner_faces():
    elements = elements_for(box(0.04, 0.02, 0.003) + box(0.01, 0.02, 0.01, at=(-0.005, 0, 0)))
    # Each cell is sampled by a few dozen rays, which miss a sliver at an edge here and there.
    assert elements.volume == pytest.approx(0.02 * (0.035 * 0.003 + 0.01 * 0.01), rel=0.005)
    assert elements.patches.area.sum() == pytest.approx(0.02 * 0.11 + 2 * (0.035 * 0.003 + 1e-4), rel=0.005)


def test_a_rib_is_of_the_back_and_the_rim_is_an_edge():
    mesh = box(0.05, 0.04, 0.002) + box(0.05, 0.002, 0.006, at=(0, 0.019, 0))
    part = Part(np.array(mesh.vertices), np.array(mesh.faces))
    elements = elements_for(mesh)
    faces = faces_of(part, elements.patches, [np.array([0.025, 0.02, -0.4])], elements.cell_size)
    x, y, z = elements.patches.xyz.T
    on_rib = (z > 0.003) & (abs(x - 0.025) < 0.02)
    assert np.array_equal(faces.is_front, elements.patches.normal[:, 2] < -0.9)
    assert faces.is_back[on_rib].all()
    assert faces.is_edge[y < 1e-5].all()
    assert faces.anchor[faces.is_opposite, :2] == pytest.approx(np.column_stack([x, y])[faces.is_opposite], abs=3e-4)


@settings(max_examples=12)
@given(st.tuples(*[st.integers(1, 12)] * 3), st.floats(0.3, 1), st.integers(0, 99))
def test_the_cholesky_factors_solve_as_scipy_does_on_any_set_of_cells(shape, filled, seed):
    random = np.random.default_rng(seed)
    is_used = random.random(shape) < filled
    is_used[0, 0, 0] = True
    places = np.argwhere(is_used)
    weights = sparse.csr_array((abs(places[:, None] - places).max(axis=-1) <= 2) * random.random((len(places),) * 2))
    weights = weights + weights.T
    matrix = sparse.csr_array(sparse.diags_array(weights.sum(axis=1) + 0.1) - weights)
    right = random.normal(size=(len(places), 2))
    factors = Dissection(matrix, places, reach=2).factorised(matrix)
    exact = spsolve(matrix.tocsc(), right).reshape(right.shape)
    assert factors.solve(right) == pytest.approx(exact, abs=1e-10)
    assert factors.in_single_precision().solve(right) == pytest.approx(exact, abs=1e-4)


def test_a_few_imaginary_nodes_give_the_history_of_a_half_space():
    time, beta = np.geomspace(0.5, 300, 40), 0.12  # beta is h / sqrt(k rho c)
    rates = np.geomspace(1e-5, 1e3, 120)
    s = 1j / 600 * 2.0 ** np.arange(15)
    weights = inversion_weights(s, rates, -np.expm1(-np.outer(time, rates)))
    found = (weights @ (beta / (beta + np.sqrt(s)))).real
    assert found == pytest.approx(1 - special.erfcx(beta * np.sqrt(time)), abs=5e-4)  # 0.01 K of a usual step
