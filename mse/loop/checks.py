"""What is refused, or remarked on, before a study runs."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from management_procedures.estimators.sra.estimator import SRA
from management_procedures.framework.fleets import stated
from management_procedures.framework.procedure import Procedure
from mse.evaluation.metrics import as_metric
from mse.evaluation.objectives import metrics_of
from mse.loop.fleet_checks import check_fleet_measures, check_fleet_tables
from mse.loop.idle_settings import check_effects
from mse.loop.stated_levels import remark_on_rule, remark_on_scenario
from mse.scenarios.model import Scenario
from operating_models.build.biology import HIGHEST_L50, HIGHEST_L95
from operating_models.build.future import by_gear, multipliers, with_future
from operating_models.core.calendar import in_years
from operating_models.core.errors import InputError
from operating_models.interface.fields import ASSESSED, FIELDS, Layout
from operating_models.observe.ageing import age_reader
from operating_models.observe.observer import unobservable
from operating_models.observe.survey_design import SurveyDesign
from operating_models.parameters.forms import is_array, likely_range
from operating_models.settings.stock import Group
from operating_models.world.model import OperatingModel
from operating_models.world.setup import Setup


def check_scenario(scenario: Scenario) -> None:
    """Refuse what can be seen to be wrong without building anything."""
    for name in scenario.metrics:
        try:
            as_metric(name, metrics_of(scenario.objectives))
        except InputError as error:
            raise InputError(f"metrics: {error}") from None
    for key, array in _arrays(
        scenario.model_dump(exclude={"assessments", "procedures"}, exclude_unset=True), ()
    ):
        if "sim" in array["by"]:
            n_sims = np.shape(array["values"])[array["by"].index("sim")]
            if n_sims < scenario.nsim:
                raise InputError(f"{key}: only {n_sims} simulations are given. Add more, or lower nsim.")
    for group in () if scenario.stock is None else scenario.stock.whole_groups().values():
        if group.spawns and group.l50 is not None:
            _remark_on_maturity(group)


def check_sampling(scenario: Scenario, setup: Setup) -> None:
    """Refuse settings that do not fit the model, whether or not a procedure asks for their data."""
    model, calendar, observation = setup.model, setup.model.calendar, setup.observation
    if scenario.data_lag >= calendar.n_historical:
        raise InputError(f"data_lag must be below the {calendar.n_historical} years of history.")
    for name, survey in setup.surveys.items():
        SurveyDesign(model, name, survey)
    age_reader(model, observation)
    with_future(model, scenario.future)
    multipliers(model.sampler, scenario.future, "overcatch")
    by_gear(model.sampler, scenario.future, "survey", list(setup.surveys))
    check_fleet_tables(scenario, setup)
    if scenario.reference_points.f_ages:
        _check_f_ages(model, *scenario.reference_points.f_ages)
    if setup.observation.samples_from is not None:
        calendar.position(setup.observation.samples_from, "observation.samples_from")
    check_effects(scenario, setup)
    remark_on_scenario(scenario, model)


def _check_f_ages(model: OperatingModel, first: int, last: int) -> None:
    ages, year = model.ages, model.calendar.last_historical
    if first < ages.first or last > ages.oldest:
        raise InputError(f"reference_points.f_ages must lie within the ages {ages.first} to {ages.oldest}.")
    dead = model.by_group(in_years(model.world.dead, slice(year, year + 1)))
    if not dead[..., first - ages.first : last - ages.first + 1].any():
        raise InputError("reference_points.f_ages: no fleet kills fish of those ages. Choose older ones.")


def check_needs(procedure: Procedure, scenario: Scenario, setup: Setup) -> None:
    model = setup.model
    growth = "a stock with growth: stock.linf, stock.k and stock.weight_a"
    if scenario.conditioning is not None:
        growth = "growth, which this fit lacks. For data that we fit, state it in conditioning.life_history"
    if missing := sorted(procedure.needs & unobservable(model, setup.surveys)):
        fields = ", ".join(f"{name} ({FIELDS[name].meaning})" for name in missing)
        raise InputError(
            f"{procedure.name} needs data that this scenario cannot supply: {fields}. "
            + ("Give a survey in_year = true." if missing == ["in_year_indices"] else f"They need {growth}.")
        )
    if stated(procedure.constraints.fleets, "size_limit") and model.biology.lengths is None:
        raise InputError(f"{procedure.name}: a size limit needs {growth}.")
    if procedure.needs & ASSESSED.keys() and "assessment_sd" not in setup.observation.model_fields_set:
        warnings.warn(
            "The shortcut assessment has no error, which makes any rule look safer than it is. State "
            "observation.assessment_sd and observation.assessment_autocorrelation, such as 0.2 and 0.5.",
            stacklevel=4,
        )
    try:
        procedure._check_layout(
            Layout(model.fishery.names, tuple(setup.surveys), model.ages, model.sizes.areas)
        )
        _check_years(procedure, int(model.calendar.years[-1]))
    except InputError as error:
        raise InputError(f"{procedure.name}: {error}") from None
    check_fleet_measures(procedure, scenario, model)
    remark_on_rule(procedure, scenario, model)


def _check_years(procedure: Procedure, last_year: int) -> None:
    for part in procedure._parts():
        if isinstance(part, SRA):
            part._check_years(last_year, "the run")
        elif isinstance(part, Procedure):
            _check_years(part, last_year)


def _arrays(value: Any, path: tuple[Any, ...]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each array among the settings, with its dotted key."""
    if is_array(value):
        yield ".".join(map(str, path)), value
    elif isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _arrays(each, (*path, key))


def _remark_on_maturity(stock: Group) -> None:
    linf, l50 = likely_range(stock.linf)[0], likely_range(stock.l50)[1]
    l95 = l50 + likely_range(stock.l50_to_l95)[1] if stock.l95 is None else likely_range(stock.l95)[1]
    if l50 > HIGHEST_L50 * linf or l95 > HIGHEST_L95 * linf:
        warnings.warn(
            f"stock.l50 is held to {HIGHEST_L50} Linf and L95 to {HIGHEST_L95} Linf, and this scenario can "
            "exceed that. For later maturity, give stock.maturity as a curve by age.",
            stacklevel=5,
        )
