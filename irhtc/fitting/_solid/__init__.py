"""The part as a solid: the second way in which the walls behind the pixels are coupled.

The solid is solved as a linear problem in the Laplace domain. Only its *difference* from the flat wall is used. That
is taken off each pixel's readings (defect correction). So all that the wall's model knows, such as the fourth power of
radiation, the camera's drift and the clock, holds for the solid too.
"""

from ._choice import error_of_flat_wall
from ._coupling import SolidCoupling
from ._inverse import SolidInverse
from ._surface import FINE, UNSEEN_STD, SolidFailed, surface_for
from ._view import SolidView

__all__ = [
    "FINE",
    "UNSEEN_STD",
    "SolidCoupling",
    "SolidFailed",
    "SolidInverse",
    "SolidView",
    "error_of_flat_wall",
    "surface_for",
]
