"""Results that are made from a known map of h, without a video. They test what comes after the fit."""

from dataclasses import replace

import numpy as np
from closed_forms import observation_of, sharp_drive

import irhtc
from irhtc._core.findings import Findings
from irhtc.fitting import Estimate, Variable
from irhtc.result import build_result

PIXEL = 2e-3
PATTERN = np.tile(40.0 + np.arange(30), (20, 1))


def made_up(h=PATTERN, budget=(), *, noise=0.01, **tables):
    """A plate of 20 by 30 pixels. `noise` and the `budget` are relative to h."""
    h = np.ravel(h)
    stds = {source: size * h for source, size in {"noise": noise, **dict(budget)}.items()}
    facts = {"method": "full", "reference_temperature": 313.0, "film_temperature": 300.0}
    variables = {"h": Variable(h, "W m-2 K-1", "h"), "thickness": Variable(np.full(600, 3e-3), "m", "thickness")}
    estimate = Estimate("h", variables, np.zeros(600, np.uint16), stds, facts=facts)
    observation = observation_of(np.full((1, 20, 30), 310.0), np.zeros(1), sharp_drive((0, 1)))
    observation = replace(observation, pixel_size=PIXEL)
    settings = irhtc.load_experiment({"video": {"path": "plate.seq"}, "region": {"grid": (4, 4)}} | tables)
    return build_result(estimate, observation, settings, Findings())
