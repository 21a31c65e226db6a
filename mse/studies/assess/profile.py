"""`profile_rho`: the change to an assessment that removes its retrospective pattern (Huynh et al. 2022)."""

import json
import warnings
from collections.abc import Callable, Iterable
from functools import cache, reduce
from itertools import pairwise
from os import PathLike
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.optimize import brentq

from management_procedures.estimators.sra.estimator import SRA
from management_procedures.estimators.sra.settings import USUAL_PEELS
from management_procedures.framework.constants import is_count, is_number
from mse.conditioning.fitted import fit_once
from mse.results.provenance import FORMAT_VERSION, described
from mse.scenarios.files import ScenarioLike
from mse.studies.assess.changing import changed
from mse.studies.assess.subject import Subject, subject_of
from operating_models.core.errors import InputError
from operating_models.interface.data import Data

_PRECISION = 1e-4
"""Of a zero, as a share of the step in which it lies."""
_VANISHED = 0.005
"""A larger rho at a change of sign is a jump between two optima."""


class _Point(NamedTuple):
    mohn_rho: float
    objective: float
    ssb: float


class _NotConverged(Exception):
    pass


def profile_rho(
    source: Data | ScenarioLike,
    setting: str | Iterable[str],
    values: Iterable[float],
    model: SRA | str | None = None,
    *,
    peels: int | None = None,
    data_dir: str | PathLike[str] | None = None,
) -> xr.Dataset:
    """Mohn's rho of SSB at each of the `values` of a `setting`, and the `zeros` of rho between them.

    `source` and `model` are as for `assess`. `setting` is a dotted key, such as "catch_multiplier.2009" for
    the catches from 2009 on, or several keys that take the same value. `peels` defaults to the model's own
    number, or else 7. The attribute `finding` says in words where the pattern vanishes, or that it does not.
    """
    return profile_of(subject_of(source, model, data_dir), setting, values, peels)


def profile_of(
    subject: Subject, setting: str | Iterable[str], values: Iterable[float], peels: int | None
) -> xr.Dataset:
    keys, grid = _keys(setting), _grid(values)
    peels = (subject.model.peels or USUAL_PEELS) if peels is None else peels
    if not is_count(peels):
        raise InputError(f"Mohn's rho needs a whole number of peels, 1 or more, not {peels!r}.")

    def variant(value: float) -> SRA:
        return reduce(lambda model, key: changed(model, key, value, subject.data), keys, subject.model)

    for value in grid:
        variant(value)
    at = cache(lambda value: _point(variant(value), subject.data, peels))
    points = _Point(*np.array([at(value) for value in grid]).T)  # type: ignore[arg-type]
    known = [value for value in grid if np.isfinite(at(value).mohn_rho)]
    if failed := [f"{value:g}" for value in grid if value not in known]:
        warnings.warn(f"The fit or a peel did not converge at {', '.join(failed)}.", stacklevel=3)
    zeros, jumps = _zeros(lambda value: at(value).mohn_rho, known)
    finding = _finding(" = ".join(keys), {value: at(value).mohn_rho for value in known}, zeros, jumps)
    attrs = {"format_version": FORMAT_VERSION, "kind": "profile", "title": subject.model.name}
    attrs |= {"source": subject.source, "settings": json.dumps(described(subject.model)), "peels": peels}
    variables = {
        "mohn_rho": ("value", points.mohn_rho, "Mohn's rho of SSB", "1"),
        "objective": ("value", points.objective, "negative log-likelihood, with priors", "1"),
        "ssb": ("value", points.ssb, "SSB in the last data year", subject.weight_unit),
        "zeros": ("zero", np.array(zeros, dtype=float), "values at which rho is zero", "as the setting"),
    }
    return xr.Dataset(
        {
            name: (dim, numbers, {"long_name": meaning, "units": units})
            for name, (dim, numbers, meaning, units) in variables.items()
        },
        {"value": ("value", grid, {"long_name": " = ".join(keys)})},
        attrs | {"finding": finding},
    )


def _keys(setting: str | Iterable[str]) -> list[str]:
    keys = list(setting) if isinstance(setting, Iterable) and not isinstance(setting, str) else [setting]
    if not keys or not all(isinstance(key, str) for key in keys):
        raise InputError(f'The setting must be a key such as "catch_multiplier.2009", not {setting!r:.60}.')
    return keys  # type: ignore[return-value]


def _grid(values: Iterable[float]) -> list[float]:
    grid = list(values) if isinstance(values, Iterable) else []
    if not all(map(is_number, grid)) or len(set(grid)) < 2:
        raise InputError(f"A profile needs two or more different numbers, not {values!r:.60}.")
    return sorted(set(map(float, grid)))


def _point(model: SRA, data: Data, peels: int) -> _Point:
    fitted = fit_once(model, data, peels)
    if not fitted.fit.converged:
        return _Point(np.nan, np.nan, np.nan)
    rho = fitted.mohn_rho()
    return _Point(rho, fitted.fit.objective, fitted.fit.ssb[-1])


def _zeros(rho: Callable[[float], float], grid: list[float]) -> tuple[list[float], list[float]]:
    """Where rho is zero, by Brent's method; and where it changes sign by a jump, or among failed fits."""

    def checked(value: float) -> float:
        if np.isnan(rho(value)):
            raise _NotConverged(value)
        return rho(value)

    zeros = [value for value in grid if rho(value) == 0]
    jumps: list[float] = []
    for low, high in (ends for ends in pairwise(grid) if rho(ends[0]) * rho(ends[1]) < 0):
        try:
            value = brentq(checked, low, high, xtol=_PRECISION * (high - low))
        except _NotConverged as error:
            value = error.args[0]
        (zeros if abs(rho(value)) < _VANISHED else jumps).append(value)
    return sorted(zeros), jumps


def _finding(key: str, rhos: dict[float, float], zeros: list[float], jumps: list[float]) -> str:
    def listed(values: list[float]) -> str:
        return " and ".join(f"{value:.4g}" for value in values)

    if not rhos:
        return "No value gave a rho: the fits did not converge."
    sentences = [f"Rho vanishes at {key} = {listed(zeros)}."] if zeros else []
    if jumps:
        sentences.append(
            f"Rho changes sign near {key} = {listed(jumps)}, where the fits jump or do not converge."
        )
    nearest = min(rhos, key=lambda value: abs(rhos[value]))
    return " ".join(sentences) or (
        f"Rho does not vanish for {key} from {min(rhos):g} to {max(rhos):g}. "
        f"It is nearest to zero, {rhos[nearest]:.3f}, at {nearest:g}."
    )
