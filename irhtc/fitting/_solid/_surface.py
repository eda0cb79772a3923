"""The part's elements, and h over all of its surface as a function of a few hundred coefficients.

    ln h = ln unit + level + field(anchor)

A piece of the surface that no camera sees has its anchor at the opposite point, or else at the nearest that is seen. So
the opposite face has the same h. Where the piece is neither seen nor opposite, as on an edge or a rib, a second field
may change its h.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from irhtc._core.formatting import percent
from irhtc._core.statistics import thinned
from irhtc._core.types import Array
from irhtc.observing import Observation
from irhtc.solid import Elements, Faces, SurfaceField, elements_of, faces_of, field_over
from irhtc.wall import Wall

UNSEEN_STD = 0.3
"""Relative: by how much the h of an edge, a rib or the hub's side may differ from that of the nearest point in view."""

_LEVEL_STD = 2.0  # of ln h, which leaves it free
_LEAST_SHARE = 0.02  # of its anchor's h, that an unseen piece keeps
_REACH = 4.0  # times sqrt(alpha t): what lies further from the region does not affect it by 1 %
_POINTS_FOR_EXTENT = 5000
_FEW_HOLES = 0.02  # of the rays through the part; the volume is then wrong by about as much
_UNSEEN_KNOTS = 70
_UNSEEN_CORRELATION = 0.08  # of the region's size; an edge tells nothing of a rib or of the hub
_KNOT_SPACING = 1.3  # cells, at least; the elements could not show a finer map
_CORRELATION = 0.5  # of the region's size, over which h is taken to be correlated
_SIDES_DIFFER = 0.3  # where both faces are filmed: the amplitude of half their difference, over that of their mean
_SIDE_SHARPNESS = 4.0  # over the cosine of the view angle; a face that is in view then lies wholly on one side


class SolidFailed(Exception):
    """The part cannot be solved as a solid. The message says why, and what to do."""


class Fineness(NamedTuple):
    """How finely the solid is solved."""

    unknowns: int
    knots: int
    """For each face that is filmed."""


FINE = Fineness(22_000, 600)
"""Found by trial: a blade of 100 mm then has cells of about 1.3 mm, and is solved within a minute."""
COARSE = Fineness(5_000, 1)
"""For an even h, and only to tell whether the flat wall would do."""


class SurfaceH(NamedTuple):
    """Arrays are (patch,)."""

    h: Array
    """W m-2 K-1, convective."""
    by_field: Array
    """Its derivative by the main field."""
    by_unseen: Array
    """And by the field of the unseen pieces."""
    emissivity: Array


@dataclass(frozen=True)
class Surface:
    """The coefficients are the level, those of the `field`, and those of the `unseen` field, in that order."""

    elements: Elements
    faces: Faces
    field: SurfaceField
    unseen: SurfaceField
    side: Array
    """(3,): the direction towards the first camera, if another sees the far side; or else zero."""

    @property
    def of_field(self) -> slice:
        """Among the coefficients."""
        return slice(1, 1 + len(self.field))

    @property
    def of_unseen(self) -> slice:
        """Likewise."""
        return slice(self.of_field.stop, self.of_field.stop + len(self.unseen))

    @property
    def has_both_sides(self) -> bool:
        """Whether the front and the back are both filmed."""
        return bool(self.side.any())

    def basis_at(self, xyz: Array, normal: Array) -> Array:
        """(point, coefficient): ln h at points that a camera sees, for each coefficient."""
        of_field = self.field.basis(_with_side(xyz, normal, self.side))
        return np.hstack([np.full((len(xyz), 1), _LEVEL_STD), of_field, np.zeros((len(xyz), len(self.unseen)))])

    def log_h_at(self, xyz: Array, normal: Array, coefficients: Array) -> Array:
        """(point,): that basis times the `coefficients`, for any number of points."""
        of_field = self.field.values(_with_side(xyz, normal, self.side), coefficients[self.of_field])
        return _LEVEL_STD * coefficients[0] + of_field

    @functools.cached_property
    def basis(self) -> Array:
        """(patch, coefficient): of ln h at each one's anchor; and then of the unseen field's share."""
        basis = self.basis_at(self.faces.anchor, self.faces.anchor_normal)
        is_unseen = ~(self.faces.is_front | self.faces.is_opposite)
        basis[is_unseen, self.of_unseen] = UNSEEN_STD * self.unseen.basis(self.elements.patches.xyz[is_unseen])
        return basis

    def h_of_patches(self, coefficients: Array, unit: float, wall: Wall) -> SurfaceH:
        """The mapped face has `unit` (W m-2 K-1) where the coefficients are zero. The `wall` tells of the other."""
        faces, first = self.faces, self.of_unseen.start
        mapped = unit * np.exp(self.basis[:, :first] @ coefficients[:first])
        share = np.maximum(1 + self.basis[:, first:] @ coefficients[first:], _LEAST_SHARE)

        # An edge is half of the front and half of the back, unless that is insulated.
        has_air_behind = wall.cooled_faces == 2 or wall.other_face is not None
        of_back = faces.is_back + faces.is_edge * has_air_behind / 2
        is_exposed = ~self.elements.patches.in_cavity & (has_air_behind | ~faces.is_back)
        is_exposed &= ~faces.is_edge | (wall.cooled_edges is not False)
        weights = is_exposed * np.array([1 - of_back, of_back])
        h = np.sum(weights * wall.h_of_faces(mapped), axis=0)
        stated = np.sum(weights * wall.h_of_faces(0 * mapped), axis=0)
        return SurfaceH(share * h, share * (h - stated), h * (share > _LEAST_SHARE), wall.emissivities @ weights)


def _with_side(xyz: Array, normal: Array, side: Array) -> Array:
    """(point, 4). The fourth coordinate is opposite on the two faces of a blade, and so lets their h differ."""
    return np.column_stack([xyz, _SIDES_DIFFER * np.tanh(_SIDE_SHARPNESS * normal @ side)])


def surface_for(observations: Sequence[Observation], wall: Wall, h_linear: float, fineness: Fineness) -> Surface:
    """Of the part that these runs see, whose `wall` has about this total coefficient (W m-2 K-1)."""
    of_views = [observation.surface_map for observation in observations if observation.surface_map]
    part = of_views[0].geometry.part
    assert part is not None
    seen = np.vstack([thinned(surface_map.xyz, _POINTS_FOR_EXTENT) for surface_map in of_views])
    size = float(np.linalg.norm(np.ptp(seen, axis=0)))
    thickest = float(np.nanmax(wall.thickness.metres))
    spread = float(wall.diffusion_length(h_linear, thickest))
    if not observations[0].drive.is_steady_state:
        longest = max(float(np.ptp(observation.frame_times)) for observation in observations)
        spread = min(spread, np.sqrt(wall.diffusivity * longest))
    pixel_size = min(surface_map.pixel_size for surface_map in of_views)
    elements = elements_of(part, seen, margin=thickest + _REACH * spread, finest=pixel_size, unknowns=fineness.unknowns)
    if elements.open_share > _FEW_HOLES:
        raise SolidFailed(
            f"Its mesh is open along {percent(elements.open_share)} of the lines through it. "
            "Export it as a closed solid."
        )

    eyes = [surface_map.geometry.camera.position for surface_map in of_views]
    faces = faces_of(part, elements.patches, eyes, elements.cell_size)
    towards_first = (eyes[0] - seen.mean(axis=0)) / np.linalg.norm(eyes[0] - seen.mean(axis=0))
    has_both_sides = any(np.median(surface_map.normal @ towards_first) < 0 for surface_map in of_views)
    side = towards_first * has_both_sides

    front = elements.patches.xyz[faces.is_front]
    field = field_over(
        _with_side(front, elements.patches.normal[faces.is_front], side),
        length=_CORRELATION * size,
        knots=fineness.knots * (1 + has_both_sides),
        finest=_KNOT_SPACING * elements.cell_size,
        coarseness=1 + KDTree(seen).query(front)[0] / (2 * elements.cell_size),
    )
    others = elements.patches.xyz[~(faces.is_front | faces.is_opposite)]
    unseen = field_over(
        others if len(others) else front,
        length=_UNSEEN_CORRELATION * size,
        knots=min(fineness.knots, _UNSEEN_KNOTS),
        finest=_KNOT_SPACING * elements.cell_size,
    )
    return Surface(elements, faces, field, unseen, side)
