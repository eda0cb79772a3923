"""Reading text however it was saved, and writing files without harming any."""

from __future__ import annotations

import codecs
import os
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ._base import InputError, suggest

MAX_LINE_LENGTH = 4_000_000
MAX_TEXT_BYTES = 1 << 30


def require(path: Path, what: str) -> Path:
    """`path`, or an error that says which file is missing and offers a near name."""
    if path.exists():
        return path
    siblings = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
    hint = suggest(path.name, siblings)
    remedy = hint if hint.startswith("Did") else "Check the path; in a TOML file it is relative to that file."
    raise InputError(f"The {what} {path} does not exist. {remedy}")


def decode(data: bytes) -> str:
    """Text from bytes in UTF-8, UTF-16, UTF-32 or a Western code page, with newlines as line feeds."""
    head = data[:400]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = data.decode("utf-32", "replace")
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    elif len(head) > 3 and max(head[0::2].count(0), head[1::2].count(0)) > 0.4 * len(head):
        text = data.decode("utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be", "replace")
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            # The degree sign of DOS and of the classic Mac OS, which Windows-1252 would spoil.
            data = re.sub(rb"[\xf8\xa1](?=[CF]\b)", b"\xb0", data.removeprefix(codecs.BOM_UTF8))
            text = data.decode("cp1252", "replace")
    return re.sub("\r+\n|\r", "\n", text.replace("\ufeff", "")).rstrip("\0\x1a")


def read_text(path: Path, what: str) -> str:
    """The whole text of a file, within the limits on its size and its lines."""
    if require(path, what).is_dir():
        raise InputError(f"The {what} {path} is a folder. Name the file in it.")
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(f"{path} is over the limit of 1 GiB for a text file. Export fewer rows.")
    text = decode(path.read_bytes())
    if len(text) > MAX_LINE_LENGTH and max(map(len, text.split("\n"))) > MAX_LINE_LENGTH:
        raise InputError(f"{path} has a line of over {MAX_LINE_LENGTH:,} characters, so it is no {what}. Check it.")
    return text


def natural_key(path: Path) -> list[tuple[int, str]]:
    """Sorts frame_2 before frame_10."""
    return [(int(part), "") if part.isdecimal() else (-1, part.lower()) for part in re.split(r"(\d+)", str(path))]


def refuse_overwriting(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise if an output is an input, by any name."""
    existing = [path for path in outputs if path.exists()]
    for source in inputs if existing else ():
        for path in existing:
            if source.exists() and path.samefile(source):
                raise InputError(f"The output {path} is also an input, and was left as it is. Choose another with -o.")


def check_output_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Raise unless files of these names can go into `folder` without harming an input."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"The output {folder} is a file. Give a folder with -o.")
    refuse_overwriting([folder / name for name in names], inputs)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name to write to, which takes the place of `path` only if the block ends well."""
    if path.is_dir():
        raise InputError(f"The output {path} is a folder. Give a file name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.stem}.{uuid.uuid4().hex[:8]}.part{path.suffix}")
    try:
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        os.replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def replacing_all(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> Iterator[dict[str, Path]]:
    """`replacing` for a set of files: none is put in place until all are written."""
    names = list(names)
    check_output_folder(folder, names, inputs)
    with ExitStack() as stack:
        yield {name: stack.enter_context(replacing(folder / name)) for name in names}


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet will show and not run as a formula."""
    return "'" + text if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r") else text
