"""What an operating model is made of. `axes` describes the arrays of the stock and of the fleets."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from operating_models.core.seasons import Seasons
from operating_models.core.types import Bools, Floats, Real
from operating_models.equations.stock_recruit import Curves
from operating_models.world.axes import Sizes
from operating_models.world.lengths import ByLength, Lengths

GEAR = ("selectivity", "kept", "discard_mortality", "discard_rate")
WEIGHTS = ("caught_weight", "landed_weight")
"""The arrays of a `Fishery`."""


def _constant(value: float, n_axes: int) -> Callable[[], Floats]:
    return lambda: np.full((1,) * n_axes, value)


@dataclass(frozen=True)
class Settlement:
    """When and at which position among the ages a group's recruits arrive, `lag` years after spawning.

    Without a lag, that is in the spawning season, just after spawning is counted, or in a later one.
    """

    lag: int = 1
    season: int = 0
    age: int = 0


@dataclass(frozen=True)
class LifeCycle:
    """The seasons and groups: sexes, growth types or settlements. Seasons are counted from 0."""

    seasons: Seasons = field(default_factory=Seasons)
    spawning_time: float = 0.0
    """The fraction of the year before spawning."""
    settlements: tuple[Settlement, ...] = (Settlement(),)
    """One for each group."""
    plus_group: bool = True
    groups: tuple[str, ...] = ("",)
    """Their names."""

    @property
    def spawning_season(self) -> int:
        return self.seasons.place(self.spawning_time)[0]

    def has_settled(self, sizes: Sizes, before_spawning: bool = False) -> Bools:
        """(season, group, age): whether a cohort is in the sea; or was before that season's spawning."""
        order = np.arange(sizes.seasons)[:, np.newaxis] + sizes.seasons * np.arange(sizes.ages)
        if sizes.ages == 1 and self.plus_group:
            order = order + sizes.seasons
        first = [
            each.season + sizes.seasons * each.age + (before_spawning and each.lag == 0)
            for each in self.settlements
        ]
        return order[:, np.newaxis] >= np.array(first)[:, np.newaxis]


@dataclass(frozen=True)
class Biology:
    """Arrays of the stock. Only `m`, `stock_weight` and `lengths` may vary by season."""

    m: Floats
    """Per year."""
    maturity: Floats
    stock_weight: Floats
    """At the start of each season."""
    spawning_weight: Floats
    """What a mature fish adds to SSB: its weight or its eggs, or nothing in a group that does not spawn."""
    lengths: Lengths | None = None
    survival: Floats = field(default_factory=_constant(1.0, 5))
    """Multiplies the survivors on 1 January of that year, at their new age."""
    m_before: Floats | None = None
    """Years of M from the start of the spawning season to spawning, where `spawning_time` does not say."""
    f_before: Floats | None = None
    traits: dict[str, Floats] = field(default_factory=dict)
    """Life-history values (sim,), under the names of the fields of `Data`."""


@dataclass(frozen=True)
class Fishery:
    """Arrays of the fleets."""

    names: tuple[str, ...]
    f: Floats
    """(sim, year, season, fleet), per year: in the history, and then at the last historical effort."""
    selectivity: Floats
    """Of all fish that are caught."""
    caught_weight: Floats
    """The mean weight of those."""
    kept: Floats = field(default_factory=_constant(1.0, 6))
    """The share of them that is landed."""
    landed_weight: Floats | None = None
    """The mean weight of a landed fish, if it is not `caught_weight`."""
    discard_mortality: Floats = field(default_factory=_constant(0.0, 6))
    discard_rate: Floats = field(default_factory=_constant(0.0, 6))
    """The part of what is not `kept` that is discarded whatever its size."""
    areas: tuple[int | None, ...] = ()
    """The position of the area that each fleet is tied to. By default they all follow the fish."""
    at_length: Callable[[Floats], tuple[Floats, Floats]] | None = None
    """Selectivity and retention (sim, year, fleet, group, length) at given lengths; 1 for curves by age."""
    within_age: Callable[[slice], ByLength] = lambda years: ByLength()
    """Selectivity in some years, where it sorts the fish of one age. Its lengths are arrays of the fleets."""
    regrown: "Callable[[Lengths], Fishery] | None" = None
    """The same curves, met by fish of other lengths."""
    traits: dict[str, Floats] = field(default_factory=dict)

    @property
    def weight_of_landed(self) -> Floats:
        return self.caught_weight if self.landed_weight is None else self.landed_weight

    def changed(
        self, change: Callable[[Floats], Floats], names: tuple[str, ...] = GEAR + WEIGHTS
    ) -> "Fishery":
        """With a change to some of its arrays of the fleets."""
        arrays = {name: getattr(self, name) for name in names}
        return replace(self, **{name: change(each) for name, each in arrays.items() if each is not None})  # type: ignore[arg-type]


@dataclass(frozen=True)
class StockRecruit:
    """Recruits are the curve's times `multipliers`, `covariates` and `regime`, each (sim, year)."""

    curves: Curves
    r0: Floats
    """(sim,): unfished recruits."""
    ssb0: Floats
    multipliers: Floats
    """The deviations."""
    traits: dict[str, Floats]
    """`steepness` and `recruitment_sd`."""
    autocorrelation: Real = 0.0
    covariates: Floats = field(default_factory=_constant(1.0, 2))
    regime: Floats = field(default_factory=_constant(1.0, 2))
    """A lasting change, which moving reference points follow."""
    knows_msy: bool = True
    """If not, status is measured against a proxy unless the scenario says otherwise."""
    cut: float | None = None
    """The SDs within which drawn deviations are held."""


@dataclass(frozen=True)
class Space:
    """Where recruits settle, and how fish and effort move."""

    recruit_share: Floats = field(default_factory=_constant(1.0, 4))
    """(sim, year, area, group), by the year of settlement. The areas' and groups' axes are whole."""
    movement: Floats = field(default_factory=_constant(1.0, 6))
    """(sim, season, from area, to area, group, age), after each season and by the new age."""
    size: Floats = field(default_factory=_constant(1.0, 2))
    """(sim, area): shares of the ground."""
    targeting: Real = 1.0


@dataclass(frozen=True)
class Start:
    """The stock on 1 January of the first year."""

    numbers: Floats
    """(sim, area, group, age), with the recruits that settle that day from an earlier year's spawning."""
    ssb_before: Real
    """(sim,): the SSB of the years before, from which the first recruits come."""
