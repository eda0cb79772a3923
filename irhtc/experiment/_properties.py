"""A property of a material, which may vary with temperature."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from pydantic import PlainValidator, TypeAdapter, ValidationError

from irhtc._core import fields
from irhtc._core.errors import InputError


def number_or_curve(quantity: Any, *, may_be_fitted: bool = False) -> PlainValidator:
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
