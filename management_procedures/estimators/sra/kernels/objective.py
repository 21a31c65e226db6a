"""The SRA's negative log-likelihood (Huynh et al. 2022, A.1-A.15), with its priors and penalties."""

import numpy as np

from management_procedures.estimators.sra.arrays import Observed, Predicted, Structure, year_start
from management_procedures.estimators.sra.kernels.constants import prior_misfit
from management_procedures.estimators.sra.kernels.gears import age_misfit
from management_procedures.estimators.sra.kernels.lengths import fill_keys, length_misfit
from management_procedures.estimators.sra.kernels.population import predict_year
from management_procedures.estimators.sra.kernels.residuals import fill_residuals, residual_misfit
from management_procedures.estimators.sra.kernels.selectivity import fill_selectivity, scale_to_peaks
from management_procedures.estimators.sra.kernels.start import fill_survivorship
from management_procedures.estimators.sra.kernels.stock_recruit import fill_stock, log_expected
from operating_models.core.gathering import lanes_of
from operating_models.core.jit import inner_kernel, lean_kernel
from operating_models.core.types import Lanes, Real


@lean_kernel
def predict(
    structure: Structure, observed: Observed, parameters: Lanes, n_years: int, out: Predicted
) -> Real:
    """Fill `out`, and set each log q to its closed form. Returns the objective without the gaps' part."""
    fill_stock(structure, observed, parameters, out.stock)
    fill_selectivity(structure.curves, observed, parameters, out)
    fill_keys(observed.lengths, structure.curves, out)
    scale_to_peaks(structure.curves, structure.n_ages, out)
    _begin(structure, parameters, out)
    objective = lanes_of(0.0)
    for year in range(n_years):
        predict_year(structure, observed, parameters, year, out)
        _fill_quantities(structure, parameters, year, out)
        if year == 0:
            fill_survivorship(structure, out)
        misfit = np.where(fill_residuals(structure, observed, year, out), 0.0, np.inf)
        for gear in range(structure.first_spawning):
            misfit = misfit + age_misfit(structure, observed, out, year, gear)
            misfit = misfit + length_misfit(observed.lengths, out, year, gear, structure.curve_of[year, gear])
        objective = objective + np.where(year < observed.n_years, misfit, 0.0)
    objective = objective + residual_misfit(structure, observed, parameters, n_years, out)
    for position in range(structure.columns.size):
        objective = objective + prior_misfit(observed.priors, position, parameters[position])[0]
    return objective


@inner_kernel
def _begin(structure: Structure, parameters: Lanes, out: Predicted) -> None:
    """The constants, with each log q at zero for now, and the first year's state."""
    n_constants, first_state = structure.columns.size, structure.n_fleets + 1
    for position in range(structure.log_r0, n_constants):
        out.quantities[structure.columns[position]] = parameters[position]
    for column in range(first_state, structure.one):
        out.quantities[column] = parameters[n_constants + column - first_state]
    for age in range(structure.n_ages):
        out.numbers[0, age] = np.exp(out.quantities[structure.first_age + age])


@inner_kernel
def _fill_quantities(structure: Structure, parameters: Lanes, year: int, out: Predicted) -> None:
    """They hold those of the year before, or at first the state."""
    quantities, first_state, first_age = out.quantities, structure.n_fleets + 1, structure.first_age
    if year:
        for age in range(structure.n_ages - 2, 0, -1):
            quantities[first_age + age] = quantities[first_age + age - 1] - out.z[year - 1, age - 1]
        quantities[structure.one - 1] = np.log(out.numbers[year, structure.n_ages - 1])
        for column in range(first_state, first_age + 1):
            quantities[column] = quantities[column - first_age + structure.n_fleets]
    for column in range(first_state):
        quantities[column] = parameters[year_start(structure, year) + column]
    for gear in range(structure.time.size):
        node, total = structure.first_node + gear, out.total[year, gear]
        if gear < structure.first_spawning:
            quantities[node] = np.log(total)
        else:
            expected = node + structure.time.size - structure.first_spawning
            quantities[expected] = log_expected(structure, out.stock, total)
