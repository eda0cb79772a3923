"""The full fit: every pixel against the whole series, under the drive's history."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from irhtc._core.errors import InputError
from irhtc._core.status import Status, has_value, set_flag
from irhtc._core.types import Array, Progress
from irhtc.experiment import FitSettings
from irhtc.observing import Observation, Region
from irhtc.wall import Wall

from ._curve_table import Readings
from ._drift import drift_at_pixels, find_drift
from ._fit import FEWEST_PIXELS, FullFit, fit_each_pixel, fit_shared, spread_sample
from ._freedoms import amplitude_from_gain, camera_gain_if_uneven, capacity_shows, faces_show_apart, start_is_unsettled
from ._lateral import trusted_pixels, undo_lateral_conduction
from ._model import Unknown, WallModel
from ._timing import with_free_paint, with_surroundings_scaled

_TASK = "Fitting the pixels"
_STAGES = 3
_BORDER = 3  # pixels, which the lens mixes with the background
_AMPLITUDE_ROUNDS = 3  # more change h by under 0.1 %


def _status_before_fit(observation: Observation, known: Array) -> Array:
    status = observation.bins.status.copy()
    set_flag(status, Status.NO_THICKNESS, np.isnan(known))
    set_flag(status, Status.MIXED_WITH_BACKGROUND, observation.region.on_rim)
    if observation.places:
        status |= observation.places.status
    of_selected = status[observation.region.selected]
    if not has_value(of_selected).any():
        reasons = ", ".join(flag.label for flag in Status(int(np.bitwise_or.reduce(of_selected))))
        raise InputError(
            f"No pixel of the region can be fitted: all are {reasons}. Check [region] and the camera's range."
        )
    return status


def _lateral_is_wanted(observation: Observation, wall: Wall, settings: FitSettings) -> bool:
    if settings.lateral_conduction and wall.shape != "plate":
        raise InputError("[fit] lateral_conduction can be undone only on a plate. Remove the key.")
    is_possible = bool(observation.pixel_size) and wall.has_material and wall.shape == "plate"
    return is_possible and settings.lateral_conduction is not False


def _model_for(model: WallModel, sampled: Readings, settings: FitSettings) -> WallModel:
    """The model with its timing fitted, and with the freedoms that the sample calls for."""
    if not settings.heat_flux and capacity_shows(model, sampled):  # an h that changes would pass for a capacity
        model = replace(model, wall=replace(model.wall, free_input="capacity"))
    model = fit_shared(with_free_paint(model, sampled), sampled)
    if model.drive.heating and not model.drive.is_steady_state:
        model = fit_shared(replace(model, timeline=model.timeline.clear_of_switchings(model.drive)), sampled)
    if start_is_unsettled(model, sampled):
        model = fit_shared(model.with_freedom("start"), sampled)
    if settings.faces == "separate" and model.unknown == "h":
        with_faces = fit_shared(model.with_freedom("asymmetry"), sampled)
        all_sampled = np.arange(len(sampled.level))
        if faces_show_apart(fit_each_pixel(with_faces, sampled, all_sampled, np.zeros(len(all_sampled), np.uint16))):
            return with_faces
    return model


def _with_local_amplitude(fit: FullFit, region: Region, camera_gain: float, *, roughly: bool) -> tuple[FullFit, float]:
    """The fit with each pixel's own size of the drive, and the gain that stands for its full size.

    What the surroundings add does not shrink with the air's step, so the first gains tell that size only roughly.
    `roughly` leaves it at those, for the rounds of lateral conduction to improve.
    """
    model = fit.model.with_freedom("amplitude")
    for _ in range(_AMPLITUDE_ROUNDS if fit.drive.changing_surroundings else 1):
        camera_gain = camera_gain_if_uneven(fit, region) or camera_gain
        readings = replace(fit.readings, amplitude=amplitude_from_gain(fit.match.gain, camera_gain))
        model = fit_shared(model, readings[fit.sample], roughly=roughly)
        if roughly:
            return replace(fit, model=model, readings=readings), camera_gain
        fit = fit_each_pixel(model, readings, fit.sample, fit.status)
    return fit, camera_gain


def _fit(
    observation: Observation, wall: Wall, unknown: Unknown, known: Array, settings: FitSettings, progress: Progress
) -> FullFit:
    region = observation.region
    with_lateral = _lateral_is_wanted(observation, wall, settings)
    status = _status_before_fit(observation, known)
    sound = has_value(status)
    if not np.isfinite(known).all():
        known = np.where(sound, known, np.median(known[sound]))
    sample = spread_sample(sound & region.selected & region.is_inside(_BORDER), sound & region.selected)

    # Each pixel as a wall of its own.
    progress(_TASK, 0, _STAGES)
    model = WallModel.build(wall, observation.drive, observation.bins.times, unknown, known[sound])
    readings = Readings(observation.bins.kelvin, model.levels.position(known), noise=observation.bins.noise)
    model = _model_for(model, readings[sample], settings)
    progress(_TASK, 1, _STAGES)
    fit = fit_each_pixel(model, readings, sample, status)
    progress(_TASK, 2, _STAGES)

    # A drive whose size differs over the surface.
    camera_gain = camera_gain_if_uneven(fit, region, is_film=bool(settings.effectiveness))
    if camera_gain:
        fit, camera_gain = _with_local_amplitude(fit, region, camera_gain, roughly=with_lateral)
        readings = fit.readings
    progress(_TASK, _STAGES, _STAGES)

    # Conduction along the wall.
    def with_wall_joined(apart: FullFit) -> FullFit:
        if not with_lateral or trusted_pixels(apart.match, apart.usable).sum() < FEWEST_PIXELS:
            return apart
        return undo_lateral_conduction(apart, observation, camera_gain, progress)

    fit = with_wall_joined(fit)

    # A patch of the picture tells the size of the surroundings' change only roughly.
    if fit.drive.changing_surroundings and fit.drive.changing_surroundings.size_is_free:
        model = with_surroundings_scaled(fit.model, fit.readings[sample])
        fit = replace(fit_each_pixel(model, fit.readings, sample, status), lateral=fit.lateral)

    # The camera's drift, where no patch has removed it. The lateral correction is then made again, from a better map.
    drift = find_drift(fit, observation) if observation.bins.drift is None else None
    if drift is None:
        return fit
    readings = readings.less(drift_at_pixels(drift.kelvin, readings.kelvin, fit.model))
    fit = with_wall_joined(fit_each_pixel(fit_shared(fit.model, readings[sample]), readings, sample, status))
    return replace(fit, drift=drift)


def fit_h(observation: Observation, wall: Wall, settings: FitSettings, progress: Progress) -> FullFit:
    """Fit h at each pixel of a wall whose thickness is known."""
    return _fit(observation, wall, "h", wall.depth, settings, progress)


def fit_depth(observation: Observation, wall: Wall, h: Array, settings: FitSettings, progress: Progress) -> FullFit:
    """Fit the depth at each pixel, from a run whose convective `h` (pixel,) is known."""
    h_linear = h + wall.radiative_h(observation.drive.surroundings)
    return _fit(observation, wall, "depth", h_linear, settings, progress)


def with_fitted_drive(observation: Observation, fit: FullFit) -> Observation:
    """The observation with the fit's timing, and without any drift that the fit has found."""
    bins = observation.bins
    if fit.drift:
        kelvin = bins.kelvin - drift_at_pixels(fit.drift.kelvin, bins.kelvin, fit.model)
        bins = replace(bins, kelvin=kelvin, drift=fit.drift.kelvin)
    return replace(observation, drive=fit.drive, bins=bins)
