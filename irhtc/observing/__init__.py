"""What the video and the logs show: the steps, the drive, the region and its time bins. Nothing later reads a frame."""

from ._air_log import air_from_log
from ._bin_times import BinTimes, bin_edges
from ._binning import bin_region
from ._bins import Bins
from ._cross_checks import check_start_level
from ._drive import Drive, Surroundings
from ._find_drive import drive_seen_in, find_drive
from ._heated_drive import heated_drive
from ._heating import Heating
from ._history import History
from ._incidents import tell_incidents
from ._observation import Observation, observe
from ._preview import LogPreview, preview_of_log
from ._region import Region, find_region, find_uneven_region, tell_of_motion
from ._steps import NothingToMap, Step, steps_in, steps_of_surface

__all__ = [
    "BinTimes",
    "Bins",
    "Drive",
    "Heating",
    "History",
    "LogPreview",
    "NothingToMap",
    "Observation",
    "Region",
    "Step",
    "Surroundings",
    "air_from_log",
    "bin_edges",
    "bin_region",
    "check_start_level",
    "drive_seen_in",
    "find_drive",
    "find_region",
    "find_uneven_region",
    "heated_drive",
    "observe",
    "preview_of_log",
    "steps_in",
    "steps_of_surface",
    "tell_incidents",
    "tell_of_motion",
]
