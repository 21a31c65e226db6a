"""The arrays that the SRA's kernels share, and where each parameter lies in them.

A *gear* is anything that sees the stock: the fleets, the surveys, any discards that are fitted apart, the
spawners above the first age if the start needs them, and last all spawners. The *causes* of death are the
fleets and then nature. Fish that recruit above age 1 wait in *hidden* ages, which nothing sees or kills.

The *parameters* are the constants, the first year's state, and then for each year the fleets' log F and the
next year's log recruits. So a peel's parameters are the start of the full model's. The *constants* are, in
order: each survey's log q, a Lagrange multiplier for each sum that must be zero, log R0, steepness and M if
they are estimated, and the parameters of selectivity. A year's *state* is the year before's log F, if its
change is penalised, and the log numbers at age.

A year's *quantities* are its *columns* (log F, next year's log recruits, the state, the number 1, and the
constants) and then its *nodes*, which are functions of the columns: each gear's log total, the log recruits
that each spawning gear leads one to expect, and the log survivorship to each age.

Kernels fit four models of one `Structure` abreast. Outside them, `Observed` and `Predicted` are of one fit.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from operating_models.core.abreast import zeros
from operating_models.core.jit import formula
from operating_models.core.types import Bools, Floats, Ints, Lanes

Records = NDArray[np.void]
Record = Any

LOGISTIC, GAUSSIAN, FREE = range(3)
SLOTS = 4
"""The most parameters that a curve has at one point."""
LEVEL = SLOTS
"""The slot of log F or log M, in which every slope is 1."""
NONE = -1
"""The position of what is not estimated."""
M_MULTIPLIER, STEEPNESS, PHI0, ALPHA, BETA, PHI_M, PHI_MM, ALPHA_H, ALPHA_HH, BETA_H, BETA_HH = range(11)
"""What the constants imply, and derivatives: of log phi0 in log M, and of log alpha and log beta in the
parameter behind steepness."""


def _record(**kinds: type) -> np.dtype[np.void]:
    return np.dtype(list(kinds.items()), align=True)


CURVE = _record(fleet=int, first=int, stop=int, is_by_age=bool, is_scaled=bool, is_spread=bool)
"""`fleet` may be NONE. Its loadings are those from `first` to before `stop`. A scaled curve has a maximum
of 1. A spread one is averaged over the lengths of each age."""
LIMB = _record(curve=int, position=int, shape=int, direction=int, centre=int, width=int, first=int, stop=int)
"""A factor of a curve at the points from `first` to before `stop`. `centre` and `width` are slots, and the
constant of slot 0 is at `position`."""
LOADING = _record(column=int, curve=int, slot=int, first=int, stop=int)
"""A column that moves a curve, or its rate of mortality, at the ages from `first` to before `stop`."""
TERM = _record(size=int, lead=int, level=int, multiplier=int, tilt=float, is_ceiling=bool)
"""A normal term, as terms.py describes it. `size` counts its parts."""
PART = _record(quantity=int, sign=float)


class Curves(NamedTuple):
    """Selectivity is `fixed` times its limbs. The last curve is that of natural mortality, and is flat.

    Its *points* are the ages. With lengths there follow the length classes, and then the ages again, for the
    mean of the curve over the lengths of each.
    """

    kinds: Records  # (curve,) of CURVE
    fixed: Floats  # (curve, point)
    limbs: Records  # (limb,) of LIMB
    loadings: Records  # (loading,) of LOADING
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
    columns: Ints  # (constant,): the column of each. The sooner a curve goes out of use, the later its own
    width: Ints  # (year,): the number of columns on which it or a later year depends
    n_first_terms: int
    n_ages: int
    n_fleets: int
    n_surveys: int
    first_spawning: int  # among the gears
    first_age: int  # the column of the youngest fish
    one: int  # the column of the number 1
    first_node: int
    log_r0: int  # positions among the constants
    steepness: int
    log_m: int
    recruitment_curve: int
    lag: int  # the years from spawning to recruitment
    phi0_years: int  # so many first years or, if negative, last ones
    plus_group: bool
    start_is_fished: bool


class Priors(NamedTuple):
    """By constant: its range and prior, as kernels/constants.py describes them, and its start, or NaN."""

    lower: Lanes
    span: Lanes
    mean: Lanes
    precision: Lanes
    barrier: Lanes
    log_median: Lanes
    log_precision: Lanes
    start: Lanes


class Lengths(NamedTuple):
    key: Lanes  # (class, age): the chance that a fish of that age has that length
    counts: Lanes  # (year, gear, class): likelihood weight x effective sample size x proportion
    sample_size: Lanes  # (year, gear): their sum


class Observed(NamedTuple):
    """What is fitted, and what is taken as known."""

    n_years: Lanes  # only so many first years are fitted
    m: Lanes  # (year, age), before any estimated multiplier
    weight: Lanes  # (year, gear, age): what a fish adds to the gear's total
    share: Lanes  # (year, gear, age): of the fish that its curve selects, those that are in its data
    log_total: Lanes  # (year, gear): log catch or index; NaN where there is none
    counts: Lanes  # (year, gear, age): likelihood weight x effective sample size x proportion
    sample_size: Lanes  # (year, gear): their sum
    target: Lanes  # (residual,); NaN where the term does not apply
    precision: Lanes  # (residual,); infinite to hold a gap at zero
    priors: Priors
    points: Lanes  # (curve, point): the age, or the length
    linf: Lanes  # zero without lengths
    steepness: Lanes  # unless it is estimated
    lengths: Lengths | None  # None leaves their code uncompiled


class PredictedLengths(NamedTuple):
    key: Lanes  # (curve, class, age): the chance that a fish that the gear saw has that length
    seen: Lanes  # (year, gear, class), where there is a sample
    ages: Lanes  # (year, gear, age): the sample's fish, shared out among the ages


class Predicted(NamedTuple):
    """The model at some parameters."""

    selectivity: Lanes  # (curve, point)
    log_selectivity: Lanes  # (curve, age)
    slopes: Lanes  # (curve, slot, point): the derivatives of its log
    bends: Lanes  # (curve, slot, slot, point): their derivatives
    stock: Lanes  # from M_MULTIPLIER to BETA_HH
    numbers: Lanes  # (year + 1, age)
    rates: Lanes  # (year, cause, age): F, and M
    z: Lanes  # (year, age)
    survival: Lanes  # (year, age)
    seen: Lanes  # (year, gear, age): fish caught, surveyed (before q) or alive at spawning
    total: Lanes  # (year, gear): their sum in weight; for the last gear, SSB
    number: Lanes  # (year, gear): their sum
    quantities: Lanes  # of the year in hand
    residual: Lanes  # (residual,); NaN where the term does not apply
    sums: Lanes  # (constant,): at each multiplier, the sum that it holds to zero
    lengths: PredictedLengths | None


@formula
def year_start(structure: Structure, year: int) -> int:
    """The position of the first fleet's log F in `year`. It is also the size of a model of `year` years."""
    return structure.first_node - 1 + (year - 1) * (structure.n_fleets + 1)


@formula
def residual_at(structure: Structure, year: int, term: int) -> int:
    """The position of a term's residual."""
    return term + year * (structure.terms.size - structure.n_first_terms)


@formula
def n_residuals(structure: Structure, n_years: int) -> int:
    return residual_at(structure, n_years, structure.n_first_terms)


@formula
def curve_of_cause(structure: Structure, year: int, cause: int) -> int:
    return structure.curve_of[year, cause] if cause < structure.n_fleets else structure.curves.kinds.size - 1


def n_quantities(structure: Structure) -> int:
    n_spawning = structure.time.size - structure.first_spawning
    return structure.first_node + structure.time.size + n_spawning + structure.n_ages


def n_hidden(lag: int) -> int:
    return max(lag - 1, 0)


def mapped(function: Any, arrays: Any) -> Any:
    """A named tuple of the same form, with a function of each array or number in it."""
    if isinstance(arrays, tuple):
        return type(arrays)(*(mapped(function, each) for each in arrays))
    return None if arrays is None else function(arrays)


def new_predicted(structure: Structure) -> Predicted:
    (n_years, n_gears), n_ages = structure.curve_of.shape, structure.n_ages
    n_curves, n_points = structure.curves.fixed.shape
    lengths, slopes = None, zeros(n_curves, SLOTS + 1, n_points)
    slopes[:, LEVEL] = 1.0
    if (n_classes := n_points - 2 * n_ages) > 0:
        lengths = PredictedLengths(
            zeros(n_curves, n_classes, n_ages),
            zeros(n_years, n_gears, n_classes),
            zeros(n_years, n_gears, n_ages),
        )
    return Predicted(
        selectivity=zeros(n_curves, n_points),
        log_selectivity=zeros(n_curves, n_ages),
        slopes=slopes,
        bends=zeros(n_curves, SLOTS, SLOTS, n_points),
        stock=zeros(BETA_HH + 1),
        numbers=zeros(n_years + 1, n_ages),
        rates=zeros(n_years, structure.n_fleets + 1, n_ages),
        z=zeros(n_years, n_ages),
        survival=zeros(n_years, n_ages),
        seen=zeros(n_years, n_gears, n_ages),
        total=zeros(n_years, n_gears),
        number=zeros(n_years, n_gears),
        quantities=zeros(n_quantities(structure)),
        residual=zeros(n_residuals(structure, n_years)),
        sums=zeros(structure.log_r0),
        lengths=lengths,
    )
