"""`mse indicators`."""

import math
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from mse.cli import data_files, options
from mse.cli.output import figure, print_dataset, print_json, print_table
from operating_models.core.errors import InputError, suggestion

_QUARTILES = {"lower": 0.25, "median": 0.5, "upper": 0.75}


def indicators(
    sources: options.Results,
    mps: Annotated[
        list[str] | None, typer.Option("--mp", metavar="NAME", help="An MP to keep. Repeatable.")
    ] = None,
    use: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="An indicator to use. Repeatable. By default, proportion mature and rho."
        ),
    ] = None,
    years: Annotated[
        list[int] | None,
        typer.Option("--year", metavar="YEAR", help="A last data year to print. Repeatable."),
    ] = None,
    window: Annotated[int, typer.Option(metavar="N", help="The data years in each indicator.")] = 3,
    show: Annotated[
        str | None, typer.Option(metavar="NAME", help="Print this indicator over time, such as mohn_rho.")
    ] = None,
    observed: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Print each OM's probability, given these real data.")
    ] = None,
    rho: Annotated[
        float | None,
        typer.Option(metavar="X", help="The real data's rho. By default, the MP's own fit gives it."),
    ] = None,
    column: data_files.ColumnOptions = None,
    stock: data_files.Stock = None,
    as_json: options.AsJson = False,
) -> None:
    """Print how often monitoring data tell which operating model (OM) made them."""
    import mse

    if observed is not None:
        _refuse("--observed", {"--show": show, "--year": years, "a second --mp": (mps or [])[1:]})
        real = data_files.as_stated(observed, column, stock)
        found = mse.classify(sources, real, mps[0] if mps else None, use or None, rho=rho, window=window)
        (print_dataset if as_json else _print_probabilities)(found)
        return
    given = {"--rho": rho, "--column": column or None, "--stock": stock}
    for option in (name for name, each in given.items() if each is not None):
        raise InputError(f"{option} belongs to real data. Give those with --observed FILE.")
    _refuse("--show", {"--use": use} if show else {})
    table = mse.indicators(sources, window=window)
    table, shown = table.sel(mp=_chosen(table.mp, mps)), _chosen(table.year, years)
    if show is None:
        (print_dataset if as_json else _print_rates)(mse.discriminate(table, use or None).sel(year=shown))
    elif as_json:
        print_json(_over_time(table.sel(year=shown), show))
    else:
        _print_over_time(_over_time(table.sel(year=shown), show), table[show].long_name)


def _refuse(option: str, others: dict[str, Any]) -> None:
    for other in (other for other, value in others.items() if value):
        raise InputError(f"{option} does not go with {other}. Leave one out.")


def _chosen(labels: Any, wanted: list[Any] | None) -> list[Any]:
    known = labels.values.tolist()
    for each in (each for each in wanted or () if each not in known):
        if labels.name == "mp":
            raise InputError(f"--mp: the results have no {each!r}. {suggestion(each, known)}")
        raise InputError(f"--year {each}: the assessments' data end in {', '.join(map(str, known))}.")
    return list(dict.fromkeys(wanted or known))


def _print_rates(rates: Any) -> None:
    rows = []
    for mp in rates.mp.values:
        own = rates.sel(mp=mp)
        rows.append([mp, "all", *map(figure, own.correct.values)])
        for name in rates.scenario.values:
            rows.append(["", name, *map(figure, own.confusion.sel(scenario=name, assigned=name).values)])
    print_table(["MP", "True OM", *rates.year.values], rows, 2)
    print(
        f"\nThe share assigned to the right OM, by leave-one-out. Chance gives {1 / rates.scenario.size:.2f}."
    )
    print(f"Indicators: {', '.join(rates.indicator.values)}.")


def _over_time(table: Any, name: str) -> list[dict[str, Any]]:
    """The quartiles for each OM and MP. An MP with several assessments has a row for the rho of each."""
    if name not in table:
        raise InputError(f"--show: there is no indicator {name!r}. {suggestion(name, table)}")
    by_model = [each for each in table if name == "mohn_rho" and each.startswith(f"{name}_")]
    rows = []
    for scenario in table.scenario.values:
        for mp in table.mp.values:
            own = table.sel(scenario=scenario, mp=mp)
            given = [each for each in by_model if own[each].notnull().any()]
            for each in given if any(own[name].equals(own[each]) for each in given) else [name, *given]:
                labels = {
                    "scenario": scenario,
                    "mp": mp,
                    "model": each[len(name) + 1 :],
                    "year": own.year.values,
                }
                with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of empty years
                    rows.append(
                        labels | {key: own[each].quantile(q, "sim").values for key, q in _QUARTILES.items()}
                    )
    return rows


def _print_over_time(rows: list[dict[str, Any]], meaning: str) -> None:
    def cell(lower: float, median: float, upper: float) -> str:
        return "-" if math.isnan(median) else f"{median:z.2f} ({lower:z.2f}, {upper:z.2f})"

    lines = [
        [
            row["scenario"],
            row["mp"] + f" ({row['model']})" * bool(row["model"]),
            *map(cell, row["lower"], row["median"], row["upper"]),
        ]
        for row in rows
    ]
    print_table(["OM", "MP", *rows[0]["year"]], lines, 2)
    print(f"\nMedian and quartiles, by last data year: {meaning}.")


def _print_probabilities(found: Any) -> None:
    rows = [
        [
            name,
            figure(own.probability.item()),
            f"{own.typicality.item():.3f}",
            *map(_digits, own.expected.values),
        ]
        for name in found.scenario.values
        for own in [found.sel(scenario=name)]
    ]
    rows.append(["Real data", "", "", *map(_digits, found.observed.values)])
    print_table(["OM", "Probability", "Typicality", *found.indicator.values], rows)
    print(
        f"\nUnder {found.mp.item()}, with data through {found.year.item()}, this finds the right OM in "
        f"{found.correct.item():.0%} of the simulations."
    )


def _digits(value: float) -> str:
    return f"{value:z.3f}"
