"""The findings of the SEDAR 49 simulation report, and openMSE's figures for the same stock."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.base_case import run

REBUILDING = {"history.depletion": [0.05, 0.2], "recruitment.steepness": [0.4, 0.99]}


def final(changes, nsim=250):
    return run("Fdem", changes, "generic-stock", nsim=nsim).isel(year=-1, mp=0)


def percentiles(result):
    return np.percentile(result.ssb_ssbmsy, [10, 50, 90])


@pytest.mark.parametrize("depletion", [[0.05, 0.2], [0.2, 0.6]])
def test_high_steepness_leaves_the_stock_below_bmsy_more_often(depletion):
    low, high = (
        (
            final({"history.depletion": depletion, "recruitment.steepness": steepness}, 100).ssb_ssbmsy < 1
        ).mean()
        for steepness in ([0.4, 0.6], [0.8, 0.99])
    )
    assert high > 0.9 and low < high - 0.1


def test_imprecise_and_biased_data_widen_the_outcomes():
    perfect, poor = (
        percentiles(final(REBUILDING | {"observation.preset": preset}, 100))
        for preset in ("perfect", "imprecise-biased")
    )
    assert poor[0] < perfect[0] - 0.3 and poor[2] > perfect[2] + 0.3


def test_overestimated_steepness_lowers_the_final_biomass():
    under, right, over = (final({"observation.steepness_bias": bias}, 30).ssb for bias in (0.8, 1, 1.2))
    assert (under > right).all() and (right > over).all()


@pytest.mark.parametrize(
    ("depletion", "steepness", "openmse"),
    [
        ([0.05, 0.2], [0.4, 0.6], [0.77, 0.99, 1.20]),
        ([0.05, 0.2], [0.6, 0.8], [0.89, 1.00, 1.14]),
        ([0.05, 0.2], [0.8, 0.99], [0.58, 0.82, 0.97]),
        ([0.2, 0.6], [0.4, 0.6], [0.97, 1.09, 1.26]),
        ([0.2, 0.6], [0.6, 0.8], [0.90, 1.01, 1.15]),
        ([0.2, 0.6], [0.8, 0.99], [0.59, 0.82, 0.97]),
    ],
)
def test_with_abundance_at_mid_year_the_outcomes_are_those_of_openmse(depletion, steepness, openmse):
    """Percentiles of 100 simulations by openMSE 3.7.6, which takes abundance after half a year of M."""
    changes = {"history.depletion": depletion, "recruitment.steepness": steepness}
    result = final(changes | {"observation.abundance_bias": math.exp(-0.18 / 2)})
    assert_allclose(percentiles(result), openmse, atol=0.06)
