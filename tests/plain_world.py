"""A stock with groups, seasons and areas, from docs/equations.md and with none of the package's code.

It reads a scenario whose parameters are all fixed, and finds an equilibrium by living until nothing changes.
"""

from types import SimpleNamespace

import numpy as np

import mse
from tests.base_case import by


def logistic(a50, a95):
    return {"kind": "logistic", "a50": a50, "a95": a95}


SIMPLE = {
    "nsim": 1,
    "projection_years": 6,
    "detail": ["age", "fleet"],
    "history": {"years": 10},
    "stock": {"max_age": 6, "m": 0.5, "linf": 50, "k": 0.5, "t0": -0.5, "weight_a": 1e-5}
    | {"maturity": logistic(2, 3.5)},
    "recruitment": {"r0": 5000, "steepness": 0.7}
    | {"multipliers": by("year", (1 + np.sin(np.arange(1, 17)) / 2).tolist())},
    "fleets": {
        "trawl": {"selectivity": logistic(1.5, 4), "f": by("year", np.linspace(0.1, 0.4, 10).tolist())}
    },
}
"""One group, season, area and fleet. The changes below add to it."""

SEASONS = {
    "stock": {"seasons": [0.2, 0.3, 0.5], "seasonal_growth": True, "spawning_time": 0.3},
    "fleets.trawl.seasons": [0.5, 0.1, 0.4],
}
SEXES = {
    "stock.groups": {"female": {"share": 0.6}, "male": {"share": 0.4, "spawns": False, "linf": 40, "m": 0.6}},
    "fleets.trawl.selectivity_by_group.male": logistic(2.5, 4),
}
SETTLEMENTS = {
    "stock.groups.female.share": 0.3,
    "stock.groups.early": {"share": 0.1, "settles": 1, "female_fraction": 0.5},
    "stock.groups.late": {"share": 0.2, "settles": 3, "k": 0.4},
}
LINE = {
    "fleets.line": {"selectivity": logistic(2, 5), "retention": logistic(3, 4), "f": 0.15}
    | {"discard_rate": 0.1, "discard_mortality": 0.4}
}
AREAS = {
    "areas": {"movement": [[0.7, 0.3], [0.1, 0.9]], "recruits": [0.8], "sizes": [0.4], "targeting": 1.5},
}
MIGRATION = {"areas.movement": [[[1 - a / 10, a / 10], [0.3 - a / 25, 0.7 + a / 25]] for a in range(7)]}
EVERYTHING = (
    {"stock.first_age": 0, "recruitment.depensation": 0.02}
    | (SEASONS | SEXES | SETTLEMENTS | LINE | AREAS | MIGRATION)
    | {"fleets.line.area": 2, "fleets.line.seasons": [0, 0.6, 0.4]}
)


def scenario(*changes):
    found = mse.load_scenario(SIMPLE)
    for each in changes:
        found = mse.load_scenario(found, overrides=each)
    return found


def in_year(parameter, year):
    if not isinstance(parameter, dict):
        return parameter
    values = np.array(parameter["values"])
    return values[min(year, len(values) - 1)] if "year" in parameter["by"] else values


class PlainWorld:
    """Numbers are (area, group, age). `curve` gives R / R0 from SSB / SSB0; by default, Beverton-Holt."""

    def __init__(self, scenario, curve=None):
        self.settings = settings = scenario.to_dict()
        stock, areas = settings["stock"], settings.get("areas", {})
        self.stock, self.fleets, self.recruitment = stock, settings["fleets"], settings["recruitment"]
        self.curve = curve or self._beverton_holt
        self.ages = np.arange(stock.get("first_age", 1), stock["max_age"] + 1)
        self.groups = {name: stock | own for name, own in stock.get("groups", {"": {"share": 1}}).items()}
        seasons = stock.get("seasons", 1)
        self.durations = np.full(seasons, 1 / seasons) if isinstance(seasons, int) else np.array(seasons)
        self.starts = np.cumsum(self.durations) - self.durations
        self.spawning, self.until_spawning = self.place(stock.get("spawning_time", 0))
        usual = self.spawning + 1 if self.ages[0] == 0 else 1
        self.settles = [group.get("settles", usual) - 1 for group in self.groups.values()]
        self.lags = [self.ages[0] or int(season < self.spawning) for season in self.settles]
        self.recruits, self.sizes = (
            np.array([*areas.get(key, []), 1 - sum(areas.get(key, []))]) for key in ("recruits", "sizes")
        )
        self.movement = np.broadcast_to(areas.get("movement", 1), (self.ages.size, *[self.sizes.size] * 2))
        self.targeting, self.n_historical = areas.get("targeting", 1), settings["history"]["years"]
        self.unfished = self.per_recruit(0, 0.0)
        self.ssb0 = self.recruitment["r0"] * self.unfished.ssb

    def place(self, time):
        season = max(each for each, start in enumerate(self.starts) if start <= time + 1e-12)
        return season, time - self.starts[season]

    def _beverton_holt(self, x):
        h, d = self.recruitment["steepness"], self.recruitment.get("depensation", 0)
        return (
            4 * h * x / (1 - h + (5 * h - 1) * x) * ((1 - 0.5 ** (x / d)) / (1 - 0.5 ** (1 / d)) if d else 1)
        )

    def _by_group(self, function):
        return np.array(
            [function(name, group) * np.ones(self.ages.size) for name, group in self.groups.items()]
        )

    def at_age(self, curve):
        return 1 / (1 + 19 ** ((curve["a50"] - self.ages) / (curve["a95"] - curve["a50"])))

    def length(self, season):
        age = self.ages + self.starts[season] * self.stock.get("seasonal_growth", False)
        return self._by_group(
            lambda _, group: group["linf"] * (1 - np.exp(-group["k"] * (age - group["t0"])))
        )

    def weight(self, season):
        return self.stock["weight_a"] * self.length(season) ** 3

    def _fecundity(self, year):
        mature = self._by_group(
            lambda _, group: (
                self.at_age(group["maturity"]) * group.get("spawns", True) * group.get("female_fraction", 1)
            )
        )
        return mature * in_year(self.stock.get("fecundity", self.weight(self.spawning)), year)

    def _gear(self, fleet, year, season):
        """F per year at an effort of 1, and the shares of it that are landed and that die."""
        f = in_year(fleet["f"], year) * self._by_group(
            lambda name, _: (
                self.at_age(fleet.get("selectivity_by_group", {}).get(name, fleet["selectivity"]))
                if "selectivity" in fleet
                else 1
            )
        )
        f *= fleet.get("seasons", self.durations)[season] / self.durations[season]
        f[[season < each for each in self.settles], 0] = 0
        kept = (self.at_age(fleet["retention"]) if "retention" in fleet else 1) * (
            1 - fleet.get("discard_rate", 0)
        )
        return f * kept, f * (kept + (1 - kept) * fleet.get("discard_mortality", 0))

    def plan(self, year):
        """What a year holds, whatever its fish: M, fecundity, and each season's weights and gears."""
        seasons = range(self.durations.size)
        return SimpleNamespace(
            m=self._by_group(lambda _, group: in_year(group["m"], year)),
            fecundity=self._fecundity(year),
            weight=[self.weight(season) for season in seasons],
            gears=[
                np.array([self._gear(fleet, year, season) for fleet in self.fleets.values()]).swapaxes(0, 1)
                for season in seasons
            ],
        )

    def _intensity(self, numbers, landed_weight, is_open):
        """(fleet, area). The effort of a closed area moves to the others."""
        homes = [fleet.get("area") for fleet in self.fleets.values()]
        catchable = sum(each for each, home in zip(landed_weight, homes, strict=True) if home is None)
        attraction = (
            (numbers * catchable).sum(axis=(1, 2)) / self.sizes + 1e-100
        ) ** self.targeting * is_open
        roaming, areas = attraction / (attraction @ self.sizes), np.arange(1, self.sizes.size + 1)
        return np.array([roaming if home is None else (areas == home) * is_open for home in homes])

    def live(self, numbers, plan, effort, recruits, is_open=1):
        """`effort` is (season, fleet), and `is_open` (season, area). `recruits` takes lag, season, SSB."""
        n_seasons, numbers = self.durations.size, numbers.copy()
        effort = np.broadcast_to(effort, (n_seasons, len(self.fleets)))
        is_open = np.broadcast_to(is_open, (n_seasons, self.sizes.size))
        year = SimpleNamespace(ssb=None, recruits=0, numbers=[], z=[], f=0, catch=0, landings=0, removals=0)

        def settle(season, spawned_this_year):
            for position, (group, lag) in enumerate(zip(self.groups.values(), self.lags, strict=True)):
                if self.settles[position] == season and (lag == 0) == spawned_this_year:
                    fish = recruits(lag, season, year.ssb) * group["share"]
                    numbers[:, position, 0] += fish * self.recruits
                    year.recruits += fish

        for season, duration in enumerate(self.durations):
            settle(season, False)
            (landed, dead), weight = plan.gears[season], plan.weight[season]
            local = effort[season, :, None] * self._intensity(numbers, landed * weight, is_open[season])
            z = plan.m + np.einsum("gr,gka->rka", local, dead)
            if season == self.spawning:
                year.ssb = (numbers * np.exp(-self.until_spawning * z) * plan.fecundity).sum()
            settle(season, True)
            met = np.einsum("gr,rka->gka", local, numbers * (1 - np.exp(-z * duration)) / z)
            year.catch += (met * landed).sum(axis=1)
            year.landings += (met * landed * weight).sum(axis=(1, 2))
            year.removals += (met * dead * weight).sum(axis=(1, 2))
            year.numbers.append(numbers.copy())
            year.z.append(z)
            fished = 1 - np.exp((plan.m - z) * duration)
            f = -np.log1p(-(numbers * fished).sum(axis=0) / (numbers.sum(axis=0) + 1e-300))
            year.f += f * met * dead / ((met * dead).sum(axis=0) + 1e-300)
            numbers *= np.exp(-z * duration)
        older = np.zeros(numbers.shape)
        older[..., 1:] = numbers[..., :-1]
        older[..., -1] += numbers[..., -1] * self.stock.get("plus_group", True)
        year.survivors = np.einsum("oka,aor->rka", older, self.movement)
        return year

    def per_recruit(self, year, effort, is_open=1):
        """The year that one recruit a year settles at."""
        plan, numbers = self.plan(year), np.zeros((self.sizes.size, len(self.groups), self.ages.size))
        while True:
            lived = self.live(numbers, plan, effort, lambda *_: 1.0, is_open)
            if np.abs(lived.survivors - numbers).max() < 1e-15:
                return lived
            numbers = lived.survivors

    def replacing(self, ssb_per_recruit):
        """The most recruits that replace themselves."""
        r0, recruits = self.recruitment["r0"], 10 * self.recruitment["r0"]
        for _ in range(2000):
            recruits = 0.5 * recruits + 0.5 * r0 * self.curve(recruits * ssb_per_recruit / self.ssb0)
        return recruits

    def run(self, efforts, is_open=1):
        """The history, and then a year for each of `efforts`."""
        history, r0 = self.settings["history"], self.recruitment["r0"]
        start = self.per_recruit(0, 1.0) if history.get("start") == "equilibrium" else self.unfished
        first = self.replacing(start.ssb)
        numbers, years = start.survivors * first, []

        def recruits(lag, season, own_ssb):
            spawned = len(years) - lag
            if not years and lag and season == 0:
                return first
            ssb = own_ssb if lag == 0 else years[spawned].ssb if spawned >= 0 else first * start.ssb
            multiplier = in_year(self.recruitment.get("multipliers", 1), max(spawned + min(self.lags), 0))
            return r0 * self.curve(ssb / self.ssb0) * multiplier

        for year, effort in enumerate([1.0] * self.n_historical + list(efforts)):
            years.append(
                self.live(
                    numbers, self.plan(year), effort, recruits, is_open if year >= self.n_historical else 1
                )
            )
            numbers = years[-1].survivors * self._by_group(lambda _, group: _deviation(group, len(years)))
        return years


def _deviation(group, year):
    given = group.get("survival", {"values": []})["values"]
    return np.array(given[year]) if year < len(given) else 1
