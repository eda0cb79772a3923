"""From time bins to tau and h. Arrays in, arrays out: nothing here reads a file."""

from irhtc._core.variable import Variable

from ._amplitude import inner_gains
from ._coupling import LateralReport
from ._estimate import AMPLIFIED_NOISE, LOCAL_SOURCES, NOISE, SMOOTHING, Budget, Curves, Estimate
from ._fit import FACES, FullFit
from ._full import fit_depth, fit_h, fit_problem, require_some_fit, response_at, with_fitted_drive
from ._heat_flux import HeatFlux, heat_flux
from ._log_linear import fit_decay, weighted_mean
from ._model import WallModel
from ._naming import estimate_of
from ._posterior import MODEL_ERROR
from ._prediction import model_as_stated, surface_temperatures
from ._problem import Problem, Restatements, Run, hypotheses_of, problem_of
from ._propagation import FittedParameter, Output, Propagation, source_of
from ._rows import error_of_uneven_readout
from ._selection import LARGE_MISFIT
from ._solid import UNSEEN_STD, SolidFailed
from ._solid_fit import fit_solid, flat_wall_error
from ._solution import Solution, solve_for_h
from ._step_decays import LogLinearFit, fit_log_linear
from ._terms import LOSS

__all__ = [
    "AMPLIFIED_NOISE",
    "FACES",
    "LARGE_MISFIT",
    "LOCAL_SOURCES",
    "LOSS",
    "MODEL_ERROR",
    "NOISE",
    "SMOOTHING",
    "UNSEEN_STD",
    "Budget",
    "Curves",
    "Estimate",
    "FittedParameter",
    "FullFit",
    "HeatFlux",
    "LateralReport",
    "LogLinearFit",
    "Output",
    "Problem",
    "Propagation",
    "Restatements",
    "Run",
    "SolidFailed",
    "Solution",
    "Variable",
    "WallModel",
    "error_of_uneven_readout",
    "estimate_of",
    "fit_decay",
    "fit_depth",
    "fit_h",
    "fit_log_linear",
    "fit_problem",
    "fit_solid",
    "flat_wall_error",
    "heat_flux",
    "hypotheses_of",
    "inner_gains",
    "model_as_stated",
    "problem_of",
    "require_some_fit",
    "response_at",
    "solve_for_h",
    "source_of",
    "surface_temperatures",
    "weighted_mean",
    "with_fitted_drive",
]
