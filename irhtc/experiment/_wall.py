"""The [wall] table."""

from __future__ import annotations

from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, PlainValidator, TypeAdapter, ValidationError, model_validator

from irhtc._core import fields
from irhtc._core.errors import InputError
from irhtc._core.fields import Word
from irhtc._core.schema import Settings
from irhtc.physics import Shape

from ._solid import SolidSettings
from ._tables import Face


def _number_or_curve(quantity: Any, *, may_be_fitted: bool = False) -> PlainValidator:
    """A validator for a property that is one value, or pairs of a temperature and a value, or perhaps "auto"."""

    def read_number(value: object) -> float:
        try:
            return float(TypeAdapter(quantity).validate_python(value))
        except ValidationError as error:
            raise error.errors()[0]["ctx"]["error"] from None

    def read(value: Any) -> Any:
        if may_be_fitted and isinstance(value, str) and value.strip().lower() == "auto":
            return "auto"
        if not isinstance(value, list | tuple):
            return read_number(value)
        if len(value) < 2 or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in value):
            raise InputError('give one value, or two pairs or more, like [["10 degC", 1810], ["70 degC", 2260]].')
        points = sorted((fields.read_temperature(kelvin), read_number(number)) for kelvin, number in value)
        if any(first[0] == second[0] for first, second in pairwise(points)):
            raise InputError("a temperature is listed twice. Keep one of its values.")
        return points

    return PlainValidator(read)


class PaintSettings(Settings):
    """The paint on each cooled face. What is not given is that of a matt spray."""

    thickness: Annotated[float, fields.quantity("m", 1e-7, 2e-3)] | None = None
    conductivity: fields.Conductivity | None = None
    density: fields.Density | None = None
    specific_heat: fields.SpecificHeat | None = None
    back: bool | None = None
    """Whether an insulated back has this paint too."""


def _read_paint(value: object) -> object:
    """`true` is the usual paint, and `false` is paint of no thickness."""
    if isinstance(value, bool):
        return {} if value else PaintSettings.model_construct(thickness=0.0)
    if isinstance(value, dict) and value.get("thickness") == 0:
        return PaintSettings.model_construct(thickness=0.0)
    return value


class BackingSettings(SolidSettings):
    """A layer behind the wall. Its own back is insulated, unless [wall] gives other_h."""

    conductivity_may_do: ClassVar[bool] = True

    thickness: fields.Thickness

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.has_properties:
            raise InputError("it needs a material, or conductivity, density and specific_heat. Add them.")
        return self


class WallSettings(SolidSettings):
    """The [wall] table."""

    conductivity_may_do: ClassVar[bool] = True

    conductivity: Annotated[Any, _number_or_curve(fields.Conductivity, may_be_fitted=True)] | None = None
    specific_heat: Annotated[Any, _number_or_curve(fields.SpecificHeat)] | None = None
    thickness: fields.Thickness | None = None
    thickness_map: fields.Source | None = None
    cooled_faces: fields.Faces = 2
    shape: Annotated[Shape, Word] = "plate"
    diameter: fields.Diameter | None = None
    emissivity: fields.Emissivity | None = None
    paint: Annotated[PaintSettings, BeforeValidator(_read_paint)] | None = None
    backing: BackingSettings | None = None
    cooled_edges: bool | None = None
    mapped_face: Annotated[Face, Word] | None = None
    other_h: Annotated[float, fields.quantity("W/m^2/K", 0, 1e6)] | None = None
    back_emissivity: fields.Fraction | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_face_before_a_backing(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and keys.get("backing") is not None:
            return {"cooled_faces": 1} | keys
        return keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.one_of("thickness", "thickness_map", "diameter")
        if self.shape == "plate" and self.diameter:
            raise InputError('a plate has no diameter. Give thickness, or shape = "cylinder" or "sphere".')
        if self.shape != "plate" and (self.thickness or self.thickness_map is not None):
            raise InputError(f"a solid {self.shape} needs diameter. For a hollow one, use a plate with its thickness.")
        if self.other_h is None and (self.mapped_face == "back" or self.back_emissivity is not None):
            raise InputError(
                "mapped_face and back_emissivity need other_h, the coefficient of the face that is not mapped. Add "
                "it: still air gives about 5 W/(m² K)."
            )
        if self.other_h is not None and self.shape != "plate":
            raise InputError(f"a solid {self.shape} has no other face. Remove other_h.")
        if self.backing and (self.faces_in_air == 2 or self.shape != "plate"):
            raise InputError("a backing lies behind a plate with one cooled face. Set cooled_faces = 1, or remove it.")
        if (self.is_painted or self.backing) and not self.has_properties:
            raise InputError("paint and backing need the wall's own material. Add it.")
        return self

    @property
    def is_painted(self) -> bool:
        """Whether paint is stated."""
        return self.paint is not None and self.paint.thickness != 0

    @property
    def faces_in_air(self) -> int:
        """The whole thickness, or the diameter, over the depth."""
        if self.other_h is not None:  # the wall then has no plane of symmetry
            return 1
        return self.cooled_faces if self.shape == "plate" else 2

    @property
    def has_size(self) -> bool:
        """Whether a thickness, a map of it or a diameter is given."""
        return bool(self.thickness or self.diameter) or self.thickness_map is not None

    @property
    def stores_heat(self) -> bool:
        """Whether the heat capacity of each of its layers is known."""
        return self.has_capacity and (self.backing is None or self.backing.has_capacity)
