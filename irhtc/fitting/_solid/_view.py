"""One run's part in the solid's inverse problem: its data, and the correction of its readings."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from irhtc._core.statistics import typical
from irhtc._core.threads import chunks, thread_map
from irhtc._core.types import Array
from irhtc.fitting._amplitude import CLEAR_OF_LENS, FEWEST_PIXELS, amplitude_from_gain
from irhtc.fitting._coupling import NOISE_OF_WARPED
from irhtc.fitting._curve_table import Match, Readings
from irhtc.fitting._held_edge import early_bins
from irhtc.fitting._mesh import mesh_over
from irhtc.fitting._terms import KNOWN
from irhtc.fitting._wall_table import WallTable
from irhtc.observing import Observation

from ._components import Components, Misfit, size_of
from ._footprints import CAMERA_PARAMETERS, Footprints
from ._histories import H_STEP, Histories, Nodes, Points
from ._linear import LinearModel, Source
from ._sources import drive_sources, remainders_of
from ._surface import SolidFailed, Surface
from ._system import Probe, Solution, Temperatures
from ._uneven_drive import GAIN_STD, UnevenDrive

_MOST_CELLS = 4000
_CLEAR_OF_RIM = 1.5  # pixels; nearer to the edge, a pixel does not see the point at its centre
_GAIN_STD = 0.05  # relative, among the cells: from the lens's shading, and the fall of the emissivity with the angle
_LEAST_SIZE = 0.05  # of the reference curve; it keeps a poor first map from giving a negative gain
_PIXELS_AT_ONCE = 4096

# A view's own parameters are the camera's, then a delay, and then those of an uneven drive.
_OF_CAMERA = slice(CAMERA_PARAMETERS)
_DELAY = CAMERA_PARAMETERS
_OF_DRIVE = slice(_DELAY + 1, None)
_DELAY_STD = 0.1  # of the video's length


class SolidSolution(NamedTuple):
    """The solid that fits best, as one view has it."""

    coefficients: Array
    """Of h."""
    temperatures: Temperatures
    misfit: Misfit
    """Its Jacobian is by all the inverse problem's parameters."""


class SolidView:
    """It starts from the `plain` match of the `readings`, of which only the `trusted` pixels count.

    `full_gain` is the gain that stands for the drive's full size, if that size varies over the surface.
    """

    def __init__(
        self,
        surface: Surface,
        observation: Observation,
        readings: Readings,
        plain: Match,
        trusted: Array,
        full_gain: float | None = None,
    ) -> None:
        assert observation.surface_map is not None
        self.surface = surface
        self.observation = observation
        self.surface_map = observation.surface_map
        region = observation.region
        inner = trusted & region.is_inside(_CLEAR_OF_RIM)
        trusted = inner if inner.sum() >= FEWEST_PIXELS else trusted
        side = max(
            math.sqrt(len(trusted) / _MOST_CELLS), surface.elements.cell_size / self.surface_map.pixel_size - 0.5
        )
        mesh = self.mesh = mesh_over(region.mask, least_side=math.ceil(side))
        count = mesh.gather @ trusted
        self.has_data = count > 0
        is_clear = self.has_data & (mesh.gather @ (trusted & ~region.is_inside(CLEAR_OF_LENS)) == 0)
        self._is_clear = is_clear if is_clear.any() else self.has_data

        # A cell without data stands where its pixels do.
        counted = trusted | (mesh.gather.T @ ~self.has_data > 0)
        averaging = sparse.csr_array(mesh.gather * counted[None] / (mesh.gather @ counted)[:, None])
        self._xyz, self._normal = averaging @ self.surface_map.xyz, averaging @ self.surface_map.normal
        self.basis = surface.basis_at(self._xyz, self._normal)
        """(cell, coefficient): of ln h."""
        self.footprints = Footprints(self.surface_map, surface.elements, averaging)
        row = None if readings.row is None else averaging @ readings.row
        self._cells = Readings(
            mesh.means_of_rows(readings.kelvin, trusted), mesh.mean(readings.level, trusted), row=row
        )
        noise = typical(plain.noise, trusted) * (NOISE_OF_WARPED if observation.is_warped else 1)
        self._noise = noise / np.sqrt(np.maximum(count, 1))
        self.history = self._cells.kelvin[:, self.has_data].mean(axis=1)
        """(bin,), K: of the whole surface."""
        self.gain = mesh.mean(plain.gain, trusted)
        self.full_gain = full_gain
        self.parameters = np.zeros(_OF_DRIVE.start)
        self._uneven = None
        if full_gain:
            self._uneven = UnevenDrive(self._xyz, mesh.side * self.surface_map.pixel_size)
            self.parameters = np.r_[self.parameters, self._uneven.nearest_to(self.gain, self._is_clear)]
        self._remainders_are_for: bool | None = None

    # The run as its model has it now.

    def _amplitude_of(self, basis: Array) -> Array:
        """(point,): the uneven drive's local size, at points with this `basis` (point, parameter)."""
        assert self._uneven is not None
        assert self.full_gain is not None
        of_drive = self.parameters[_OF_DRIVE]
        smooth = np.exp(self._uneven.basis @ of_drive)[self._is_clear]
        full_gain = self.model.drive.full_gain(smooth, is_film=True) or self.full_gain
        return amplitude_from_gain(np.exp(basis @ of_drive), full_gain)

    @property
    def _amplitude(self) -> Array | None:
        """(cell,), if it varies."""
        return self._amplitude_of(self._uneven.basis) if self._uneven else None

    def take_model(self, model: WallTable, drift: Array | None) -> None:
        """Fit each cell as a flat wall. That is the reference, from which the solid differs little."""
        self.model = model
        cells = replace(self._cells, amplitude=self._amplitude)
        cells = cells if drift is None else cells.less(model.drift_in(drift, cells.kelvin))
        table = model.table
        match = table.match(cells)
        self.is_fitted = self.has_data & np.isfinite(match.value) & (match.gain > 0)
        if not self.is_fitted.any():
            raise SolidFailed("No curve of the model fits the readings.")
        self.reference = self.mesh.filled(match.value, self.is_fitted)
        """(cell,): the table's unknown."""
        self._reference_gain = self.mesh.filled(match.gain, self.is_fitted)
        self._reference_curves = self._curves(self.reference, cells)

        self.components = Components(
            model, cells, match, self._reference_curves, self.is_fitted, has_both_sides=self.surface.has_both_sides
        )

    def take_solid(self, linear: LinearModel, nodes: Nodes, unit: float) -> None:
        """The solid has this `unit` of h (W m-2 K-1)."""
        self._unit = unit
        if self._remainders_are_for != (is_buoyant := bool(linear.wall.h_exponent)):
            self._remainders_are_for = is_buoyant
            size = self._reference_gain / (self.full_gain or typical(self._reference_gain, self.is_fitted))
            curves = self._reference_curves
            self._remainders = remainders_of(self.model, linear, curves[0] + size * (curves - curves[0]))
        self.histories = Histories(self.model, linear, nodes, self._remainders.forcings)

    @functools.cached_property
    def _nearest_cell(self) -> Array:
        """(patch,): to each one's anchor."""
        return KDTree(self._xyz).query(self.surface.faces.anchor)[1]

    @functools.cached_property
    def _drive_at_patches(self) -> Array:
        """(patch, parameter): the uneven drive's basis at each one's anchor."""
        assert self._uneven is not None
        return self._uneven.basis_at(self.surface.faces.anchor)

    def sources(self) -> list[Source]:
        """One for each forcing, over the solid's patches."""
        faces = self.surface.faces
        amplitude = self._amplitude_of(self._drive_at_patches) if self._uneven else 1.0
        of_drive = drive_sources(self.model, self.histories.of_drive, faces, self.surface_map, amplitude)
        remainders, shares = self._remainders
        return of_drive + [Source(own.forcing, share) for own, share in zip(remainders, shares[self._nearest_cell].T)]

    def probe(self) -> Probe:
        """What the Jacobian is wanted of."""
        if self._uneven is None:
            return Probe(self.footprints.reading)
        return Probe(self.footprints.reading, self._drive_at_patches, self._uneven.basis)

    # The solid's curves.

    def _curves(self, unknown: Array, readings: Readings) -> Array:
        """(bin, point), K: the table's, at a gain of 1 and with those terms that are known."""
        table, axis = self.model.table, self.model.axis
        nodes = Match.at_nodes(axis.position(unknown), axis, table.terms)
        known = {name: own for name, own in readings.known.items() if name in table.terms and name in KNOWN}
        return table.fitted(replace(nodes, terms=nodes.terms | known), readings.level)

    def _points(self, log_h: Array, reference: Array, readings: Readings, remainder_shares: Array) -> Points:
        model = self.model
        depth = model.levels.value(readings.level)
        amplitude = np.ones(len(depth)) if readings.amplitude is None else readings.amplitude
        return Points(self._unit * np.exp(log_h), reference - model.linear_losses, depth, amplitude, remainder_shares)

    def _beyond(self, points: Points, reading: sparse.csr_array, temperatures: Temperatures) -> Array:
        return self.histories.beyond_reference(points, [(reading @ own).T for own in temperatures])

    def _by_delay(self, curves: Array) -> Array:
        """(bin, point), K: the change of these `curves` for a unit of the delay's parameter.

        If the video begins after the drive has, a flat wall hardly tells when that was. The solid does.
        """
        drive, time = self.model.drive, self.model.drive.times.middle
        if drive.drive.is_steady_state or drive.times.period or early_bins(drive) is not None:
            return np.zeros_like(curves)
        return _DELAY_STD * np.ptp(time) * np.gradient(curves, time, axis=0)

    def misfit(self, coefficients: Array, solution: Solution, sensitivity: Array) -> Misfit:
        """Of the solid with these `coefficients`.

        Its `sensitivity` is (node, cell, parameter): by those coefficients, and then by the uneven drive's parameters.
        """
        points = self._points(
            self.basis @ coefficients,
            self.reference,
            replace(self._cells, amplitude=self._amplitude),
            self._remainders.shares,
        )
        footprints = self.footprints
        by_footprint = np.array(
            [
                self.histories.change_by(points, [(slope @ own).T for own in solution.temperatures])
                for slope in footprints.jacobian
            ]
        )
        of_camera = np.einsum("ibp,pi->bp", by_footprint, footprints.changes @ self.parameters[_OF_CAMERA])
        beyond = self._beyond(points, footprints.reading, solution.temperatures)
        by_delay = self._by_delay(self._reference_curves + beyond)
        of_view = of_camera + self.parameters[_DELAY] * by_delay
        beyond += of_view
        with_higher_h = points._replace(h=points.h * np.exp(H_STEP))
        higher = self._beyond(with_higher_h, footprints.reading, solution.with_higher_h) + of_view

        fitted, influence = self.is_fitted, self.components.influence
        points = Points(*(own[fitted] for own in points))
        seen, of_higher = (np.einsum("pcb,bp->pc", influence, own[:, fitted]) for own in (beyond, higher))
        of_level = (of_higher - seen) / H_STEP
        to_h, to_drive = np.split(sensitivity[:, fitted], [len(coefficients)], axis=2)
        jacobian = self.histories.jacobian(points, influence, to_h, self.basis[fitted], of_level)
        by_camera = np.einsum("pcb,ibp->pci", influence, by_footprint[..., fitted]) @ footprints.changes[fitted]
        jacobian = np.concatenate(
            [
                jacobian,
                by_camera,
                np.einsum("pcb,bp->pc", influence, by_delay[:, fitted])[..., None],
                self.histories.roughly(points, influence, to_drive),
            ],
            axis=2,
        )
        size = np.maximum(1 + seen[:, 1], _LEAST_SIZE)
        gain = self._reference_gain[fitted] / size
        self.gain = self._reference_gain.copy()
        self.gain[fitted] = gain
        self.gain = self.mesh.filled(self.gain, fitted)
        of_log_size = jacobian[:, 1] / size[:, None]
        jacobian = gain[:, None, None] * (jacobian - seen[..., None] * of_log_size[:, None])
        as_read = (gain * beyond[:, fitted]).T
        left = self.components.residual - as_read * self.model.table.root_weight
        residual = np.einsum("pcb,pb->pc", influence / self.model.table.root_weight, left)
        std = self.components.std(left, self._noise[fitted], self.model.table.centred(as_read))

        # Where a surface warms little, as on a hub, the shape hardly tells h. But the cells' gains must be the drive's.
        tells = self._is_clear[fitted] & (not self.model.table.gain_is_known)
        residual[:, 1], jacobian[:, 1], std[:, 1] = np.log(gain), of_log_size, np.where(tells, _GAIN_STD, np.inf)
        if self._uneven:
            basis = self._uneven.basis[fitted]
            residual[:, 1] -= basis @ self.parameters[_OF_DRIVE]
            jacobian[:, 1, -basis.shape[1] :] += basis
            std[tells, 1] = GAIN_STD
        elif tells.any():
            residual[:, 1] -= residual[tells, 1].mean()
            jacobian[:, 1] -= jacobian[tells, 1].mean(axis=0)
        return Misfit(residual, std, jacobian)

    def amplitude_at(self, pixels: Array | slice) -> Array | None:
        """The drive's local size at these pixels, if it varies."""
        return self._amplitude_of(self._uneven.basis_at(self.surface_map.xyz[pixels])) if self._uneven else None

    def effect(
        self,
        readings: Readings,
        pixels: Array,
        reference: Array,
        log_h: Array,
        temperatures: Temperatures,
    ) -> tuple[Array, Array]:
        """(bin, pixel), K: the solid's surface less that of a flat wall with the same h, at a gain of 1.

        The second array (pixel,) is the solid's gain, where that of the `reference` wall's unknown is 1.
        """
        model = self.model
        points = self._points(log_h, reference, readings, self.mesh.scatter[pixels] @ self._remainders.shares)
        beyond = self._beyond(points, self.footprints.of_pixels(pixels, self.parameters[_OF_CAMERA]), temperatures)
        of_reference = self._curves(reference, readings)
        beyond += self.parameters[_DELAY] * self._by_delay(of_reference + beyond)
        effect = of_reference + beyond - self._curves(points.h + model.linear_losses, readings)
        size = 1 + np.einsum("pb,bp->p", size_of(model.table, of_reference), beyond)
        return effect, 1 / np.maximum(size, _LEAST_SIZE)

    def corrected(self, readings: Readings, pixels: Array, solution: SolidSolution) -> Readings:
        """The `readings` of the pixels with these indices, without that effect."""
        readings = replace(readings, amplitude=self.amplitude_at(pixels))
        match = self.model.table.match(readings)
        is_found = np.isfinite(match.value)
        scatter = self.mesh.scatter[pixels]
        reference = np.where(is_found, match.value, scatter @ self.reference)
        gain = np.where(is_found, match.gain, scatter @ self._reference_gain)
        log_h = self.surface.log_h_at(
            self.surface_map.xyz[pixels], self.surface_map.normal[pixels], solution.coefficients
        )
        kelvin = np.empty_like(readings.kelvin)

        def correct(some: slice) -> None:
            effect, over = self.effect(
                readings[some], pixels[some], reference[some], log_h[some], solution.temperatures
            )
            kelvin[:, some] = readings.kelvin[:, some] - gain[some] * over * effect

        thread_map(correct, chunks(len(pixels), _PIXELS_AT_ONCE))
        return replace(readings, kelvin=kelvin)
