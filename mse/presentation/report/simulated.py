"""What was simulated: the stock and its source, its history, the basis of status, and the procedures."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mse.evaluation.basis import References
from mse.evaluation.undefined import allowing_gaps
from mse.io.words import counted
from mse.presentation.numbers import percent, with_units
from mse.presentation.plots.ensemble import Ensemble
from mse.presentation.plots.history import MOST_LINES, whole_history
from mse.presentation.plots.series import history
from mse.presentation.report.blocks import Block, Folded, Heading, Plot, Table, Terms, Text, table_of
from mse.presentation.words import sentence_case, setting_in_words, stated
from mse.scenarios.life_history import AssumedLifeHistory

Attrs = Mapping[Any, Any]

_MOST_DESCRIBED = 60
_BASES = {
    "msy": "the equilibrium at the maximum sustainable yield",
    "spr": "a proxy: the equilibrium at a set share of the unfished spawning per recruit",
    "depletion": "a proxy: the equilibrium at a set share of the unfished SSB",
}


def simulated_blocks(ensemble: Ensemble, told: str) -> list[Block]:
    """`told` is the description that the page already has."""
    described = {model.name: model.run.attrs for model in ensemble.models}
    caption = "The median of each OM." if (chart := whole_history(ensemble)).owners else ""
    caption += f" The first {MOST_LINES} are drawn." * (len(chart.owners) == MOST_LINES < len(described))
    return [
        *world_blocks(described, told),
        Plot("The history", caption, chart),
        Heading("Status and reference points"),
        Text(" ".join(dict.fromkeys(_basis(run) for run in ensemble.runs))),
        _start(ensemble),
        *_procedures(ensemble.runs),
    ]


def world_blocks(described: Mapping[str, Attrs], told: str) -> list[Block]:
    """From the attributes of each operating model's result: what they all share, and then what differs."""
    accounts = {name: _account(attrs, told) for name, attrs in described.items()}
    first = next(iter(accounts.values()))
    shared = {
        key: words
        for key, words in first.items()
        if all(each.get(key) == words for each in accounts.values())
    }
    blocks: list[Block] = [Terms(_by_heading(shared), is_list=True)] if shared else []
    own = {name: {key: each[key] for key in each if key not in shared} for name, each in accounts.items()}
    if len(accounts) == 1:
        return blocks
    terms = {
        name: " ".join(f"{heading}: {words.rstrip('.')}." for heading, words in _by_heading(each).items())
        or "As above."
        for name, each in list(own.items())[:_MOST_DESCRIBED]
    }
    title = "How the operating models differ" + f": the first {len(terms)}" * (len(terms) < len(own))
    return [
        *blocks,
        Folded(title, [Terms(terms, is_list=True, kind="om")], is_open=len(terms) <= 8, is_printed=False),
    ]


def _account(attrs: Attrs, told: str) -> dict[tuple[str, str], str]:
    scenario = json.loads(attrs.get("scenario", "{}"))
    if not scenario:
        return {}
    account = (
        {("About", ""): scenario["description"]}
        if scenario.get("description") not in (None, "", told)
        else {}
    )
    account["Source", ""] = _source(scenario, attrs)
    interval, lag = scenario.get("interval", 1), scenario.get("data_lag", 0)
    account["Management", "interval"] = "advice every " + ("year" if interval == 1 else f"{interval} years")
    account["Management", "lag"] = f"its data end {counted(lag + 1, 'year')} before it takes hold"
    if str(scenario.get("weight_unit")).startswith("as in "):
        account["Units", ""] = "Those of the file, which does not name them"
    if len(scenario.get("fleets", ())) > 1 and "fleet" not in scenario.get("detail", ()):
        account["Results by fleet", ""] = "Not recorded: the scenario asks for no detail by fleet"
    return account | stated(scenario)


def _source(scenario: Mapping[str, Any], attrs: Attrs) -> str:
    conditioning = scenario.get("conditioning")
    if not conditioning:
        return "Stated parameters, not fitted to data. Each simulation draws its own from any ranges."
    file = PurePath(conditioning["file"]).name
    if "replay" in attrs:
        return f"An assessment imported from {file}. {json.loads(attrs['replay'])['summary']}"
    model = f" {conditioning['model']}" if "model" in conditioning else ""
    return f"The age-structured assessment{model}, fitted here to {file}. {_histories(conditioning)}"


def _histories(conditioning: Mapping[str, Any]) -> str:
    """How the simulations of our own fit differ in their past."""
    is_drawn = conditioning.get("draw_history")
    if AssumedLifeHistory(**conditioning.get("life_history", {})).varies:
        then = " Its history is then drawn from that fit's uncertainty." if is_drawn else ""
        return f"Each simulation draws its own life history, and is fitted with it.{then}"
    each = "its own history from the fit's uncertainty" if is_drawn else "that history"
    return f"Each simulation has {each}."


def _by_heading(account: Mapping[tuple[str, str], str]) -> dict[str, str]:
    grouped = defaultdict(list)
    for (heading, _), words in account.items():
        grouped[heading].append(words)
    return {heading: sentence_case("; ".join(words)) for heading, words in grouped.items()}


def _basis(run: xr.Dataset) -> str:
    references = References.of(run)
    words = f"Status is measured against {references}."
    if worked_out := [name for name in references[:2] if "target" not in name]:
        basis = _BASES[run.ssb_ssbmsy.attrs.get("basis", "msy" if references.is_msy else "spr")]
        verb = "are" if len(worked_out) > 1 else "is"
        words += f" {' and '.join(worked_out)} {verb} from {basis}, in each simulation's true stock."
    if "yearly_ssbmsy" in run:
        moves = any(
            not np.allclose(each, each.isel(year=[0]), equal_nan=True)
            for each in (run.yearly_ssbmsy, run.yearly_fmsy)
        )
        words += " They follow each year's biology." if moves else " They hold throughout the projection."
    return words + (f" F is the {run.f.attrs['long_name']}." if "f" in run else "")


def _start(ensemble: Ensemble) -> Table:
    """Medians over simulations, in the last historical year."""
    references, rows = ensemble.references, []
    weight = ensemble.result.ssb.attrs.get("units", "")
    for position, model in enumerate(ensemble.models):
        run, past = model.run, {name: history(model.run, name) for name in ("ssb", "ssb_ssbmsy", "f_fmsy")}
        last = {name: None if each is None else each.isel(year=-1) for name, each in past.items()}
        columns = {
            with_units("SSB", weight): last["ssb"],
            references.fill("SSB / {ssb}"): last["ssb_ssbmsy"],
            references.fill("F / {f}"): last["f_fmsy"],
            with_units(references.ssb, weight): run.get("ssbmsy"),
            with_units(references.limit, weight): run.ssb_limit.isel(year=0) if "ssb_limit" in run else None,
            references.f: run.get("fmsy"),
        }
        row: dict[str, Any] = {"OM" if ensemble.is_pooled else "Medians": model.name}
        if ensemble.is_pooled:
            row["Weight in the study"] = np.nan if position in ensemble.tests else ensemble.weights[position]
        row |= {"Status against": ", ".join(References.of(run))} if references.differ else {}
        row["In year"] = run.hist_year.values[-1]
        with allowing_gaps():
            rows.append(row | {key: np.nanmedian(each) for key, each in columns.items() if each is not None})
    formats: Any = {
        "In year": str,
        "Weight in the study": lambda share: "test" if np.isnan(share) else percent(share),
    }
    return table_of(pd.DataFrame(rows), "status.csv", formats)


def _procedures(runs: Sequence[xr.Dataset]) -> list[Block]:
    """Those with the same description share it."""
    accounts: dict[str, str] = {}
    for run in runs:
        described = json.loads(run.attrs.get("procedures", "{}"))
        tables = json.loads(run.attrs.get("scenario", "{}")).get("procedures", {})
        for mp in map(str, run.mp.values):
            accounts.setdefault(
                mp, _procedure(described.get(mp, {}).get("summary", ""), mp, tables, [*accounts])
            )
    terms = {
        ", ".join(mp for mp, own in accounts.items() if own == account): account
        for account in dict.fromkeys(filter(None, accounts.values()))
    }
    return [Heading("The management procedures"), Terms(terms, is_list=True)] if terms else []


def _procedure(summary: str, mp: str, tables: Mapping[str, Any], earlier: list[str]) -> str:
    """Its summary and what the scenario sets, or else how it differs from an `earlier` one."""
    table = dict(tables.get(mp, {}))
    while (base := table.pop("base", None)) in tables and base not in (mp, *earlier):
        table, mp = tables[base] | table, base
    settings = "; ".join(setting_in_words(key, value) for key, value in table.items())
    if base in earlier:
        return f"As {base}" + f", with {settings}" * bool(settings) + "."
    return f"{summary} With {settings}.".strip() if settings else summary
