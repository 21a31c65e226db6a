"""The objective to second order, in the quantities of one year.

Terms are added to a matrix `half`, whose sum with its transpose is the Hessian in the columns. The last
column stands for the number 1, and holds the gradient. What involves a node waits in the node's row of
`on_nodes`, until the chain rule passes it on.

A *pull* is the derivative of the objective with respect to some quantity. A *bend* is the pull that weights
that quantity's own curvature. The two are equal at the optimum. With `exactness` = 0 all bends vanish, which
leaves Fisher's expected information.
"""

import math
from typing import NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import SLOTS, Structure, n_quantities, year_start
from operating_models.core.jit import inner_kernel
from operating_models.core.lanes import any_of, padded, spans
from operating_models.core.types import Bools, Floats, Ints
from operating_models.core.vector import add_scaled


class Sparse(NamedTuple):
    """Vectors with few entries. The first `size[i]` columns and values of row i are in use."""

    size: Ints
    columns: Ints
    values: Floats


class Expansion(NamedTuple):
    """The terms of the year in hand, and working space for them. Rows of columns are padded."""

    half: Floats  # (column, column)
    on_nodes: Floats  # (quantity, quantity), on and below the diagonal
    bends: Floats  # (quantity,)
    node_slopes: Floats  # (node, quantity): in the year last expanded, which is the first
    catch_slopes: Floats  # (year, fleet, column): those of the log catches
    loadings: Sparse  # rows (curve, point): derivatives of log selectivity or, for a fleet's age, of log F
    mortality: Sparse  # rows (year, age): derivatives of Z
    seen: Sparse  # rows (age): derivatives of the log of what the gear in hand sees
    scratch: Floats  # (3 + age, quantity)
    moves_z: Bools  # (column,)
    z_bend: Floats  # (age,)
    z_curvature: Floats  # (age,)
    selectivity_bend: Floats  # (curve, point), on log selectivity, summed over years


class Factor(NamedTuple):
    """The Hessian after Gaussian elimination. Rows are padded with zeros."""

    upper: Floats  # (column, column): what is left to eliminate; among the constants, its upper triangle
    kept: Floats  # (column, column): a copy to go back to
    rows: Floats  # (parameter, column): each parameter's row when it was eliminated
    pivots: Floats  # (parameter,): the diagonal D of Hessian = L D L'


def _rows(*shape: int) -> Floats:
    """Zeros, in rows that are padded to whole spans. No span lies across two lines of the cache."""
    shape = (*shape[:-1], padded(shape[-1]))
    memory = np.zeros(math.prod(shape) + 8)
    return memory[-memory.ctypes.data % 64 // 8 :][: math.prod(shape)].reshape(shape)


def new_work(structure: Structure) -> tuple[Expansion, Factor]:
    n_years, n_ages, n_fleets = len(structure.curve_of), structure.n_ages, structure.n_fleets
    n_columns, size, in_z = structure.first_node, n_quantities(structure), (SLOTS + 1) * n_fleets + 1

    def sparse(n_rows: int, width: int) -> Sparse:
        return Sparse(np.zeros(n_rows, int), np.zeros((n_rows, width), int), np.zeros((n_rows, width)))

    expansion = Expansion(
        half=_rows(n_columns, n_columns),
        on_nodes=np.zeros((size, size)),
        bends=np.zeros(size),
        node_slopes=np.zeros((size - n_columns, size)),
        catch_slopes=_rows(n_years, n_fleets, n_columns),
        loadings=sparse(structure.curves.fixed.size, SLOTS + 1),
        mortality=sparse(n_years * n_ages, in_z),
        seen=sparse(n_ages, 1 + in_z + 2 * SLOTS),
        scratch=np.zeros((3 + n_ages, size)),
        moves_z=np.zeros(n_columns, bool),
        z_bend=np.zeros(n_ages),
        z_curvature=np.zeros(n_ages),
        selectivity_bend=np.zeros(structure.curves.fixed.shape),
    )
    upper, kept = _rows(2, n_columns, n_columns)
    n_parameters = year_start(structure, n_years)
    return expansion, Factor(upper, kept, _rows(n_parameters, n_columns), np.zeros(n_parameters))


@inner_kernel
def add_pair(half: Floats, on_nodes: Floats, i: int, j: int, value: float) -> None:
    """Hessian += value x (e_i e_j' + e_j e_i'), for any two quantities."""
    high, low = max(i, j), min(i, j)
    if max(i, j) < len(half):
        half[high, low] += value
    else:
        on_nodes[high, low] += value


@inner_kernel
def pass_on(half: Floats, on_nodes: Floats, node: int, slope: Floats) -> float:
    """The chain rule for a node's pull and cross terms, given its `slope` in the columns.

    Returns the objective's second derivative in the node itself. Its row is left empty.
    """
    row = on_nodes[node]
    for at in spans(node):
        for other in range(at.start, at.stop if any_of(row[at]) else 0):
            if row[other] != 0.0:
                target = half[other] if other < len(half) else on_nodes[other][: len(half)]
                add_scaled(target, row[other], slope)
                row[other] = 0.0
    curvature, row[node] = 2.0 * row[node], 0.0
    return curvature


@inner_kernel
def put(vectors: Sparse, row: int, size: int, column: int, value: float) -> int:
    """Put an entry after the first `size` of a row. Returns their new number, for the caller to record."""
    vectors.columns[row, size], vectors.values[row, size] = column, value
    return size + 1


@inner_kernel
def put_scaled(vectors: Sparse, row: int, size: int, factor: float, source: Sparse, at: int) -> int:
    """The same for the entries in the row `at` of `source`, times `factor`."""
    for i in range(source.size[at]):
        size = put(vectors, row, size, source.columns[at, i], factor * source.values[at, i])
    return size


@inner_kernel
def add_sparse(target: Floats, factor: float, vectors: Sparse, row: int) -> None:
    for i in range(vectors.size[row]):
        target[vectors.columns[row, i]] += factor * vectors.values[row, i]


@inner_kernel
def add_square(half: Floats, weight: float, vectors: Sparse, row: int) -> None:
    """Hessian += weight x v v', for one sparse vector v."""
    for i in range(vectors.size[row]):
        column, scaled = vectors.columns[row, i], weight * vectors.values[row, i]
        for j in range(i):
            half[column, vectors.columns[row, j]] += scaled * vectors.values[row, j]
        half[column, column] += 0.5 * scaled * vectors.values[row, i]


@inner_kernel
def add_squares(half: Floats, a: float, u: Floats, b: float, v: Floats) -> None:
    """Hessian += a u u' + b v v', for two full vectors that are mostly zero."""
    for rows in spans(half[0].size):
        for at in spans(rows.stop if any_of(u[rows]) or any_of(v[rows]) else 0):
            if any_of(u[at]) or any_of(v[at]):
                share = 0.5 if at.stop == rows.stop else 1.0  # pairs within a span come up twice
                au, bv = share * a * u[at], share * b * v[at]
                for row in range(rows.start, min(rows.stop, len(half))):
                    half[row][at] += au * u[row] + bv * v[row]
