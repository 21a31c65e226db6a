"""A fitted stock's description as plain arrays, and the operating model's parts from them."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
import xarray as xr

from mse.io.formats.fits.description import n_historical, names, ratio, size, values
from mse.io.formats.fits.variables import TRAITS, VARIABLES
from operating_models.core.ages import Ages
from operating_models.core.calendar import carried_on
from operating_models.core.seasons import Seasons
from operating_models.core.types import Bools, Floats, Ints
from operating_models.world.axes import AGE, FLEET, GROUP, SEASON, YEAR, by_sim, for_each
from operating_models.world.lengths import Lengths
from operating_models.world.parts import Biology, Fishery, LifeCycle, Settlement

_AXES = ("sim", "season", "area", "group")


@dataclass(frozen=True)
class FittedStock:
    """`stock[name]` has all the axes that the variable may have, of length 1 where it is constant."""

    arrays: dict[str, Floats]
    sizes: dict[str, int]
    attrs: dict[str, Any]
    labels: dict[str, tuple[str, ...]]
    """Of the fleets, surveys and groups."""
    ages: Ages
    first_year: int
    n_historical: int

    @classmethod
    def of(cls, description: xr.Dataset) -> Self:
        labels = {dim: names(description, dim) for dim in ("fleet", "survey", "group")}
        first_age, last_age = description.variables["age"].values[[0, -1]].astype(int).tolist()
        arrays = {name: values(description, name) for name in VARIABLES if name in description.variables}
        has_recruits = (arrays["recruits"].sum(axis=(2, 3)) > 0).all(axis=0)
        arrays["recruits_estimated"] = values(description, "recruits_estimated") * has_recruits
        return cls(
            arrays,
            {dim: size(description, dim) for dim in _AXES},
            dict(description.attrs),
            labels if "indices" in description else labels | {"survey": ()},
            Ages(first_age, last_age),
            int(description.variables["year"].values[0]),
            n_historical(description),
        )

    def __contains__(self, name: str) -> bool:
        return name in self.arrays

    def __getitem__(self, name: str) -> Floats:
        variable = VARIABLES[name]
        return self.arrays[name] if name in self else np.full((1,) * len(variable.dims), variable.default)

    def get(self, name: str, otherwise: Any) -> Any:
        return self.arrays.get(name, otherwise)

    def each(self, name: str, dim: str) -> Floats:
        """A variable that has only this dimension, at its full length."""
        return np.broadcast_to(self[name], len(self.labels[dim]))

    def past(self, name: str) -> Floats:
        """A variable in every year of the history."""
        return carried_on(self[name], self.n_historical, VARIABLES[name].dims.index("year"))

    def rows(self, sims: Ints) -> Ints:
        """Simulations take the fit's own in turn, and start again when those run out."""
        return sims % self.sizes["sim"] if self.sizes["sim"] > 1 else np.zeros(1, dtype=np.int64)

    def for_sims(self, sims: Ints) -> Self:
        rows = self.rows(sims)
        arrays = {
            name: array[rows] if VARIABLES[name].dims[:1] == ("sim",) and len(array) > 1 else array
            for name, array in self.arrays.items()
        }
        return replace(self, arrays=arrays, sizes=self.sizes | {"sim": rows.size})

    def in_year(self, position: int, source: int) -> Self:
        """With the biology and the fishery of one year in another as well."""
        arrays = dict(self.arrays)
        for name, array in self.arrays.items():
            if VARIABLES[name].dims[:2] == ("sim", "year") and not VARIABLES[name].has_gaps:
                years = np.arange(array.shape[YEAR])
                arrays[name] = array[:, np.where(years == position, source, years)]
        return replace(self, arrays=arrays)


def in_every_case(holds: Bools) -> Bools:
    """Whether it holds throughout for a fleet. Both are arrays of the fleets."""
    return np.all(holds, axis=tuple(np.delete(np.arange(holds.ndim), FLEET)), keepdims=True)


def over_years(array: Floats, n_years: int) -> Floats:
    """The last year holds on. An array that does not vary by year stays so."""
    return array if array.shape[YEAR] == 1 else carried_on(array, n_years)


def life_cycle(stock: FittedStock) -> LifeCycle:
    """Recruits that add to SSB in the year of their settlement come from the year before's spawning."""
    durations = np.broadcast_to(stock["season_duration"], stock.sizes["season"])
    seasons = Seasons(tuple(durations / durations.sum()))
    spawning = int(stock.attrs.get("spawning_season", 0))
    groups, first = stock.labels["group"], stock.ages.first
    season = stock.each("settlement_season", "group")
    age = stock.each("settlement_age", "group") if "settlement_age" in stock else np.full(len(groups), first)
    lag = stock.each("recruit_lag", "group") if "recruit_lag" in stock else age
    fecundity = np.broadcast_to(_fecundity(stock).max(axis=(0, 1)), (len(groups), stock.ages.size))
    settlements = []
    for group, position in enumerate((age - first).astype(int).tolist()):
        is_counted = fecundity[group, position] > 1e-6 * fecundity.max() and season[group] == spawning
        least = is_counted or season[group] < spawning
        settlements.append(Settlement(int(max(lag[group], least)), int(season[group]), position))
    before = min(float(np.median(stock.past("m_before_spawning")[0, -1])), (1 - 1e-6) * durations[spawning])
    return LifeCycle(
        seasons,
        float(seasons.starts[spawning]) + before,
        tuple(settlements),
        bool(stock.attrs.get("plus_group", 1)),
        groups if len(groups) > 1 else ("",),
    )


def _fecundity(stock: FittedStock) -> Floats:
    return stock["fecundity"] if "fecundity" in stock else stock["maturity"] * stock["stock_weight"]


def _maturity(stock: FittedStock) -> Floats:
    """Where it is not stated, it is fecundity for each unit of weight, over its highest value."""
    relative = ratio(_fecundity(stock), stock["stock_weight"], 1.0 * (_fecundity(stock) > 0))
    implied = ratio(relative, relative.max(axis=(2, 3), keepdims=True), 0.0)
    return np.where(stock["maturity"] > 0, stock["maturity"], implied) if "maturity" in stock else implied


def biology(stock: FittedStock, n_sims: int, n_years: int) -> Biology:
    def of_stock(array: Floats) -> Floats:
        return np.expand_dims(over_years(array, n_years), SEASON)

    weight, fecundity, maturity = stock["stock_weight"], _fecundity(stock), _maturity(stock)
    is_spawner = fecundity.any(axis=(1, 3), keepdims=True)
    traits = {name: stock[name] for name in TRAITS if name in stock} | {"m": stock.past("m")[:, -1, 0, 0, -1]}
    lengths, survival = None, stock["survival"]
    if survival.shape[YEAR] == stock.n_historical:  # the last year's deviations must not hold on
        survival = np.concatenate([survival, np.ones_like(survival[:, :1])], axis=YEAR)
    if "mean_length" in stock:
        cv, power = stock["length_cv"], by_sim(traits.get("weight_b", 3.0))
        lengths = Lengths(of_stock(stock["mean_length"]), of_stock(cv[:, np.newaxis]), power)
        traits = length_traits(stock) | traits | {"length_cv": cv[:, 0, -1]}
    return Biology(
        m=over_years(stock["m"], n_years),
        maturity=of_stock(maturity),
        stock_weight=of_stock(weight),
        spawning_weight=of_stock(ratio(fecundity, maturity, weight * is_spawner)),
        lengths=lengths,
        survival=of_stock(survival),
        m_before=of_stock(stock["m_before_spawning"]),
        f_before=of_stock(stock["f_before_spawning"]),
        traits={name: value * np.ones(n_sims) for name, value in traits.items()},
    )


def fishery(stock: FittedStock, n_years: int) -> Fishery:
    weight = (
        stock["catch_weight"]
        if "catch_weight" in stock
        else for_each(stock["stock_weight"][:, :, np.newaxis])
    )
    kept, caught_weight = stock["kept"], weight
    if "discard_weight" in stock:
        caught_weight = kept * weight + (1 - kept) * stock["discard_weight"]
    shape = (len(stock["f"]), n_years, stock.sizes["season"], len(stock.labels["fleet"]))
    only_discards = ~(kept * stock["selectivity"]).any(axis=(SEASON, GROUP, AGE), keepdims=True)
    only_discards = only_discards if only_discards.any() else np.zeros((1,) * kept.ndim, dtype=bool)
    homes = stock.each("fleet_area", "fleet").astype(int).tolist()
    return Fishery(
        names=stock.labels["fleet"],
        f=np.broadcast_to(carried_on(stock["f"], n_years), shape),
        selectivity=over_years(stock["selectivity"], n_years),
        caught_weight=over_years(caught_weight, n_years),
        kept=over_years(kept, n_years),
        landed_weight=over_years(weight, n_years) if "discard_weight" in stock else None,
        discard_mortality=over_years(stock["discard_mortality"], n_years),
        discard_rate=over_years(only_discards.astype(float), n_years),
        areas=tuple(None if home < 0 or stock.sizes["area"] == 1 else home for home in homes),
        at_length=partial(_at_length, stock, n_years) if "selectivity_at_length" in stock else None,
    )


def _at_length(stock: FittedStock, n_years: int, length: Floats) -> tuple[Floats, Floats]:
    """Selectivity and retention (sim, year, fleet, group, length)."""
    classes = np.searchsorted(stock["length_bins"][1:-1], length.ravel())
    return over_years(stock["selectivity_at_length"], n_years)[:, :, :, np.newaxis, classes], np.ones(
        (1,) * 5
    )


def length_traits(stock: FittedStock) -> dict[str, Floats]:
    """Values (sim,) for procedures, from the first group's mean lengths in the last year."""
    last = stock.n_historical - 1
    length, weight, mature = (
        array[:, min(last, array.shape[YEAR] - 1), 0]
        for array in (stock["mean_length"], stock["stock_weight"], _maturity(stock))
    )
    f, selectivity, kept = (stock.past(name)[:, -1] for name in ("f", "selectivity", "kept"))
    landed = ((f[..., np.newaxis, np.newaxis] + 1e-12) * selectivity * kept).sum(axis=(1, 2))[:, 0]
    length, weight, mature, landed = np.broadcast_arrays(length, weight, mature, landed)

    def where(curve: Floats, share: float) -> Floats:
        """The length at which a curve first reaches a share of its highest value."""
        rising = np.maximum.accumulate(curve, axis=1) + 1e-12 * np.arange(curve.shape[1])
        return np.array(
            [np.interp(share * each[-1], each, own) for each, own in zip(rising, length, strict=True)]
        )

    traits = {"length_first_capture": where(landed, 0.05), "length_full_selection": where(landed, 0.95)}
    traits |= {"l50": where(mature, 0.5), "l95": np.maximum(where(mature, 0.95), 1.001 * where(mature, 0.5))}
    weighed = 1 + np.flatnonzero((weight[:, 1:] > 0).all(axis=0))  # the youngest grow too fast to be of use
    if weighed.size > 2 and np.ptp(length[:, weighed], axis=1).all():
        logs = zip(np.log(length[:, weighed]), np.log(weight[:, weighed]), strict=True)
        slope, intercept = np.array([np.polyfit(x, y, 1) for x, y in logs]).T
        traits |= {"weight_a": np.exp(intercept), "weight_b": slope}
    return traits
