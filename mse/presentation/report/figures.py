"""The figures of the weighted operating models together, with their captions."""

from dataclasses import replace

from mse.evaluation.basis import References
from mse.presentation.plots.chart import LARGE
from mse.presentation.plots.ensemble import Ensemble
from mse.presentation.plots.kobe import MOST_POINTS, Kobe
from mse.presentation.plots.series import RATIOS
from mse.presentation.plots.tradeoffs import tradeoffs
from mse.presentation.plots.trajectories import trajectories
from mse.presentation.report.blocks import Block, Plot, Text
from mse.presentation.report.scorecard import Scorecard

_TRAJECTORIES = {
    "ssb": ("Spawning stock", "The lines of the target and the limit are medians over the simulations."),
    "ssb_ssbmsy": ("Stock status", "Each simulation's SSB over its own {ssb}."),
    "f_fmsy": ("Fishing pressure", "Above the dashed line, F exceeds {f}"),
    "catch": ("Landings", ""),
    "recruitment": ("Recruitment", ""),
}


def tradeoff_blocks(card: Scorecard) -> list[Block]:
    if len(card.ensemble.mps) < 2 or len(card.key) < 2:
        return []
    caption = "What each MP gives up on one aim for what it gains on another. Lines are 95% intervals."
    return [Plot("", caption, tradeoffs(card.table, card.key, card.objectives))]


def trajectory_blocks(ensemble: Ensemble) -> list[Block]:
    references, plots = ensemble.references, []
    for name, (title, caption) in _TRAJECTORIES.items():
        if name in ensemble.result and (name in RATIOS or ensemble.has_one_unit(name)):
            caption += f"{_overfishing(references)}." * (name == "f_fmsy")
            plots.append(Plot(title, references.fill(caption), trajectories(ensemble, name)))
    if len(ensemble.mps) == 1:
        panels = [replace(plot.chart.panels[0], title=plot.title) for plot in plots]
        keys = {label: style for plot in plots for label, style in plot.chart.keys.items()}
        plots = [Plot("", "", replace(plots[0].chart, panels=panels, keys=keys, size=LARGE))]
    return [*_pooling(ensemble), *plots]


def kobe_blocks(ensemble: Ensemble) -> list[Block]:
    kobe, references = Kobe(ensemble), ensemble.references
    overfished = ", which is often called overfished" * references.is_msy
    caption = references.fill(
        f"Above the level line, F exceeds {{f}}{_overfishing(references)}. Left of the upright line, SSB is "
        f"below {{ssb}}{overfished}. The corners give each zone's probability. Up to {MOST_POINTS} "
        "simulations are drawn, and those beyond an axis lie on its edge."
    )
    return [
        Plot("Where each MP leaves the stock", caption, kobe.in_year()),
        Plot("Year by year", "The probability of each zone.", kobe.by_year()),
    ]


def _overfishing(references: References) -> str:
    return ": that is overfishing" * references.marks_overfishing


def _pooling(ensemble: Ensemble) -> list[Block]:
    if not ensemble.is_pooled:
        return []
    words = "The simulations of all OMs are taken together, and each counts by its OM's weight."
    if len({tuple(run.year.values[[0, -1]]) for run in ensemble.runs}) > 1:
        words += " The OMs differ in their years, and each year has those that cover it."
    if ensemble.sims_drawn < ensemble.result.sizes["sim"]:
        words += f" These figures take the first {ensemble.sims_drawn:,} simulations of each."
    return [Text(words)]
