"""Maps of the convective heat transfer coefficient from infrared video.

The public names are those below, and those of `irhtc.physics`, `irhtc.plot`, `irhtc.sensors` and `irhtc.simulation`.
Each is imported when it is first used, so that the command starts at once.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from ._core.errors import InputError, IrhtcWarning
from ._core.version import __version__

if TYPE_CHECKING:
    from . import physics, plot, sensors, simulation
    from .experiment import Experiment, load_experiment
    from .pages.summary import summary
    from .pipeline import map_htc
    from .readers import Log, Video, open_video, read_log
    from .result import export, open_result
    from .workflows.by_hand import bin_video, find_region, find_steps, fit_time_constant
    from .workflows.calibrate import calibrate
    from .workflows.compare import compare
    from .workflows.correlate import correlate
    from .workflows.plan import plan
    from .workflows.run import save_result

_PUBLIC_MODULES = ("physics", "plot", "sensors", "simulation")
_HOMES = {
    "experiment": ("Experiment", "load_experiment"),
    "pages.summary": ("summary",),
    "pipeline": ("map_htc",),
    "readers": ("Log", "Video", "open_video", "read_log"),
    "result": ("export", "open_result"),
    "workflows.by_hand": ("bin_video", "find_region", "find_steps", "fit_time_constant"),
    "workflows.calibrate": ("calibrate",),
    "workflows.compare": ("compare",),
    "workflows.correlate": ("correlate",),
    "workflows.plan": ("plan",),
    "workflows.run": ("save_result",),
}

__all__ = [
    "Experiment",
    "InputError",
    "IrhtcWarning",
    "Log",
    "Video",
    "__version__",
    "bin_video",
    "calibrate",
    "compare",
    "correlate",
    "export",
    "find_region",
    "find_steps",
    "fit_time_constant",
    "load_experiment",
    "map_htc",
    "open_result",
    "open_video",
    "physics",
    "plan",
    "plot",
    "read_log",
    "save_result",
    "sensors",
    "simulation",
    "summary",
]


def __getattr__(name: str) -> Any:
    if name in _PUBLIC_MODULES:
        return importlib.import_module(f"irhtc.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"irhtc.{home}"), name)
    raise AttributeError(f"module 'irhtc' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
