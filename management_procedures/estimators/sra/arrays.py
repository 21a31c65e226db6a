"""The arrays that the SRA's kernels share, and where each parameter lies in them.

A *gear* is anything that sees the stock: the fleets, then the surveys, and last the spawning season.

The parameters are the *constants*, the first year's log numbers at age, and then for each year the fleets'
log F and the next year's log recruits. So a peel's parameters are the start of the full model's.
The constants are, in order: each survey's log q, a Lagrange multiplier for each if q is unweighted,
log R0, and the parameters of selectivity.

*Gaps* are residuals that may be held close to zero, or at it: the first year's log numbers less what the
start implies, and then each year's and fleet's log predicted catch less the log observed one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from operating_models.core.jit import formula
from operating_models.core.types import Floats, Ints

Columns = NDArray[np.uint64]
"""Unsigned, which spares Numba a test for negative indices."""

# The columns of `Structure.limbs`, and the values of SHAPE.
CURVE, SHAPE, DIRECTION, CENTRE, WIDTH, AGE = range(6)
LOGISTIC, GAUSSIAN, FREE = range(3)
MOST_LOADINGS = 5


class Structure(NamedTuple):
    """What is estimated. A selectivity curve is `fixed` times its limbs."""

    curve_of: Ints  # (year, gear)
    fixed: Floats  # (curve, age)
    fleet_of: Ints  # (curve,), or -1
    start_age: Floats  # (curve,): where the search for its peak or midpoint begins, or NaN
    limbs: Ints  # (limb, 6); CENTRE and WIDTH are positions among the constants
    is_proportion: NDArray[np.bool_]  # (constant,): the logit of a free selectivity
    time: Floats  # (gear,): the fraction of the year before a survey or spawning
    n_fleets: int
    n_surveys: int
    q_is_unweighted: bool
    log_r0: int  # its position
    recruitment_curve: int
    plus_group: bool
    starts_in_equilibrium: bool
    log_max_f: float


class Observed(NamedTuple):
    """What is fitted, and what is taken as known."""

    m: Floats  # (year, age)
    weight: Floats  # (year, gear, age): what a fish adds to the gear's total
    log_total: Floats  # (year, gear): log catch or index; NaN where there is none
    precision: Floats  # (year, gear): likelihood weight / variance of a log index
    counts: Floats  # (year, gear, age): likelihood weight x effective sample size x proportion
    sample_size: Floats  # (year, gear): their sum
    gap_sd: Floats  # (gap,); 0 holds the gap at zero
    log_start: Floats  # (age,): the first year's expected log numbers, less log R0
    alpha: float
    beta_r0: float  # beta x R0, which does not depend on R0
    recruitment_sd: float
    bias_correction: float  # tau^2 / 2, or 0


class Predicted(NamedTuple):
    """The model at some parameters."""

    selectivity: Floats  # (curve, age)
    numbers: Floats  # (year + 1, age)
    f: Floats  # (year, fleet, age)
    z: Floats  # (year, age)
    survival: Floats  # (year, age)
    seen: Floats  # (year, gear, age): fish caught, surveyed (before q) or alive at spawning
    total: Floats  # (year, gear): their sum in weight; for the last gear, SSB
    number: Floats  # (year, gear): their sum
    residual: Floats  # (year, gear): log predicted less log observed index; next year's recruitment deviation
    gap: Floats  # (gap,)


@formula
def n_constants(structure: Structure) -> int:
    return structure.is_proportion.size


@formula
def year_start(structure: Structure, year: int) -> int:
    """The position of the first fleet's log F in `year`. It is also the size of a model of `year` years."""
    return n_constants(structure) + structure.fixed.shape[1] + year * (structure.n_fleets + 1)


@formula
def catch_gap(structure: Structure, year: int) -> int:
    """The position of the first fleet's gap in `year`, and the number of gaps before it."""
    return structure.fixed.shape[1] + year * structure.n_fleets


def new_predicted(structure: Structure) -> Predicted:
    (n_years, n_gears), n_ages = structure.curve_of.shape, structure.fixed.shape[1]
    return Predicted(
        selectivity=np.zeros(structure.fixed.shape),
        numbers=np.zeros((n_years + 1, n_ages)),
        f=np.zeros((n_years, structure.n_fleets, n_ages)),
        z=np.zeros((n_years, n_ages)),
        survival=np.zeros((n_years, n_ages)),
        seen=np.zeros((n_years, n_gears, n_ages)),
        total=np.zeros((n_years, n_gears)),
        number=np.zeros((n_years, n_gears)),
        residual=np.zeros((n_years, n_gears)),
        gap=np.zeros(catch_gap(structure, n_years)),
    )
