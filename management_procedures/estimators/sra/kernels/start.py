"""The nodes of the first year alone: log survivorship, under its total mortality or under M.

L_a = -(Z_1 + ... + Z_(a-1)), and a plus group adds -log(1 - exp(-Z_a)).
"""

import numpy as np

from management_procedures.estimators.sra.arrays import NONE, Observed, Predicted, Structure
from management_procedures.estimators.sra.kernels.quadratic import Expansion, add_sparse, add_squares, pass_on
from operating_models.core.jit import inner_kernel


@inner_kernel
def piling_up(is_plus_group: bool, z: float) -> tuple[float, float, float]:
    """What a plus group adds to its log survivorship, and the first two derivatives in Z."""
    odds = 1.0 / np.expm1(z) if is_plus_group else 0.0
    return np.log1p(odds), -odds, odds * (1.0 + odds)


@inner_kernel
def fill_survivorship(structure: Structure, observed: Observed, out: Predicted) -> None:
    log_alive, first = 0.0, out.quantities.size - structure.n_ages
    for age in range(structure.n_ages):
        z = _mortality(structure, observed, out, age)
        piled = piling_up(structure.plus_group and age == structure.n_ages - 1, z)[0]
        out.quantities[first + age] = log_alive + piled
        log_alive -= z


@inner_kernel
def add_survivorship(structure: Structure, observed: Observed, model: Predicted, work: Expansion) -> None:
    """Pass on what the terms left on these nodes."""
    n_ages, n_columns, log_m = (
        structure.n_ages,
        structure.first_node,
        structure.first_constant + structure.log_m,
    )
    first, slopes = work.bends.size - n_ages, work.node_slopes[len(work.node_slopes) - n_ages :]
    if not structure.start_is_fished and structure.log_m == NONE:
        return
    for age in range(n_ages):
        for column in range(n_columns):
            slopes[age, column] = 0.0
    on_older = 0.0
    for age in range(n_ages - 1, -1, -1):
        z, bend = _mortality(structure, observed, model, age), work.bends[first + age]
        _, rise, curvature = piling_up(structure.plus_group and age == n_ages - 1, z)
        for older in range(age, n_ages):
            if structure.start_is_fished:
                add_sparse(slopes[older], rise if older == age else -1.0, work.mortality, age)
            else:
                slopes[older, log_m] += (rise if older == age else -1.0) * z
        if structure.start_is_fished:
            work.z_bend[age] += bend * rise - on_older
            work.z_curvature[age] += bend * curvature
        else:
            work.half[log_m, log_m] += 0.5 * z * (bend * (rise + curvature * z) - on_older)
        on_older += bend
    for age in range(n_ages):
        curvature = pass_on(work.half, work.on_nodes, first + age, slopes[age])
        add_squares(work.half, curvature, slopes[age], 0.0, slopes[age])


@inner_kernel
def _mortality(structure: Structure, observed: Observed, model: Predicted, age: int) -> float:
    return (
        model.z[0, age] if structure.start_is_fished else model.stock[0]["m_multiplier"] * observed.m[0, age]
    )
