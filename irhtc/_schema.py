"""The parts from which settings files are built: typed quantities, strict tables, and a forgiving TOML loader."""

from __future__ import annotations

import os
import re
import tomllib
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationError, ValidationInfo

from ._base import InputError, suggest
from ._files import read_text
from ._units import split_quantity, temperature_unit, to_kelvin, to_si


class Kelvin(float):
    """A temperature that has been read with its unit, and is written back with one."""


@dataclass(frozen=True)
class Spread:
    """A standard uncertainty: in SI, or as a fraction of the value."""

    size: float
    relative: bool = False

    def of(self, value: Any) -> Any:
        """The absolute uncertainty of `value`."""
        return self.size * abs(value) if self.relative else self.size


def quantity(si: str, low: float = -np.inf, high: float = np.inf) -> BeforeValidator:
    """Reads a quantity into `si` and refuses one outside the range in which it can make sense."""
    unit = "" if si == "1" else f" {si}"

    def read(value: object) -> float:
        number = to_si(value, si)
        if not low <= number <= high:
            bare = unit and not (isinstance(value, str) and split_quantity(value)[1])
            hint = f"A bare number is taken in{unit}: add the unit that you mean." if bare else "Check it."
            raise InputError(f"{value!r} makes no sense here: it must lie between {low:g} and {high:g}{unit}. {hint}")
        return number

    return BeforeValidator(read)


def spread(si: str) -> PlainValidator:
    """Reads a standard uncertainty, absolute or in percent."""

    def read(value: object) -> Spread:
        if isinstance(value, Spread):
            return value
        relative = isinstance(value, str) and value.strip().endswith("%")
        if (size := to_si(value, "1" if relative else si)) < 0:
            raise InputError(f"{value!r} is negative, which no uncertainty is. Drop the sign.")
        return Spread(size, relative)

    return PlainValidator(read)


def _kelvin(value: object) -> Kelvin:
    return value if isinstance(value, Kelvin) else Kelvin(to_kelvin(value))


def locate(value: object, info: ValidationInfo) -> Path:
    """A path as typed on any system, relative to the settings file."""
    if not isinstance(value, str | os.PathLike) or not str(value).strip() or "\0" in str(value):
        raise InputError(f"{value!r} is not a path. Write the file's name in quotes.")
    base = Path((info.context or {}).get("base", ""))
    path = base / os.path.expanduser(str(value).strip())
    return path if os.path.exists(path) else base / os.path.expanduser(str(value).strip().replace("\\", "/"))


def path_or_data(value: object, info: ValidationInfo) -> Any:
    """A path, or whatever already in memory stands in for the file."""
    if isinstance(value, str | os.PathLike | bool | int | float):
        return locate(value, info)
    return value


def _word(value: object) -> object:
    if not isinstance(value, str):
        return value
    word = value.strip().lower().replace("_", "-").replace(" ", "-")
    return {"center": "centre", "counterclockwise": "anticlockwise"}.get(word, word)


Word = BeforeValidator(_word)
Faces = Annotated[Literal[1, 2], BeforeValidator(lambda v: int(v) if v in ("1", "2") else v)]
Temperature = Annotated[float, PlainValidator(_kelvin)]
TemperatureUnit = Annotated[str, BeforeValidator(lambda v: isinstance(v, str) and (temperature_unit(v) or v.lower()))]
Source = Annotated[Any, PlainValidator(path_or_data)]
File = Annotated[Path, PlainValidator(locate)]
Number = Annotated[float, quantity("1")]
Fraction = Annotated[float, quantity("1", 0, 1)]
Emissivity = Annotated[float, quantity("1", 0.01, 1)]
Time = Annotated[float, quantity("s")]
Duration = Annotated[float, quantity("s", 0)]
Position = Annotated[float, quantity("m", -100, 100)]
Length = Annotated[float, quantity("m", 1e-6, 20)]
Thickness = Annotated[float, quantity("m", 1e-6, 0.3)]
Conductivity = Annotated[float, quantity("W/m/K", 0.005, 1e4)]
Density = Annotated[float, quantity("kg/m^3", 25, 25000)]
SpecificHeat = Annotated[float, quantity("J/kg/K", 50, 6000)]
Coefficient = Annotated[float, quantity("W/m^2/K", 0.01, 1e6)]
LengthSpread = Annotated[Spread, spread("m")]
TemperatureSpread = Annotated[Spread, spread("K")]
PowerSpread = Annotated[Spread, spread("W")]
ConductivitySpread = Annotated[Spread, spread("W/m/K")]


class Settings(BaseModel):
    """A table of settings: immutable, in SI, and strict about its keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, arbitrary_types_allowed=True, defer_build=True)

    @classmethod
    def parse(cls, data: Mapping[str, Any], *, file: Path | None = None) -> Self:
        """Validate `data`, which came from `file`. One error lists every fault."""
        try:
            return cls.model_validate(dict(data), context={"base": file.parent if file else ""})
        except ValidationError as error:
            found = error.errors()
            # A misspelt key is also a missing one: say it once.
            unknown = [item for item in found if item["type"] == "extra_forbidden"]
            faults = dict.fromkeys(_explain(cls, item) for item in unknown or found)
            raise InputError((f"{file}: " if file else "") + "\n".join(faults)) from None

    def as_toml(self, *, relative_to: Path | None = None) -> str:
        """The settings as a file that reads back to the same values."""
        import tomli_w

        return tomli_w.dumps(_plain(self, relative_to))

    def files(self) -> list[Path]:
        """Every path that the settings name."""
        values = [item for _, value in self for item in (value if isinstance(value, list) else [value])]
        nested = [path for value in values if isinstance(value, Settings) for path in value.files()]
        return [value for value in values if isinstance(value, Path)] + nested

    def one_of(self, *names: str, required: bool = False) -> None:
        """Raise if more than one of these keys is given, or if one is required and none is."""
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} cannot both be given. Keep one.")
        if required and not given:
            raise InputError(f"one of {', '.join(names)} is needed. Add it.")


def _plain(value: Any, base: Path | None) -> Any:
    match value:
        case Settings():
            items = {key: _plain(item, base) for key, item in value if item is not None}
            return {key: item for key, item in items.items() if item != {}}
        case Kelvin():
            return f"{value:.10g} K"
        case Spread():
            return f"{100 * value.size:.10g} %" if value.relative else value.size
        case Path():
            try:
                return Path(os.path.relpath(value.resolve(), base.resolve()) if base else value).as_posix()
            except ValueError:  # another drive
                return value.resolve().as_posix()
        case list() | tuple():
            return [_plain(item, base) for item in value]
        case dict():
            return {key: _plain(item, base) for key, item in value.items()}
        case str() | bool() | int() | float():
            return value
    return f"<{type(value).__name__} in memory>"


def _table_in(annotation: Any) -> type[Settings] | None:
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        return annotation
    return next(filter(None, map(_table_in, typing.get_args(annotation))), None)


def _explain(root: type[Settings], fault: Any) -> str:
    names = [part for part in fault["loc"] if isinstance(part, str)]
    where = f"[{names[0]}] {'.'.join(names[1:])}" if len(names) > 1 else "".join(names)
    if fault["type"] == "extra_forbidden":
        table = root
        for name in names[:-1]:
            table = (name in table.model_fields and _table_in(table.model_fields[name].annotation)) or table
        for name, field in root.model_fields.items():
            if (home := _table_in(field.annotation)) and names[-1] in home.model_fields:
                return f"{where} is in the wrong table. Move it under [{name}]."
        return f"{where} is not a known key. {suggest(names[-1], table.model_fields)}"
    if fault["type"] == "missing":
        return f"{where} is missing{'' if isinstance(fault['loc'][-1], str) else ' a value'}. Add it."
    if fault["type"] == "value_error":
        return f"{where}: {fault['ctx']['error']}" if where else str(fault["ctx"]["error"])
    return f"{where}: {fault['input']!r:.60} will not do. {fault['msg']}."


_TOKEN = re.compile(r"""'[^'\n]*'|#.*|"(?:[^"\\\n]|\\.)*"(?=\s*(?:[,\]}#=.]|$))|"[^"\n]*\"""", re.MULTILINE)


def _literal_backslashes(match: re.Match[str]) -> str:
    """In "data\\new\\run.seq" a backslash is a Windows separator, not the start of an escape."""
    token = match[0]
    if token[0] != '"' or "\\" not in re.sub(r'\\(\\|"|u[0-9a-fA-F]{4})', "", token[1:-1]):
        return token
    return token.replace("\\", "\\\\")


def load_toml(path: Path, what: str) -> dict[str, Any]:
    """The tables of a TOML file in any usual encoding, with backslashes in paths taken literally."""
    text = read_text(path, what).replace("\xa0", " ")
    if "\0" in text[:2000]:
        raise InputError(f"{path} is not a text file, so it is no {what}. Give a TOML file.")
    try:
        return tomllib.loads(_TOKEN.sub(_literal_backslashes, text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        quoted = f": {text.split(chr(10))[int(line[1]) - 1].strip()[:80]}" if line else ""
        raise InputError(
            f"{path} is not valid TOML. {error}{quoted}\n"
            'Text, and a number with a unit, go in straight quotes: thickness = "4 mm".'
        ) from None
