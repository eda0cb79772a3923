"""The method as objects for a notebook: an observation, a model of it, and that model's fit."""

from ._drive import Drive
from ._model import Model, fit
from ._model_fit import ModelFit
from ._observation import Observation, observe, open_observation
from ._parameters import Parameter, Parameters
from ._priors import Fixed, Free, Prior
from ._wall import Wall

__all__ = [
    "Drive",
    "Fixed",
    "Free",
    "Model",
    "ModelFit",
    "Observation",
    "Parameter",
    "Parameters",
    "Prior",
    "Wall",
    "fit",
    "observe",
    "open_observation",
]
