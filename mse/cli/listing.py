"""`mse list`."""

from enum import StrEnum
from typing import Annotated

import typer

from mse.cli.output import print_table


class Kind(StrEnum):
    SCENARIOS = "scenarios"
    SWEEPS = "sweeps"
    MPS = "mps"
    METRICS = "metrics"


def list_all(
    kind: Annotated[Kind | None, typer.Argument(case_sensitive=False, help="Only these.")] = None,
) -> None:
    """List the shipped scenarios and sweeps, the procedures and the metrics."""
    for position, each in enumerate(Kind if kind is None else [kind]):
        print(end="\n" * (position > 0))
        print_table(["MP" if each is Kind.MPS else each[:-1].title(), "Description"], _rows(each), 2)


def _rows(kind: Kind) -> list[tuple[str, str]]:
    if kind is Kind.MPS:
        from management_procedures.library.registry import built_in, known_names

        library = built_in()
        names = sorted(set(known_names()), key=str.casefold)
        return [
            (name, library[name].summary if name in library else "An installed plugin.") for name in names
        ]
    if kind is Kind.METRICS:
        from mse.evaluation.metrics import STANDARD

        windows = {10: ", in the first 10 years", -10: ", in the last 10 years"}
        return [(name, each.description + windows.get(each.years, "")) for name, each in STANDARD.items()]  # type: ignore[arg-type]
    from mse.scenarios.shipped import read_toml, shipped

    files = shipped("sweeps" if kind is Kind.SWEEPS else "")
    return [(name, read_toml(file).get("description", "")) for name, file in files.items()]
