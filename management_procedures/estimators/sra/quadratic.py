"""The objective to second order, in the variables of one year.

The columns are: each fleet's log F, next year's log recruits, log numbers at age, the constants, and a last
column that stands for the number 1. Terms are added to a matrix `half`, whose sum with its transpose is the
Hessian. That sum's last column is the gradient.
"""

from typing import NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import (
    MOST_LOADINGS,
    Columns,
    Structure,
    catch_gap,
    n_constants,
    year_start,
)
from operating_models.core.jit import formula, inner_kernel
from operating_models.core.types import Bools, Floats, Ints


class Sparse(NamedTuple):
    """Vectors with few entries. The first `size[i]` columns and values of row i are in use."""

    size: Ints
    columns: Columns
    values: Floats


class Expansion(NamedTuple):
    """The terms of the year in hand, and working space for them.

    A *pull* is the derivative of the objective with respect to some quantity. It weights that quantity's
    own curvature in the Hessian.
    """

    half: Floats  # (column, column)
    loadings: Sparse  # rows (curve, age): derivatives of log F at age, or of a survey's log selectivity
    mortality: Sparse  # rows (year, age): derivatives of Z
    scratch: Sparse  # one row
    slopes: Floats  # (3, column): scratch
    gap_slopes: Floats  # (gap, column)
    moves_z: Bools  # (column,)
    z_pull: Floats  # (age,)
    z_curvature: Floats  # (age,)
    selectivity_pull: Floats  # (curve, age), on log selectivity, summed over years


class Factor(NamedTuple):
    """The Hessian after Gaussian elimination."""

    upper: Floats  # (column, column): the upper triangle of what is left to eliminate
    kept: Floats  # (column, column): a copy to go back to
    rows: Floats  # (parameter, column): each parameter's row when it was eliminated
    pivots: Floats  # (parameter,): the diagonal D of Hessian = L D L'


@formula
def first_age_column(structure: Structure) -> int:
    return structure.n_fleets + 1


@formula
def first_constant_column(structure: Structure) -> int:
    return first_age_column(structure) + structure.fixed.shape[1]


def new_work(structure: Structure) -> tuple[Expansion, Factor]:
    n_years, (n_curves, n_ages) = len(structure.curve_of), structure.fixed.shape
    n_columns = first_constant_column(structure) + n_constants(structure) + 1

    def sparse(n_rows: int, width: int) -> Sparse:
        return Sparse(
            np.zeros(n_rows, np.int64), np.zeros((n_rows, width), np.uint64), np.zeros((n_rows, width))
        )

    expansion = Expansion(
        half=np.zeros((n_columns, n_columns)),
        loadings=sparse(n_curves * n_ages, MOST_LOADINGS),
        mortality=sparse(n_years * n_ages, MOST_LOADINGS * structure.n_fleets),
        scratch=sparse(1, n_columns + MOST_LOADINGS * (structure.n_fleets + 1)),
        slopes=np.zeros((3, n_columns)),
        gap_slopes=np.zeros((catch_gap(structure, n_years), n_columns)),
        moves_z=np.zeros(n_columns, bool),
        z_pull=np.zeros(n_ages),
        z_curvature=np.zeros(n_ages),
        selectivity_pull=np.zeros((n_curves, n_ages)),
    )
    upper, kept = np.zeros((2, n_columns, n_columns))
    n_parameters = year_start(structure, n_years)
    return expansion, Factor(upper, kept, np.zeros((n_parameters, n_columns)), np.zeros(n_parameters))


@inner_kernel
def append(vectors: Sparse, row: int, column: int, value: float) -> None:
    entry = np.uint64(vectors.size[row])
    vectors.columns[row, entry], vectors.values[row, entry] = column, value
    vectors.size[row] += 1


@inner_kernel
def add_square(half: Floats, weight: float, vectors: Sparse, row: int) -> None:
    """Hessian += weight x v v', for one sparse vector v."""
    for i in range(vectors.size[row]):
        column, scaled = vectors.columns[row, i], weight * vectors.values[row, i]
        for j in range(i):
            half[column, vectors.columns[row, j]] += scaled * vectors.values[row, j]
        half[column, column] += 0.5 * scaled * vectors.values[row, i]


@inner_kernel
def add_squares(half: Floats, a: float, u: Floats, b: float, v: Floats, scratch: Sparse) -> None:
    """Hessian += a u u' + b v v', for two full vectors that are mostly zero."""
    used, n_used = scratch.columns, 0
    for column in range(u.size):
        used[0, np.uint64(n_used)] = column
        n_used += (u[column] != 0.0) | (v[column] != 0.0)
    for i in range(n_used):
        row = used[0, i]
        au, bv = a * u[row], b * v[row]
        for j in range(i):
            column = used[0, j]
            half[row, column] += au * u[column] + bv * v[column]
        half[row, row] += 0.5 * (au * u[row] + bv * v[row])


@inner_kernel
def add_scaled(target: Floats, factor: float, source: Floats) -> None:
    for i in range(target.size):
        target[i] += factor * source[i]


@inner_kernel
def clear(values: Floats) -> None:
    for i in range(values.size):
        values[i] = 0.0
