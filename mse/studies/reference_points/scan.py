"""`reference_points`: FMSY, its range and Fp.05, by long simulations at each target F."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from os import PathLike
from typing import Annotated, Any

import numpy as np
import xarray as xr

from management_procedures.framework.constants import (
    Allowed,
    NotNegative,
    Positive,
    Years,
    check,
    is_count,
    is_number,
)
from management_procedures.framework.harvest_rules import ICESRule
from management_procedures.library.registry import get_mp
from mse.execution.memory import MOST_SIMS_AT_ONCE
from mse.execution.progress import progress_bar
from mse.loop.stated_levels import far_from_ssb0
from mse.loop.study import Study, prepare
from mse.loop.world import build_world
from mse.scenarios.catalogue import MP
from mse.scenarios.files import ScenarioLike, load_scenario
from mse.scenarios.model import Scenario
from mse.scenarios.tables import with_size_and_seed
from mse.studies.reference_points.curves import Curve, Summary
from mse.studies.reference_points.fishing import AtF, Fishery, UnderProcedure
from mse.studies.reference_points.table import as_table, doubts
from operating_models.core.errors import InputError
from operating_models.core.random import Draws
from operating_models.core.types import Ints

_USUAL_F_CV, _USUAL_F_PHI = 0.212, 0.423
"""ICES's advice error, for a stock whose own is not known."""
_TRIGGER_PER_LIMIT = 1.4
_STEPS_TO_TARGET, _MOST_STEPS, _MORE_STEPS = 10, 100, 4
_PILOT_SIMS = 15
_CELLS_AT_ONCE = 500_000
"""Of an array by simulation, year, season, area, fleet and cohort. A batch holds about thirty such."""
_ARGUMENTS = {
    "ssb_limit": Positive,
    "trigger": NotNegative,
    "f_cv": NotNegative,
    "f_phi": Annotated[float, Allowed("between -1 and 1", lambda x: is_number(x) and abs(x) < 1)],
    "f_step": Positive,
    "years": Years,
    "kept_years": Years,
    "nsim": Annotated[int, Allowed("a whole number, 2 or more", lambda x: is_count(x) and x > 1)],
}


def reference_points(
    scenario: ScenarioLike,
    mp: MP | None = None,
    *,
    ssb_limit: float | None = None,
    trigger: float | None = None,
    f_cv: float | None = None,
    f_phi: float | None = None,
    f_step: float | None = None,
    years: int = 200,
    kept_years: int = 50,
    nsim: int = 1000,
    seed: int | None = None,
    data_dir: str | PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Stochastic FMSY, its range and Fp.05, without and with a trigger, as ICES defines them.

    The stock is fished for `years` at each multiple of `f_step`, and the last `kept_years` are summarised.
    `ssb_limit` (Blim) is by default the scenario's, and `trigger` 1.4 times that; 0 runs without one only.

    F is the target times the scenario's assessment error. `f_cv` and `f_phi` replace that by eqsim's error:
    its innovations' SD, and its autocorrelation. With `mp`, a procedure whose rule is "ices", each target and
    trigger is run in the whole closed loop instead. The rest is as for `run_mse`.

    The result has `fmsy`, `fmsy_lower`, `fmsy_upper`, `msy`, `ssbmsy`, `fp05`, `fp10` and `fp50` by trigger,
    and the curves `landings`, `ssb`, `ssb_p05` and `risk` by trigger and F.
    """
    given = locals()
    for name in (name for name in _ARGUMENTS if given[name] is not None):
        check(name, _ARGUMENTS[name], given[name])
    if kept_years > years:
        raise InputError(f"kept_years ({kept_years}) must not exceed years ({years}).")
    changes = with_size_and_seed(overrides, nsim, seed) | {"projection_years": years}
    loaded = load_scenario(scenario, data_dir, changes)
    loaded = load_scenario(loaded, overrides=_error_settings(loaded, f_cv, f_phi))
    study = prepare(loaded, [get_mp("NFref") if mp is None else mp])
    curves = _curves(study, mp is not None, ssb_limit, trigger, f_step)
    fishery = partial(AtF if mp is None else UnderProcedure, study, kept_years=kept_years)
    with progress_bar("Reference points", nsim * len(curves), progress) as advance:
        summaries = _scan(curves, fishery, _batches(study), study.scenario.max_f, advance)
    table = as_table(study, curves, summaries, kept_years, mp is not None)
    for sentence in doubts(table, curves):
        warnings.warn(sentence, stacklevel=2)
    return table


def _error_settings(scenario: Scenario, f_cv: float | None, f_phi: float | None) -> dict[str, float]:
    """eqsim's log error has a mean of zero, and the marginal SD f_cv / sqrt(1 - f_phi^2)."""
    stated = {key for key in scenario.observation.model_fields_set if key.startswith("assessment_")}
    if stated and f_cv is None and f_phi is None:
        return {}
    cv, phi = _USUAL_F_CV if f_cv is None else f_cv, _USUAL_F_PHI if f_phi is None else f_phi
    sd = cv / math.sqrt(1 - phi**2)
    settings = {"sd": sd, "autocorrelation": phi, "bias": math.exp(sd**2 / 2)}
    return {f"observation.assessment_{key}": value for key, value in settings.items()}


def _curves(
    study: Study, has_mp: bool, ssb_limit: float | None, trigger: float | None, step: float | None
) -> list[Curve]:
    """Empty ones, with what was left out taken from the equilibria of a few simulations."""
    scenario, rule = study.scenario, study.procedures[0].arguments.get("rule")
    if has_mp and not isinstance(rule, ICESRule):
        raise InputError(f'{study.procedures[0].name} must have rule = "ices", whose target F is varied.')
    if step is not None and step > scenario.max_f / _STEPS_TO_TARGET:
        raise InputError(f"f_step must be at most a tenth of max_f, which is {scenario.max_f:g}.")
    model = study.blueprint.build(Draws(scenario.seed, np.arange(1))).model
    for sentence in far_from_ssb0({"ssb_limit": ssb_limit, "trigger": trigger}, model):
        warnings.warn(sentence, stacklevel=3)
    limit = ssb_limit or scenario.reference_points.ssb_limit
    if limit is None or step is None:
        usual_limit, target = _usual_points(study)
        step = step or float(f"{min(target or np.inf, scenario.max_f / 4) / _STEPS_TO_TARGET:.1g}")
        if limit is None:
            limit = usual_limit
            warnings.warn(
                f"No Blim is stated, so half the target SSB, {limit:.4g}, stands in for it. Fp.05 depends on "
                "it: give --ssb-limit, or reference_points.ssb_limit.",
                stacklevel=3,
            )
    if trigger is None:
        trigger = getattr(rule, "trigger", 0.0) or _TRIGGER_PER_LIMIT * limit
    return [Curve(float(each), step, float(limit)) for each in dict.fromkeys([0, trigger])]


def _usual_points(study: Study) -> tuple[float, float]:
    """The median limit and target F."""
    sims = np.arange(min(study.scenario.nsim, _PILOT_SIMS))
    world = build_world(study.scenario, study.blueprint, sims, ())
    targets, last = world.yardsticks.targets, world.model.calendar.last_historical
    return float(np.median(targets.ssb_limit[:, last])), float(np.median(targets.f[:, last]))


def _batches(study: Study) -> list[Ints]:
    sizes, nsim = study.sizes, study.scenario.nsim
    cells = sizes.years * sizes.seasons * sizes.areas * sizes.fleets * sizes.cohorts
    size = np.clip(_CELLS_AT_ONCE // cells, 4, MOST_SIMS_AT_ONCE)
    return np.array_split(np.arange(nsim), math.ceil(nsim / size))


def _scan(
    curves: list[Curve],
    fishery: Callable[[Ints], Fishery],
    batches: list[Ints],
    max_f: float,
    advance: Callable[[int], None],
) -> list[list[Summary]]:
    """The first batch finds how far each curve must go. If all together show that to be short, it goes on."""
    summaries: list[list[Summary]] = [[] for _ in curves]
    most = min(_MOST_STEPS, int(max_f / curves[0].step)) + 1
    while unfinished := [
        (curve, done)
        for curve, done in zip(curves, summaries, strict=True)
        if not curve.is_long_enough(done) and len(done) < most
    ]:
        for sims in batches:
            fish = fishery(sims)
            for curve, done in unfinished:
                places = _new_places(curve, done, most) if sims[0] == 0 else range(len(done), len(curve.runs))
                for place in places:
                    curve.runs[place].append(fish(curve.f[place], curve.trigger))
                advance(0 if done else sims.size)
        for curve, done in unfinished:
            done += map(curve.summary, range(len(done), len(curve.runs)))
    return summaries


def _new_places(curve: Curve, done: list[Summary], most: int) -> Iterator[int]:
    """Lengthens the curve by one F after another, until the runs made at them have passed its end."""
    seen, spare = list(done), _MORE_STEPS if done else 2
    while spare and len(curve.runs) < most:
        curve.runs.append([])
        yield len(curve.runs) - 1
        seen.append(curve.summary(-1))
        spare -= curve.is_long_enough(seen)
