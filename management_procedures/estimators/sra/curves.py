"""From blocks of selectivity to the limbs that the kernels evaluate, and their priors and starting values.

Unless the user says otherwise, weak priors keep a curve from running off. A centre is its range x logistic(c)
and a width is a unit x exp(w), where c and w are N(0, 3). A free value is Beta(1.01, 1.01).
"""

from collections.abc import Sequence
from math import isnan, log
from typing import Any, NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import (
    CURVE,
    FREE,
    GAUSSIAN,
    LIMB,
    LOGISTIC,
    NONE,
    SLOTS,
    Curves,
    Observed,
    Structure,
    n_hidden,
)
from management_procedures.estimators.sra.blocks import LIMBS, Block
from management_procedures.estimators.sra.priors import (
    ESTIMATED,
    Constant,
    estimated,
    fixed_at,
    is_estimated,
    is_table,
)
from operating_models.core.ages import Ages
from operating_models.core.errors import InputError
from operating_models.core.types import Floats, Ints

_WEAK_PRECISION = 1 / 9
_WEAK_PROPORTION = Constant(span=1.0, barrier=0.01)
_UNITS_IN_LINF = 10.0


class Growth(NamedTuple):
    linf: float
    length: Floats
    """The mean at each age, hidden ones included."""
    middles: Floats
    """Of the length classes."""


class _Axis(NamedTuple):
    origin: float
    unit: float
    extent: float


class CurveBuilder:
    """Collects the curves of all gears. Their constants are numbered from `first_position`."""

    def __init__(self, ages: Ages, growth: Growth | None, usual_axis: str, first_position: int) -> None:
        self._ages, self._growth, self._usual_axis, self._first = ages, growth, usual_axis, first_position
        self._hidden = n_hidden(ages.first)
        self._n_ages = self._hidden + ages.size
        self._n_points = self._n_ages if growth is None else 2 * self._n_ages + growth.middles.size
        self.constants: list[Constant] = []
        self._curves: list[tuple[Any, ...]] = []
        self._limbs: list[tuple[int, ...]] = []
        self._shared: dict[str, tuple[int, Any]] = {}

    def add(self, blocks: Sequence[Block], years: Ints, fleet: int = NONE, is_scaled: bool = False) -> Ints:
        """Add a gear's blocks. Returns the curve in force in each year."""
        curve_of = np.zeros(years.size, np.int64)
        for number, block in enumerate(blocks):
            curve_of[years >= (block.first_year or 0 if number else years[0])] = len(self._curves)
            self._add_curve(block, fleet, is_scaled and block.n_parameters > 0)
        return curve_of

    def built(self) -> Curves:
        kinds, points, fixed, positions, counted = zip(*self._curves, strict=True)
        limbs = np.array(self._limbs, LIMB)
        return Curves(
            np.array(list(kinds), CURVE),
            np.array(points),
            np.array(fixed),
            np.array(positions),
            limbs,
            np.array(counted),
        )

    def _add_curve(self, block: Block, fleet: int, is_scaled: bool) -> None:
        curve, real = len(self._curves), slice(self._hidden, self._n_ages)
        by = block.by or (self._usual_axis if block.n_parameters and block.start_age is None else "age")
        axis, points, stretch = self._axis(by)
        fixed, counted = np.ones(self._n_points), np.zeros(self._n_ages)
        fixed[: self._hidden] = 0.0
        fixed[real], counted[real] = block.fixed(self._ages), block.counted(self._ages)
        free = {
            age: each
            for age, each in enumerate(block.values, self._hidden)
            if is_estimated(each) and fixed[age]
        }
        constants = [_free_value(each) for each in free.values()] + _curve_constants(block, axis)
        first = self._place(block, constants, (block.kind, by, list(free)))
        slots = [first + slot if slot < block.n_parameters else NONE for slot in range(SLOTS)]
        positions = [slots] * self._n_points
        for position, age in enumerate(free, first):
            positions[age] = [position, *slots[1:]]
        self._limbs += [(curve, *limb, *stretch) for limb in LIMBS[block.kind]]
        self._limbs += [(curve, FREE, 1, 0, 0, age, age + 1) for age in free]
        self._curves.append(((fleet, *axis, is_scaled, by == "length"), points, fixed, positions, counted))

    def _axis(self, by: str) -> tuple[_Axis, Floats, tuple[int, int]]:
        """The axis, the points on it, and the first and the stop of those at which limbs are evaluated."""
        points, growth, n_ages = np.zeros(self._n_points), self._growth, self._n_ages
        if by == "age":
            points[:n_ages] = np.arange(n_ages) + self._ages.first - self._hidden
            return _Axis(self._ages.first - 1, 1.0, self._ages.size), points, (0, n_ages)
        assert growth is not None
        points[:-n_ages] = np.append(growth.length, growth.middles)
        axis = _Axis(0.0, growth.linf / _UNITS_IN_LINF, _UNITS_IN_LINF)
        return axis, points, (n_ages if by == "length" else 0, self._n_points - n_ages)

    def _place(self, block: Block, constants: list[Constant], form: Any) -> int:
        """The position of a curve's constants. They are added, unless they are those of an earlier block."""
        first = new = self._first + len(self.constants)
        if block.shared_as is not None:
            first, shared_form = self._shared.setdefault(block.shared_as, (new, form))
            if shared_form != form:
                raise InputError(
                    f"the blocks shared as {block.shared_as!r} must be of one kind, with the same ages."
                )
        if first == new:
            self.constants += constants
        return first


def _free_value(value: Any) -> Constant:
    return _WEAK_PROPORTION if value == ESTIMATED else estimated(value, 0.0, 1.0)


def _curve_constants(block: Block, axis: _Axis) -> list[Constant]:
    """A falling logistic limb may have its midpoint beyond the oldest age or the greatest length."""
    constants: dict[int, Constant] = {}
    for shape, direction, c, w in LIMBS[block.kind]:
        span = axis.unit * axis.extent * (2.0 if shape == LOGISTIC and direction < 0 else 0.99)
        centre = Constant(axis.origin, span, precision=_WEAK_PRECISION)
        width = Constant(mean=log(axis.unit), precision=_WEAK_PRECISION)
        if block.start_age is not None and (direction > 0 or shape == GAUSSIAN):
            reach = block.start_age - axis.origin
            centre = centre.started_at(block.start_age, margin=0.02)
            width = width.started_at(max(reach if direction > 0 else axis.extent - reach, 1.0))
        constants |= {c: centre, w: width}
    stated = block.parameters or [ESTIMATED] * block.n_parameters
    return [_as_stated(constants[slot], value) for slot, value in enumerate(stated)]


def _as_stated(usual: Constant, value: Any) -> Constant:
    if is_table(value):
        return estimated(value, 0.0 if "sd" in value else min(usual.lower, 0.0), usual.lower + usual.span)
    return usual if is_estimated(value) else fixed_at(value)


def has_gaussian_dome(structure: Structure) -> bool:
    limbs = structure.curves.limbs
    return bool(((limbs["shape"] == GAUSSIAN) & (limbs["direction"] < 0)).any())


def start_selectivity(structure: Structure, observed: Observed, n_years: int, parameters: Floats) -> None:
    """Fill each NaN among the `parameters` from the commonest age or length in the samples of its curve."""
    curves, n_ages = structure.curves, structure.n_ages
    uses = (structure.curve_of[:n_years].ravel() == np.arange(curves.kinds.size)[:, np.newaxis]).astype(float)
    pooled = uses @ observed.counts[:n_years].reshape(-1, n_ages)
    by_age = by_length = pooled.argmax(axis=1), pooled.any(axis=1)
    if observed.lengths is not None:
        pooled = uses @ observed.lengths.counts[:n_years].reshape(len(uses.T), -1)
        by_length = n_ages + pooled.argmax(axis=1), pooled.any(axis=1)
    kinds, points, starts = curves.kinds.tolist(), curves.points.tolist(), {}
    for curve, shape, direction, c, w, first, stop in curves.limbs.tolist():
        (origin, unit, extent), positions = kinds[curve][1:4], curves.positions[curve, first].tolist()
        commonest, is_sampled = by_age if stop <= n_ages else by_length
        mode = (points[curve][commonest[curve]] - origin) / unit if is_sampled[curve] else extent / 3
        if shape == FREE:
            age = points[curve][first] - origin
            starts[positions[c]] = 1.0 if age >= mode else log((age - 0.5) / (mode + 1.5 - age))
        else:
            peak = mode if shape == GAUSSIAN else mode - 0.5 if direction > 0 else (mode + 2 * extent) / 3
            reach = max(0.6 * mode, 1.5) if direction > 0 else extent
            starts[positions[c]] = _start(observed.priors[positions[c]], origin + unit * peak)
            starts[positions[w]] = _start(observed.priors[positions[w]], unit * reach)
    for position, start in starts.items():
        if isnan(parameters[position]):
            parameters[position] = start


def _start(prior: Any, value: float) -> float:
    constant = Constant(*prior.item())
    return constant.started_at(min(value, constant.lower + 0.75 * constant.span), margin=0.01).start
