"""A batch of `Data`, as an SRA's settings would have it."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from management_procedures.estimators.sra.arrays import n_hidden
from management_procedures.estimators.sra.curves import Growth
from management_procedures.estimators.sra.forms import from_years
from management_procedures.estimators.sra.priors import centre_of
from management_procedures.estimators.sra.settings import Settings
from operating_models.core.ages import Ages
from operating_models.core.errors import InputError
from operating_models.core.types import Bools, Floats
from operating_models.equations.growth import length_at_age
from operating_models.interface.data import Data
from operating_models.interface.fields import Layout

LOWEST_SD = 0.05
"""The floor on an index or recruitment SD that is taken from the data, where it may be zero."""
FEWEST_YEARS = 3
_HIDDEN_M = 1e-12
"""Above zero, as Baranov's equation needs."""
_STRAYS = 1e-6
"""The share of each age that may have any length at all, so that no single odd fish can rule a fit."""


class Inputs:
    """Arrays are (sim, year, gear, age or class), or fewer. Their ages include the hidden ones."""

    def __init__(self, settings: Settings, data: Data) -> None:
        self.settings, self.data = settings, data
        self.layout = layout = layout_of(data)
        settings._check_layout(layout)
        self.n_sims, self.n_years = data.catch.shape
        self.lag, self.hidden = layout.ages.first, n_hidden(layout.ages.first)
        self.fewest_years = max(FEWEST_YEARS + self.hidden, settings.phi0_years)
        if self.n_years - settings.peels < self.fewest_years:
            raise InputError(
                f"{self.n_years} years of data are too few for an SRA with {settings.peels} peels."
            )
        self.n_ages, n_seeing = self.hidden + layout.n_ages, len(layout.fleets) + len(layout.surveys)
        self.fleets, self.surveys = slice(0, len(layout.fleets)), slice(len(layout.fleets), n_seeing)
        self.n_spawning = 2 if settings.start == "free" else 1
        self.n_discarding = len(layout.fleets) * (settings.separate_discards and "discards" in data)
        self.discards = slice(n_seeing, n_seeing + self.n_discarding)
        self._shape = (self.n_sims, self.n_years, self.discards.stop + self.n_spawning)
        self.m, self.weight = self._mortality(), self._weights()
        self.log_total, self.index_precision = self._totals()
        self.ages, self.age_sizes = self._samples("age", self.n_ages, settings._fits_ages)
        self.steepness = self._stated_or_known("steepness", centre_of(settings.steepness))
        self.recruitment_sd = self._recruitment_sd()
        self.pools_lengths = "catch_at_length_by_fleet" not in data and "catch_at_length" in data
        self.edges = self._length_edges() if settings._uses_growth else None
        n_classes = 0 if self.edges is None else self.edges.shape[1] - 1
        self.lengths, self.length_sizes = self._samples("length", n_classes, settings._fits_lengths)
        self.catch = np.exp(self.log_total[:, :, self.fleets])
        self.share: Floats = np.ones((1, 1, 1, 1))
        if self.n_discarding:
            self._separate_discards()

    def label(self, name: str, default: Any) -> Any:
        return getattr(self.data, name) if name in self.data else default

    def by_gear(self, setting: str, names: tuple[str, ...]) -> Floats:
        return self.settings._by_gear(setting, names, self.data.year)

    def growth(self, sim: int) -> Growth | None:
        if self.edges is None:
            return None
        data, age = self.data, np.arange(self.n_ages) + self.lag - self.hidden
        length = np.maximum(length_at_age(age, data.linf[sim], data.k[sim], data.t0[sim]), 1e-9)
        return Growth(data.linf[sim], length, (self.edges[sim, 1:] + self.edges[sim, :-1]) / 2)

    def length_key(self, sim: int, growth: Growth) -> Floats:
        """(class, age). Length at age is normal, with a constant CV. The end classes take the tails."""
        assert self.edges is not None
        cv = self._stated_or_known("length_cv", self.settings.length_cv)[sim]
        below = ndtr((self.edges[sim, 1:-1, np.newaxis] / growth.length - 1.0) / max(cv, 0.01))
        key = np.diff(below, axis=0, prepend=0.0, append=1.0)
        return (1.0 - _STRAYS) * key + _STRAYS / len(key)

    def _stated_or_known(self, name: str, value: float | None) -> Floats:
        return np.full(self.n_sims, self.label(name, np.nan) if value is None else float(value))

    def _recruitment_sd(self) -> Floats:
        known = np.maximum(self._stated_or_known("recruitment_sd", None), LOWEST_SD)
        sd = np.repeat(known[:, np.newaxis], self.n_years, axis=1)
        from_years(self.settings.recruitment_sd, self.data.year, sd.T)
        return self._checked("recruitment SD", sd, sd > 0)

    def _mortality(self) -> Floats:
        m = np.full((self.n_sims, self.n_years, self.n_ages), _HIDDEN_M)
        real = m[:, :, self.hidden :]
        real[:] = self.label("m_at_age", np.nan)
        from_years(centre_of(self.settings.m), self.data.year, real.swapaxes(0, 1))
        return self._checked("natural mortality", m, m > 0)

    def _weights(self) -> Floats:
        """Fish of age 0 cannot be their own parents. The extra spawning gear sees none of the first age."""
        data, weight = self.data, np.zeros((*self._shape, self.n_ages))
        real = weight[..., self.hidden :]
        real[:, :, self.fleets] = data.catch_weight
        real[:, :, self.surveys] = self.label("survey_weight", np.nan)
        real[:, :, self.discards.stop :] = (data.maturity * data.spawning_weight)[:, :, np.newaxis]
        real[:, :, self.discards.stop : -1 if self.lag else None, 0] = 0.0
        return self._checked("weight or maturity", weight, weight >= 0)

    def _totals(self) -> tuple[Floats, Floats]:
        """The log totals of all gears, and the surveys' likelihood weights over their variances."""
        data, surveys, totals = self.data, self.layout.surveys, np.zeros(self._shape)
        catch = self._checked("catch", data.catch_by_fleet, data.catch_by_fleet >= 0)
        totals[:, :, self.fleets] = catch * self.by_gear("catch_multiplier", self.layout.fleets)
        stated, weight = self.by_gear("index_sd", surveys), self.by_gear("index_weight", surveys)
        sd = np.where(np.isnan(stated), np.maximum(self.label("index_sd", np.nan), LOWEST_SD), stated)
        indices = self.label("indices", totals[:, :, self.surveys])
        is_used = (indices > 0) & (weight > 0)
        self._checked("index SD", sd, ~is_used | (sd > 0))
        totals[:, :, self.surveys] = np.where(is_used, indices, 0.0)
        return np.log(np.where(totals > 0, totals, np.nan)), np.where(is_used, weight / sd**2, 0.0)

    def _length_edges(self) -> Floats:
        """(sim, edge). Without length samples, the classes run from zero to at least 1.5 Linf."""
        data = self.data
        for name in (name for name in ("linf", "k") if not (getattr(data, name) > 0).all()):
            raise InputError(f"The SRA needs a {name} above zero to model lengths.")
        if not self.settings._fits_lengths:
            return np.linspace(0.0, 1.5, 46) * 2.0 ** np.ceil(np.log2(data.linf[:, np.newaxis]))
        end = data.length_bins[-1]
        for linf in (linf for linf in data.linf if not 0.3 < end / linf < 5):
            raise InputError(
                f"The length classes end at {end:g}, but linf is {linf:g}. Give both in one unit."
            )
        return np.tile(data.length_bins, (self.n_sims, 1))

    def _samples(self, by: str, size: int, are_fitted: bool) -> tuple[Floats, Floats]:
        """Samples by "age" or "length", and their effective size (or else their count) times the weight."""
        samples, sizes = np.zeros((*self._shape, size)), np.zeros(self._shape)
        for gears, kind, names in (
            (self.fleets, "catch", self.layout.fleets),
            (self.surveys, "survey", self.layout.surveys),
        ):
            counts, ess = self.label(f"{kind}_at_{by}", None), self.label(f"{kind}_{by}_ess", None)
            if (kind, by) == ("catch", "length") and are_fitted:
                counts, ess = self.catch_lengths()
            if are_fitted and counts is not None:
                np.fmax(counts, 0.0, out=samples[:, :, gears, size - counts.shape[3] :])
                ess = samples[:, :, gears].sum(axis=3) if ess is None else np.fmax(ess, 0.0)
                sizes[:, :, gears] = ess * self.by_gear(f"{kind}_{by}_weight", names)
        sizes[:, :, self.fleets] *= np.isfinite(self.log_total[:, :, self.fleets])
        return samples, sizes

    def catch_lengths(self) -> tuple[Floats | None, Floats | None]:
        """The samples by fleet and their effective sizes, as far as the data have them.

        A sample of all fleets together goes to the year's largest, as they then share a curve.
        """
        pooled, ess = self.label("catch_at_length", None), self.label("catch_length_ess", None)
        if pooled is None or not self.pools_lengths:
            return self.label("catch_at_length_by_fleet", None), ess
        catch = self.data.catch_by_fleet
        is_largest = np.arange(catch.shape[2]) == catch.argmax(axis=2)[:, :, np.newaxis]
        sizes = None if ess is None else is_largest * np.nansum(ess, axis=2, keepdims=True)
        return is_largest[..., np.newaxis] * pooled[:, :, np.newaxis], sizes

    def _separate_discards(self) -> None:
        """Each fleet becomes two gears, which see known shares of the fish that it kills."""
        data, fleets, discards, real = self.data, self.fleets, self.discards, slice(self.hidden, None)
        self.share = np.ones(self.weight.shape)
        self.share[:, :, fleets, real] = 1 - data.discard_share
        self.share[:, :, discards, real] = data.discard_share
        self.weight[:, :, discards, real] = data.discard_weight
        is_fitted = (data.discards > 0) & (data.discard_share * data.discard_weight).any(axis=3)
        with np.errstate(all="ignore"):
            discarded = data.discards / data.catch_by_fleet
            self._checked("weight of landings", discarded, ~(discarded >= 1))
            self.log_total[:, :, discards] = np.where(is_fitted, np.log(discarded * self.catch), np.nan)
            self.log_total[:, :, fleets] += np.log1p(-discarded)
        weight = self.by_gear("catch_age_weight", self.layout.fleets) * self.settings._fits_ages
        for gears, counts in ((fleets, data.landings_at_age), (discards, data.discards_at_age)):
            self.ages[:, :, gears, real] = np.fmax(counts, 0.0) * (self.share[:, :, gears, real] > 0)
            self.age_sizes[:, :, gears] = weight * self.ages[:, :, gears].sum(axis=3) * (self.catch > 0)

    def _checked(self, what: str, values: Floats, is_valid: Bools) -> Floats:
        if not is_valid.all():
            year = self.data.year[np.argwhere(~is_valid)[0, 1]]
            raise InputError(
                f"The SRA needs a valid {what} in every year that it is used, but {year} has none."
            )
        return values


def layout_of(data: Data) -> Layout:
    """The gears of some data, which are numbered if they have no names. Ages without labels start at 1."""

    def names(kind: str, count: int) -> tuple[str, ...]:
        numbered = tuple(f"{kind}{number + 1}" for number in range(count))
        return getattr(data, f"{kind}_names") if f"{kind}_names" in data else numbered

    first, n_ages = int(data.age[0]) if "age" in data else 1, data.maturity.shape[-1]
    if first < 0 or ("age" in data and (np.diff(data.age) != 1).any()):
        raise InputError("The SRA needs ages that rise by one each time, from 0 or more.")
    surveys = names("survey", data.indices.shape[-1]) if "indices" in data else ()
    return Layout(names("fleet", data.catch_by_fleet.shape[-1]), surveys, Ages(first, first + n_ages - 1), 1)
