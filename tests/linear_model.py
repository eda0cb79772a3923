"""A conduction model that is linear in all its parameters, and its posterior by dense linear algebra.

For such a model the objective's approximations are exact. It also shows that a second model needs nothing of the wall.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from irhtc._core.parameters import Parameter
from irhtc.fitting._curve_table import Readings
from irhtc.fitting._errors import ErrorModel
from irhtc.fitting._objective import Linearisation, Sample

PIXELS = 6
BINS = 24
NOISE = 0.05
TIME = np.linspace(0, 1, BINS)
RATES = np.linspace(2, 5, PIXELS)[:, None]

OWN = np.stack([np.exp(-RATES * TIME), np.ones((PIXELS, BINS))], axis=-1)
SHAPES = {"ripple": np.sin(3 * RATES * TIME), "wave": np.cos(5 * RATES * TIME), "ramp": RATES * TIME**2}
PARAMETERS = {
    "ripple": Parameter("ripple", "K", 0.0, 0.1, 0.01),
    "wave": Parameter("wave", "K", 0.0, 0.0, 0.01),
    "ramp": Parameter("ramp", "K", 0.0, 0.02, 0.01, role="held"),
}
COMMON = 0.03**2 * np.exp(-abs(TIME[:, None] - TIME) / 0.3)


@dataclass(frozen=True)
class LinearModel:
    parameters: dict
    deviations: dict

    def at(self, deviations):
        return replace(self, deviations=dict(deviations))

    def linearised(self, readings, names):
        rest = readings.kelvin.T - sum(value * SHAPES[name] for name, value in self.deviations.items())
        own = np.linalg.pinv(OWN) @ rest[..., None]
        residual = rest - (OWN @ own)[..., 0]
        return Linearisation(residual, OWN, {name: SHAPES[name] for name in names}, own[:, 0, 0], np.ones_like(rest))


def sample_of(seed, **true):
    rng = np.random.default_rng(seed)
    kelvin = OWN @ [3.0, 290.0] + sum(value * SHAPES[name] for name, value in true.items())
    kelvin = kelvin + rng.multivariate_normal(np.zeros(BINS), COMMON) + rng.normal(0, NOISE, (PIXELS, BINS))
    return Sample(Readings(kelvin.T, np.zeros(PIXELS)), np.zeros((PIXELS, 2)))


def errors_of(root_weight=1 / NOISE):
    """Without model error, which is in proportion to the swing."""
    weights = np.full((PIXELS, BINS), root_weight)
    return ErrorModel(weights, NOISE, np.full(PIXELS, 1e-12), {"common": COMMON}, np.array([0]))


def covariance_of(stds, root_weight=1 / NOISE):
    """Of all the samples, when the parameters are drawn from priors with these standard deviations."""
    covariance = np.diag(np.full((PIXELS, BINS), root_weight).ravel() ** -2.0) + np.tile(COMMON, (PIXELS, PIXELS))
    return covariance + sum(std**2 * np.outer(SHAPES[name], SHAPES[name]) for name, std in stds.items())


def dense_posterior(sample, stds, root_weight=1 / NOISE):
    """By generalised least squares: the mean and covariance of the named parameters, and of each pixel's two."""
    design = np.column_stack([*(SHAPES[name].ravel() for name in stds), linalg.block_diag(*OWN)])
    weighted = np.linalg.solve(covariance_of({}, root_weight), design)
    prior = np.r_[np.array(list(stds.values())) ** -2.0, np.zeros(2 * PIXELS)]
    covariance = np.linalg.inv(design.T @ weighted + np.diag(prior))
    return covariance @ weighted.T @ sample.readings.kelvin.T.ravel(), covariance
