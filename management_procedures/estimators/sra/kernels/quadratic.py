"""The objective to second order, in the quantities of one year.

Terms are added to the upper triangle of the Hessian H in the columns. The column that stands for the number
1 holds the gradient. What involves a node waits among the node's *links*, until the chain rule passes it on.

A *pull* is the derivative of the objective with respect to some quantity. A *bend* is the pull that weights
that quantity's own curvature. The two are equal at the optimum. With `exactness` = 0 all bends vanish, which
leaves Fisher's expected information.

The year's *loadings* are those of each cause of death, and then those of the gear in hand.
"""

from typing import NamedTuple

import numpy as np

from management_procedures.estimators.sra.arrays import LOADING, Records, Structure, n_quantities
from operating_models.core.abreast import zeros
from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel, lean_kernel
from operating_models.core.types import Ints, Lanes, Real


class Sparse(NamedTuple):
    """Vectors with few entries. The first `size[i]` quantities and values of row i are in use."""

    size: Ints
    quantities: Ints
    values: Lanes


class Expansion(NamedTuple):
    """The terms of the year in hand, and working space for them."""

    upper: Lanes  # (column, column); below the diagonal, only `ageing` uses it
    links: Sparse  # rows (node): its cross derivatives with earlier quantities
    curvatures: Lanes  # (quantity,): of nodes, the second derivative
    bends: Lanes  # (quantity,)
    slopes: Sparse  # rows by `slope_row`: a node's derivatives in earlier quantities
    loadings: Records  # (loading,) of LOADING
    log_slopes: Lanes  # (loading, age): of its rate or curve
    z_slopes: Lanes  # (loading, age): of Z
    seen_slopes: Lanes  # (loading, age): of the log of what the gear in hand sees
    z_bend: Lanes  # (age,)
    z_curvature: Lanes  # (age,)
    selectivity_bend: Lanes  # (curve, point), on log selectivity, summed over years
    scratch: Lanes  # (5 + age, quantity or point)


def new_expansion(structure: Structure) -> Expansion:
    n_ages, n_columns, size = structure.n_ages, structure.first_node, n_quantities(structure)
    kinds = structure.curves.kinds
    n_loadings = (structure.n_fleets + 2) * int((kinds["stop"] - kinds["first"]).max()) + 1

    def sparse(n_rows: int, width: int) -> Sparse:
        return Sparse(np.zeros(n_rows, int), np.zeros((n_rows, width), int), zeros(n_rows, width))

    log_slopes, z_slopes, seen_slopes = zeros(3, n_loadings, n_ages)
    return Expansion(
        upper=zeros(n_columns, n_columns),
        links=sparse(size - n_columns, size),
        curvatures=zeros(size),
        bends=zeros(size),
        slopes=sparse(size - n_columns + len(structure.curve_of) * structure.n_fleets, n_ages + n_loadings),
        loadings=np.zeros(n_loadings, LOADING),
        log_slopes=log_slopes,
        z_slopes=z_slopes,
        seen_slopes=seen_slopes,
        z_bend=zeros(n_ages),
        z_curvature=zeros(n_ages),
        selectivity_bend=zeros(*structure.curves.fixed.shape),
        scratch=zeros(5 + n_ages, size + n_loadings),
    )


@inner_kernel
def slope_row(structure: Structure, work: Expansion, year: int, node: int) -> int:
    """Those of the log catches are kept for every year, and the others for the first. Nodes start at 0."""
    return work.links.size.size + year * structure.n_fleets + node if node < structure.n_fleets else node


@inner_kernel
def clear(values: Lanes, first: int, stop: int) -> None:
    for i in range(first, stop):
        values[i] = 0.0


@inner_kernel
def add_scaled(target: Lanes, factor: Real, source: Lanes, first: int, stop: int) -> None:
    for i in range(first, stop):
        target[i] += factor * source[i]


@inner_kernel
def dot(u: Lanes, v: Lanes, first: int, stop: int) -> Real:
    total = lanes_of(0.0)
    for i in range(first, stop):
        total = total + u[i] * v[i]
    return total


@inner_kernel
def add_pair(upper: Lanes, i: int, j: int, value: Real) -> None:
    """H += value x (e_i e_j' + e_j e_i'), for two columns."""
    upper[min(i, j), max(i, j)] += value + value if i == j else value


@inner_kernel
def add_line(upper: Lanes, column: int, offset: int, factor: Real, v: Lanes, first: int, stop: int) -> None:
    """H += factor x (e v' + v e'), with e a column's unit vector, and v[i] in the column offset + i."""
    for i in range(first, min(stop, column - offset + 1)):
        upper[offset + i, column] += factor * v[i]
    for i in range(max(first, column - offset), stop):
        upper[column, offset + i] += factor * v[i]


@inner_kernel
def add_products(
    work: Expansion, first: int, last: int, weighted: Lanes, youngest: int, stop: int, slopes: Lanes
) -> None:
    """The part of H += slopes' W slopes that pairs the loading `last` with each from `first` to itself.

    `weighted` is W slopes[last], which counts as zero but at the ages from `youngest` to before `stop`.
    """
    upper, loadings = work.upper, work.loadings
    column = loadings[last]["column"]
    for k in range(first, last + 1):
        low, high = max(youngest, loadings[k]["first"]), min(stop, loadings[k]["stop"])
        if low < high:
            product = dot(weighted, slopes[k], low, high)
            add_pair(upper, loadings[k]["column"], column, 0.5 * product if k == last else product)


@inner_kernel
def link(work: Expansion, i: int, j: int, value: Real) -> None:
    """H += value x (e_i e_j' + e_j e_i'), for any two quantities."""
    if max(i, j) < len(work.upper):
        add_pair(work.upper, i, j, value)
    else:
        _link_node(work, max(i, j), min(i, j), value)


@lean_kernel
def _link_node(work: Expansion, node: int, other: int, value: Real) -> None:
    links, row = work.links, node - len(work.upper)
    if other == node:
        work.curvatures[node] += value + value
        return
    for i in range(links.size[row]):
        if links.quantities[row, i] == other:
            links.values[row, i] += value
            return
    links.size[row] = put(links, row, links.size[row], other, value)


@inner_kernel
def put(vectors: Sparse, row: int, size: int, quantity: int, value: Real) -> int:
    """Put an entry after the first `size` of a row. Returns their new number, for the caller to record."""
    vectors.quantities[row, size], vectors.values[row, size] = quantity, value
    return size + 1


@lean_kernel
def pass_on(work: Expansion, node: int, row: int, n_adjacent: int = 0) -> None:
    """The chain rule for a node's links, given the `row` of its slopes. It is left with no terms at all.

    The first `n_adjacent` slopes are of columns that follow one another, which is quicker.
    """
    links, own = work.links, node - len(work.upper)
    quantities, slopes = work.slopes.quantities[row], work.slopes.values[row]
    for i in range(links.size[own]):
        other, value = links.quantities[own, i], links.values[own, i]
        first = n_adjacent if other < len(work.upper) else 0
        add_line(work.upper, other, quantities[0], value, slopes, 0, first)
        for j in range(first, work.slopes.size[row]):
            link(work, other, quantities[j], value * slopes[j])
    links.size[own], work.curvatures[node], work.bends[node] = 0, 0.0, 0.0


@lean_kernel
def link_square(work: Expansion, weight: Real, row: int, values: Lanes) -> None:
    """H += weight x v v', where v has these `values` at the quantities in a `row` of slopes."""
    quantities = work.slopes.quantities[row]
    for i in range(work.slopes.size[row]):
        scaled = weight * values[i]
        for j in range(i + 1):
            link(work, quantities[i], quantities[j], (0.5 if j == i else 1.0) * scaled * values[j])
