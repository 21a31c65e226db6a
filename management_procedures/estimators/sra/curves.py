"""From blocks of selectivity to the limbs that the kernels evaluate, and their priors.

Unless the user says otherwise, weak priors keep a curve from running off. A centre is its range x logistic(c)
and a width is a unit x exp(w), where c and w are N(0, 3). A free value is Beta(1.01, 1.01).
"""

from collections.abc import Sequence
from math import log
from typing import Any, NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import (
    CURVE,
    FREE,
    GAUSSIAN,
    LEVEL,
    LIMB,
    LOADING,
    LOGISTIC,
    NONE,
    Curves,
    Structure,
    n_hidden,
)
from management_procedures.estimators.sra.blocks import LIMBS, Block, blocks_of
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
    """The stock's ages or lengths reach `extent` units from the origin."""

    origin: float
    unit: float
    extent: float


def axis_of(ages: Ages, linf: float | None) -> _Axis:
    """That of length, or without `linf` that of age."""
    if linf is None:
        return _Axis(ages.first - 1, 1.0, ages.size)
    return _Axis(0.0, linf / _UNITS_IN_LINF, _UNITS_IN_LINF)


class CurveBuilder:
    """Collects the curves of all gears. Their constants are numbered from `first_position`."""

    def __init__(self, ages: Ages, growth: Growth | None, usual_axis: str, first_position: int) -> None:
        self._ages, self._growth, self._usual_axis, self._first = ages, growth, usual_axis, first_position
        self._hidden = n_hidden(ages.first)
        self._n_ages = self._hidden + ages.size
        self._n_points = self._n_ages if growth is None else 2 * self._n_ages + growth.middles.size
        self.constants: list[Constant] = []
        self.points: list[Floats] = []
        self._curves: list[tuple[Any, ...]] = []
        self._limbs: list[tuple[int, ...]] = []
        self._loadings: list[tuple[int, ...]] = []
        """With the position of a constant, or NONE for log F, in place of the column."""
        self._shared: dict[str, tuple[int, Any]] = {}

    def add(self, blocks: Sequence[Block], years: Ints, fleet: int = NONE, is_scaled: bool = False) -> Ints:
        """Add a gear's blocks. Returns the curve in force in each year."""
        curve_of = np.zeros(years.size, np.int64)
        for number, block in enumerate(blocks):
            curve_of[years >= (block.first_year or 0 if number else years[0])] = len(self._curves)
            self._add_curve(block, fleet, is_scaled and block.n_parameters > 0, [NONE] * (fleet != NONE))
        return curve_of

    def add_mortality(self, log_m: int) -> None:
        """The last curve. `log_m` is the position of its level, or NONE."""
        self._add_curve(blocks_of("flat")[0], NONE, False, [log_m] * (log_m != NONE))

    def built(self, curve_of: Ints, first_column: int) -> tuple[Curves, Ints, Ints]:
        """The curves, and the `columns` and `width` of a structure."""
        kinds, fixed, counted = zip(*self._curves, strict=True)
        loadings, years = np.array(self._loadings, LOADING), np.arange(len(curve_of))
        last_of_curve = np.full(len(kinds), -1)
        np.maximum.at(last_of_curve, curve_of, years[:, np.newaxis])
        last_year = np.append(np.full(self._first, years.size), np.full(len(self.constants), -1))
        of_constants = loadings[loadings["slot"] != LEVEL]
        np.maximum.at(last_year, of_constants["column"], last_of_curve[of_constants["curve"]])
        columns = first_column + np.argsort(np.argsort(-last_year, kind="stable"))
        table = np.array(list(kinds), CURVE)
        positions = loadings["column"]
        loadings["column"] = np.where(
            positions == NONE, table["fleet"][loadings["curve"]], columns[positions]
        )
        curves = Curves(table, np.array(fixed), np.array(self._limbs, LIMB), loadings, np.array(counted))
        return curves, columns, first_column + (last_year >= years[:, np.newaxis]).sum(axis=1)

    def _add_curve(self, block: Block, fleet: int, is_scaled: bool, levels: list[int]) -> None:
        curve, real, all_ages = len(self._curves), slice(self._hidden, self._n_ages), (0, self._n_ages)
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
        first_loading = len(self._loadings)
        self._limbs += [(curve, first, *limb, *stretch) for limb in LIMBS[block.kind]]
        self._limbs += [
            (curve, position, FREE, 1, 0, 0, age, age + 1) for position, age in enumerate(free, first)
        ]
        self._loadings += [(position, curve, LEVEL, *all_ages) for position in levels]
        self._loadings += [(first + slot, curve, slot, *all_ages) for slot in range(block.n_parameters)]
        self._loadings += [(position, curve, 0, age, age + 1) for position, age in enumerate(free, first)]
        kind = (fleet, first_loading, len(self._loadings), by == "age", is_scaled, by == "length")
        self._curves.append((kind, fixed, counted))
        self.points.append(points)

    def _axis(self, by: str) -> tuple[_Axis, Floats, tuple[int, int]]:
        """The axis, the points on it, and the first and the stop of those at which limbs are evaluated."""
        points, growth, n_ages = np.zeros(self._n_points), self._growth, self._n_ages
        if by == "age":
            points[:n_ages] = np.arange(n_ages) + self._ages.first - self._hidden
            return axis_of(self._ages, None), points, (0, n_ages)
        assert growth is not None
        points[:-n_ages] = np.append(growth.length, growth.middles)
        stretch = (n_ages if by == "length" else 0, self._n_points - n_ages)
        return axis_of(self._ages, growth.linf), points, stretch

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
