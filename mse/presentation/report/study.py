"""The report of a run or a sweep."""

import json

import pandas as pd
import xarray as xr

from mse.evaluation.basis import basis_sentence
from mse.evaluation.undefined import count_undefined, undefined_sentence
from mse.io.words import counted
from mse.presentation.numbers import span
from mse.presentation.plots.convergence import convergence
from mse.presentation.plots.ensemble import Ensemble
from mse.presentation.report import cautions, figures, models
from mse.presentation.report.blocks import Block, Caution, Folded, Page, Plot, Section, Terms, Text
from mse.presentation.report.decision import decision_blocks
from mse.presentation.report.failures import failure_blocks, failure_cautions, failure_counts, first_failures
from mse.presentation.report.performance import fleet_blocks, performance_blocks
from mse.presentation.report.precision import precision_blocks
from mse.presentation.report.repeat import repeat_run, repeat_sweep
from mse.presentation.report.scorecard import Scorecard
from mse.presentation.report.simulated import simulated_blocks
from mse.results.cells import cell_errors
from mse.results.remarks import kept_warnings


def study_page(card: Scorecard) -> Page:
    ensemble = card.ensemble
    result, runs = ensemble.result, ensemble.named_runs
    is_sweep, errors = "cells" in result.attrs, cell_errors(result)
    definition = json.loads(result.attrs.get("sweep" if is_sweep else "scenario", "{}"))
    counts, warnings = _failure_counts(runs), _warnings(ensemble)
    sections = {
        "Decision" if card.judged else "In brief": decision_blocks(card),
        "Warnings": warnings,
        "What was simulated": [
            *simulated_blocks(ensemble, definition.get("description", "")),
            *cautions.unrecorded(ensemble.runs),
        ],
        "Performance": performance_blocks(card),
        "Trade-offs": figures.tradeoff_blocks(card),
        "Trajectories": figures.trajectory_blocks(ensemble),
        "Kobe plots": figures.kobe_blocks(ensemble),
        "Fleets": fleet_blocks(card),
        "Reference set" if ensemble.tests else "OM by OM": models.reference_blocks(card),
        "Robustness tests": models.robustness_blocks(card),
        "Diagnostics": list(models.diagnostic_blocks(runs)),
        "Failures": _failures(runs, errors, counts),
        "Enough simulations?": _precision(card),
        "Repeat it": repeat_sweep(definition, ensemble.runs) if is_sweep else repeat_run(result),
    }
    failed = f"{counted(len(errors), 'scenario')} failed to run, and what is pooled lacks them. See Failures."
    return Page(
        "Management strategy evaluation",
        str(result.attrs.get("title", "Result")),
        definition.get("description", ""),
        _facts(ensemble),
        [Section(title, blocks) for title, blocks in sections.items() if blocks],
        [failed] * bool(errors)
        + cautions.size_cautions(min(run.sizes["sim"] for run in ensemble.runs), ensemble.runs)
        + _of_pooling(ensemble)
        + _unscored(card)
        + failure_cautions(counts)
        + cautions.pointer_to(warnings),
    )


def _facts(ensemble: Ensemble) -> dict[str, str]:
    result, counts = ensemble.result, {"Procedures": len(ensemble.mps)}
    if ensemble.is_pooled:
        counts["Operating models"] = len(ensemble.models) - len(ensemble.tests)
        counts["Robustness tests"] = len(ensemble.tests)
    counts["Simulations of each" if ensemble.is_pooled else "Simulations"] = result.sizes["sim"]
    return {name: f"{count:,}" for name, count in counts.items() if count} | {
        "Projected years": span(*result.year.values[[0, -1]]),
        "Status against": ensemble.references.fill("{ssb}, {f}"),
    }


def _of_pooling(ensemble: Ensemble) -> list[str]:
    units = "The OMs have different units of weight, so only ratios and probabilities can be pooled."
    found = [basis_sentence(ensemble.references)] if ensemble.references.differ else []
    return found + [units] * (not ensemble.has_one_unit("catch"))


def _unscored(card: Scorecard) -> list[str]:
    is_blank = card.table[card.metrics].to_dataarray().isnull().all("variable").values
    names = ", ".join(mp for mp, lacks in zip(card.ensemble.mps, is_blank, strict=True) if lacks)
    where = " in an OM that has weight" * card.ensemble.is_pooled
    return [f"These MPs have no scores{where}, so they cannot pass or be compared: {names}."] * bool(names)


def _warnings(ensemble: Ensemble) -> list[Block]:
    """A result without yearly reference points cannot say why a status is undefined."""
    by_name = {name: cautions.warnings_of(run) for name, run in ensemble.named_runs.items()}
    for name, run in ensemble.named_runs.items():
        if "yearly_ssbmsy" not in run and (undefined := count_undefined(run))[0]:
            by_name[name].append(undefined_sentence(*undefined))
    general = kept_warnings(ensemble.result.attrs) if "cells" in ensemble.result.attrs else []
    return cautions.warning_blocks(general, by_name)


def _failure_counts(runs: dict[str, xr.Dataset]) -> pd.DataFrame:
    by_name = {name: failure_counts(run) for name, run in runs.items()}
    return pd.concat(by_name, names=["OM"]).reset_index(0, drop=len(runs) == 1).reset_index(drop=True)


def _failures(runs: dict[str, xr.Dataset], errors: dict[str, str], counts: pd.DataFrame) -> list[Block]:
    first: dict[str, str] = {}
    for name, run in runs.items():
        for mp, words in first_failures(run).items():
            first.setdefault(mp, f"{name}. {words}" if len(runs) > 1 else words)
    not_run: list[Block] = [Caution("These scenarios failed, and have no values:"), Terms(errors)]
    return not_run * bool(errors) + failure_blocks(counts, first)


def _precision(card: Scorecard) -> list[Block]:
    blocks = precision_blocks(card.pooled[list(dict.fromkeys([*card.judged, *card.metrics]))])
    if card.pooled.sizes["sim"] == 1:
        return blocks
    if close := [
        mp for mp, is_close in zip(card.ensemble.mps, card.table.within_error.values, strict=True) if is_close
    ]:
        blocks.insert(0, Caution(f"More simulations could reverse the verdict on: {', '.join(close)}."))
    caption = "Lines that have levelled off, and no longer cross, would change little with more simulations."
    blocks.append(
        Folded("As simulations were added", [Plot("", caption, convergence(card.pooled[card.key[:3]]))])
    )
    scope = [Text("This section is for all MPs, with the study's own weights.")] * card.ensemble.is_pooled
    return [*scope, *blocks]
