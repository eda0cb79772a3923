"""Cameras' files. Each format gives `Frames`; with the user's settings those are `Footage`, in kelvin and seconds."""

from ._capture import capture_frame, capture_header
from ._footage import Footage
from ._hdf5 import START_ATTRIBUTE
from ._in_situ import InSituCurve, read_in_situ
from ._opening import OpenVideo, footage_of, open_footage, open_source
from ._radiometry import DEFAULT_WAVELENGTH
from ._recordings import open_recordings
from ._series import files_of_video
from ._text_frames import looks_like_text_frame

__all__ = [
    "DEFAULT_WAVELENGTH",
    "START_ATTRIBUTE",
    "Footage",
    "InSituCurve",
    "OpenVideo",
    "capture_frame",
    "capture_header",
    "files_of_video",
    "footage_of",
    "looks_like_text_frame",
    "open_footage",
    "open_recordings",
    "open_source",
    "read_in_situ",
]
