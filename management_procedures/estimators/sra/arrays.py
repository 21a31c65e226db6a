"""The arrays that the SRA's kernels share, and where each parameter lies in them.

A *gear* is anything that sees the stock: the fleets, the surveys, any discards that are fitted apart, the
spawners above the first age if the start needs them, and last all spawners. Fish that recruit above age 1
wait in *hidden* ages, which nothing sees or kills.

The *parameters* are the constants, the first year's state, and then for each year the fleets' log F and the
next year's log recruits. So a peel's parameters are the start of the full model's. The *constants* are, in
order: each survey's log q, a Lagrange multiplier for each sum that must be zero, log R0, steepness and M if
they are estimated, and the parameters of selectivity. A year's *state* is the year before's log F, if its
change is penalised, and the log numbers at age.

A year's *quantities* are its *columns* (log F, next year's log recruits, the state, the constants, and the
number 1) and then its *nodes*, which are functions of the columns: each gear's log total, the log recruits
that each spawning gear leads one to expect, and the log survivorship to each age.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from operating_models.core.jit import formula
from operating_models.core.types import Bools, Floats, Ints

Records = NDArray[np.void]
Record = Any

LOGISTIC, GAUSSIAN, FREE = range(3)
SLOTS = 4
"""The most parameters that a curve has at one point."""
NONE = -1
"""The position of what is not estimated."""


def _record(**kinds: type) -> np.dtype[np.void]:
    return np.dtype(list(kinds.items()), align=True)


CURVE = _record(fleet=int, origin=float, unit=float, extent=float, is_scaled=bool, is_spread=bool)
"""`fleet` may be NONE. The stock's ages or lengths reach `extent` units from the origin. A scaled curve has a
maximum of 1. A spread one is averaged over the lengths of each age."""
LIMB = _record(curve=int, shape=int, direction=int, centre=int, width=int, first=int, stop=int)
"""A factor of a curve at the points from `first` to before `stop`. `centre` and `width` are slots."""
PRIOR = _record(
    **dict.fromkeys(
        ("lower", "span", "mean", "precision", "barrier", "log_median", "log_precision", "start"), float
    )
)
"""A constant's range and prior, as kernels/constants.py describes them, and its start, or NaN."""
TERM = _record(size=int, lead=int, level=int, multiplier=int, tilt=float, is_ceiling=bool)
"""A normal term, as terms.py describes it. `size` counts its parts."""
PART = _record(quantity=int, sign=float)
STOCK = _record(
    **dict.fromkeys(("m_multiplier", "steepness", "phi0", "alpha", "beta"), float),
    **dict.fromkeys(("phi_m", "phi_mm", "alpha_h", "alpha_hh", "beta_h", "beta_hh"), float),
)
"""What the constants imply, with the derivatives of log phi0 in M, and of log alpha and log beta in h."""


class Curves(NamedTuple):
    """Selectivity is `fixed` times its limbs.

    Its *points* are the ages. With lengths there follow the length classes, and then the ages again, for the
    mean of the curve over the lengths of each.
    """

    kinds: Records  # (curve,) of CURVE
    points: Floats  # (curve, point): the age, or the length
    fixed: Floats  # (curve, point)
    positions: Ints  # (curve, point, slot): of the constants that act there, and then NONE
    limbs: Records  # (limb,) of LIMB
    counted: Floats  # (curve, age): 1 if these fish are in the gear's data, or else 0


class Structure(NamedTuple):
    """What is estimated."""

    curve_of: Ints  # (year, gear)
    curves: Curves
    time: Floats  # (gear,): the fraction of the year before it sees the stock; NaN for all through the year
    terms: Records  # (term,) of TERM: those of the first year alone, and then those of every year
    parts: Records  # (term, 3) of PART
    is_gap: Bools  # (residual,)
    is_proportion: Bools  # (constant,): whether it is a logit that may end near a bound
    n_first_terms: int
    n_ages: int
    n_fleets: int
    n_surveys: int
    first_spawning: int  # among the gears
    first_age: int  # the column of the youngest fish
    first_constant: int
    first_node: int
    log_r0: int  # positions among the constants
    steepness: int
    log_m: int
    recruitment_curve: int
    lag: int  # the years from spawning to recruitment
    phi0_years: int  # so many first years or, if negative, last ones
    plus_group: bool
    start_is_fished: bool


class Lengths(NamedTuple):
    key: Floats  # (class, age): the chance that a fish of that age has that length
    counts: Floats  # (year, gear, class): likelihood weight x effective sample size x proportion
    sample_size: Floats  # (year, gear): their sum


class Observed(NamedTuple):
    """What is fitted, and what is taken as known."""

    m: Floats  # (year, age), before any estimated multiplier
    weight: Floats  # (year, gear, age): what a fish adds to the gear's total
    share: Floats  # (year, gear, age): of the fish that its curve selects, those that are in its data
    log_total: Floats  # (year, gear): log catch or index; NaN where there is none
    counts: Floats  # (year, gear, age): likelihood weight x effective sample size x proportion
    sample_size: Floats  # (year, gear): their sum
    target: Floats  # (residual,); NaN where the term does not apply
    precision: Floats  # (residual,); infinite to hold a gap at zero
    priors: Records  # (constant,) of PRIOR
    steepness: float  # unless it is estimated
    lengths: Lengths | None  # None leaves their code uncompiled


class PredictedLengths(NamedTuple):
    key: Floats  # (curve, class, age): the chance that a fish that the gear saw has that length
    seen: Floats  # (year, gear, class), where there is a sample
    ages: Floats  # (year, gear, age): the sample's fish, shared out among the ages


class Predicted(NamedTuple):
    """The model at some parameters."""

    selectivity: Floats  # (curve, point)
    log_selectivity: Floats  # (curve, age)
    slopes: Floats  # (curve, point, slot): the derivatives of its log
    bends: Floats  # (curve, point, slot, slot): their derivatives
    stock: Records  # (1,) of STOCK
    numbers: Floats  # (year + 1, age)
    f: Floats  # (year, fleet, age)
    z: Floats  # (year, age)
    survival: Floats  # (year, age)
    seen: Floats  # (year, gear, age): fish caught, surveyed (before q) or alive at spawning
    total: Floats  # (year, gear): their sum in weight; for the last gear, SSB
    number: Floats  # (year, gear): their sum
    quantities: Floats  # of the year in hand
    residual: Floats  # (residual,); NaN where the term does not apply
    sums: Floats  # (constant,): at each multiplier, the sum that it holds to zero
    lengths: PredictedLengths | None


@formula
def year_start(structure: Structure, year: int) -> int:
    """The position of the first fleet's log F in `year`. It is also the size of a model of `year` years."""
    return structure.first_node - 1 + (year - 1) * (structure.n_fleets + 1)


@formula
def residual_at(structure: Structure, year: int, term: int) -> int:
    """The position of a term's residual."""
    return term + year * (structure.terms.size - structure.n_first_terms)


def n_residuals(structure: Structure, n_years: int) -> int:
    return residual_at(structure, n_years, structure.n_first_terms)


def n_quantities(structure: Structure) -> int:
    n_spawning = structure.time.size - structure.first_spawning
    return structure.first_node + structure.time.size + n_spawning + structure.n_ages


def n_hidden(lag: int) -> int:
    return max(lag - 1, 0)


def new_predicted(structure: Structure) -> Predicted:
    (n_years, n_gears), n_ages = structure.curve_of.shape, structure.n_ages
    n_curves, n_points = structure.curves.fixed.shape
    lengths = None
    if (n_classes := n_points - 2 * n_ages) > 0:
        lengths = PredictedLengths(
            np.zeros((n_curves, n_classes, n_ages)),
            np.zeros((n_years, n_gears, n_classes)),
            np.zeros((n_years, n_gears, n_ages)),
        )
    return Predicted(
        selectivity=np.zeros((n_curves, n_points)),
        log_selectivity=np.zeros((n_curves, n_ages)),
        slopes=np.zeros((n_curves, n_points, SLOTS)),
        bends=np.zeros((n_curves, n_points, SLOTS, SLOTS)),
        stock=np.zeros(1, STOCK),
        numbers=np.zeros((n_years + 1, n_ages)),
        f=np.zeros((n_years, structure.n_fleets, n_ages)),
        z=np.zeros((n_years, n_ages)),
        survival=np.zeros((n_years, n_ages)),
        seen=np.zeros((n_years, n_gears, n_ages)),
        total=np.zeros((n_years, n_gears)),
        number=np.zeros((n_years, n_gears)),
        quantities=np.zeros(n_quantities(structure)),
        residual=np.zeros(n_residuals(structure, n_years)),
        sums=np.zeros(structure.log_r0),
        lengths=lengths,
    )
