"""Conduction in three dimensions, on a part's CAD mesh. Arrays in, arrays out: nothing here knows of an experiment."""

from ._cholesky import Factors
from ._elements import Elements, Patches, elements_of
from ._faces import Faces, faces_of
from ._field import SurfaceField, field_over

__all__ = ["Elements", "Faces", "Factors", "Patches", "SurfaceField", "elements_of", "faces_of", "field_over"]
