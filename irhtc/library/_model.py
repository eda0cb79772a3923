"""The model of an observation: its wall, its drive and its parameters. It predicts, and it is fitted."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
import xarray as xr

from irhtc._core import display
from irhtc._core.errors import emit
from irhtc._core.findings import Findings
from irhtc._core.schema import stated_keys
from irhtc._core.types import Progress, no_progress
from irhtc.experiment import for_python
from irhtc.fitting import Run, hypotheses_of, model_as_stated, problem_of
from irhtc.pipeline import fit_views, run_of
from irhtc.tables import InMemory, ModelTables, Quantity
from irhtc.wall import wall_parameters

from ._changes import changed_views
from ._drive import Drive, drive_of, functions_of
from ._model_fit import ModelFit
from ._observation import Observation, views_of
from ._parameters import Parameters, stated_parameters
from ._prediction import predicted
from ._priors import AnyPrior, restatements_of
from ._wall import Wall

Window = tuple[Quantity | None, Quantity | None]

_ANY_H = np.inf  # only the probabilities of the hypotheses depend on it


def _with_priors(
    views: Mapping[str, tuple[Run, Findings]], priors: Mapping[str, AnyPrior]
) -> dict[str, tuple[Run, Findings]]:
    """Those of the wall hold for all the views, and the others for the first."""
    first, _ = views[""]
    names = [name for name, parameter in problem_of(first).parameters.items() if parameter.unit]
    restatements = restatements_of(priors, names)
    of_wall = {parameter.name for parameter in wall_parameters(first.wall, first.experiment)}
    with_priors = {}
    for view, (run, findings) in views.items():
        own = {name: restate for name, restate in restatements.items() if not view or name in of_wall}
        findings = Findings(findings)
        if own:
            listed = "; ".join(f"{name} is {priors[name]!r}" for name in own)
            findings.note("priors", f"The caller has set these parameters: {listed}.")
        with_priors[view] = run._replace(restatements=own), findings
    return with_priors


class Model:
    """The wall, the drive and the shared parameters by which an observation is explained. It never changes.

    Parameters
    ----------
    observation : Observation
    window : (start, end), optional
        Only the time bins between these times are used: seconds from the first frame, or texts with a unit.
        Either may be None.
    mask : array_like of bool, shape (y, x), optional
        Only these pixels get a value, and count in the means. The whole surface still conducts, and is still fitted.
        To keep a pixel's readings out of the fit, give `region={"exclude": mask}` instead.
    priors : mapping, optional
        `Free`, `Fixed` or `Prior`, for any of the `parameters` by its name.
    drive : Drive, optional
        Functions of time, in the place of the observed air and heating.
    progress : callable, optional
        Called with the name of the work, the units done and the units in all.
    **tables : mapping, Wall or None
        Keys that override the experiment's `wall`, `fit`, `uncertainty`, `region`, `calibration`, `flow` or `name`.
        With other views, the wall and its uncertainties change in all of them.
    """

    @for_python()
    def __init__(
        self,
        observation: Observation,
        /,
        *,
        window: Window | None = None,
        mask: InMemory | None = None,
        priors: Mapping[str, AnyPrior] | None = None,
        drive: Drive | None = None,
        progress: Progress | None = None,
        **tables: Unpack[ModelTables],
    ) -> None:
        self._progress = progress or no_progress
        self._own_drive = drive
        functions = None if drive is None else functions_of(drive)
        observed = changed_views(
            views_of(observation), tables, window=window, mask=mask, functions=functions, progress=self._progress
        )
        views = {name: run_of(name, own, self._progress) for name, own in observed.items()}
        self._views = _with_priors(views, {} if priors is None else priors)
        self._run, _ = self._views[""]
        self._problem = problem_of(self._run)

    @property
    def wall(self) -> Wall:
        """As it is stated. A value that `priors` set is in the `parameters` alone."""
        keys: dict[str, Any] = stated_keys(self._run.experiment.wall)
        return Wall(**keys)

    @property
    def drive(self) -> Drive:
        """Your own, or else the observed one."""
        return self._own_drive or drive_of(self._run.observation)

    @functools.cached_property
    def parameters(self) -> Parameters:
        """Those that all pixels share, with their priors. Each pixel also has its own h, offset and gain."""
        hypotheses = hypotheses_of(self._problem, self._run.observation, self._run.experiment, _ANY_H)
        return stated_parameters(self._problem, hypotheses)

    @for_python()
    def predict(self, h: Quantity | InMemory, /) -> xr.DataArray:
        """The surface's temperatures at this h, with every parameter at its stated value.

        The wall is a plate that conducts through itself, and along itself if the pixel size is known. A part that is
        fitted as a solid is predicted as such a plate too. The camera has no offset, and a gain of 1.

        Parameters
        ----------
        h : float, str or array_like of shape (y, x)
            The convective coefficient, W m-2 K-1.

        Returns
        -------
        xarray.DataArray, shape (time, y, x)
            K, in the observation's time bins. It is NaN off the surface, and where h is.
        """
        return predicted(model_as_stated(self._problem), self._run.observation, self._run.experiment.fit, h)

    @for_python()
    def fit(self) -> ModelFit:
        """Fit h at each pixel, and the shared parameters.

        Returns
        -------
        ModelFit

        Warns
        -----
        IrhtcWarning
            Once for each of the result's warnings.
        """
        fitted = ModelFit(fit_views(self._views, self._progress), self.parameters, self._run.experiment.fit)
        emit(fitted.result.attrs["warnings"].splitlines())
        return fitted

    def __repr__(self) -> str:
        return f"<Model>\n{self.wall!r}\n{self.drive!r}\n{self.parameters!r}"

    def _repr_html_(self) -> str:
        parts = (own._repr_html_() for own in (self.wall, self.drive))
        return "".join(parts) + display.card("Parameters", [], self.parameters._repr_html_())


def fit(
    observation: Observation,
    /,
    *,
    window: Window | None = None,
    mask: InMemory | None = None,
    priors: Mapping[str, AnyPrior] | None = None,
    drive: Drive | None = None,
    progress: Progress | None = None,
    **tables: Unpack[ModelTables],
) -> xr.Dataset:
    """Fit the map of h to an observation. The video is not read again.

    This is `Model(observation, ...).fit().result`. Use that long form for the curves and the budget at each pixel.

    Parameters
    ----------
    observation : Observation
    window, mask, priors, drive, progress, **tables
        As for `Model`: `fit(observation, wall={"thickness": "4 mm"}, window=(0, 120))`.

    Returns
    -------
    xarray.Dataset
        As `map_htc` returns it. With no further arguments, the two are equal.

    Warns
    -----
    IrhtcWarning
        Once for each of the result's warnings.
    """
    model = Model(observation, window=window, mask=mask, priors=priors, drive=drive, progress=progress, **tables)
    return model.fit().result
