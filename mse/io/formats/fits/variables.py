"""The variables and attributes that describe a fitted stock. docs/importing.md lists them."""

import math
from typing import NamedTuple


class Variable(NamedTuple):
    dims: tuple[str, ...]
    """All that it may have. It is constant along any that it lacks."""
    meaning: str
    default: float | None = None
    low: float = 0.0
    high: float = math.inf
    has_gaps: bool = False
    """Whether NaN may mark a missing value."""


def _variable(dims: str, meaning: str, default: float | None = None, **limits: float) -> Variable:
    return Variable(tuple(dims.split()), meaning, default, **limits)  # type: ignore[arg-type]


def _series(dims: str, meaning: str) -> Variable:
    return _variable(dims, meaning, has_gaps=True)


_BY_AGE = "sim year group age"
_BY_FLEET = "sim year season fleet group age"
_BY_SURVEY = "sim year survey group age"

TRAITS = (
    *("linf", "k", "t0", "weight_a", "weight_b", "l50", "l95"),
    *("length_first_capture", "length_full_selection"),
)
"""Values that only procedures use. They are fields of `Data`."""

OBSERVED = {
    "catch_by_fleet": _series("year fleet", "reported landings in weight"),
    "indices": _series("year survey", "abundance indices"),
    "index_sd": _series("year survey", "stated standard deviation of each log index"),
    "catch_at_age": _series("year fleet age", "fish sampled from the landings"),
    "catch_age_ess": _series("year fleet", "effective size of those samples"),
    "survey_at_age": _series("year survey age", "fish sampled by the surveys"),
    "survey_age_ess": _series("year survey", "effective size of those samples"),
    "catch_at_length_by_fleet": _series("year fleet length", "fish measured in the landings"),
    "catch_length_ess": _series("year fleet", "effective size of those samples"),
    "survey_at_length": _series("year survey length", "fish measured by the surveys"),
    "survey_length_ess": _series("year survey", "effective size of those samples"),
}
"""The real data. They too are fields of `Data`."""

VARIABLES = {
    "first_numbers": _variable("sim area group age", "numbers on 1 January of the first year"),
    "recruits": _series("sim year area group", "recruits, by the year in which they settle"),
    "survival": _variable(_BY_AGE, "multiplier of the survivors that reach an age on 1 January", 1.0),
    "survival_sd": _variable("sim age", "standard deviation of its log in the future", 0.0),
    "m": _variable("sim year season group age", "natural mortality, per year"),
    "stock_weight": _variable(_BY_AGE, "weight of a fish"),
    "maturity": _variable(_BY_AGE, "proportion mature", high=1.0),
    "fecundity": _variable(_BY_AGE, "what a fish, mature or not, adds to SSB"),
    "m_before_spawning": _variable(_BY_AGE, "years of M in the spawning season before spawning", 0.0, high=1),
    "f_before_spawning": _variable(_BY_AGE, "years of F in the spawning season before spawning", 0.0, high=1),
    "mean_length": _variable("sim year group age", "mean length at age"),
    "length_cv": _variable("sim group age", "coefficient of variation of length at age", 0.1),
    "season_duration": _variable("season", "duration in years; they sum to 1", 1.0, high=1.0),
    "settlement_season": _variable("group", "season in which recruits arrive, from 0", 0.0),
    "settlement_age": _variable("group", "their age then; by default the first"),
    "recruit_lag": _variable("group", "years from spawning to settlement; by default that age"),
    "recruit_share": _variable("sim area group", "future recruits for each that the curve gives"),
    "movement": _variable("sim season area to_area group age", "share that moves after a season", high=1.0),
    "f": _variable("sim year season fleet", "fishing mortality at a selectivity of 1, per year"),
    "selectivity": _variable(_BY_FLEET, "selectivity"),
    "selectivity_at_length": _variable(
        "sim year fleet length", "how it sorts the fish of one age among the classes of `length_bins`", 1.0
    ),
    "kept": _variable(_BY_FLEET, "share of the fish caught that are landed", 1.0, high=1.0),
    "discard_mortality": _variable(_BY_FLEET, "share of the others that die", 1.0, high=1.0),
    "catch_weight": _variable(_BY_FLEET, "weight of a landed fish; by default `stock_weight`"),
    "discard_weight": _variable(_BY_FLEET, "weight of a dead discard; by default `catch_weight`"),
    "fleet_area": _variable("fleet", "the area that a fleet fishes, from 0; -1 for all", -1.0, low=-1.0),
    "r0": _variable("sim", "unfished recruits on the stock-recruit curve"),
    "ssb0": _variable("sim", "the SSB that gives them; by default what they produce unfished"),
    "virgin_ssb": _variable("sim", "the SSB0 that results report, if it is not that"),
    "steepness": _variable("sim", "steepness of the curve"),
    "shape": _variable("sim", "third parameter of the curves that have one", 1.0, low=-math.inf),
    "recruitment_sd": _variable("sim", "future SD of log recruitment; by default that of the history"),
    "recruitment_autocorrelation": _variable("sim", "its lag-1 correlation; likewise", low=-1.0, high=1.0),
    "recruits_estimated": _variable("year", "0 where recruits were not free to leave the curve", 1.0, high=1),
    "recruitment_multiplier": _series("sim year", "recruits over the curve's, in years after `last_year`"),
    "survey_selectivity": _variable(_BY_SURVEY, "selectivity of the surveys", 1.0),
    "survey_weight": _variable(_BY_SURVEY, "what a fish adds to an index; by default `stock_weight`"),
    "survey_time": _variable("survey", "fraction of the year before a survey", 0.0, low=-1.0, high=1.0),
    "survey_area": _variable("survey", "the area that it covers, from 0; -1 for all", -1.0, low=-1.0),
    "survey_sd": _variable("survey", "least SD of the future log index", 0.0),
    "fitted_indices": _series("sim year survey", "the fit's own prediction of `indices`"),
    "catch_sd": _variable("", "future SD of log reported landings; by default from the residuals"),
    "true_over_reported_catch": _variable("", "future true landings over those reported"),
    "length_bins": _variable("edge", "edges of the length classes of the samples"),
    "ssb": _series("sim year", "the fit's own spawning biomass, to hold the replay against"),
    "landings": _series("sim year", "its own landings in weight, likewise"),
    "removals": _series("sim year", "its own landings and dead discards in weight, likewise"),
    "own_ssb_target": _variable("", "its own SSBMSY or proxy, to hold our target against"),
    "own_f_target": _variable("", "its own apical FMSY or proxy, likewise"),
    **OBSERVED,
    **{name: _variable("sim", "as in `Data`", low=-math.inf if name == "t0" else 0.0) for name in TRAITS},
}

SHORTHANDS = {
    "numbers": _series("sim year group age", "numbers on 1 January of every year"),
    "f_at_age": _variable(_BY_FLEET, "fishing mortality, per year"),
}
"""`numbers` stands for first_numbers, recruits and survival; `f_at_age` for f and selectivity."""

ATTRIBUTES = {
    "program": "the model that was fitted",
    "name": "the stock",
    "last_year": "the history's last year; later ones give the future's biology and fishery",
    "reference_year": "one of those, for reference points; its `f` is only the mix of fleets",
    "starts_in_equilibrium": "1 if, without fishing, the first year would have been unfished",
    "plus_group": "1 (the default) if the last age holds all older fish, else 0",
    "spawning_season": "counted from 0",
    "curve": "the stock-recruit curve, if the fit has one",
    "curve_is_median": "1 if mean recruits lie above the curve, by exp(recruitment_sd^2 / 2)",
    "f_ages": "the first and last age of the fit's mean F",
    "weight_unit": "of catches",
    "ssb_unit": "if it is another",
    "number_unit": "of numbers at age",
    "notes": "what had to be assumed, a sentence on each line",
}
