"""The catalogue of what `Data` can hold."""

from typing import NamedTuple

from operating_models.core.ages import Ages


class Field(NamedTuple):
    """A field's dimensions within one simulation, and its meaning."""

    dims: tuple[str, ...]
    meaning: str


class Layout(NamedTuple):
    """What a procedure's settings may refer to."""

    fleets: tuple[str, ...]
    surveys: tuple[str, ...]
    ages: Ages
    n_areas: int

    @property
    def n_ages(self) -> int:
        return self.ages.size


def _field(dims: str, meaning: str) -> Field:
    return Field(tuple(dims.split()), meaning)


LABELS = {
    "year": _field("year", "calendar years with data, without gaps"),
    "advice_year": _field("", "the first year that the advice applies to"),
    "last_historical_year": _field("", "the last year before the procedure came into use"),
    "age": _field("age", "ages, from that of the recruits"),
    "max_age": _field("", "the oldest age"),
    "plus_group": _field("", "whether the oldest age includes all older fish"),
    "spawning_time": _field("", "fraction of the year before spawning"),
    "length_bins": _field("edge", "edges of the length classes"),
    "stated_lc": _field("", "`lc` where real data state it, and NaN where it was assumed"),
    "fleet_names": _field("fleet", "names of the fleets"),
    "survey_names": _field("survey", "names of the surveys"),
    "survey_time": _field("survey", "fraction of the year before each survey"),
    "n_areas": _field("", "number of areas"),
}
"""Fields that all simulations share. They never have a simulation axis, and need not be declared."""

OBSERVATIONS = {
    "sim": _field("", "the simulation's number, from 0"),
    "previous_tac": _field("", "the last TAC; at first, the last reported catch"),
    "previous_effort": _field("", "the last advised effort; at first, 1"),
    "catch": _field("year", "reported landings in weight, fleets together"),
    "catch_by_fleet": _field("year fleet", "reported landings in weight"),
    "effort": _field("year", "fishing effort; in a simulation, relative to the last historical year"),
    "index": _field("year", "the first of the abundance indices"),
    "indices": _field("year survey", "abundance indices"),
    "in_year_indices": _field("survey", "indices of the year of advice, from surveys that come before it"),
    "index_sd": _field("year survey", "standard deviation of each log index"),
    "recruitment": _field("year", "recruits at the first age"),
    "catch_at_age": _field("year fleet age", "fish sampled from the landings"),
    "catch_age_ess": _field("year fleet", "effective sample size of `catch_at_age`; 0 for no sample"),
    "survey_at_age": _field("year survey age", "fish sampled by the surveys"),
    "survey_age_ess": _field("year survey", "effective sample size of `survey_at_age`; 0 for no sample"),
    "catch_at_length": _field("year length", "fish sampled from the landings, fleets together"),
    "catch_at_length_by_fleet": _field("year fleet length", "fish sampled from each fleet's landings"),
    "catch_length_ess": _field("year fleet", "effective sample size of `catch_at_length_by_fleet`"),
    "survey_at_length": _field("year survey length", "fish sampled by the surveys"),
    "survey_length_ess": _field("year survey", "effective sample size of `survey_at_length`"),
    "mean_length": _field("year", "mean length of the landings"),
    "lc": _field("", "length from which fish are taken to be fully selected"),
    "mean_length_above_lc": _field("year", "mean length of landed fish longer than `lc`"),
    "n_above_lc": _field("year", "sample size of `mean_length_above_lc`"),
    "abundance": _field("", "vulnerable biomass at the end of the last data year"),
    "depletion": _field("", "spawning biomass over its unfished level, in the last data year"),
    "m": _field("", "natural mortality of adults, per year"),
    "linf": _field("", "von Bertalanffy asymptotic length"),
    "k": _field("", "von Bertalanffy growth rate, per year"),
    "t0": _field("", "von Bertalanffy age at length zero"),
    "length_cv": _field("", "coefficient of variation of length at age"),
    "weight_a": _field("", "a in weight = a length^b"),
    "weight_b": _field("", "b in weight = a length^b"),
    "l50": _field("", "length at 50% maturity"),
    "l95": _field("", "length at 95% maturity"),
    "length_first_capture": _field("", "length at 5% selectivity"),
    "length_full_selection": _field("", "shortest length at full selectivity"),
    "steepness": _field("", "steepness of the stock-recruit curve"),
    "recruitment_sd": _field("", "standard deviation of log recruitment"),
    "fmsy_m": _field("", "FMSY over natural mortality"),
    "bmsy_b0": _field("", "spawning biomass at MSY over its unfished level"),
    "index_ref": _field("", "the value of `index` at MSY"),
    "m_at_age": _field("year age", "natural mortality, per year"),
    "maturity": _field("year age", "proportion mature"),
    "stock_weight": _field("year age", "weight of a fish on 1 January"),
    "spawning_weight": _field("year age", "spawning biomass of a mature fish"),
    "catch_weight": _field("year fleet age", "weight of a landed fish"),
    "survey_weight": _field("year survey age", "what a fish adds to an index: its weight, or 1 for numbers"),
}

BY_FLEET = {
    "previous_tac_by_fleet": _field("fleet", "each fleet's own TAC in the last advice, or NaN"),
    "previous_effort_by_fleet": _field("fleet", "each fleet's last advised effort; at first, 1"),
}
"""Fields that every procedure gets in a simulation."""

ASSESSED = {
    "assessed_ssb": _field("", "SSB in the last data year, by the shortcut assessment"),
    "assessed_f": _field("", "F in that year"),
    "assessed_fmsy": _field("", "FMSY, or the target F"),
    "assessed_ssbmsy": _field("", "SSBMSY, or the target SSB"),
    "assessed_ssb0": _field("", "unfished SSB"),
    "assessed_recruitment": _field("year", "recruits"),
    "assessed_numbers": _field("group age", "survivors on 1 January of the first year after the data"),
    "assessed_recruits": _field("", "the recruits of that year"),
    "assessed_settlement": _field("season group age", "the share of them that settles"),
    "assessed_m": _field("season group age", "natural mortality over the season"),
    "assessed_selectivity": _field("season group age", "fishing mortality over the season, at an F of 1"),
    "assessed_catch_weight": _field("season group age", "what a fish that is killed adds to the catch"),
    "assessed_fecundity": _field(
        "season group age", "what a fish at the season's start adds to SSB, unfished"
    ),
    "assessed_f_before": _field("group age", "the share of that season's fishing that precedes spawning"),
}
"""The shortcut assessment. A procedure gets only those fields that it names among its needs."""

TRUTH = {
    "true_fmsy": _field("", "FMSY, or the target F, in the year of advice"),
    "true_ssbmsy": _field("", "SSBMSY, or the target SSB, in the year of advice"),
    "true_ssb": _field("", "SSB in the year before the advice"),
    "true_vulnerable_biomass": _field("", "vulnerable biomass at the start of the year of advice"),
}
"""Fields that only a reference procedure gets, by naming them among its needs."""

DISCARDS = {
    "discards": _field("year fleet", "the dead discards that are part of `catch_by_fleet`, in weight"),
    "discard_sd": _field("year fleet", "standard deviation of the log discards"),
    "discard_share": _field("year fleet age", "the share of the fish killed that are discarded"),
    "discard_weight": _field("year fleet age", "weight of a discarded fish"),
    "landings_at_age": _field("year fleet age", "fish sampled from the landings alone, in effective numbers"),
    "discards_at_age": _field("year fleet age", "fish sampled from the discards, in effective numbers"),
}
"""Fields of real data whose catch includes discards, which the SRA can fit apart. No simulation has them."""

FIELDS = LABELS | OBSERVATIONS | BY_FLEET | ASSESSED | DISCARDS | TRUTH
