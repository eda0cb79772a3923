"""From time bins to tau and h. Arrays in, arrays out: nothing here reads a file."""

from ._drift import DRIFT_MEMORY, UNSEEN_DRIFT
from ._estimate import Budget, Curves, Estimate, Variable
from ._fit import FACES, SAMPLED_PIXELS, FullFit, LateralReport
from ._foretelling import response_at
from ._freedoms import camera_gain_of, highest_gain
from ._full import fit_depth, fit_h, with_fitted_drive
from ._heat_flux import heat_flux
from ._log_linear import fit_decay, weighted_mean
from ._naming import estimate_of
from ._sensitivity import Sensitivity, sensitivity
from ._solution import Solution, solve_for_h
from ._step_decays import LogLinearFit, fit_log_linear
from ._trials import Trial, Trials

__all__ = [
    "DRIFT_MEMORY",
    "FACES",
    "SAMPLED_PIXELS",
    "UNSEEN_DRIFT",
    "Budget",
    "Curves",
    "Estimate",
    "FullFit",
    "LateralReport",
    "LogLinearFit",
    "Sensitivity",
    "Solution",
    "Trial",
    "Trials",
    "Variable",
    "camera_gain_of",
    "estimate_of",
    "fit_decay",
    "fit_depth",
    "fit_h",
    "fit_log_linear",
    "heat_flux",
    "highest_gain",
    "response_at",
    "sensitivity",
    "solve_for_h",
    "weighted_mean",
    "with_fitted_drive",
]
