"""From the fits to h: tau gives zeta, zeta tan zeta = Bi, and Bi gives h, less radiation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from irhtc._core.types import Array
from irhtc.experiment import Method
from irhtc.physics import first_mode, h_from_tau
from irhtc.wall import Wall

from ._fit import FullFit
from ._log_linear import weighted_mean
from ._step_decays import LogLinearFit


@dataclass(frozen=True)
class Solution:
    """h and tau by one method, before any pixel is judged. Arrays are (pixel,), in W m-2 K-1, s and K."""

    method: Method
    h: Array
    radiative_h: float
    noise: Array
    """The standard uncertainty of h from each pixel's own noise."""
    tau: Array
    tau_log_linear: Array
    residual: Array
    step_h: list[Array]
    """From each step alone."""
    step_tau: list[Array]
    other_face_h: float = 0.0
    """What a face that is not mapped loses, by convection and radiation."""

    @property
    def h_of_wall(self) -> Array:
        """With all that the wall loses in proportion to its rise."""
        return self.h_total + self.other_face_h

    @property
    def h_total(self) -> Array:
        """With radiation."""
        return self.h + self.radiative_h


def _tau(h_total: Array, full: FullFit) -> Array:
    """Of the wall's first mode; NaN if the drive shows none."""
    position = full.model.axis.position(h_total + full.wall.other_face_h(full.drive.drive.surroundings))
    return np.where(np.isfinite(h_total), full.model.time_constants_at(position, full.level), np.nan)


def _error_growth(h_total: Array, wall: Wall) -> Array | float:
    """The factor by which a relative error in tau grows into h."""
    if not wall.has_material:
        return 1.0
    _, growth = first_mode(wall.biot(h_total), wall.shape)
    return growth


def _h_total(tau: Array, wall: Wall) -> Array:
    return h_from_tau(
        tau, conductivity=wall.conductivity, heat_capacity=wall.heat_capacity, depth=wall.depth, shape=wall.shape
    )


def solve_for_h(full: FullFit, log_linear: LogLinearFit, method: Method) -> Solution:
    """The map by `method`. The full fit finds h itself, and its tau follows; the log-linear fit goes the other way."""
    wall = full.model.problem.wall  # the log-linear method takes it as it is stated
    radiative_h = log_linear.mean_radiative_h
    other_face_h = wall.other_face_h(full.drive.drive.surroundings)
    nothing = np.full(len(full.level), np.nan)
    decay_taus = [decay.tau if decay else nothing for decay in log_linear.decays]
    decay_stds = [decay.relative_std if decay else nothing for decay in log_linear.decays]
    tau_log_linear, tau_relative_std = weighted_mean(decay_taus, decay_stds)

    if method == "full":
        h = full.h
        noise = full.match.value * full.match.relative_std
        residual = full.match.residual
        step_h = full.h_of_each_step()
        step_tau = [_tau(own + radiation, full) for own, radiation in zip(step_h, log_linear.radiative_h)]
        tau = step_tau[0] if len(step_tau) == 1 else _tau(h + radiative_h, full)
    else:
        tau = tau_log_linear
        step_tau = decay_taus
        if log_linear.unknowns:
            step_h = [h_linear - full.model.linear_losses for h_linear in log_linear.unknowns]
        else:
            step_h = [_h_total(own, wall) - radiation for own, radiation in zip(step_tau, log_linear.radiative_h)]
        h, _ = weighted_mean(step_h, decay_stds)
        noise = (h + radiative_h + other_face_h) * tau_relative_std * _error_growth(h + radiative_h, wall)
        residual = np.sqrt(np.mean([decay.residual**2 for decay in log_linear.decays if decay], axis=0))
    return Solution(method, h, radiative_h, noise, tau, tau_log_linear, residual, step_h, step_tau, other_face_h)
