"""What acts on the spread of lengths at each age, against quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.base_case import constant, run
from tests.plain_world import PlainWorld, scenario

pytestmark = pytest.mark.filterwarnings("ignore:.*no safe yardstick")

DEVIATIONS = np.linspace(-7, 7, 20001)[:, np.newaxis]


def curve(l5, full):
    return {"kind": "double-normal", "l5": l5, "full": full, "over_lengths": True}


def rising(length, l5, full):
    return 0.05 ** ((np.minimum(length - full, 0) / max(full - l5, 1e-9)) ** 2)


def first_year(result, cv, selected, kept, discard_mortality):
    """Landings and dead discards, if each age has one Z and is caught at each length as the curves say."""
    lengths = PlainWorld(scenario()).length(0)[0] * np.maximum(1 + cv * DEVIATIONS, 0)
    density = np.exp(-(DEVIATIONS**2) / 2) / np.exp(-(DEVIATIONS**2) / 2).sum()
    weight = lengths**3 / (density * lengths**3).sum(axis=0) * PlainWorld(scenario()).weight(0)[0]
    landed = 0.4 * density * selected(lengths) * kept(lengths)
    discarded = 0.4 * density * selected(lengths) * (1 - kept(lengths)) * discard_mortality
    z = 0.5 + (landed + discarded).sum(axis=0)
    alive = result.numbers_at_age.values[0, 0, 0] * (1 - np.exp(-z)) / z
    return [(each * weight).sum(axis=0) @ alive for each in (landed, discarded)]


def fished(result):
    return [result.catch[0, 0, 0], result.discards_by_fleet[0, 0, 0, 0]]


@pytest.mark.parametrize("cv", [0.02, 0.1, 0.25])
def test_each_centimetre_of_a_size_limit_counts(cv):
    stated = scenario({"stock.length_cv": cv, "fleets.trawl.discard_mortality": 0.3})
    by_age, landings = PlainWorld(stated).at_age(stated.to_dict()["fleets"]["trawl"]["selectivity"]), []
    for limit in (41, 42, 44):
        result = run(constant(size_limit=limit), base=stated)
        expected = first_year(result, cv, lambda _: by_age, lambda x, y=limit: rising(x, 0.95 * y, y), 0.3)
        assert_allclose(fished(result), expected, rtol=1e-3)
        landings.append(result.catch[0, 0, 0])
    assert landings[0] > 1.01 * landings[1] > 1.05 * landings[2]


@pytest.mark.parametrize(("gear", "retention"), [((25, 42), (36, 40)), ((30, 30), (41.2, 41.2))])
@pytest.mark.parametrize("limit", [None, 43])
def test_selectivity_and_retention_can_act_over_the_lengths_of_each_age(gear, retention, limit):
    changes = {"selectivity": curve(*gear), "retention": curve(*retention), "discard_mortality": 0.5}
    result = run(constant(size_limit=limit), base=scenario({"fleets.trawl": changes}))
    kept = retention if limit is None else (0.95 * limit, limit)
    expected = first_year(result, 0.1, lambda x: rising(x, *gear), lambda x: rising(x, *kept), 0.5)
    assert_allclose(fished(result), expected, rtol=1e-3)
