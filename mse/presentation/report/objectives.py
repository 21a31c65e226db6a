"""Which procedures meet the objectives."""

import xarray as xr

from mse.evaluation.objectives import remembered
from mse.evaluation.verdict import judged_names, verdicts
from mse.evaluation.weights import Weights
from mse.presentation.plots.series import sentence_case
from mse.presentation.plots.style import with_units
from mse.presentation.report.blocks import Block, Cell, Section, Table, Terms, Text
from mse.presentation.report.export import as_frame
from mse.presentation.verdicts import KEY, mark, meaning


def objective_sections(result: xr.Dataset) -> list[Section]:
    blocks = objective_blocks(result)
    return [Section("Objectives", blocks)] if blocks else []


def objective_blocks(result: xr.Dataset, weights: Weights = None) -> list[Block]:
    """Nothing, unless some objective says what passes."""
    objectives = remembered(result)
    if not any(each.is_judged for each in objectives.values()):
        return []
    table = verdicts(result, objectives, weights)
    dims, names = [*(str(dim) for dim in table.dims if dim != "mp"), "mp"], judged_names(table)
    frame = as_frame(table, dims)
    rows = [
        [
            *(Cell(str(row[dim])) for dim in dims),
            *(Cell(mark(row, name), row[name]) for name in names),
            Cell(row["verdict"]),
        ]
        for row in frame.to_dict("records")
    ]
    header = [*dims[:-1], "MP", *(with_units(name, table[name].attrs["units"]) for name in names), "Verdict"]
    file_name = "objectives.csv" if weights is None else "weighted-objectives.csv"
    terms = {name: sentence_case(meaning(table[name])) for name in names}
    return [Text(KEY), Table(header, rows, file_name, frame), Terms(terms)]
