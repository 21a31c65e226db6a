"""Measures for fleets that cannot take them."""

import warnings
from collections.abc import Mapping

import numpy as np

from management_procedures.framework.fleets import stated
from management_procedures.framework.procedure import Procedure
from management_procedures.library.input_controls import MaturitySizeLimit
from mse.conditioning.stock import in_every_case
from mse.scenarios.model import Scenario
from operating_models.core.calendar import in_years
from operating_models.core.errors import InputError, suggestion
from operating_models.world.management import outside_the_tac
from operating_models.world.model import OperatingModel
from operating_models.world.setup import Setup


def check_fleet_tables(scenario: Scenario, setup: Setup) -> None:
    model, allocation = setup.model, scenario.implementation.allocation
    names = model.fishery.names
    for key, table in {
        "observation.age_samples_by_fleet": setup.observation.age_samples_by_fleet,
        "observation.length_samples_by_fleet": setup.observation.length_samples_by_fleet,
        "implementation.allocation": allocation,
    }.items():
        for name in (name for name in table if name not in names):
            raise InputError(f"{key}: there is no fleet {name!r}. {suggestion(name, names)}")
    if not allocation:
        return
    unable = _unable_to_take_a_tac(scenario, model)
    for name in (name for name in names if name not in allocation and name not in unable):
        raise InputError(f"implementation.allocation leaves out the fleet {name!r}. Give it a share, or 0.")
    _refuse_tacs("implementation.allocation", allocation, unable)


def check_fleet_measures(procedure: Procedure, scenario: Scenario, model: OperatingModel) -> None:
    fleets = procedure.constraints.fleets
    if tacs := stated(fleets, "tac") | stated(fleets, "tac_share"):
        _refuse_tacs(procedure.name, tacs, _unable_to_take_a_tac(scenario, model))
    is_for_all = any(isinstance(part, MaturitySizeLimit) for part in procedure._parts())
    limited = model.fishery.names if is_for_all else tuple(stated(fleets, "size_limit"))
    if scenario.conditioning is None or scenario.conditioning.discard_mortality is not None:
        return
    fishery = model.fishery
    is_unknown = in_every_case(fishery.kept == 1) & in_every_case(fishery.discard_mortality == 1)
    unknown = np.array(fishery.names)[np.broadcast_to(is_unknown.ravel(), model.sizes.fleets)]
    if names := [name for name in unknown if name in limited]:
        warnings.warn(
            f"{procedure.name}: the fit has no discards of {', '.join(names)}, so every fish released under "
            "a size limit is taken to die. State conditioning.discard_mortality.",
            stacklevel=4,
        )


def _refuse_tacs(user: str, tacs: Mapping[str, float], unable: Mapping[str, str]) -> None:
    for name in (name for name in unable if tacs.get(name)):
        raise InputError(f"{user}: {name!r} {unable[name]}.")


def _unable_to_take_a_tac(scenario: Scenario, model: OperatingModel) -> dict[str, str]:
    """Such fleets, each with the reason and the remedy."""
    first_year = in_years(model.world.fleet_share, slice(model.calendar.n_historical, None))[:, 0]
    is_outside, reasons = outside_the_tac(model, scenario.implementation), {}
    for fleet, name in enumerate(model.fishery.names):
        if not first_year[..., fleet].any():
            reasons[name] = (
                "did not fish in the last historical year, so it has no effort to raise. Give it a share of "
                "0, or a small F in that year"
            )
        elif is_outside[..., fleet].all():
            reasons[name] = (
                "lands nothing, so it can take no TAC of landings. Leave it out, or count its dead discards "
                'with implementation.tac_basis = "removals"'
            )
    return reasons
