"""A fitted model, with all that a result is too small to hold."""

from __future__ import annotations

import functools
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from irhtc._core import display
from irhtc._core.errors import InputError
from irhtc._core.status import has_value
from irhtc._core.threads import fitting_pixels
from irhtc._core.types import Array
from irhtc._core.variable import Variable
from irhtc.experiment import FitSettings, for_python
from irhtc.fitting import Curves
from irhtc.imaging import picture_coordinates
from irhtc.pipeline import Fitted
from irhtc.result import as_xarray, findings_of, key_figures
from irhtc.tables import InMemory, Quantity

from ._drive import Drive, drive_of
from ._labelling import as_histories
from ._parameters import Parameters, fitted_parameters
from ._prediction import predicted


class ModelFit:
    """What `Model.fit` returns. The arrays are worked out when they are first asked for.

    Attributes
    ----------
    result : xarray.Dataset
        As `fit` and `map_htc` return it.
    other_views : dict of xarray.Dataset
        The results of any other views that were fitted with it, by their names.
    parameters : Parameters
        All the shared parameters, with the fitted values and their standard uncertainties.
    """

    def __init__(self, views: Mapping[str, Fitted], stated: Parameters, settings: FitSettings) -> None:
        self._own = views[""]
        self._settings = settings
        self.result = self._own.result
        self.other_views = {name: view.result for name, view in views.items() if name}
        propagation = self._own.propagation
        self.parameters = fitted_parameters(stated, propagation.parameters if propagation else {})

    @property
    def drive(self) -> Drive:
        """At the fitted parameters, and on the video's clock."""
        return drive_of(self._own.observation)

    @functools.cached_property
    def _curves(self) -> Curves:
        curves_at = self._own.estimate.curves_at
        if curves_at is None:
            raise InputError("This fit has no curves: it is of a steady state, or no constant h fits the readings.")
        with fitting_pixels():
            return curves_at(np.arange(len(self._own.observation.region)))

    def _as_histories(self, kelvin: Array, name: str, meaning: str) -> xr.DataArray:
        observation = self._own.observation
        shown = has_value(self._own.full.status) & observation.region.selected
        return as_histories(kelvin, shown, observation, name, meaning)

    @functools.cached_property
    def measured(self) -> xr.DataArray:
        """(time, y, x), K: the time bins, less any drift or jump of the camera that the fit has found."""
        return self._as_histories(self._curves.measured, "measured", "measured surface temperature")

    @functools.cached_property
    def fitted(self) -> xr.DataArray:
        """(time, y, x), K: the model, with each pixel's own offset and gain. It is NaN in a bin that was not fitted."""
        return self._as_histories(self._curves.fitted, "fitted", "fitted surface temperature")

    @functools.cached_property
    def residual(self) -> xr.DataArray:
        """(time, y, x), K: `measured` less `fitted`. A bin's noise goes as one over the root of its `frames`."""
        return self._as_histories(self._curves.measured - self._curves.fitted, "residual", "measured less fitted")

    @functools.cached_property
    def budget(self) -> xr.DataArray:
        """(source, y, x): the standard uncertainty of h from each source, largest first. Their squares add up."""
        estimate = self._own.estimate
        mask = self._own.observation.region.mask
        sources = self.result["source"].values
        stds = np.array([np.broadcast_to(estimate.budget[source], estimate.status.shape) for source in sources])
        meaning = f"standard uncertainty of {estimate.quantity} from each source"
        variable = Variable(stds, estimate.main.units, meaning, ("source", "pixel")).only_where(
            has_value(estimate.status)
        )
        return xr.DataArray(
            as_xarray(variable, mask), {"source": sources, **picture_coordinates(mask.shape)}, name="budget"
        )

    @functools.cached_property
    def correlations(self) -> pd.DataFrame:
        """The correlation coefficients of the parameters that were fitted. Near 1 or -1, the data cannot part two."""
        propagation = self._own.propagation
        names = list(propagation.parameters) if propagation else []
        matrix = propagation.correlations(names) if propagation else np.empty((0, 0))
        return pd.DataFrame(matrix, names, names)

    @for_python()
    def predict(self, h: Quantity | InMemory, /) -> xr.DataArray:
        """As `Model.predict`, but with the fitted parameters.

        Parameters
        ----------
        h : float, str or array_like of shape (y, x)
            The convective coefficient, W m-2 K-1.

        Returns
        -------
        xarray.DataArray, shape (time, y, x)
            K.
        """
        return predicted(self._own.full.model, self._own.observation, self._settings, h)

    def _facts(self) -> list[tuple[str, str]]:
        facts = [(figure.label, figure.text) for figure in key_figures(self.result)]
        return facts + [("Warning", text) for text in findings_of(self.result).warnings]

    def _moved(self) -> Parameters:
        return Parameters(own for own in self.parameters.values() if own.role in ("free", "fitted"))

    def __repr__(self) -> str:
        verdict = findings_of(self.result).verdict_in_words
        return "\n".join([f"<ModelFit> {verdict}", *(": ".join(fact) for fact in self._facts()), repr(self._moved())])

    def _repr_html_(self) -> str:
        name = self._own.estimate.quantity
        main = self.result[name]
        picture = display.maps({name: main.values}, main.attrs["units"], "viridis")
        return display.card(
            findings_of(self.result).verdict_in_words, self._facts(), picture, self._moved()._repr_html_()
        )
