"""The report of a run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import xarray as xr

from mse.evaluation.basis import References
from mse.evaluation.metrics import Metric
from mse.evaluation.performance import scores, summarised
from mse.evaluation.windows import Years
from mse.io.words import counted
from mse.presentation.plots.convergence import convergence
from mse.presentation.plots.drivers import MOST_SHOWN, drivers
from mse.presentation.plots.kobe import MOST_POINTS, kobe
from mse.presentation.plots.series import settings
from mse.presentation.plots.tradeoffs import key_metrics, tradeoffs
from mse.presentation.plots.trajectories import trajectories
from mse.presentation.report.blocks import Block, Page, Plot, Section, span
from mse.presentation.report.failures import failure_blocks, failure_cautions, failure_counts, first_failures
from mse.presentation.report.objectives import objective_sections
from mse.presentation.report.perception import perception_blocks
from mse.presentation.report.performance import explained_table, procedure_terms
from mse.presentation.report.precision import FEWEST_SIMS, precision_blocks
from mse.presentation.report.repeat import repeat_run
from mse.results.cautions import cautions

_MOST_CAUTIONS = 6
_TRAJECTORIES = {
    "ssb_ssbmsy": ("Spawning stock", "Above the dashed line, the stock is larger than {ssb}."),
    "f_fmsy": ("Fishing pressure", "Above the dashed line, F exceeds {f}: the stock is being overfished."),
    "catch": ("Catch", "Single simulations show the ups and downs that a median hides."),
}


def run_page(run: xr.Dataset, metrics: list[Metric], years: Years) -> Page:
    by_sim, counts = scores(run, metrics, years), failure_counts(run)
    table = summarised(by_sim)
    sections = [
        *objective_sections(run),
        Section("Performance", [*explained_table(table, run), *procedure_terms([run])]),
        Section("Trade-offs", [tradeoff_plot(table)]),
        Section("Trajectories", trajectory_plots(run)),
        Section("Kobe plots", [kobe_plot(run)]),
        Section("Perceived and true", perception_blocks(run)),
        Section("Drivers", [driver_plot(run)]),
        Section("Failures", failure_blocks(counts, first_failures(run))),
        Section(
            "Enough simulations?", precision_blocks(by_sim) + convergence_plots(by_sim[key_metrics(table)])
        ),
        Section("Repeat the run", repeat_run(run)),
    ]
    scenario = settings(run)
    interval = scenario.get("interval", 1)
    advice = {"Advice": "every year" if interval == 1 else f"every {interval} years"} if scenario else {}
    return Page(
        "Management strategy evaluation",
        str(run.attrs.get("title", "Result")),
        scenario.get("description", ""),
        facts(run) | advice,
        sections,
        size_cautions([run]) + status_cautions(table, {"": run}) + failure_cautions(counts),
    )


def facts(result: xr.Dataset) -> dict[str, str]:
    return {
        "Procedures": f"{result.sizes['mp']:,}",
        "Simulations": f"{result.sizes['sim']:,}",
        "Projected years": span(*result.year.values[[0, -1]]),
        "Status against": References.of(result).fill("{ssb}, {f}"),
    } | ({"Seed": str(result.attrs["seed"])} if "seed" in result.attrs else {})


def status_cautions(table: xr.Dataset, runs: Mapping[str, xr.Dataset]) -> list[str]:
    """Those that the runs gave, by name. The table's own adds to them only if its bases differ."""
    found = [f"{name}: {each}" if name else each for name, run in runs.items() for each in cautions(run)]
    if len(found) > _MOST_CAUTIONS:
        found[_MOST_CAUTIONS:] = [f"There are {len(found) - _MOST_CAUTIONS:,} more such warnings."]
    is_said = found and not References.of(table).differ
    return found if is_said or "caution" not in table.attrs else [table.attrs["caution"], *found]


def size_cautions(runs: Sequence[xr.Dataset]) -> list[str]:
    nsim = min(run.sizes["sim"] for run in runs)
    found = [f"This is a first look: it rests on only {counted(nsim, 'simulation')}."] * (nsim < FEWEST_SIMS)
    if lacking := sum(int(run.ssb.isel(year=-1).isnull().sum()) for run in runs):
        found.append(f"The result is incomplete: it has no values for {counted(lacking, 'projection')}.")
    return found


def tradeoff_plot(table: xr.Dataset, title: str = "") -> Plot:
    caption = "What each MP gives up on one aim for what it gains on another. Lines are 95% intervals."
    return Plot(title, caption, tradeoffs(table, key_metrics(table)))


def trajectory_plots(run: xr.Dataset) -> list[Block]:
    charts = [trajectories(run, name) for name in _TRAJECTORIES]
    if run.sizes["mp"] > 1:
        references, words = References.of(run), zip(_TRAJECTORIES.values(), charts, strict=True)
        return [Plot(title, references.fill(caption), chart) for (title, caption), chart in words]
    titles = (f"{title} under {run.mp.item()}" for title, _ in _TRAJECTORIES.values())
    panels = [replace(chart.panels[0], title=title) for chart, title in zip(charts, titles, strict=True)]
    return [Plot("", "", replace(charts[0], panels=panels))]


def kobe_plot(run: xr.Dataset, title: str = "") -> Plot:
    caption = (
        "Where each MP leaves the stock. At the lower right it is healthy and lightly fished; at the upper "
        "left it is depleted and overfished. The corners give each zone's share of the simulations. Points "
        "beyond an axis lie on its edge."
    )
    caption += f" The first {MOST_POINTS} simulations are drawn." * (run.sizes["sim"] > MOST_POINTS)
    return Plot(title, caption, kobe(run))


def driver_plot(run: xr.Dataset, title: str = "") -> Plot:
    caption = (
        f"The uncertain parameters that matter most, up to {MOST_SHOWN}, with the strongest on top. To the "
        "right of zero, simulations with a higher value of the parameter had a higher outcome. An effect "
        "that rises and then falls does not show."
    )
    return Plot(title, caption, drivers(run))


def convergence_plots(by_sim: xr.Dataset) -> list[Block]:
    caption = "Lines that have levelled off, and no longer cross, would change little with more simulations."
    return (
        [Plot("As simulations were added", caption, convergence(by_sim))] if by_sim.sizes["sim"] > 1 else []
    )
