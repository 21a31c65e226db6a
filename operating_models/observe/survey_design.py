"""What a survey sees, where and when."""

from functools import cached_property

import numpy as np

from operating_models.build.curves import DrawnCurve, draw_by_group, draw_curve, of_stock, with_groups
from operating_models.core.calendar import carried_on, in_years
from operating_models.core.errors import InputError
from operating_models.core.types import Floats
from operating_models.settings.observation import Survey
from operating_models.world.axes import AGE, AREA, GROUP, SEASON, by_sim, in_season, pooled, summed
from operating_models.world.equilibria import States
from operating_models.world.model import OperatingModel
from operating_models.world.projection import Projection
from operating_models.world.totals import on_1_january


class SurveyDesign:
    """`selectivity` and `weight` are arrays of the stock, in the survey's season. Making one checks it."""

    def __init__(self, model: OperatingModel, name: str, settings: Survey) -> None:
        self.model, self.name, self.key, self.settings = model, name, f"surveys.{name}", settings
        self.season, self._since = model.cycle.seasons.place(settings.time)
        self._check()
        lengths, sampler = model.biology.lengths, model.sampler
        self.lengths = None if lengths is None else lengths.changed(lambda each: in_season(each, self.season))
        self._curve = DrawnCurve(self.key, "free", {"values": by_sim(1.0)})
        if settings.selectivity is not None:
            self._curve = draw_curve(sampler, f"{self.key}.selectivity", settings.selectivity, model.traits)
        self._of_groups = draw_by_group(
            sampler,
            f"{self.key}.selectivity_by_group",
            settings.selectivity_by_group,
            model.cycle.groups,
            model.traits,
        )
        common = self._curve.at_age(model.ages, self.lengths)
        own = {group: curve.at_age(model.ages, self.lengths) for group, curve in self._of_groups.items()}
        self.selectivity, heavier = (
            with_groups(common[part], {group: each[part] for group, each in own.items()}, model.sizes.groups)
            for part in range(2)
        )
        self.weight = by_sim(1.0)
        if settings.weight is not None:
            self.weight = model.future_weight(of_stock(sampler, f"{self.key}.weight", settings.weight))
        elif settings.units == "biomass":
            self.weight = in_season(model.biology.stock_weight, self.season) * heavier
        self.is_run = self._years()

    def fish(self, projection: Projection, years: slice) -> Floats:
        """Those that it can see, as an array of the stock."""
        season, track = slice(self.season, self.season + 1), projection.track
        seen = self._seen(track.numbers[:, years, season], track.z[:, years, season])
        return seen * in_years(self.selectivity, years)

    def size(self, projection: Projection, years: slice) -> Floats:
        """(sim, year): their number or weight."""
        if self.settings.time == 0.0 and self.settings.area is None:
            return on_1_january(projection.track, years, self._per_fish)
        return summed(self.fish(projection, years) * in_years(self.weight, years), AGE, GROUP, SEASON)

    @cached_property
    def _per_fish(self) -> Floats:
        return self.model.by_cohort(self.selectivity * self.weight)

    def size_per_ssb(self, states: States) -> Floats:
        """(sim,), in an equilibrium of the last historical year."""
        last, season = self.model.calendar.last_historical, slice(self.season, self.season + 1)
        seen = self._seen(states.numbers[:, np.newaxis, season], states.z[:, np.newaxis, season])
        counted = carried_on(self.selectivity * self.weight, last + 1)[:, last:]
        return summed(seen * counted, AGE, GROUP, SEASON)[:, 0] / states.ssb_per_recruit

    def weight_by_age(self) -> Floats:
        """(sim, year, age), with the groups as it would meet them in an unfished stock."""
        return pooled(self.weight, self.selectivity * self.model.group_shares, SEASON, GROUP)

    def at_length(self, length: Floats) -> Floats:
        """Its selectivity (sim, year, group, length); 1 for a curve by age."""
        own = {group: curve.at_length(length) for group, curve in self._of_groups.items()}
        return with_groups(self._curve.at_length(length), own, self.model.sizes.groups).squeeze(SEASON)

    def _seen(self, numbers: Floats, z: Floats) -> Floats:
        area = self.settings.area
        alive = self.model.by_group(numbers * np.exp(-self._since * z) if self._since else numbers)
        return summed(alive if area is None else alive[..., area - 1 : area, :, :], AREA)

    def _years(self) -> Floats:
        """(year,): whether it is run."""
        calendar, settings = self.model.calendar, self.settings
        first = (
            0
            if settings.first_year is None
            else calendar.position(settings.first_year, f"{self.key}.first_year")
        )
        is_run = np.zeros(calendar.n_years)
        is_run[first :: settings.every] = 1.0
        is_run[[calendar.position(year, f"{self.key}.missing_years") for year in settings.missing_years]] = (
            0.0
        )
        return is_run

    def _check(self) -> None:
        settings, sizes = self.settings, self.model.sizes
        if (settings.area or 1) > sizes.areas:
            raise InputError(f"{self.key}.area must be from 1 to {sizes.areas}, as the stock is divided.")
        if settings.given("length_samples", "length_ess") and self.model.biology.lengths is None:
            raise InputError(f"{self.key}: length samples need a stock with growth, stock.linf and stock.k.")
        if settings.in_year and self.model.cycle.seasons.first_after(settings.time) == sizes.seasons:
            raise InputError(
                f"{self.key}.in_year: advice takes hold in the first season after the survey, and none "
                f"starts after its time of {settings.time:g}. Give the stock such a season, as "
                "stock.seasons, or survey earlier."
            )
