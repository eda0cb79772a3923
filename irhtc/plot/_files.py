"""Figures as files: PNG for the screen, and PDF or SVG for a paper."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from irhtc._core.errors import InputError
from irhtc._core.outputs import FIGURE_SOFTWARE, FIGURE_SUFFIXES, IsOurs, is_our_figure, refuse_overwriting, replacing

_SIGNATURES = {".pdf": "%irhtc {:08x}\n", ".svg": "<!-- irhtc {:08x} -->\n"}  # a comment, in each format's own way

_SCREEN_DPI = 200
_PRINT_DPI = 300  # of the maps within a PDF or an SVG, which is what journals ask for
_TEXT_AS_TEXT = {"pdf.fonttype": 42, "svg.fonttype": "none"}  # TrueType, since journals refuse Type 3


def _signature(content: bytes, suffix: str) -> bytes:
    return _SIGNATURES[suffix].format(zlib.crc32(content)).encode()


def _is_unedited(path: Path) -> bool:
    """People touch up a PDF or an SVG for their paper, and the editor keeps our name in it. So a checksum decides."""
    suffix = path.suffix.lower()
    content = path.read_bytes()
    length = len(_signature(b"", suffix))
    return content[-length:] == _signature(content[:-length], suffix)


def is_ours_by_suffix(path: Path) -> IsOurs:
    """How to tell whether a figure of this name may be replaced."""
    suffix = path.suffix.lower()
    if suffix not in FIGURE_SUFFIXES:
        raise InputError(f"{path} is to be a figure. End its name in {', '.join(FIGURE_SUFFIXES)}.")
    return is_our_figure if suffix == ".png" else _is_unedited


def figures_for_print(folder: Path, stem: str, formats: Iterable[str]) -> dict[str, IsOurs]:
    """The PDF and the SVG to write: those asked for, and any earlier ones, which would else show an old result."""
    asked = {f".{name.lower().lstrip('.')}" for name in formats}
    unknown = asked - set(FIGURE_SUFFIXES)
    if unknown:
        raise InputError(f"A figure cannot be written as {', '.join(sorted(unknown))}. Ask for 'pdf' or 'svg'.")
    outputs: dict[str, IsOurs] = {}
    for suffix in _SIGNATURES:
        path = folder / f"{stem}{suffix}"
        if suffix in asked or (path.is_file() and _is_unedited(path)):
            outputs[path.name] = _is_unedited
    return outputs


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure in the format of its suffix, so that it can later be known as ours."""
    suffix = path.suffix.lower()
    if suffix == ".png":
        figure.savefig(path, dpi=_SCREEN_DPI, metadata={"Software": FIGURE_SOFTWARE}, pil_kwargs={"compress_level": 3})
        return
    with rc_context(_TEXT_AS_TEXT):  # type: ignore[arg-type]
        figure.savefig(path, dpi=_PRINT_DPI, metadata={"Creator": FIGURE_SOFTWARE})
    content = path.read_bytes()
    path.write_bytes(content + _signature(content, suffix))


def save_in_each_format(figure: Figure, paths: Mapping[str, Path]) -> None:
    """Write the figure to each of a folder's outputs that is a figure."""
    for path in paths.values():
        if path.suffix in FIGURE_SUFFIXES:
            save_figure(figure, path)


def write_figure(figure: Figure, path: Path, inputs: Iterable[Path]) -> None:
    """`save_figure`, whole or not at all, and never over a file of the user's."""
    refuse_overwriting({path: is_ours_by_suffix(path)}, inputs)
    with replacing(path) as temporary:
        save_figure(figure, temporary)
