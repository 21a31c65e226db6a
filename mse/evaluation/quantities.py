"""What an objective can be about: any variable of a result, for one fleet or age, or relative to another."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from mse.results.variables import VARIABLES, reported_name
from operating_models.core.errors import InputError, suggestion

SELECTORS = ("fleet", "survey", "age")

_REPORTED = ("reported_", "estimated_", "mohn_rho", "fits")
_WORDS = {
    "ssb": "SSB",
    "f": "F",
    "tac": "TAC",
    "spr": "SPR",
    "ssb0": "SSB0",
    "ssb_ssbmsy": "SSB / {ssb}",
    "f_fmsy": "F / {f}",
    "ssbmsy": "{ssb}",
    "fmsy": "{f}",
    "yearly_ssbmsy": "{ssb}",
    "yearly_fmsy": "{f}",
    "ssb_limit": "{limit}",
}
_DETAIL = {
    "spr": {"fleet"},
    "numbers_at_age": {"age"},
    "f_at_age": {"age"},
    "catch_at_age": {"age", "fleet"},
    "observed_catch": set(),
}


@dataclass(frozen=True)
class Quantity:
    """With `change`, it is |x_y - x_(y-1)| / x_(y-1), from the second year of the window on."""

    variable: str
    selection: dict[str, Any]
    relative_to: str | None
    change: bool

    @property
    def units(self) -> str:
        """As for a `Metric`."""
        return "1" if self.relative_to or self.change else self._name

    def of(self, result: xr.Dataset) -> xr.DataArray:
        values = _variable(result, self._name)
        for dim in (dim for dim in self.selection if dim not in values.dims):
            raise InputError(f"{self.variable} is not recorded by {dim}. Remove `{dim}`.")
        values = self._selected(values)
        if self.relative_to is not None:
            values = values / self.beside(result, self.relative_to)
        if self.change:
            if values.sizes.get("year", 0) < 2:
                raise InputError("`change` needs a yearly variable, and two years or more.")
            step = abs(values - values.shift(year=1))
            values = (step / abs(values.shift(year=1))).where(step != 0, 0.0).isel(year=slice(1, None))
        return values.broadcast_like(result.mp)

    def beside(self, result: xr.Dataset, name: str) -> xr.DataArray:
        """Another variable, to compare it with."""
        return self._selected(_variable(result, name))

    def __str__(self) -> str:
        words = in_words(self.variable.removesuffix("_by_fleet"))
        words += "".join(f" of {dim} {label}" for dim, label in self.selection.items())
        words += f" / {in_words(self.relative_to)}" if self.relative_to else ""
        return f"relative yearly change in {words}" if self.change else words

    @property
    def _name(self) -> str:
        by_fleet = f"{self.variable}_by_fleet"
        return by_fleet if "fleet" in self.selection and by_fleet in VARIABLES else self.variable

    def _selected(self, values: xr.DataArray) -> xr.DataArray:
        for dim in (str(dim) for dim in values.dims if dim not in ("sim", "mp", "year")):
            known, label = values[dim].values.tolist(), self.selection.get(dim)
            if label not in known:
                fault = f"{values.name} needs `{dim}`" if label is None else f"there is no {dim} {label!r}"
                raise InputError(f"{fault}. {suggestion(str(label or ''), map(str, known))}")
            values = values.sel({dim: label}, drop=True)
        return values


def in_words(term: str | float) -> str:
    if not isinstance(term, str):
        return f"{term:.10g}"
    if term.startswith("hist_"):
        return f"the last historical {in_words(term.removeprefix('hist_'))}"
    return _WORDS.get(term, term)


def detail_for(name: str) -> set[str]:
    """The scenario's `detail` without which a result lacks the variable."""
    name = name.removeprefix("hist_")
    if name in _DETAIL:
        return _DETAIL[name]
    if name.endswith("_by_fleet"):
        return {"fleet"}
    return {"observations"} if name.startswith("observed_") else set()


def _variable(result: xr.Dataset, name: str) -> xr.DataArray:
    """One of the history stands for its last year. A number that no procedure reported is NaN."""
    stored = name if name in result else reported_name(name.removeprefix("reported_"))
    is_estimate = name in VARIABLES and name in result and result[name].attrs.get("role") == "reported"
    if (name in result.data_vars and not is_estimate) or (name.startswith(_REPORTED) and stored in result):
        values = result[stored]
        return _last_known(values) if "hist_year" in values.dims else values
    if name == "ssb_limit":  # as in results that were saved before it was recorded
        return (0.5 * result.ssb / result.ssb_ssbmsy).where(result.ssb_ssbmsy != 0, np.inf)
    if name.startswith(_REPORTED):
        return xr.full_like(result.ssb, np.nan)
    if (detail := detail_for(name)) and name.removeprefix("hist_") in VARIABLES:
        raise InputError(
            f"the result lacks {name}. Run it with this objective, or with detail = {sorted(detail)}."
        )
    raise InputError(
        f"there is no variable {name!r}. {suggestion(name, map(str, result.data_vars))} "
        f"A number that your own procedure reports is reported_{name}."
    )


def _last_known(history: xr.DataArray) -> xr.DataArray:
    """In a sweep, another scenario's history may end later."""
    known = history.dropna("hist_year", how="all")
    return (known if known.size else history).isel(hist_year=-1, drop=True)
