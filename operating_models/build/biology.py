"""Mortality, growth and maturity (SEDAR 49, 1.1, 1.2, 1.4 and 2.1)."""

from dataclasses import replace

import numpy as np
from scipy.special import logit

from operating_models.build.curves import draw_curve
from operating_models.core.calendar import carried_on
from operating_models.core.types import Floats
from operating_models.equations.growth import length_at_age, weight_at_length
from operating_models.equations.selectivity import LOG_19, logistic
from operating_models.parameters.copula import correlated_uniforms
from operating_models.parameters.sampler import Sampler
from operating_models.settings.stock import Group, Stock
from operating_models.world.axes import GROUP, by_age, by_season, by_sim, in_season
from operating_models.world.lengths import Lengths
from operating_models.world.parts import Biology, LifeCycle, Settlement

HIGHEST_L50, HIGHEST_L95 = 0.8, 0.9
"""As fractions of Linf."""
Groups = dict[str, Group]
"""`Stock.whole_groups`."""


def build_cycle(stock: Stock, groups: Groups) -> LifeCycle:
    """Fish of age 0 settle in the season of spawning unless told otherwise, and older ones in the first.

    Those that settle at age 0 before that season were spawned in the year before.
    """
    year = stock.year
    spawning = year.place(stock.spawning_time)[0]
    usual = 1 + spawning * (stock.first_age == 0)
    seasons = [(group.settles or usual) - 1 for group in groups.values()]
    settlements = tuple(Settlement(stock.first_age or int(season < spawning), season) for season in seasons)
    return LifeCycle(year, stock.spawning_time, settlements, stock.plus_group, tuple(groups))


def build_biology(sampler: Sampler, stock: Stock, groups: Groups, cycle: LifeCycle) -> Biology:
    """The traits are those of the first group that spawns."""
    starts = cycle.seasons.starts if stock.seasonal_growth else np.zeros(1)
    built = [
        _Group(sampler, name, group).biology(starts, cycle.spawning_season) for name, group in groups.items()
    ]
    main = next(each for each, group in zip(built, groups.values(), strict=True) if group.spawns)
    lengths = [each.lengths for each in built if each.lengths is not None]
    return Biology(
        **{
            name: _joined([getattr(each, name) for each in built])
            for name in ("m", "maturity", "stock_weight", "spawning_weight", "survival")
        },
        lengths=Lengths(
            *(_joined([getattr(each, name) for each in lengths]) for name in ("mean", "cv", "power"))
        )
        if lengths
        else None,
        traits=main.traits,
    )


def natural_mortality(sampler: Sampler, groups: Groups) -> Floats:
    """`Biology.m` alone."""
    return _joined([_Group(sampler, name, group).m() for name, group in groups.items()])


def _joined(by_group: list[Floats]) -> Floats:
    return by_group[0] if len(by_group) == 1 else np.concatenate(np.broadcast_arrays(*by_group), axis=GROUP)


class _Group:
    """Draws one group's life history. What it takes from the stock has the same draws in all groups."""

    def __init__(self, sampler: Sampler, name: str, settings: Group) -> None:
        self._sampler, self._name, self._settings = replace(sampler, uniforms={}), name, settings
        self._traits: dict[str, Floats] = {}

    def biology(self, season_starts: Floats, spawning_season: int) -> Biology:
        settings, m = self._settings, self.m()
        lengths = self._lengths(season_starts) if settings.has_growth else None
        if lengths is None or settings.weight is not None:
            weight = self._array("weight")
        else:
            lengths = replace(lengths, power=self._trait("weight_b"))
            weight = weight_at_length(lengths.mean, self._trait("weight_a"), lengths.power)
        at_spawning = (
            None if lengths is None else lengths.changed(lambda each: in_season(each, spawning_season))
        )
        fecundity = (
            in_season(weight, spawning_season) if settings.fecundity is None else self._array("fecundity")
        )
        survival = np.ones((1, 1, 1))
        if settings.survival is not None:
            survival = self._sampler.deviations(self._key("survival"), settings.survival)
        spawning_weight = settings.spawns * settings.female_fraction * fecundity
        maturity = self._maturity(at_spawning)
        return Biology(m, maturity, weight, spawning_weight, lengths, by_age(survival), traits=self._traits)

    def m(self) -> Floats:
        return self._through_time("m")

    def _key(self, name: str) -> str:
        is_own = name in self._settings.model_fields_set
        return f"stock.groups.{self._name}.{name}" if is_own else f"stock.{name}"

    def _value(self, name: str) -> Floats:
        return self._sampler.value(self._key(name), getattr(self._settings, name))

    def _array(self, name: str) -> Floats:
        return by_age(self._sampler.array(self._key(name), getattr(self._settings, name)))

    def _trait(self, name: str) -> Floats:
        array = self._sampler.array(self._key(name), getattr(self._settings, name))
        self._traits[name] = self._sampler.typical(array)
        return by_age(array)

    def _through_time(self, name: str) -> Floats:
        """X_y = X (1 + trend)^(y - last historical year) exp(e_y - sd^2 / 2), with e_y ~ N(0, sd)."""
        array, calendar = self._trait(name), self._sampler.calendar
        sd = getattr(self._settings, f"{name}_sd") if self._sampler.noise else 0
        if sd == 0 and getattr(self._settings, f"{name}_trend") == 0:
            return array
        elapsed = np.arange(calendar.n_years) - calendar.last_historical
        drift = (1.0 + self._value(f"{name}_trend")[:, np.newaxis]) ** elapsed
        return array * by_age((drift * self._sampler.errors(self._key(f"{name}_sd"), sd))[:, :, np.newaxis])

    def _lengths(self, season_starts: Floats) -> Lengths:
        sampler = self._sampler
        pairs = {pair: each for pair, each in self._settings.correlation.items() if each}
        if pairs:
            parameters = {self._key(name): getattr(self._settings, name) for name in ("linf", "k", "t0")}
            by_keys = {
                (self._key(pair.split("_")[0]), self._key(pair.split("_")[1])): pairs[pair] for pair in pairs
            }
            sampler.uniforms.update(correlated_uniforms(sampler.draws, parameters, by_keys))
        linf, k, age = self._through_time("linf"), self._through_time("k"), sampler.ages.in_years
        mean = length_at_age(age + by_season(season_starts, 5), linf, k, self._trait("t0"))
        return Lengths(mean, self._trait("length_cv"), by_sim(3.0))

    def _maturity(self, lengths: Lengths | None) -> Floats:
        if self._settings.maturity is not None:
            curve = draw_curve(self._sampler, self._key("maturity"), self._settings.maturity, self._traits)
            maturity = curve.at_age(self._sampler.ages, lengths)[0]
            if lengths is not None:
                self._traits |= self._mature_lengths(maturity)
            return maturity
        if lengths is None or self._settings.l50 is None:
            return by_sim(0.0)
        return self._maturity_at_length(lengths.mean)

    def _maturity_at_length(self, length: Floats) -> Floats:
        """Logistic in mean length. L50 is held to 0.8 Linf and L95 to 0.9 Linf, so that all stocks mature."""
        traits, sampled, l50 = self._traits, self._sampler.sampled, self._value("l50")
        l95 = l50 + self._value("l50_to_l95") if self._settings.l95 is None else self._value("l95")
        l50 = traits["l50"] = np.minimum(l50, HIGHEST_L50 * traits["linf"])
        l95 = traits["l95"] = np.minimum(l95, HIGHEST_L95 * traits["linf"])
        for name, used in (("l50", l50), ("l95", l95), ("l50_to_l95", l95 - l50)):
            if self._key(name) in sampled:
                sampled[self._key(name)] = used
        return logistic(length, by_sim(l50), LOG_19 / by_sim(l95 - l50))

    def _mature_lengths(self, maturity: Floats) -> dict[str, Floats]:
        """L50 and L95 of a curve by age, interpolated on the logit scale in the last historical year."""
        now = carried_on(maturity, self._sampler.calendar.n_historical)[:, -1, 0, 0]
        logits = logit(np.clip(np.maximum.accumulate(now, axis=1), 1e-6, 1 - 1e-6))
        ages, growth = self._sampler.ages.in_years, [self._traits[name] for name in ("linf", "k", "t0")]
        return {
            name: length_at_age(np.array([np.interp(logit(share), row, ages) for row in logits]), *growth)
            for name, share in (("l50", 0.5), ("l95", 0.95))
        }
