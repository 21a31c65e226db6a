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
        if each is Kind.METRICS:
            print(
                "\n[reference_points] sets the targets and the limit: by default SSBMSY, FMSY and 0.5 SSBMSY."
            )


def _rows(kind: Kind) -> list[tuple[str, str]]:
    if kind is Kind.MPS:
        from management_procedures.library.registry import built_in, known_names

        library = built_in()
        names = sorted(set(known_names()), key=str.casefold)
        return [
            (name, library[name].summary if name in library else "An installed plugin.") for name in names
        ]
    if kind is Kind.METRICS:
        from mse.evaluation.basis import References
        from mse.evaluation.metrics import FIRST_TEN, LAST_TEN, STANDARD

        windows = {str(FIRST_TEN): ", in the first 10 years", str(LAST_TEN): ", in the last 10 years"}
        generic = References("SSB target", "F target", "SSB limit")
        return [
            (name, generic.fill(each.description) + windows.get(str(each.years), ""))
            for name, each in STANDARD.items()
        ]
    from mse.scenarios.shipped import read_toml, shipped

    files = shipped("sweeps" if kind is Kind.SWEEPS else "")
    return [(name, read_toml(file).get("description", "")) for name, file in files.items()]
