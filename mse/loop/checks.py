"""What is refused, or remarked on, before a study runs."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from management_procedures.framework.procedure import Procedure
from mse.evaluation.metrics import as_metric
from mse.scenarios.model import Scenario
from operating_models.build.biology import HIGHEST_L50, HIGHEST_L95
from operating_models.core.errors import InputError
from operating_models.interface.fields import FIELDS, Layout
from operating_models.observe.observer import unobservable
from operating_models.observe.surveys import survey_design
from operating_models.parameters.forms import is_array, likely_range
from operating_models.settings.stock import Stock
from operating_models.world.setup import Setup


def check_scenario(scenario: Scenario) -> None:
    """Refuse what can be seen to be wrong without building anything."""
    for name in scenario.metrics:
        try:
            as_metric(name)
        except InputError as error:
            raise InputError(f"metrics: {error}") from None
    for key, array in _arrays(scenario.model_dump(exclude={"assessments", "procedures"}), ()):
        if "sim" in array["by"]:
            n_sims = np.shape(array["values"])[array["by"].index("sim")]
            if n_sims < scenario.nsim:
                raise InputError(f"{key}: only {n_sims} simulations are given. Add more, or lower nsim.")
    if scenario.stock is not None and scenario.stock.l50 is not None:
        _remark_on_maturity(scenario.stock)


def check_sampling(scenario: Scenario, setup: Setup) -> None:
    """Refuse surveys and samples that do not fit the model, whether or not a procedure asks for them."""
    calendar = setup.model.calendar
    if scenario.data_lag >= calendar.n_historical:
        raise InputError(f"data_lag must be below the {calendar.n_historical} years of history.")
    for name, survey in setup.surveys.items():
        survey_design(setup.model, name, survey)
    if setup.observation.samples_from is not None:
        calendar.position(setup.observation.samples_from, "observation.samples_from")


def check_needs(procedure: Procedure, setup: Setup) -> None:
    model = setup.model
    if missing := sorted(procedure.needs & unobservable(model)):
        fields = ", ".join(f"{name} ({FIELDS[name].meaning})" for name in missing)
        raise InputError(
            f"{procedure.name} needs data that this scenario cannot supply: {fields}. "
            "They need a stock with growth: stock.linf, stock.k and stock.weight_a."
        )
    try:
        procedure._check_layout(Layout(model.fishery.names, tuple(setup.surveys), model.ages, model.n_areas))
    except InputError as error:
        raise InputError(f"{procedure.name}: {error}") from None


def _arrays(value: Any, path: tuple[Any, ...]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each array among the settings, with its dotted key."""
    if is_array(value):
        yield ".".join(map(str, path)), value
    elif isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _arrays(each, (*path, key))


def _remark_on_maturity(stock: Stock) -> None:
    linf, l50 = likely_range(stock.linf)[0], likely_range(stock.l50)[1]
    l95 = l50 + likely_range(stock.l50_to_l95)[1] if stock.l95 is None else likely_range(stock.l95)[1]
    if l50 > HIGHEST_L50 * linf or l95 > HIGHEST_L95 * linf:
        warnings.warn(
            f"stock.l50 is held to {HIGHEST_L50} Linf and L95 to {HIGHEST_L95} Linf, and this scenario can "
            "exceed that. For later maturity, give stock.maturity as a curve by age.",
            stacklevel=5,
        )
