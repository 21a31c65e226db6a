"""Small scenarios, and a stock in plain Python to check the operating model against."""

import math
from dataclasses import dataclass, field

import mse

AGES = range(1, 11)
WEIGHT = [(1 - math.exp(-0.3 * age)) ** 3 for age in AGES]
MATURITY = [0, 0.1, 0.5, 0.9, 1, 1, 1, 1, 1, 1]
SELECTIVITY = [0.1, 0.4, 0.8, 1, 1, 1, 1, 1, 1, 1]
DOME = [0.05, 0.5, 1, 0.9, 0.7, 0.5, 0.3, 0.2, 0.1, 0.1]


def by(axes, values):
    return {"by": axes.split(), "values": values}


def free(values):
    return {"kind": "free", "values": values}


BASE = {
    "nsim": 2,
    "projection_years": 20,
    "history": {"years": 30},
    "stock": {"max_age": 10, "m": 0.2, "weight": by("age", WEIGHT), "maturity": free(MATURITY)},
    "recruitment": {"r0": 10000, "steepness": 0.7},
    "fleets": {"fleet": {"selectivity": free(SELECTIVITY), "f": 0.15}},
}
"""Ages 1-10 with a plus group, and no errors."""

GROWTH = {
    "stock": {"weight": None, "linf": 100, "k": 0.3, "weight_a": 1e-6},
}
"""Changes to `BASE` that give it lengths, and the same weights."""

LENGTH = [100 * (1 - math.exp(-0.3 * age)) for age in AGES]

BUSY = {
    "extends": "generic-stock",
    "nsim": 5,
    "projection_years": 4,
    "interval": 2,
    "detail": ["age", "fleet", "observations"],
    "history": {"years": 20, "last_year": 2020},
    "stock": {
        "max_age": 12,
        "m": [0.2, 0.3],
        "m_sd": [0, 0.05],
        "linf": [90, 110],
        "linf_sd": 0.02,
        "k": [0.2, 0.3],
        "k_trend": [-0.002, 0.002],
        "correlation": {"linf_k": -0.76},
        "spawning_time": 0.3,
    },
    "recruitment": {"autocorrelation": [0, 0.7]},
    "fleets": {
        "fleet": {"discard_rate": [0, 0.2], "discard_mortality": 0.5, "catchability_trend": [0, 0.02]},
        "line": {
            "selectivity": {"kind": "logistic", "a50": [3, 4], "a95": 6},
            "effort": 0.2,
            "catchability_sd": 0.1,
        },
    },
    "surveys": {"trawl": {"time": 0.5}, "acoustic": {"units": "numbers", "every": 2, "autocorrelation": 0.5}},
    "areas": {"fractions": [[0.1, 0.2], 0.3], "staying": [0.6, 0.9], "targeting": [0.8, 1.2]},
    "observation": {"preset": "imprecise-biased", "assessment_sd": 0.3},
    "implementation": {"tac_ratio": [0.9, 1.1], "tac_sd": 0.1, "effort_sd": 0.1, "size_limit_sd": 0.05},
}
"""Several fleets, surveys and areas, with every kind of error."""


def run(mps="curE", changes=None, base=BASE, **options):
    return mse.run_mse(base, mps, overrides=changes, progress=False, **options)


def constant(name="constant", **measures):
    return mse.procedure(lambda data: mse.Advice(**measures), needs=[], vectorised=True, name=name)


def seen(needs, changes=None, advice=None, **options):
    """The batches of data that a procedure with these needs is given, and the result."""
    batches = []

    def watcher(data):
        batches.append(data)
        return advice or mse.Advice()

    return batches, run(mse.procedure(watcher, needs=needs, vectorised=True), changes, **options)


def whole(result, name):
    """A series of the first simulation and procedure, through the history and the projection."""
    return [*result[f"hist_{name}"].values[0], *result[name].values[0, 0]]


def bisect(function, low, high):
    """The root of a function that changes sign between `low` and `high`."""
    rises = function(high) > 0
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (low, middle) if (function(middle) > 0) == rises else (middle, high)
    return middle


def baranov(numbers, f, z):
    return numbers * f / z * (1 - math.exp(-z))


@dataclass
class PlainStock:
    """`BASE`, from the textbook equations."""

    m: float = 0.2
    steepness: float = 0.7
    ricker: bool = False
    plus_group: bool = True
    spawning_time: float = 0.0
    r0: float = 10000.0
    selectivity: list = field(default_factory=lambda: SELECTIVITY)

    def f_at_age(self, f):
        return [f * each for each in self.selectivity]

    def survivors(self, f):
        z = [self.m + each for each in self.f_at_age(f)]
        alive = [math.exp(-sum(z[:age])) for age in range(10)]
        return [*alive[:-1], alive[-1] / (1 - math.exp(-z[-1]) * self.plus_group)]

    def ssb(self, numbers, f_at_age):
        return sum(
            n * w * mature * math.exp(-self.spawning_time * (self.m + f))
            for n, w, mature, f in zip(numbers, WEIGHT, MATURITY, f_at_age, strict=True)
        )

    def catch(self, numbers, f_at_age):
        return sum(w * baranov(n, f, self.m + f) for n, w, f in zip(numbers, WEIGHT, f_at_age, strict=True))

    def ssb_per_recruit(self, f):
        return self.ssb(self.survivors(f), self.f_at_age(f))

    def yield_per_recruit(self, f):
        return self.catch(self.survivors(f), self.f_at_age(f))

    def recruits(self, ssb):
        h, depletion = self.steepness, ssb / (self.r0 * self.ssb_per_recruit(0))
        if self.ricker:
            return self.r0 * depletion * (5 * h) ** (1.25 * (1 - depletion))
        return self.r0 * 0.8 * h * depletion / (0.2 * (1 - h) + (h - 0.2) * depletion)

    def equilibrium(self, f):
        """Numbers at age."""
        phi = self.ssb_per_recruit(f)
        recruits = bisect(lambda r: self.recruits(r * phi) - r, 1e-9, 10 * self.r0)
        return [recruits * each for each in self.survivors(f)]

    def next_year(self, numbers, f_at_age, multiplier=1.0):
        left = [n * math.exp(-self.m - f) for n, f in zip(numbers, f_at_age, strict=True)]
        recruits = multiplier * self.recruits(self.ssb(numbers, f_at_age))
        return [recruits, *left[:-2], left[-2] + left[-1] * self.plus_group]

    def numbers(self, fs_at_age, multipliers=None, start=0.0):
        """Numbers at age at the start of each year."""
        years = [self.equilibrium(start)]
        for year, f_at_age in enumerate(fs_at_age[:-1], 1):
            years.append(self.next_year(years[-1], f_at_age, multipliers[year] if multipliers else 1.0))
        return years
