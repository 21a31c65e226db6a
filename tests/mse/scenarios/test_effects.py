"""No setting is without effect: each key changes the result or the data, or else is refused."""

import typing
import warnings

import numpy as np
import pytest
from pydantic import BaseModel

import mse
from mse.loop.study import prepare, simulate
from operating_models.interface.data import fields_of
from operating_models.interface.fields import FIELDS, TRUTH
from operating_models.settings.curves import Curve
from tests.base_case import by, constant, free, run
from tests.plain_world import LINE, SEASONS, logistic, scenario
from tests.small_studies import conditioned

JUDGED_ELSEWHERE = (
    *("format", "name", "description", "weight_unit", "number_unit", "ssb_unit", "mps", "metrics"),
    *("assessments", "procedures", "objectives", "search", "conditioning", "history.if_unreachable"),
)
NAMES = {"fleets": "line", "surveys": "index", "groups": "female", "covariates": "food"}
CURVE = "surveys.index.selectivity"
SPAN = {"years": [2012, 2018]}
PAIRS = {"ssb": [1, 2, 3, 4, 5, 6], "recruits": [30, 90, 80, 140, 100, 120]}

STATED = {
    "nsim": 2,
    "projection_years": 2,
    "history.last_year": 2020,
    "stock": {"m_sd": 0.1, "linf": [49, 51], "k": [0.45, 0.55], "maturity": None, "l50": 30, "l95": 38},
    "stock.groups": {"female": {"share": 0.5}, "male": {"share": 0.5}},
    "recruitment": {"multipliers": None, "sd": 0.3},
    "fleets.line": {"noise_sd": 0.1, "selectivity_from": {2015: logistic(1, 5)}, "area": 2},
    "areas": {"fractions": [0.4], "staying": 0.8, "sizes": [0.3]},
    "fleets.trawl.area": 1,
    "surveys": {"index": {"time": 0.1}, "other": {}},
    "observation": {"index_sd": 0.1},
}
ROAMING = {"fleets.trawl.area": None}
SOLVED = {"fleets.trawl": {"f": None, "effort": 1}, "fleets.line": {"f": None, "effort": 1}}
SOLVED |= {"history.depletion": 0.5}
FITTED = {"recruitment": {"r0": None, "steepness": None, "fit": PAIRS}}
BY_TABLE = {"curve": "table", "steepness": None, "table": {"ssb": [0, 0.5, 1], "recruits": [0, 0.8, 1]}}
FOOD = {"recruitment.covariates.food.values": by("year", [1, -1] * 12)}
LIFE_HISTORY = {
    "m": 0.4,
    "linf": 55,
    "k": 0.6,
    "l50": 28,
    "l95": 36,
    "weight_a": 2e-5,
    "survival": by("year", [1, 0.8]),
    "correlation": {"linf_k": -0.8},
    "fecundity": 3,
    "settles": 2,
    "female_fraction": 0.5,
}
VALUES = {
    **{
        f"{table}.{key}": each
        for table in ("stock", "stock.groups.female")
        for key, each in LIFE_HISTORY.items()
    },
    "max_f": 0.1,
    "detail": ["age"],
    "history.last_year": 2019,
    "history.years": 11,
    "history.numbers": by("age", [900] * 6),
    "stock.seasons": [0.3, 0.3, 0.4],
    "recruitment.depensation": 0.2,
    "recruitment.multipliers": 0.9,
    "recruitment.table.ssb": [0, 0.6, 1],
    "recruitment.table.recruits": [0, 0.7, 1],
    "recruitment.covariates.food.values": by("year", [0, 1] * 12),
    "recruitment.fit.curves": ["ricker"],
    "recruitment.fit.draws": [["segmented", 50, 3, 0.3]],
    "recruitment.fit.years": [2005, 2015],
    "recruitment.fit.ssb": [2, 3, 4, 5, 6, 9],
    "recruitment.fit.recruits": [20, 90, 80, 140, 100, 190],
    "fleets.line.selectivity": logistic(1, 2),
    "fleets.line.selectivity_by_group": {"male": logistic(1, 2)},
    "fleets.line.selectivity_from": {2022: logistic(1, 2)},
    "fleets.line.retention": logistic(1, 2),
    "fleets.line.weight": 1,
    "fleets.line.seasons": [0, 0, 1],
    "fleets.line.area": 1,
    "areas.fractions": [0.5],
    "areas.movement": [[0.5, 0.5], [0.2, 0.8]],
    "areas.recruits": [0.9],
    "areas.sizes": [0.5],
    "surveys.index.selectivity_by_group": {"male": logistic(1, 2)},
    f"{CURVE}.values": [1, 1, 1, 1, 0.5, 0.5],
    "surveys.index.area": 2,
    "surveys.index.first_year": 2015,
    "surveys.index.missing_years": [2015],
    "observation.reported_share_by_age": [0.5, 1],
    "observation.age_samples_by_fleet": {"line": 30},
    "observation.length_samples_by_fleet": {"line": 30},
    "observation.ageing_error": np.full((6, 6), 1 / 6).tolist(),
    "observation.samples_from": 2015,
    "observation.length_bin_width": 3,
    "observation.reveal": ["m"],
    "implementation.allocation": {"trawl": 0.5, "line": 0.5},
    "reference_points.basis": "spr",
    "reference_points.year": "each",
    "reference_points.f_ages": [2, 3],
    **{f"future.{span}.years": [2012, 2013] for span in ("biology", "selectivity", "recruitment")},
}
"""The new value, where one cannot be made up from the old."""

CURVES = [
    logistic(2, 4),
    {"kind": "double-logistic", "a50": 2, "slope": 1, "a50_descending": 4, "slope_descending": 1},
    {"kind": "double-gaussian", "peak": 3, "sd_ascending": 1, "sd_descending": 2},
    free([1] * 6),
    {"kind": "double-normal", "l5": 20, "full": 35, "at_linf": 0.5},
]
FIRST = {
    "history.depletion": SOLVED,
    "fleets.line.effort": SOLVED,
    "recruitment.shape": {"recruitment": {"curve": "shepherd", "shape": 2}},
    "recruitment.breakpoint": {"recruitment": {"curve": "segmented", "steepness": None, "breakpoint": 3000}},
    "recruitment.table": {"recruitment": BY_TABLE},
    "recruitment.covariates": FOOD,
    "recruitment.fit": FITTED,
    "recruitment.phi0_years": {"stock.m_trend": 0.02},
    "areas.sizes": ROAMING,
    "areas.targeting": ROAMING,
    "observation.assessment_autocorrelation": {"observation.assessment_sd": 0.2},
    "reference_points.year": {"future.weight_multiplier": 1.1},
    **{f"future.{span}": {f"future.{span}": SPAN} for span in ("biology", "selectivity", "recruitment")},
    **{f"{CURVE}.{key}": {CURVE: curve} for curve in CURVES for key in curve},
    f"{CURVE}.over_lengths": {CURVE: CURVES[-1]},
    f"{CURVE}.relative_to_l50": {CURVE: CURVES[-1] | {"l5": 0.5, "full": 1.2}},
}
"""What a key, or those of a table, can act on only once it is there."""

WITH = {
    "history.years": {"fleets.trawl.f": 0.2},
    "stock.weight": {"stock.weight_a": None},
    "stock.l50_to_l95": {"stock.l95": None},
    "stock.maturity": {"stock": {"l50": None, "l95": None}},
    "stock.groups.female.share": {"stock.groups.male.share": 0.45},
    "areas.movement": {"areas": {"fractions": None, "staying": None}},
}
"""What must change along with a key."""


def keys_of(table, path=()):
    """Each key's path, and its field. Of the curves, one stands for all."""
    for key, field in table.model_fields.items():
        name, kinds = ".".join((*path, key)), (field.annotation, *typing.get_args(field.annotation))
        inner = [each for each in kinds if isinstance(each, type) and issubclass(each, BaseModel)]
        if name in JUDGED_ELSEWHERE or name == f"{CURVE}.kind":
            continue
        if inner and (inner[0] is not Curve or name == CURVE):
            yield from keys_of(inner[0], (*path, key, NAMES[key]) if key in NAMES else (*path, key))
        else:
            yield name, field


KEYS = dict(keys_of(mse.Scenario))


def another_value(key, settings):
    if key in VALUES:
        return VALUES[key]
    old, options = settings.to_dict(), typing.get_args(KEYS[key].annotation)
    for part in key.split("."):
        old = old.get(part, {})
    old = KEYS[key].default if old == {} else old
    if typing.get_origin(KEYS[key].annotation) is typing.Literal:
        return next(each for each in options if each != old)
    if isinstance(old, bool):
        return not old
    if KEYS[key].annotation is int and isinstance(old, int):
        return old + 1
    if key.endswith("maturity"):
        return logistic(1, 2)
    return 30 if key.endswith(("_samples", "_ess")) else 1.1 * old if old and isinstance(old, float) else 0.2


def outcome(settings):
    """All that the result holds and that a procedure sees, under TACs, effort and a size limit."""
    batches = []

    def watcher(data):
        batches.append(fields_of(data))
        return mse.Advice(effort=0.8, size_limit=35 if "length_bins" in data else None)

    needs = FIELDS.keys() - TRUTH.keys()
    mps = [
        watcher,
        constant(tac=100),
        mse.procedure(watcher, needs=[n for n in needs if "assessed" in n], name="a"),
    ]
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = simulate(prepare(settings, mps), np.arange(settings.nsim))
    for text in (str(each.message) for each in caught if "has no effect" in str(each.message)):
        raise mse.InputError(text)
    assert not (result.status.values & 3).any(), mse.failures(result)
    kept = {
        name: each.values for name, each in result.variables.items() if each.attrs.get("role") != "parameter"
    }
    return [kept, *batches]


def differ(first, second):
    def is_same(one, other):
        if np.shape(one) != np.shape(other) or np.asarray(one).dtype.kind != "f":
            return np.array_equal(one, other)
        return np.allclose(one, other, rtol=1e-7, atol=0, equal_nan=True)

    return len(first) != len(second) or any(
        one.keys() != other.keys() or not all(is_same(one[name], other[name]) for name in one)
        for one, other in zip(first, second, strict=True)
    )


def effects(base, refit=lambda changes: changes):
    """The keys that change nothing, and the message for each that is refused or warned of."""
    idle, refused, outcomes = [], {}, {}
    for key in KEYS:
        first = next((each for start, each in FIRST.items() if f"{key}.".startswith(f"{start}.")), {})
        try:
            before = mse.load_scenario(base, overrides=refit(first))
            changes = WITH.get(key, {}) | {key: another_value(key, before)}
            after = outcome(mse.load_scenario(before, overrides=changes))
        except mse.InputError as error:
            refused[key] = str(error)
            continue
        if repr(first) not in outcomes:
            outcomes[repr(first)] = outcome(before)
        idle += [] if differ(outcomes[repr(first)], after) else [key]
    return idle, refused


def test_each_key_changes_a_stated_scenario():
    idle, refused = effects(scenario(SEASONS, LINE, STATED))
    assert idle == [], "give such a key an effect, or what it needs to act on in FIRST"
    assert refused.keys() == {"recruitment.fit.years"}, refused


def test_each_key_changes_a_conditioned_scenario_or_is_refused(tmp_path):
    base = conditioned(tmp_path, nsim=1, projection_years=3, future={"m_multiplier": 1.1})
    idle, refused = effects(base, lambda changes: {"recruitment.fit": {}} if changes is FITTED else changes)
    assert idle == ["implementation.tac_basis"], "without discards, removals are the landings"
    assert not [key for key in refused if key.endswith("_multiplier") or key.startswith("reference_points")]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"stock.groups": {"a": {"share": 0.5, "m": 0.4}, "b": {"share": 0.5, "m": 0.6}}},
            "stock.m has no effect",
        ),
        ({"surveys.index.sd": 0.1, "observation.index_sd": 0.3}, "observation.index_sd has no effect"),
        ({"future.biology.years": [1, 5]}, "the biology is the same in every year"),
        ({"future.selectivity.years": [1, 5]}, "the selectivity is the same in every year"),
        (
            {"stock.groups.a.share": 1, "fleets.trawl.selectivity_by_group.a": logistic(1, 2)}
            | {"fleets.trawl.selectivity_from.5": logistic(2, 3)},
            "fleets.trawl.selectivity_from has no effect",
        ),
    ],
)
def test_a_setting_that_others_leave_without_effect_draws_a_warning(changes, message):
    with pytest.warns(match=message):
        run("curE", base=scenario(changes))
