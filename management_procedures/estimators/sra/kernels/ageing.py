"""The derivatives of next year's log numbers: the survivors of age a have the log s_a = log N_a - Z_a."""

from management_procedures.estimators.sra.arrays import Predicted, Structure
from management_procedures.estimators.sra.kernels.quadratic import Expansion, Sparse, add_sparse, add_squares
from operating_models.core.jit import inner_kernel
from operating_models.core.lanes import spans
from operating_models.core.types import Floats
from operating_models.core.vector import add_scaled, clear


@inner_kernel
def destination(plus_group: bool, model: Predicted, year: int, age: int) -> tuple[int, float]:
    """The age class that these survivors join, and their share of it."""
    oldest = model.z.shape[1] - 1
    if not plus_group or age < oldest - 1:
        return min(age + 1, oldest), 1.0 if age < oldest else 0.0
    return oldest, model.numbers[year, age] * model.survival[year, age] / model.numbers[year + 1, oldest]


@inner_kernel
def add_ageing_curvature(
    structure: Structure, model: Predicted, year: int, future: Floats, exactness: float, work: Expansion
) -> None:
    """The curvature of next year's log numbers, by their pulls in `future`. A plus group sums two ages."""
    oldest, first_age, one = structure.n_ages - 1, structure.first_age, len(future) - 1
    for age in range(oldest + 1):
        older, share = destination(structure.plus_group, model, year, age)
        work.z_bend[age] -= exactness * future[first_age + older, one] * share
    if structure.plus_group and exactness:
        contrast, row = work.scratch[0][: future[0].size], year * structure.n_ages + oldest
        clear(contrast)
        contrast[first_age + oldest], contrast[first_age + oldest - 1] = 1.0, -1.0
        add_sparse(contrast, -1.0, work.mortality, row)
        add_sparse(contrast, 1.0, work.mortality, row - 1)
        bend = future[first_age + oldest, one] * share * (1.0 - share)
        add_squares(work.half, bend, contrast, 0.0, contrast)


@inner_kernel
def carry_back(structure: Structure, model: Predicted, year: int, future: Floats, work: Expansion) -> None:
    """Start this year's terms with `future`: the state's rows of a quadratic in next year's columns.

    It is first written in the survivors s, in the rows of log N. Then s = log N - Z is put in.
    """
    half, z, shares, n_ages = work.half, work.mortality, work.scratch[1], structure.n_ages
    first_age, first_constant = structure.first_age, structure.first_constant
    first_state, shift = structure.n_fleets + 1, first_age - structure.n_fleets
    for state in range(first_state, first_age + 1):  # next year's copies of log F and log recruits
        add_scaled(half[state - shift, first_constant:], 1.0, future[state, first_constant:])
        for other in range(state, first_age + 1):
            half[state - shift, other - shift] += (0.5 if other == state else 1.0) * future[state, other]
    for age in range(n_ages):
        shares[age] = destination(structure.plus_group, model, year, age)[1]
    for age in range(n_ages):
        row, older = half[first_age + age], future[first_age + min(age + 1, n_ages - 1)]
        for state in range(first_state, first_age + 1):
            row[state - shift] = shares[age] * older[state]
        add_scaled(row[first_constant:], shares[age], older[first_constant:])
        of_ages, joined = row[first_age:], older[first_age + 1 :]
        for at in spans(n_ages - 1):
            of_ages[at] = shares[age] * shares[at] * joined[at]
        of_ages[n_ages - 1] = shares[age] * shares[n_ages - 1] * older[first_constant - 1]
    for age in range(n_ages):
        of_age = year * n_ages + age
        for i in range(z.size[of_age]):
            add_scaled(half[z.columns[of_age, i]], -z.values[of_age, i], half[first_age + age])
            work.moves_z[z.columns[of_age, i]] = True
    for age in range(n_ages):
        for at in spans(first_age, first_constant):
            half[first_age + age][at] *= 0.5
    for column in range(len(half)):
        if work.moves_z[column]:
            work.moves_z[column] = False
            _subtract_mortality(half[column], first_age, year, n_ages, z)


@inner_kernel
def _subtract_mortality(row: Floats, first_age: int, year: int, n_ages: int, z: Sparse) -> None:
    """Add the products of two derivatives of Z to a row that holds those of one with each age."""
    for age in range(n_ages):
        of_age, product = year * n_ages + age, 0.5 * row[first_age + age]
        for i in range(z.size[of_age]):
            row[z.columns[of_age, i]] -= product * z.values[of_age, i]


@inner_kernel
def carry_forward(structure: Structure, model: Predicted, year: int, change: Floats, work: Expansion) -> None:
    """Replace the changes in the state, among the columns of `change`, by those of the next year."""
    z = work.mortality
    first_age = structure.first_age
    n_ages = model.z.shape[1]
    following = work.scratch[0, :n_ages]
    clear(following)
    following[0] = change[structure.n_fleets]
    for age in range(n_ages):
        survivors, row = change[first_age + age], year * n_ages + age
        for i in range(z.size[row]):
            survivors -= z.values[row, i] * change[z.columns[row, i]]
        older, share = destination(structure.plus_group, model, year, age)
        following[older] += share * survivors
    for state in range(structure.n_fleets + 1, first_age):
        change[state] = change[state - first_age + structure.n_fleets]
    for age in range(n_ages):
        change[first_age + age] = following[age]
