"""Messages for a caller in Python. They are written once, in the notation of the experiment file and the command."""

from __future__ import annotations

import functools
import inspect
import os
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar, cast

import irhtc.tables
from irhtc._core.errors import InputError
from irhtc._core.schema import table_in

from ._experiment import Experiment

_Function = TypeVar("_Function", bound=Callable[..., Any])

_KEYS = {
    name: table.model_fields for name, field in Experiment.model_fields.items() if (table := table_in(field.annotation))
}
_VALUE = r'"[^"]*"|true|false|-?\d+(?:\.\d+)?'
_TABLE_AND_KEY = re.compile(rf"\[({'|'.join(_KEYS)})\](?: (\w+)(?: = ({_VALUE}))?)?")
_FILE_BEFORE = re.compile(r"^[^\n]*?\.\w+: (?=\[(\w+)\])")
_WRONG_TABLE = r"(?:\[\w+\] )?(\w+) is in the wrong table\. Move it under \[(\w+)\]"
_OF_THE_COMMAND = {
    r" \(--[a-z-]+\)": "",
    r" with -o\b": "",
    r"with --for\b": "with solver=",
    r"`?irhtc map`?(?=[ .,]|$)": "irhtc.map_htc",
    r"`irhtc (calibrate|campaign|compare)`": r"irhtc.\1",
}


def _capitalised(text: str) -> str:
    return re.sub(r"(?<== )(true|false)\b( or false)?", lambda match: match[0].title().replace("Or", "or"), text)


def in_python_terms(message: str, *, in_file: Collection[str] = (), as_keywords: Collection[str] = ()) -> str:
    """The message without the command's flags, and with each table as the caller has given it.

    The tables that are `in_file` keep the file's notation. The keys of those `as_keywords` are arguments themselves.
    """

    def translated(match: re.Match[str]) -> str:
        table, key, value = match.groups()
        if table in in_file:
            return match[0]
        rest = match[0].removeprefix(f"[{table}]")
        if key not in _KEYS[table]:
            return f"`{table}`{rest}"
        value = value and _capitalised(f"= {value}").removeprefix("= ")
        if table in as_keywords:
            return f"{key}={value}" if value else key
        return f'{table}={{"{key}": {value}}}' if value else f'{table}["{key}"]'

    file_before = _FILE_BEFORE.match(message)
    is_fault_of_file = bool(file_before and file_before[1] in in_file)
    if file_before and not is_fault_of_file:
        message = message[file_before.end() :]
    for pattern, replacement in _OF_THE_COMMAND.items():
        message = re.sub(pattern, replacement, message)
    if not is_fault_of_file:
        message = re.sub(_WRONG_TABLE, r'\1 is a key of a table. Give it as \2={"\1": ...}', message)
    message = _TABLE_AND_KEY.sub(translated, message)
    return message if in_file else _capitalised(message)


def _with_each_keyword(function: Callable[..., Any]) -> inspect.Signature:
    """Its signature, with the keys of a `**keywords: Unpack[...]` spelt out. Jupyter completes only those."""
    signature = inspect.signature(function)
    *parameters, last = signature.parameters.values()
    unpacked = re.fullmatch(r"Unpack\[(\w+)\]", str(last.annotation))
    if not unpacked:
        return signature
    keys = getattr(irhtc.tables, unpacked[1])
    keywords = [inspect.Parameter(key, last.KEYWORD_ONLY, default=...) for key in keys.__annotations__]
    return signature.replace(parameters=[*parameters, *keywords])


def _tables_in_file(arguments: tuple[Any, ...], keywords: Mapping[str, Any]) -> set[str]:
    """Of a function whose first argument may name an experiment file."""
    is_from_file = bool(arguments) and isinstance(arguments[0], str | os.PathLike)
    return _KEYS.keys() - keywords.keys() if is_from_file else set()


def for_python(*, as_keywords: Collection[str] = ()) -> Callable[[_Function], _Function]:
    """Make a function's errors speak of its arguments, and let Jupyter complete those."""

    def decorate(function: _Function) -> _Function:
        @functools.wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            try:
                return function(*arguments, **keywords)
            except InputError as error:
                in_file = set() if as_keywords else _tables_in_file(arguments, keywords)
                error.args = (in_python_terms(str(error), in_file=in_file, as_keywords=as_keywords),)
                raise

        cast(Any, call).__signature__ = _with_each_keyword(function)
        return cast(_Function, call)

    return decorate
