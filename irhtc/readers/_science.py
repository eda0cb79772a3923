"""Uncompressed formats of science cameras: SFMOV, PTW, Telops HCC and headerless raw."""

from __future__ import annotations

import struct
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from .._base import Array, InputError
from .._files import decode
from ._frames import Frames, damaged, strided_frames
from ._settings import VideoSettings

_SFMOV_TYPES = {"flt32": "f4", "flt64": "f8", "int16": "u2", "int32": "i4"}
_HCC_TEMPERATURE_MODE = 2
_HCC_FIRST_TAG = 65521  # Telops marks saturated and invalid pixels with the highest values


def open_sfmov(path: Path) -> Frames:
    """Holds neither times nor a unit."""
    with damaged(path, "SFMOV file"), open(path, "rb") as file:
        text, marker, rest = file.read(1 << 16).partition(b"\nDATA")
        if not marker:
            raise ValueError("it has no DATA line")
        head = len(text) + len(marker) + rest.index(b"\n") + 1
        tags = {key: value.strip() for key, _, value in (s.partition(" ") for s in decode(text).lower().split("\n"))}
        dtype = (">" if tags.get("bytord") == "hl" else "<") + _SFMOV_TYPES[tags["datype"]]
        size = int(tags["ypixls"]), int(tags["xpixls"])
        return strided_frames("SFMOV", path, size, dtype, head=head, claimed=int(tags["numdps"]))


def open_ptw(path: Path) -> Frames:
    """Counts. The header's frame period could not be verified, so it is not used."""
    with damaged(path, "PTW file"), open(path, "rb") as file:
        header = file.read(381)
        head, gap, count = struct.unpack_from("<II8xI", header, 11)
        columns, rows = struct.unpack_from("<HH", header, 377)
    frames = strided_frames("PTW", path, (rows, columns), "<u2", head=head, gap=gap, claimed=count)
    frames.values = "counts"
    return frames


def open_hcc(path: Path) -> Frames:
    """The library parses the headers; the pixels are streamed, where it would map the whole file."""
    from fasthcc.header import header_raw_size, parse_header

    with damaged(path, "Telops HCC file"), open(path, "rb") as file:
        first = parse_header(file.read(512), offset=0)
        gap = header_raw_size(first["Width"])
        frames = strided_frames("Telops HCC", path, (first["Height"], first["Width"]), "<u2", gap=gap)
        assert frames.layout is not None
        rows = []
        for offset in frames.layout.offsets:
            file.seek(offset - gap)
            header = parse_header(file.read(512).ljust(512, b"\0"), offset=0)
            rows.append([header.get(key, 0) for key in ("POSIXTime", "SubSecondTime", "DataExp", "DataOffset")])
        seconds, ticks, exponent, zero = np.array(rows, float).T
        times = seconds - seconds[0] + (ticks - ticks[0]) * 1e-7
        if times.any():
            frames.times, frames.start = times, datetime.fromtimestamp(seconds[0] + ticks[0] * 1e-7, UTC)
        elif first["AcquisitionFrameRate"] > 0:
            frames.times = np.arange(frames.count) / first["AcquisitionFrameRate"]
            frames.warnings.append(f"{path.name} has no time stamps; its nominal frame rate is used.")
    frames.values = "counts"
    if first["CalibrationMode"] == _HCC_TEMPERATURE_MODE:
        stored = frames.read

        def read(index: int) -> Array:
            pixels = stored(index)
            return np.where(pixels < _HCC_FIRST_TAG, pixels * 2 ** exponent[index] + zero[index], np.nan)

        frames.read, frames.layout, frames.values = read, None, "K"
    return frames


def open_raw(path: Path, settings: VideoSettings) -> Frames:
    """Headerless 16-bit frames. A wrong size or byte order shows in the picture, and is refused."""
    assert settings.frame_size is not None
    columns, rows = settings.frame_size
    frames = strided_frames("16-bit raw", path, (rows, columns), ">u2" if settings.byte_order == "big" else "<u2")
    image = frames.read(frames.count // 2)

    def roughness(array: Array) -> float:
        return float(np.mean(abs(np.diff(array.astype(float), axis=0)))) if min(array.shape) > 1 else 0.0

    if settings.byte_order is None and 10 * roughness(image.byteswap()) < roughness(image):
        raise InputError(f'{path} looks like noise unless its bytes are swapped. Set byte_order = "big" (or "little").')
    if 2 * roughness(image.reshape(columns, rows)) < roughness(image) > 2 * roughness(image.T):
        raise InputError(f"{path} makes a picture at {rows} x {columns}. frame_size is [width, height]: swap the two.")
    if frames.warnings:
        frames.warnings[0] += " If it was not cut, frame_size is wrong or the file has a header."
    return frames
