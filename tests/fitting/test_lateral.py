"""Conduction along the wall, against closed forms and a matrix exponential."""

import numpy as np
import pytest
from closed_forms import HEAT_CAPACITY, ROOM, fitted, model_of, plate_share_of_step, sharp_drive, wall_of
from helpers import noise
from scipy import linalg

from irhtc.drives import Points
from irhtc.fitting._mesh import mesh_over
from irhtc.fitting._plate import Plate, surface_rises

TIMES = np.arange(0.5, 100, 1.0)
DRIVE = sharp_drive((10, 20))
PIXEL = 1e-3
SHEET = {"conductivity": 2.0, "depth": 4e-4}  # heat spreads about 4 mm in a time constant


def strip(h):
    """(frame, pixel): the rise of a thin strip with insulated ends, whose h varies along it."""
    differences = np.diff(np.eye(len(h)), axis=0) / PIXEL
    conduction = SHEET["conductivity"] * SHEET["depth"] * differences.T @ differences
    to_mean = 1 / (1 / h + SHEET["depth"] / (3 * SHEET["conductivity"]))
    rates = (conduction + np.diag(to_mean)) / (HEAT_CAPACITY * SHEET["depth"])
    shortfall = np.array([linalg.expm(-rates * max(time - 10, 0)).sum(axis=1) for time in TIMES])
    return np.where(TIMES[:, None] > 10, 20 * (1 - shortfall * to_mean / h), 0)


def simulated(h, conductivity, depth):
    """(frame, pixel): the rise of one row of pixels, by the product's mesh."""
    model = model_of(TIMES, DRIVE, wall_of(conductivity, depth, len(h)))
    plate = Plate(mesh_over(np.ones((1, len(h)), bool)), PIXEL, np.zeros(len(h)))
    (rise,) = surface_rises(model, Points(h, np.full(len(h), depth)), [plate.joints(edges_are_cooled=False)])
    return rise


def test_a_cosine_is_a_mode_of_the_mesh():
    y, x = np.indices((30, 40)) + 0.5
    ripple = (np.cos(3 * np.pi * x / 40) * np.cos(2 * np.pi * y / 30)).ravel()
    eigenvalue = 4 - 2 * np.cos(3 * np.pi / 40) - 2 * np.cos(2 * np.pi / 30)
    laplacian = mesh_over(np.ones((30, 40), bool)).laplacian(np.full(1200, 2.0))
    assert laplacian @ ripple == pytest.approx(2 * eigenvalue * ripple, abs=1e-12)


def test_a_coarse_mesh_carries_a_plane_there_and_back():
    y, x = np.indices((240, 300))
    plane = 3 * x - 2.0 * y
    mesh = mesh_over(np.ones(plane.shape, bool))
    back = (mesh.scatter @ mesh.mean(plane.ravel(), np.ones(plane.size, bool))).reshape(plane.shape)
    assert mesh.side == 3
    assert back[1:-1, 1:-1] == pytest.approx(plane[1:-1, 1:-1], abs=1e-4)  # single precision, of up to 900


@pytest.mark.parametrize("h", [30, 400])
def test_an_even_wall_is_the_plain_plate(h):
    exact = 20 * plate_share_of_step(TIMES - 10, h, 0.25, 1.5e-3)
    settled = TIMES > 18  # the few elements do not hold the first instants, which the correction's difference cancels
    rise = simulated(np.full(5, float(h)), 0.25, 1.5e-3)
    assert rise[settled, 2] == pytest.approx(exact[settled], abs=0.04)  # the coarse elements are right to 0.2 %


def test_a_jump_in_h_spreads_as_the_matrix_exponential_has_it():
    h = np.where(np.arange(60) < 25, 80.0, 25.0)
    assert simulated(h, **SHEET) == pytest.approx(strip(h), abs=0.1)  # the strip is lumped to Bi / 3 of 20 K


@pytest.mark.parametrize(("wavelength", "kept_uncorrected"), [(40, 0.9), (20, 0.6)])
def test_stripes_of_h_get_their_contrast_back(wavelength, kept_uncorrected):
    stripes = np.cos(2 * np.pi * (np.arange(80) + 0.5) / wavelength)
    kelvin = ROOM + strip(50 + 10 * stripes)[:, None] + noise(0.01, (len(TIMES), 12, 80))

    def contrast(fit):
        return 2 * np.mean(fit.h.reshape(12, 80) * stripes) / 10

    corrected = fitted(kelvin, TIMES, DRIVE, pixel_size=PIXEL, **SHEET)
    assert contrast(fitted(kelvin, TIMES, DRIVE, as_stated=True, **SHEET)) < kept_uncorrected
    assert contrast(corrected) == pytest.approx(1, abs=0.05)  # which is 1 % of h
    assert corrected.lateral.resolution < wavelength * PIXEL / 2


def test_more_noise_costs_resolution_and_is_owned_up_to():
    clean = ROOM + strip(np.full(40, 50.0))[:, None]
    quiet, noisy = (
        fitted(clean + noise(std, (len(TIMES), 40, 40)), TIMES, DRIVE, pixel_size=PIXEL, **SHEET) for std in (0.01, 0.1)
    )
    assert noisy.lateral.resolution > 1.3 * quiet.lateral.resolution
    for fit in (quiet, noisy):  # the added noise is smooth, so the map holds only some dozens of draws of it
        assert np.std(fit.h / 50) == pytest.approx(np.sqrt(np.mean(fit.relative_noise**2)), rel=0.35)


def test_a_map_that_is_sharper_than_the_wall_allows_is_left_as_it_is():
    h = np.where(np.arange(80) // 8 % 2, 80.0, 25.0)
    apart = 20 * np.transpose([plate_share_of_step(TIMES - 10, own, 50, 4e-4) for own in (25.0, 80.0)])
    kelvin = ROOM + apart[:, (h > 50).astype(int)][:, None] + noise(0.01, (len(TIMES), 40, 80))
    fit = fitted(kelvin, TIMES, DRIVE, pixel_size=PIXEL / 4, conductivity=50, depth=4e-4)
    assert fit.lateral is None
    assert np.median(fit.h.reshape(40, 80), axis=0) == pytest.approx(h, rel=0.01)  # the aim
