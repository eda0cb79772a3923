"""The surface on which a drawn region lies."""

from __future__ import annotations

import numpy as np
from skimage import measure

from irhtc._core.types import Array

from ._filters import despeckled
from ._masks import grown, shrunk, without_specks_or_pinholes
from ._outline import Outline

_LENS_BLUR = 3  # pixels, over which a surface shows in the background beside it
_FOLLOWS_STEP = 0.08  # of the detected surface's change, beyond the background's; found by trial
_CLEAR_OF_NOISE = 3
_FEWEST_PIXELS = 25  # for a part of the surface; fewer are a glint or a blinking cluster


def _pieces_touching(mask: Array, other: Array) -> Array:
    pieces = measure.label(mask)
    return mask & np.isin(pieces, pieces[mask & other])


def _slower_parts(drawn: Array, detected: Outline, change: Array, noise: float) -> Array:
    """What the user has drawn around, and follows the step, though too slowly for the outline to take it in."""
    change = despeckled(change)
    clear_of_outline = ~grown(detected.mask, _LENS_BLUR)
    elsewhere = clear_of_outline & ~drawn
    background = float(np.median(change[elsewhere])) if elsewhere.any() else 0.0
    least = max(_FOLLOWS_STEP * (float(np.median(change[detected.mask])) - background), _CLEAR_OF_NOISE * noise)
    follows = shrunk(drawn & clear_of_outline & (change > background + least), 1)
    if np.count_nonzero(follows) < _FEWEST_PIXELS:
        return np.zeros_like(drawn)

    past_half_height = change > (background + np.median(change[follows])) / 2
    parts = _pieces_touching(without_specks_or_pinholes(past_half_height & clear_of_outline), follows)
    return past_half_height & grown(parts, _LENS_BLUR)  # up to the outline, where they adjoin it


def surface_under(drawn: Array, detected: Outline, change: Array, noise: float) -> Outline:
    """The whole of each piece of surface on which the `drawn` pixels lie. `change` is that over the step.

    Where no edge is seen, or the drawing lies on nothing that follows the step clearly, all of it counts as surface.
    """
    no_rim = np.zeros_like(drawn)
    if not detected.rim.any():
        return Outline(drawn | _pieces_touching(detected.mask, drawn), no_rim)
    mask = _pieces_touching(detected.mask | _slower_parts(drawn, detected, change, noise), drawn)
    if not (drawn & shrunk(mask, 1)).any():
        return Outline(drawn, no_rim)
    return Outline(mask, mask & ~shrunk(mask, 1))
