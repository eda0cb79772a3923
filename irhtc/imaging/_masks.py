"""Masks, which are pictures of true and false: drawing, growing and cleaning them."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np
from skimage import measure, morphology

from irhtc._core.types import Array

_SMALLEST_PIECE = 0.1  # of the largest
LARGEST_SPECK = 8  # pixels
LARGEST_PINHOLE = 12  # pixels, as a cluster of dead ones leaves


def _square(pixels: int) -> Array:
    return morphology.footprint_rectangle((2 * pixels + 1, 2 * pixels + 1))


def shrunk(mask: Array, pixels: int) -> Array:
    """The mask less this many pixels at its edge. The picture's own border is no edge."""
    return morphology.erosion(mask, _square(pixels))


def grown(mask: Array, pixels: int) -> Array:
    """The mask with this many pixels added at its edge."""
    return morphology.dilation(mask, _square(pixels))


def bounding_box(mask: Array, margin: int) -> tuple[slice, slice]:
    """The rows and the columns that hold a mask, which must not be empty, and `margin` pixels around it."""
    rows = np.flatnonzero(mask.any(axis=1))
    columns = np.flatnonzero(mask.any(axis=0))
    return (
        slice(max(rows[0] - margin, 0), rows[-1] + margin + 1),
        slice(max(columns[0] - margin, 0), columns[-1] + margin + 1),
    )


def without_specks_or_pinholes(mask: Array) -> Array:
    """The mask without its small pieces, and with the holes filled that dead pixels leave."""
    pieces = measure.label(mask)
    largest = np.bincount(pieces[mask]).max(initial=0)
    mask = morphology.remove_small_objects(
        mask, max_size=max(int(_SMALLEST_PIECE * largest), LARGEST_SPECK), connectivity=2
    )
    return morphology.remove_small_holes(mask, max_size=LARGEST_PINHOLE)


def polygon_mask(points: Sequence[tuple[float, float]], size: tuple[int, ...]) -> Array:
    """The pixels inside or on a polygon of (x, y), where (0, 0) is the centre of the top left pixel."""
    fraction_bits = 4
    far_outside = 1e5  # pixels; any further would overflow
    corners = (np.clip(points, -far_outside, far_outside) * 2**fraction_bits).round().astype(np.int32)
    mask = np.zeros(size, np.uint8)
    cv2.fillPoly(mask, [corners], 1, shift=fraction_bits)
    return mask > 0
