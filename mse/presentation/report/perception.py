"""Perceived against true stock status."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from mse.evaluation.basis import References
from mse.evaluation.metrics import above, below
from mse.evaluation.undefined import allowing_gaps
from mse.presentation.numbers import percent
from mse.presentation.plots.chart import size_for
from mse.presentation.plots.perceived import beside_truth, perceived, rho
from mse.presentation.report.blocks import Block, Folded, Plot, Text, table_of

_SUBJECTS = {"ssb_ssbmsy": "SSB / {ssb}", "f_fmsy": "F / {f}", "ssb": "SSB"}
_MOST_IN_ONE_FIGURE = 6
_SHARES = ("Median error", "Trouble missed", "False alarm")


def perception_errors(run: xr.Dataset) -> pd.DataFrame:
    """A row for each model and quantity, over all its estimates. The error is estimate / truth - 1."""
    rows = []
    for name, subject in _subjects(run).items():
        for each, truth in beside_truth(run, name):
            known = each.values.notnull() & truth.notnull()
            with allowing_gaps():
                shares = [np.nanmedian(each.values / truth - 1), np.nan, np.nan]
                if name != "ssb":
                    is_fine = above if name == "ssb_ssbmsy" else below
                    too_rosy = (is_fine(each.values, 1) - is_fine(truth, 1)).where(known)
                    shares[1:] = [float((too_rosy == sign).sum() / known.sum()) for sign in (1, -1)]
            rows.append({"MP": each.title, "Estimate of": subject} | dict(zip(_SHARES, shares, strict=True)))
    return pd.DataFrame(rows)


def perception_blocks(run: xr.Dataset) -> list[Block]:
    blocks: list[Block] = []
    title = "Perceived and true"
    errors = perception_errors(run)
    if len(errors):
        guide = (
            "Managers see only what an MP estimates. Each estimate is set here beside the true value for the "
            "last year of its data. An MP may have other reference points, which adds to the difference."
        )
        charts = {subject: perceived(run, name) for name, subject in _subjects(run).items()}
        panels = [panel for chart in charts.values() for panel in chart.panels]
        if len(panels) <= _MOST_IN_ONE_FIGURE:
            charts = {title: replace(charts["SSB"], panels=panels, size=size_for(len(panels)))}
        for subject, chart in charts.items():
            if chart.panels:
                heading = subject if subject == title else f"{subject}, perceived and true"
                blocks.append(Plot(heading, "" if blocks else guide, chart))
        reading = (
            "Over all estimates: trouble was missed when the estimate lay on the safe side of the "
            f"{References.of(run).level} and the truth did not. A false alarm is the reverse."
        )
        table = table_of(errors, "perceived.csv", dict.fromkeys(_SHARES, percent))
        blocks.append(
            Folded("How far off the estimates were", [Text(reading), table], is_open=len(errors) <= 8)
        )
    if (chart := rho(run)).panels:
        caption = "Mohn's rho is above zero when an assessment keeps revising its recent SSB downwards."
        blocks.append(Plot("Retrospective pattern", caption, chart))
    return blocks


def _subjects(run: xr.Dataset) -> dict[str, str]:
    references = References.of(run)
    return {name: references.fill(subject) for name, subject in _SUBJECTS.items()}
