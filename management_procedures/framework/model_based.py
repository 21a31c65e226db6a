"""Procedures made of an estimator and a harvest rule, and averages of procedures."""

import inspect
from collections.abc import Iterable
from typing import Annotated

import numpy as np

from management_procedures.framework.constants import A_PART, is_number
from management_procedures.framework.estimate import Estimator
from management_procedures.framework.harvest_rules import HarvestRule, as_rule
from management_procedures.framework.procedure import Procedure, joined_reports
from operating_models.core.errors import InputError
from operating_models.core.types import Real
from operating_models.interface.advice import Advice
from operating_models.interface.data import Data


def model_based(
    estimator: Estimator,
    rule: HarvestRule | str = "constant-f",
    *,
    control: str = "tac",
    name: str | None = None,
    summary: str | None = None,
) -> Procedure:
    """A procedure that estimates the stock, lets `rule` choose an F, and advises a "tac" or an "effort".

    The TAC is the estimator's catch at that F. Effort is that of the last data year, times the chosen F
    over the estimated one. Where the estimator does not converge, the last advice stands.
    `summary` describes it in one line; the default is the first line of the estimator's docstring.
    """
    if control not in _CONTROLS:
        raise InputError(f"control must be 'tac' or 'effort', not {control!r}.")
    function, needs = _CONTROLS[control]
    arguments = {"estimator": estimator, "rule": as_rule(rule)}
    description = summary or inspect.getdoc(estimator) or ""
    return Procedure(
        name or estimator.name, function, needs, vectorised=True, arguments=arguments, description=description
    )


def average(
    members: Iterable[Procedure], *, weights: Iterable[float] | None = None, name: str = "MA"
) -> Procedure:
    """Model averaging: the weighted mean of the members' TACs, given only if all of them converge."""
    members = tuple(members)
    weights = (1.0,) * len(members) if weights is None else weights
    weights = tuple(weights) if isinstance(weights, Iterable) else ()
    if len({member.name for member in members}) < max(len(members), 2):
        raise InputError(f"{name} must average two or more procedures, with different names.")
    are_shares = all(is_number(weight) and weight >= 0 for weight in weights) and sum(weights) > 0
    if len(weights) != len(members) or not are_shares:
        raise InputError(f"{name} needs one weight for each of its {len(members)} members, none negative.")
    vectorised = all(member.vectorised for member in members)
    return Procedure(name, _mean_tac, frozenset(), vectorised, {"members": members, "weights": weights})


def _tac_at_rule(data: Data, *, estimator: Annotated[Estimator, A_PART], rule: HarvestRule) -> Advice:
    """The catch at the harvest rule's F, from an estimate of the stock."""
    estimate = estimator(data)
    tac = np.where(estimate.converged, estimate.catch_at(rule(estimate)), np.nan)
    return Advice(tac=tac, converged=estimate.converged, report=estimate._reported())


def _effort_at_rule(data: Data, *, estimator: Annotated[Estimator, A_PART], rule: HarvestRule) -> Advice:
    """Recent effort, scaled by the harvest rule's F over the estimated F."""
    estimate = estimator(data)
    effort = data.effort[:, -1] * rule(estimate) / estimate._required("f", "An effort control")
    effort = np.where(estimate.converged, effort, np.nan)
    return Advice(effort=effort, converged=estimate.converged, report=estimate._reported())


def _mean_tac(data: Data, *, members: tuple[Procedure, ...], weights: tuple[float, ...]) -> Advice:
    """The weighted mean of several procedures' TACs."""
    advices = {member.name: member(data) for member in members}
    tac: Real = 0.0
    converged = True
    for weight, (name, advice) in zip(weights, advices.items(), strict=True):
        if advice.tac is None:
            raise InputError(f"Only TACs can be averaged, and {name} advises none.")
        tac = tac + weight / sum(weights) * np.where(np.asarray(advice.tac) >= 0, advice.tac, np.nan)
        converged = converged & advice.converged
    report = joined_reports({name: advice.report for name, advice in advices.items()})
    return Advice(tac=np.where(converged, tac, np.nan)[()], converged=converged, report=report)


_CONTROLS = {"tac": (_tac_at_rule, frozenset[str]()), "effort": (_effort_at_rule, frozenset({"effort"}))}
