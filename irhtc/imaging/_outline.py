"""The heat transfer surface in the picture: the pixels that follow the step. The shares were found by trial."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage
from skimage import filters, measure, segmentation

from irhtc._core.types import Array

from ._change import change_over_step
from ._filters import despeckled, local_extremes, steepness
from ._masks import LARGEST_PINHOLE, LARGEST_SPECK, bounding_box, grown, shrunk, without_specks_or_pinholes
from ._segments import on_border, unlike_border
from ._survey import SMALL_PART_STANDS_OUT
from ._view import View

# How far through the step the fastest pixels are when the picture is looked at. The other moments serve where a duct
# follows the step too.
_LATE = 0.9
_OTHER_MOMENTS = (0.05, 0.12, 0.25, 0.45, 0.7, 0.99)
_OUTLIERS = 1 / 500  # of the pixels, whose change is not counted as the largest
_CLEAR_OF_NOISE = 2  # times the noise of one frame; the change is a median of many readings

_TWO_CLASSES = 0.5  # the background changes by less than this share of the surface
_SURELY_BACKGROUND = 0.2  # of the way from the background's change to the surface's
_SHARP_EDGE = 0.5  # the share of the change that is lost across a real edge
_CLEAR_CHANGE = 0.15  # of the largest, where there is no edge to go by
_FILLS_PICTURE = 0.5  # of the pixels on its border
_SHARP_ALL_ROUND = 0.8
_SMALL_PICTURE = 320  # pixels; in a larger one the lens blurs an edge over more of them
_GRADIENT_BLUR = 0.5  # pixels
_AROUND_SMALL_PART = 10  # pixels
_AREA_MAY_BE_OFF = 0.1  # a share, by which a heater's area in pixels is uncertain
_BISECTIONS = 12
_EDGE_OVER_SLOPE = 4  # times the median gradient on the heater

_LEVELLED_AT = 0.35  # of an uneven surface's typical change: all above that counts alike...
_LEVELLED_OVER_NOISE = 8  # ...if that is still this clear
_ABOVE_BACKGROUND = 0.03  # of the change around a hole

_WIDEST_COVER = 12  # pixels
_ENCLOSED = 0.75  # of its border lies on the surface; the notch between two blades has less


@dataclass(frozen=True)
class Outline:
    """The surface as the video shows it. Both are (y, x)."""

    mask: Array
    rim: Array
    """The pixels of the mask that lie on its edge, and so see some background; none if no edge was found."""

    @property
    def fills_picture(self) -> bool:
        """Whether most of the picture's border is in it."""
        return bool(on_border(self.mask).mean() > _FILLS_PICTURE)


def _flooded(change: Array, surface: Array, background: Array) -> Array:
    """The surface's side of the watershed between the pixels that are surely of one and surely of the other."""
    markers = background + 2 * surface.astype(np.uint8)
    in_dispute = grown(markers == 0, 1)  # flooding only these is twenty times quicker
    basins = segmentation.watershed(steepness(change, _GRADIENT_BLUR), markers, mask=in_dispute)
    return surface | (basins == 2)


def _extremes_across_edge(change: Array) -> tuple[Array, Array]:
    return local_extremes(change, 5 if max(change.shape) <= _SMALL_PICTURE else 7)


def _sharpness(change: Array, rim: Array) -> Array:
    """At each pixel of the `rim`: the share of the change that is lost across it."""
    outside, inside = _extremes_across_edge(change)
    return 1 - outside[rim] / np.maximum(inside[rim], 1e-30)


def _outline_at_edge(change: Array, sample: Array, largest: float) -> Outline | None:
    """The outline, if the change falls into two classes with a sharp edge between them. `sample` is sorted."""
    threshold = filters.threshold_otsu(np.clip(sample, 0, largest))
    split = int(np.clip(np.searchsorted(sample, threshold), 1, len(sample) - 1))
    of_background = sample[split // 2]
    of_surface = sample[(split + len(sample)) // 2]
    if not of_background < _TWO_CLASSES * of_surface:
        return None
    surely_background = change < of_background + _SURELY_BACKGROUND * (of_surface - of_background)
    surface = shrunk(change > threshold, 1)
    mask = _flooded(np.clip(change, 0, largest), surface, shrunk(surely_background, 1) & ~surface)

    outside, inside = _extremes_across_edge(change)
    near_edge = grown(mask, 2) & ~shrunk(mask, 2)
    mask[near_edge] = change[near_edge] > (inside[near_edge] + outside[near_edge]) / 2
    mask = without_specks_or_pinholes(mask)

    rim = mask & ~shrunk(mask, 1)
    if not rim.any() or np.median(_sharpness(change, rim)) <= _SHARP_EDGE:
        return None
    is_mostly_rim = np.count_nonzero(rim) >= np.count_nonzero(mask) / 2  # a thin rod would be left with nothing
    return Outline(mask, np.zeros_like(mask) if is_mostly_rim else rim)


def _with_soft_holes_filled(outline: Outline, change: Array) -> Outline:
    """A hole has a sharp edge, or changes as little as the background. The cool spot of a jet does neither."""
    mask = outline.mask.copy()
    holes = measure.label(~mask, connectivity=1)
    holes[np.isin(holes, on_border(holes))] = 0
    outside, inside = _extremes_across_edge(change)
    for hole in measure.regionprops(holes):
        box = tuple(slice(max(side.start - 1, 0), side.stop + 1) for side in hole.slice)
        is_hole = holes[box] == hole.label
        edge = grown(is_hole, 1) & ~is_hole
        around = np.median(inside[box][edge])
        is_sharp = np.median(outside[box][edge]) < (1 - _SHARP_ALL_ROUND) * around
        if not is_sharp and np.median(change[box][is_hole]) > _ABOVE_BACKGROUND * around:
            mask[box] |= is_hole
    return Outline(mask, outline.rim & ~shrunk(mask, 1))


def detect_uneven_outline(change: Array, noise: float) -> Outline:
    """`detect_outline`, of a surface that changes many times as much in some places as in others."""
    change = despeckled(change)
    plain = detect_outline(change, noise)
    if not plain.mask.any():
        return plain
    outline = plain
    if not plain.mask.all():
        change = change - np.median(change[~plain.mask])
        cap = _LEVELLED_AT * float(np.median(change[plain.mask]))
        sample = np.sort(np.minimum(change[::2, ::2], cap), axis=None)
        levelled = _outline_at_edge(change, sample, cap) if cap > _LEVELLED_OVER_NOISE * noise else None
        if levelled and not levelled.fills_picture and levelled.mask.sum() > plain.mask.sum():
            outline = levelled
    return _with_soft_holes_filled(outline, change)


def detect_outline(change: Array, noise: float) -> Outline:
    """The pixels inside the sharpest edge between what follows the step and what does not; maybe none.

    A watershed from the two sure classes finds the edge, which is then placed at half its height. Where the change
    fades without an edge, or fills the picture, the surface is all that changes clearly.
    """
    change = despeckled(change)
    sample = np.sort(change[::2, ::2], axis=None)
    largest = float(sample[-max(int(len(sample) * _OUTLIERS), 1)])
    nothing = np.zeros(change.shape, bool)
    box = bounding_box(change >= change.max() / 2, _AROUND_SMALL_PART) if change.max() > 0 else np.s_[:, :]
    if change[box].size < change.size / 2 and change.max() > SMALL_PART_STANDS_OUT * max(largest, noise):
        whole = Outline(nothing, nothing.copy())
        of_box = detect_outline(change[box], noise)
        whole.mask[box], whole.rim[box] = of_box.mask, of_box.rim
        return whole
    if largest <= _CLEAR_OF_NOISE * noise:
        return Outline(nothing, nothing)
    outline = _outline_at_edge(change, sample, largest)
    if outline:
        return outline
    changes_clearly = change > max(_CLEAR_CHANGE * largest, _CLEAR_OF_NOISE * noise)
    return Outline(without_specks_or_pinholes(changes_clearly), nothing)


def narrow_covers(outline: Outline, change: Array) -> Array:
    """(y, x): true in narrow gaps of the surface that follow the step weakly, as a strip of tape does.

    The wall goes on beneath those. A true gap shows the background, which changes less still.
    """
    covers = np.zeros_like(outline.mask)
    if not outline.rim.any():
        return covers
    mask = outline.mask.astype(np.uint8)
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (_WIDEST_COVER + 1, _WIDEST_COVER + 1))
    gaps = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc, borderType=cv2.BORDER_CONSTANT, borderValue=0) > mask
    count, numbers, boxes, _ = cv2.connectedComponentsWithStats(gaps.astype(np.uint8))
    beside = ~(outline.mask | gaps)[::3, ::3]
    if not beside.any():
        return covers
    background = np.median(change[::3, ::3][beside])
    for number in np.flatnonzero(boxes[1:count, cv2.CC_STAT_AREA] > LARGEST_PINHOLE) + 1:
        left, top, width, height, _ = boxes[number]
        box = np.s_[max(top - 2, 0) : top + height + 2, max(left - 2, 0) : left + width + 2]
        gap = numbers[box] == number
        around = grown(gap, 1) & ~gap
        on_surface = around & outline.mask[box]
        if on_surface.sum() > _ENCLOSED * around.sum():
            contrast = np.median(change[box][grown(gap, 2) & outline.mask[box]]) - background
            covers[box] |= gap & (np.quantile(change[box][gap], 0.1) - background > _ABOVE_BACKGROUND * contrast)
    return covers


def _warmest_part(change: Array, pixels: float) -> Array:
    """The area of about this many pixels that the highest contour of the change encloses."""
    low, high = float(change.min()), float(change.max())
    for _ in range(_BISECTIONS):
        level = (low + high) / 2
        part = ndimage.binary_fill_holes(without_specks_or_pinholes(change > level))
        low, high = (level, high) if part.sum() > pixels else (low, level)
    return part


def within_area(outline: Outline, change: Array, pixels: float) -> Outline:
    """If the `outline` is larger than a heater of this many `pixels`: the steepest edge that encloses about that area.

    A heater's edge is soft where the wall conducts, and its plume warms what lies beside it.
    """
    if outline.mask.sum() <= (1 + _AREA_MAY_BE_OFF / 2) * pixels or pixels < LARGEST_SPECK:
        return outline
    change = despeckled(change)
    inner, outer = (_warmest_part(change, (1 + sign * _AREA_MAY_BE_OFF) * pixels) for sign in (-1, 1))
    mask = without_specks_or_pinholes(_flooded(change, inner, ~outer & ~inner)) & outline.mask
    rim = mask & ~shrunk(mask, 1)
    slope = steepness(change, _GRADIENT_BLUR)
    is_edge = rim.any() and np.median(slope[rim]) > _EDGE_OVER_SLOPE * np.median(slope[mask])
    return Outline(mask, rim) if is_edge else outline


def outline_over_step(
    view: View, start: float, end: float, hidden: Array | None = None
) -> tuple[Outline, Array, Array]:
    """The outline, a picture of what shows it, and a frame late in the step from `start` to `end` (s).

    Where all of the picture follows the step, the surface may yet differ from a duct behind it.
    """
    change, picture = change_over_step(view, start, end, _LATE, hidden)
    outline = detect_outline(change, view.survey.noise)
    if not outline.fills_picture:
        return outline, change, picture
    others = [change_over_step(view, start, end, through, hidden)[0] for through in _OTHER_MOMENTS]
    found = unlike_border(np.array([change, *others]))
    if found:
        mask = without_specks_or_pinholes(found[0])
        in_duct = Outline(mask, mask & ~shrunk(mask, 1))
        if in_duct.rim.any() and not in_duct.fills_picture:
            return in_duct, found[1], picture
    return outline, change, picture
