"""The nodes of the first year alone: log survivorship, under its total mortality or under M.

L_a = -(Z_1 + ... + Z_(a-1)), and a plus group adds -log(1 - exp(-Z_a)).
"""

import numpy as np

from management_procedures.estimators.sra.arrays import NONE, Predicted, Structure
from management_procedures.estimators.sra.kernels.constants import Jet
from management_procedures.estimators.sra.kernels.quadratic import Expansion, link_square, pass_on, put
from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel, lean_kernel
from operating_models.core.types import Real


@lean_kernel
def piling_up(structure: Structure, age: int, z: Real) -> Jet:
    """What an age adds to its log survivorship, if it is a plus group, as a function of Z."""
    survival = np.exp(-z) * (structure.plus_group and age == structure.n_ages - 1)
    odds = survival / (1.0 - survival)
    return np.log(1.0 + odds), -odds, odds * (1.0 + odds)


@inner_kernel
def fill_survivorship(structure: Structure, out: Predicted) -> None:
    first = len(out.quantities) - structure.n_ages
    log_alive = lanes_of(0.0)
    for age in range(structure.n_ages):
        z = _mortality(structure, out, age)
        out.quantities[first + age] = log_alive + piling_up(structure, age, z)[0]
        log_alive = log_alive - z


@inner_kernel
def add_survivorship(structure: Structure, model: Predicted, n_loadings: int, work: Expansion) -> None:
    """Pass on what the terms left on these nodes. Z has `n_loadings`, and the last is that of any log M."""
    first_node = len(model.quantities) - structure.n_ages
    first = 0 if structure.start_is_fished else n_loadings - (structure.log_m != NONE)
    on_older = lanes_of(0.0)
    for age in range(structure.n_ages - 1, -1, -1):
        node, row = first_node + age, first_node + age - structure.first_node
        z = _mortality(structure, model, age)
        _, rise, curvature = piling_up(structure, age, z)
        for k in range(first, n_loadings):
            loading, z_slopes = work.loadings[k], work.z_slopes[k]
            slope = lanes_of(0.0)
            for younger in range(loading["first"], min(loading["stop"], age + 1)):
                slope = slope + (rise if younger == age else -1.0) * z_slopes[younger]
            put(work.slopes, row, k - first, loading["column"], slope)
        work.slopes.size[row] = n_loadings - first
        bend = work.bends[node]
        if structure.start_is_fished:
            work.z_bend[age] += bend * rise - on_older
            work.z_curvature[age] += bend * curvature
        elif structure.log_m != NONE:
            log_m = structure.columns[structure.log_m]
            work.upper[log_m, log_m] += z * (bend * (rise + curvature * z) - on_older)
        on_older = on_older + bend
        link_square(work, work.curvatures[node], row, work.slopes.values[row])
        pass_on(work, node, row)


@inner_kernel
def _mortality(structure: Structure, model: Predicted, age: int) -> Real:
    return model.z[0, age] if structure.start_is_fished else model.rates[0, structure.n_fleets, age]
