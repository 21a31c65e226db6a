"""What `mse run`, `mse sweep`, `mse tune` and `mse search` share."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import mse
from mse.cli.options import parse_window
from mse.cli.output import print_performance, print_verdicts
from mse.io.files import check_output
from operating_models.core.errors import InputError

AllCores = Annotated[
    int | None,
    typer.Option("--workers", metavar="W", help="Processes to use. By default, up to one for each core."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster that has this scheduler.")
]
Store = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Keep finished pieces here, and resume from them.")
]
Timeout = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Give up a procedure that takes longer for one advice."),
]
Report = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a report.")]

_INTERRUPTED = 130


class Outputs:
    """What is wanted of a result. Making it checks all that can be checked before the run."""

    def __init__(
        self,
        file: Path | None,
        option: str,
        report: Path | None,
        metrics: Iterable[str],
        years: str | None,
        objectives: Any,
    ) -> None:
        from mse.evaluation.metrics import HEADLINE, as_metric
        from mse.evaluation.objectives import metrics_of

        self._file, self._report, self._years = file, report, parse_window(years)
        self._objectives, own = objectives, metrics_of(objectives)
        self._metrics = [as_metric(name, own) for name in dict.fromkeys(metrics or HEADLINE)]
        check_output(file, option, ".nc")
        check_output(report, "--report", ".html", ".htm")

    def check_years(self, studies: Iterable[Any]) -> None:
        from mse.evaluation.performance import check_window

        for study in studies:
            check_window(study.blueprint.calendar, self._years)

    def print_tables(self, result: Any, weights: Any = None) -> None:
        """The performance, and then the objectives. The run itself has warned of years without a status."""
        from mse.evaluation.basis import References, basis_sentence
        from mse.evaluation.performance import scores, summarised
        from mse.evaluation.verdict import verdicts

        table = summarised(scores(result, self._metrics, self._years, weights))
        if weights is None and (references := References.of(table)).differ:
            warnings.warn(basis_sentence(references), stacklevel=2)
        print_performance(table)
        if self._objectives:
            print("\nObjectives\n")
            print_verdicts(verdicts(result, self._objectives, weights))

    @contextmanager
    def writing(self, result: Any, folder: Path | None) -> Iterator[None]:
        """Write the files after the block has printed the table, even if that fails.

        `folder` is the store that holds the result. A procedure without scores makes the command exit 1.
        """
        from mse.results.failures import unscored

        try:
            yield
            sys.stdout.flush()
        finally:
            report = [] if self._report is None else [partial(self._write_report, result, self._report)]
            write_all(result, self._file, report, folder)
        if names := unscored(result):
            print(f"Error: there are no scores for {', '.join(names)}. See the warnings.", file=sys.stderr)
            raise typer.Exit(1)

    def _write_report(self, result: Any, path: Path) -> None:
        mse.report(result, path, metrics=self._metrics, years=self._years)


def write_all(
    result: Any, file: Path | None, others: Iterable[Callable[[], Any]], folder: Path | None
) -> None:
    """Save the result and write the `others`. If any fails, see that the result is kept, and say where.

    `folder` is a store that holds it already.
    """
    faults, kept = [], folder
    if file is not None:
        try:
            mse.save(result, file)
            kept = file
        except InputError as error:
            faults.append(str(error))
    for write in others:
        try:
            write()
        except InputError as error:
            faults.append(str(error))
    if faults:
        kept = kept or _rescue(result)
        fate = f"The result is kept in {kept}." if kept else "No other folder could take the result."
        raise InputError(" ".join([*faults, fate]))


def _rescue(result: Any) -> Path | None:
    """Save the result in the first folder that takes it."""
    import secrets
    import tempfile

    for folder in (Path.cwd, Path.home, tempfile.gettempdir):
        with suppress(InputError, OSError, RuntimeError):
            file = Path(folder(), f"mse-result-{secrets.token_hex(3)}.nc")
            mse.save(result, file)
            return file
    return None


@contextmanager
def resumable(folder: Path | None) -> Iterator[None]:
    """On Ctrl-C, say what was kept."""
    try:
        yield
    except KeyboardInterrupt:
        remedy = (
            "With --store DIR, a run keeps its finished pieces."
            if folder is None
            else f"The finished pieces are in {folder}: the same command resumes."
        )
        print(f"Interrupted. {remedy}", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None


def refuse_sweep(source: str) -> None:
    from mse.studies.sweep.design import is_sweep

    found = False
    with suppress(InputError):  # loading it as a scenario gives the message
        found = is_sweep(source)
    if found:
        raise InputError(f"{source} is a sweep. Run it with: mse sweep {source} --out DIR")
