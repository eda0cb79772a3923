"""The outline of a surface in a duct that follows the step as well, so that the size of the change does not show it.

The surface may lead the duct at first and lag behind it later. So no single picture shows all of its edge, but several
pictures together do. They divide the scene into segments. The surface is those whose history has another shape than
that of the picture's border. The thresholds were found by trial.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from skimage import measure, morphology, segmentation

from irhtc._core.statistics import combined
from irhtc._core.types import Array

from ._filters import despeckled, local_extremes, steepness

_GRADIENT_BLUR = 0.5  # pixels
_EDGE_OVER_USUAL = 4  # times the median gradient, which is that of the noise
_WIDER_THAN_EDGE = 9  # pixels
_FEWEST_PIXELS = 20  # of a segment
_UNLIKE_BORDER = 4  # times what the border's own pixels differ from its median history
_SHARE_OF_SURFACE = 0.35  # of the main segment's difference from the border, and of the spread of that
_FOLLOWS_STEP = 0.3  # of the border's change
_ACROSS_EDGE = (5, 11)  # pixels: a real edge makes nearly all of its contrast within the first of these
_SHARP = 0.65  # a straight slope makes 0.4


def on_border(image: Array) -> Array:
    """The pixels along the picture's four sides."""
    return np.r_[image[0], image[-1], image[:, 0], image[:, -1]]


def _segments(changes: Array) -> Array:
    """(y, x): their numbers, from 1. Each is grown from an area without edges, by a watershed."""
    edges = combined(steepness(change, _GRADIENT_BLUR) for change in changes)
    slope = ndimage.grey_opening(edges, _WIDER_THAN_EDGE)  # what is left of the gradient without its narrow ridges
    is_even = edges < np.maximum(slope + np.median(edges), _EDGE_OVER_USUAL * np.median(edges))
    is_even = morphology.remove_small_objects(is_even, max_size=_FEWEST_PIXELS)
    return segmentation.watershed(edges, measure.label(is_even, connectivity=1))


def _contrast(changes: Array, side: int) -> Array:
    return combined(np.subtract(*local_extremes(change, side)) for change in changes)


def unlike_border(changes: Array) -> tuple[Array, Array] | None:
    """The surface's mask, and how much each pixel's history differs in shape from the border's: each is (y, x).

    `changes` (moment, y, x) are those since before the step. It is None unless a sharp edge parts the two.
    """
    changes = np.array([despeckled(change) for change in changes])
    along_border = np.array([on_border(change) for change in changes])
    size = np.linalg.norm(along_border, axis=0)
    if not np.median(size) > 0:
        return None
    of_border = np.median(size) * np.median(along_border[:, size > 0] / size[size > 0], axis=1)
    gain = np.tensordot(of_border, changes, 1) / (of_border @ of_border)
    departures = changes - of_border[:, None, None] * gain
    difference = np.linalg.norm(departures, axis=0)

    segments = _segments(departures)
    numbers = np.arange(segments.max() + 1)
    sizes = np.bincount(segments.ravel())
    of_segments = np.nan_to_num(ndimage.median(difference, segments, numbers))
    is_unlike = of_segments > _UNLIKE_BORDER * np.median(on_border(difference))
    is_unlike &= (np.nan_to_num(ndimage.median(gain, segments, numbers)) > _FOLLOWS_STEP) & (sizes > 0)
    is_unlike[np.bincount(on_border(segments)).argmax()] = False
    if not is_unlike.any():
        return None
    sharpness = np.divide(*(_contrast(departures, side) for side in _ACROSS_EDGE))

    # A hub differs from the duct less than a blade does, or is all of one temperature. A sharp edge parts it from that.
    spreads = np.nan_to_num(ndimage.median(abs(difference - of_segments[segments]), segments, numbers))
    main = np.argmax(sizes * spreads * is_unlike)
    is_like_main = (of_segments > _SHARE_OF_SURFACE * of_segments[main]) & (spreads > _SHARE_OF_SURFACE * spreads[main])
    mask = (is_unlike & is_like_main)[segments]
    for number in np.flatnonzero(is_unlike & ~is_like_main):
        contact = ndimage.binary_dilation(mask) & (segments == number)
        if contact.any() and np.median(sharpness[contact]) < _SHARP:
            mask |= segments == number

    rim = segmentation.find_boundaries(mask, mode="inner")
    return (mask, difference.astype(np.float32)) if rim.any() and np.median(sharpness[rim]) > _SHARP else None
