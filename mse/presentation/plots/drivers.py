"""Which uncertain parameters go with good and bad outcomes."""

from functools import partial
from statistics import NormalDist

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mse.evaluation.metrics import LAST_TEN, Metric, as_metric
from mse.evaluation.performance import Metrics, scores
from mse.evaluation.undefined import allowing_gaps
from mse.evaluation.windows import Years
from mse.presentation.plots.bands import band_key
from mse.presentation.plots.chart import Ax, Chart, Panel, as_figure, dot_keys, mp_owners
from mse.presentation.plots.rows import draw_rows, rows_readout, size_for_rows
from mse.presentation.plots.series import as_run, chosen_metrics
from mse.presentation.plots.style import GREY
from mse.presentation.words import key_in_words, sentence_case

MOST_SHOWN = 8
FEWEST_SIMS = 10

_OUTCOMES = (
    Metric("Status", lambda result: result.ssb_ssbmsy, LAST_TEN, "mean SSB / {ssb}"),
    as_metric("Yield"),
)


def plot_drivers(
    result: xr.Dataset, metrics: Metrics = None, *, years: Years = None, ax: Ax = None
) -> Figure:
    """Spearman's correlation, over simulations, of each sampled parameter with each metric's score.

    It shows the eight strongest. By default the metrics are final stock status and yield.
    """
    return as_figure(drivers(as_run(result), metrics, years), ax=ax)


def correlations(run: xr.Dataset, metrics: Metrics = None, years: Years = None) -> dict[str, pd.DataFrame]:
    """For each metric, in words: parameters by procedures, with the strongest parameter first."""
    parameters = _parameters(run)
    outcomes = scores(run, chosen_metrics(run, metrics or _OUTCOMES), years)
    tables = {}
    for name, values in outcomes.items():
        by_mp = values.broadcast_like(run.mp).transpose("mp", "sim").values
        with allowing_gaps():
            table = pd.DataFrame(
                {
                    str(mp): _rank_correlations(parameters, score)
                    for mp, score in zip(run.mp.values, by_mp, strict=True)
                }
            )
        strength = table.abs().max(axis=1).sort_values(ascending=False, kind="stable")
        title = f"{sentence_case(values.attrs['long_name'])}, years {values.attrs['years']}"
        tables[f"{name}: {title}" if title in tables else title] = table.loc[strength.index]
    return tables


def drivers(run: xr.Dataset, metrics: Metrics = None, years: Years = None) -> Chart:
    if run.sizes["sim"] < FEWEST_SIMS:
        return Chart(if_empty=f"It takes {FEWEST_SIMS} simulations or more to relate outcomes to parameters.")
    if _parameters(run).empty:
        return Chart(if_empty="No parameter was drawn from a range, so none can explain the outcomes.")
    # Among unrelated parameters, the strongest passes this once in twenty runs (Bonferroni's bound).
    chance = NormalDist().inv_cdf(1 - 0.025 / _parameters(run).shape[1]) / np.sqrt(run.sizes["sim"] - 1)

    def draw(table: pd.DataFrame, axes: Axes) -> None:
        axes.axvspan(-chance, chance, color=GREY, alpha=0.14, linewidth=0)
        draw_rows(axes, list(table.index), table.to_numpy(float))
        axes.set(xlabel="Rank correlation with the outcome", xlim=(-1.05, 1.05))

    tables = {title: table.head(MOST_SHOWN) for title, table in correlations(run, metrics, years).items()}
    panels = [
        Panel(
            title,
            partial(draw, table),
            rows_readout([*table.index], [*table], table.to_numpy(float), "Correlation"),
        )
        for title, table in tables.items()
    ]
    keys = {**dot_keys(list(run.mp.values)), "Could be chance": band_key(GREY, 0.14)}
    size = size_for_rows(max(map(len, tables.values())), run.sizes["mp"])
    return Chart(panels, keys, size, owners=mp_owners(run.mp.values))


def _parameters(run: xr.Dataset) -> pd.DataFrame:
    """Simulations by the parameters that differ among them."""
    drawn = pd.DataFrame(
        {
            key_in_words(values.attrs["long_name"]): values.values
            for values in run.data_vars.values()
            if values.attrs.get("role") == "parameter" and values.dims == ("sim",)
        }
    )
    return drawn.loc[:, drawn.nunique() > 1]


def _rank_correlations(parameters: pd.DataFrame, score: np.ndarray) -> pd.Series:
    """Scores that differ only in their last digits must tie, or their ranks would be noise."""
    known = pd.Series(score.astype(np.float32)).dropna()
    return parameters.loc[known.index].rank().corrwith(known.rank())
