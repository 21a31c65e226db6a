"""Procedures made of an estimator and a harvest rule, and averages of procedures."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from statistics import NormalDist
from typing import Annotated, Any

import numpy as np

from management_procedures.framework.constants import A_PART, Allowed, NotNegative, is_number
from management_procedures.framework.constraints import BELOW_TRIGGER
from management_procedures.framework.estimate import Estimate, Estimator
from management_procedures.framework.fleets import in_force
from management_procedures.framework.forecast import after_tacs
from management_procedures.framework.harvest_rules import HarvestRule, as_rule
from management_procedures.framework.procedure import Procedure, joined_reports
from operating_models.core.errors import InputError
from operating_models.core.types import Real
from operating_models.interface.advice import Advice
from operating_models.interface.data import Data

_USUAL_OFL_SD = 0.5
_Intermediate = Annotated[str, Allowed('"f" or "tac"', lambda x: isinstance(x, str) and x in ("f", "tac"))]
_Chance = Annotated[float, Allowed("above 0 and at most 0.5", lambda x: is_number(x) and 0 < x <= 0.5)]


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

    A TAC has three more parameters. Years between the data and the advice are fished at the last F or, with
    `intermediate="tac"`, at their TAC. The TAC is the `p_star` quantile of a lognormal distribution around
    the catch at the rule's F, with the log SD `ofl_sd`.

    `summary` describes it in one line; the default is the first line of the estimator's docstring.
    """
    if control not in _CONTROLS:
        raise InputError(f"control must be 'tac' or 'effort', not {control!r}.")
    function, needs = _CONTROLS[control]
    arguments = {"estimator": estimator, "rule": as_rule(rule)} | (function.__kwdefaults__ or {})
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
    for member in (each for each in members if each.constraints.banking or each.constraints.borrowing):
        raise InputError(f"{member.name} banks or borrows. Set that for {name} itself, and not for a member.")
    vectorised = all(member.vectorised for member in members)
    return Procedure(name, _mean_tac, frozenset(), vectorised, {"members": members, "weights": weights})


def _tac_at_rule(
    data: Data,
    *,
    estimator: Annotated[Estimator, A_PART],
    rule: HarvestRule,
    intermediate: _Intermediate = "f",
    p_star: _Chance = 0.5,
    ofl_sd: NotNegative = _USUAL_OFL_SD,
) -> Advice:
    """The catch at the harvest rule's F, from an estimate of the stock."""
    estimate = estimator(data)
    if intermediate == "tac":
        estimate = after_tacs(estimate, data)
    tac, report = estimate.catch_at(rule(estimate)), _report(estimate, rule)
    if p_star != 0.5:
        tac = tac * np.exp(ofl_sd * NormalDist().inv_cdf(p_star))
    return Advice(tac=np.where(estimate.converged, tac, np.nan), converged=estimate.converged, report=report)


def _effort_at_rule(data: Data, *, estimator: Annotated[Estimator, A_PART], rule: HarvestRule) -> Advice:
    """Recent effort, scaled by the harvest rule's F over the estimated F."""
    estimate = estimator(data)
    effort = data.effort[:, -1] * rule(estimate) / estimate._required("f", "An effort control")
    effort = np.where(estimate.converged, effort, np.nan)
    return Advice(effort=effort, converged=estimate.converged, report=_report(estimate, rule))


def _report(estimate: Estimate, rule: HarvestRule) -> dict[str, Real]:
    if not hasattr(rule, "below_trigger"):
        return estimate._reported()
    is_below = np.where(estimate.converged, rule.below_trigger(estimate), np.nan)
    return estimate._reported() | {BELOW_TRIGGER: is_below}


def _mean_tac(data: Data, *, members: tuple[Procedure, ...], weights: tuple[float, ...]) -> Advice:
    """The weighted mean of several procedures' TACs."""
    advices = {member.name: member(data) for member in members}
    converged = True
    for name, advice in advices.items():
        if advice.tac is None:
            raise InputError(f"Only TACs can be averaged, and {name} advises none.")
        converged = converged & advice.converged

    def mean(values: Iterable[Real]) -> Real:
        valid = (np.where(np.asarray(each) >= 0, each, np.nan) for each in values)
        total = sum(weight / sum(weights) * each for weight, each in zip(weights, valid, strict=True))
        return np.where(converged, total, np.nan)[()]

    means: dict[str, Any] = {}
    for measure in ("tac", "effort", "size_limit"):
        values = {name: getattr(advice, measure) for name, advice in advices.items()}
        if fleets := _common_fleets(measure, values):
            means[measure] = {fleet: mean(each[fleet] for each in values.values()) for fleet in fleets}
        elif measure == "tac":
            means[measure] = mean(values.values())
    report = joined_reports({name: advice.report for name, advice in advices.items()})
    return Advice(**means, converged=converged, report=report)


def _common_fleets(measure: str, values: Mapping[str, Any]) -> list[str]:
    """Those for which the members give a measure by fleet. They must agree."""
    fleets = {
        name: list(in_force(each)) if isinstance(each, Mapping) else [] for name, each in values.items()
    }
    (first, common), *others = fleets.items()
    for name, own in others:
        if set(own) != set(common):
            raise InputError(
                f"Advice by fleet is averaged fleet by fleet, but {first} gives its {measure} for "
                f"{common or 'no named fleet'}, and {name} for {own or 'no named fleet'}."
            )
    return common


_CONTROLS: dict[str, tuple[Callable[..., Advice], frozenset[str]]] = {
    "tac": (_tac_at_rule, frozenset()),
    "effort": (_effort_at_rule, frozenset({"effort"})),
}
