"""Stated levels that are so far from the stock's own that their unit is probably wrong."""

import warnings
from collections.abc import Iterator

import numpy as np

from management_procedures.framework.constants import is_number
from management_procedures.framework.harvest_rules import Escapement, FortyTen, HockeyStick, ICESRule
from management_procedures.framework.procedure import Procedure
from mse.scenarios.model import Scenario
from operating_models.world.model import OperatingModel

_LEAST, _MOST = 1e-3, 5.0
"""Of SSB0."""
_HIGHEST_RATIO = 5.0


def remark_on_scenario(scenario: Scenario, model: OperatingModel) -> None:
    points = scenario.reference_points
    levels = {f"reference_points.{key}": getattr(points, key) for key in ("ssb_limit", "ssb_target")}
    for name, objective in scenario.objectives.items():
        if objective.variable == "ssb" and not (objective.relative_to or objective.change):
            levels |= {f"objectives.{name}.{key}": getattr(objective, key) for key in ("above", "below")}
    for sentence in far_from_ssb0(levels, model):
        warnings.warn(sentence, stacklevel=5)


def remark_on_rule(procedure: Procedure, scenario: Scenario, model: OperatingModel) -> None:
    rule, sentences = procedure.parameters.get("rule"), list[str]()
    levels = {key: getattr(rule, key) for key in ("trigger", "limit", "escapement") if hasattr(rule, key)}
    if isinstance(rule, ICESRule | Escapement) or (isinstance(rule, HockeyStick) and rule.absolute):
        sentences += far_from_ssb0(levels, model) if scenario.ssb_unit is None else []
    elif isinstance(rule, HockeyStick | FortyTen) and rule.trigger > _HIGHEST_RATIO:
        sentences.append(
            f"trigger is {rule.trigger:g}, but this rule's is a multiple of "
            f'{"SSB0" if isinstance(rule, FortyTen) else "SSBMSY"}. For a biomass, use rule = "ices", or '
            '"hockey-stick" with absolute = true.'
        )
    if any(_HIGHEST_RATIO <= change <= 100 for change in np.ravel(procedure.constraints.max_change or ())):
        sentences.append("max_change is a fraction: write 20% as 0.2, and no limit as inf.")
    for sentence in sentences:
        warnings.warn(f"{procedure.name}: {sentence}", stacklevel=5)


def far_from_ssb0(levels: dict[str, object], model: OperatingModel) -> Iterator[str]:
    for key, level in ((key, level) for key, level in levels.items() if is_number(level) and level):
        ssb0 = float(np.median(model.recruitment.ssb0))
        if not _LEAST * ssb0 < level < _MOST * ssb0:  # type: ignore[operator]
            yield f"{key} is {level:g}, where SSB0 is about {ssb0:.3g}. Give it as a biomass in that unit."
