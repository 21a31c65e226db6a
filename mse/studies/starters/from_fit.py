"""The scenario that `mse new --from` writes for an imported fit, with each choice in plain sight."""

import numpy as np
import tomli_w

from mse.conditioning.imported import Imported
from mse.loop.study import Study
from mse.studies.starters.toml_text import as_key, comment, inline
from operating_models.core.random import Draws
from operating_models.world.setup import Setup

_TEXT = """\
# An operating model from a fitted assessment. docs/importing.md explains each choice.
# A key that is commented out shows the value in force, or an example.
{remarks}{run}
[conditioning]
{conditioning}
# What varies around the stock-recruit curve.
[recruitment]
# sd = {sd:.3g}
# autocorrelation = {autocorrelation:.3g}

{curve}
{_}[recruitment.fit]
{_}curves = ["hockey-stick"]  # with "beverton-holt" and "ricker", each simulation takes the likeliest
{_}resample = true            # false gives all simulations the one best fit
# years = [{first}, {last}]

# What status is measured against. ssb_limit, ssb_target and f_target can be stated outright.
[reference_points]
basis = "{basis}"  # "msy", "spr" or "depletion"
{f_ages}{targets}
# Robustness tests, of which no procedure is told.
[future]
# recruitment.years = [{recent}, {last}]  # recruitment stays at the level of those years
# biology.years = [{recent}, {last}]      # M, maturity and weights are the mean of those years
# m_multiplier = {{ {next} = 1.5 }}

{surveys}{tables}"""


def scenario_text(study: Study, file: str) -> str:
    """`file` is how the scenario is to name the fit."""
    fit, scenario, settings = study.blueprint, study.scenario, study.scenario.to_dict()
    assert isinstance(fit, Imported)
    setup = fit.build(Draws(scenario.seed, np.arange(min(scenario.nsim, 25))))
    recruitment, years = setup.model.recruitment, fit.calendar.years[fit.calendar.history]
    has_curve, f_ages = "curve" in fit.stock.attrs, scenario.reference_points.f_ages
    conditioning = settings.pop("conditioning") | {"file": file}
    settings.pop("reference_points", None)
    tables = {key: settings.pop(key) for key, value in list(settings.items()) if isinstance(value, dict)}
    return _TEXT.format(
        remarks="".join(map(comment, [fit.summary, *fit.notes])),
        run=_lines(settings),
        conditioning=_lines(conditioning) + _index(fit),
        sd=np.median(recruitment.traits["recruitment_sd"]),
        autocorrelation=np.median(recruitment.autocorrelation),
        curve=(
            f"# The curve is the fit's own: {fit.stock.attrs['curve']}. This would fit another instead."
            if has_curve
            else "# The fit has no curve, so one is fitted to its pairs of SSB and recruits."
        ),
        _="# " * has_curve,
        first=years[0],
        recent=years[-10:][0],
        last=years[-1],
        next=years[-1] + 1,
        basis="msy" if recruitment.knows_msy else "spr",
        f_ages="" if f_ages is None else f"f_ages = {list(f_ages)}  # F is the mean over these ages\n",
        targets="".join(f"# {key} = {own:.6g}  # the fit's own\n" for key, own in fit.own_targets.items()),
        surveys="" if "surveys" in tables else _surveys(fit, setup),
        tables=tomli_w.dumps(tables) or _observation(setup),
    )


def _lines(settings: dict[str, object]) -> str:
    return "".join(f"{key} = {inline(value)}\n" for key, value in settings.items())


def _index(fit: Imported) -> str:
    if len(names := fit.stock.labels["survey"]) < 2:
        return ""
    return f"index = {inline(names[0])}  # the one that procedures such as Islope1 follow\n"


def _surveys(fit: Imported, setup: Setup) -> str:
    if not fit.stock.labels["survey"]:
        return (
            "# The fit has no index, so this one is assumed. It can also have a selectivity and a time.\n"
            f"[surveys.index]\nsd = {setup.surveys['index'].sd}\n\n"
        )
    lines = ["# The error of each future index is that of its residuals."]
    for name, survey in setup.surveys.items():
        state = "0.3  # it has ended; this would resume it" if survey.missing_years else f"{survey.sd:.3g}"
        lines.append(f"# [surveys.{as_key(name)}]\n# sd = {state}")
    return "\n".join(lines) + "\n\n"


def _observation(setup: Setup) -> str:
    return (
        "# The error of reported landings is that of their residuals.\n"
        f"[observation]\n# catch_sd = {setup.observation.catch_sd:.2g}\n"
    )
