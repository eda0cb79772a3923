"""The outline of the surface within the areas that the user has excluded."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from irhtc._core.types import Array

from ._masks import shrunk
from ._outline import Outline

_LONGER_EDGE = 1.5  # times; a corner that is cut off straight loses up to a factor of 1.4


def _closed(mask: Array, radius: float) -> Array:
    """With all the gaps filled into which a disc of this radius (pixels) does not fit."""
    margin = int(radius) + 2
    is_near = ndimage.distance_transform_edt(~np.pad(mask, margin)) <= radius
    return mask | (ndimage.distance_transform_edt(is_near) > radius)[margin:-margin, margin:-margin]


def outline_beneath(hidden: Array, as_seen: Outline, bridged: Outline) -> Outline:
    """The outline as if nothing lay on the surface. The `bridged` one was found without the `hidden` pixels (y, x).

    An excluded area may show the surface's own edge, which is then kept. A cover is known by the edge that it adds.
    One that looks like the background leaves a gap, which is closed. Any other is bridged from the pixels around it.
    """
    if not (as_seen.rim.any() and bridged.rim.any()):
        return bridged
    closed = _closed(as_seen.mask, 2 * float(ndimage.distance_transform_edt(hidden).max()))
    candidates = np.array([as_seen.mask, closed, bridged.mask])
    areas, count = ndimage.label(hidden)
    edges = np.array([np.bincount(areas[own & ~shrunk(own, 1)], minlength=count + 1) for own in candidates])
    choice = np.argmax(edges <= _LONGER_EDGE * edges.min(axis=0), axis=0)
    mask = np.where(hidden, np.choose(choice[areas], candidates), bridged.mask)
    return Outline(mask, mask & ~shrunk(mask, 1))
