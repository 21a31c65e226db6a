"""Tables as CSV that a spreadsheet opens safely."""

import csv
import io
from os import PathLike
from typing import Any

import pandas as pd
import xarray as xr

from mse.evaluation.basis import COLUMNS, References
from mse.io.files import replacing
from operating_models.core.errors import InputError

_FORMULA_STARTS = tuple("=+-@\N{FULLWIDTH EQUALS SIGN}\N{FULLWIDTH PLUS SIGN}") + tuple(
    "\N{FULLWIDTH HYPHEN-MINUS}\N{FULLWIDTH COMMERCIAL AT}"
)


def save_csv(table: xr.Dataset | xr.DataArray | pd.DataFrame, path: str | PathLike[str]) -> None:
    """Write a table, such as that of `performance`, with a row for each entry of its dimensions.

    Numbers are not rounded, and a missing one is an empty cell. Text that a spreadsheet would take for a
    formula gets an apostrophe in front.
    """
    content = as_csv(as_frame(table))
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def as_frame(table: Any, dims: list[str] | None = None) -> pd.DataFrame:
    """With the labels of the rows as its first columns, and any reference points' names as its last."""
    if isinstance(table, xr.DataArray):
        table = table.to_dataset(name=table.name or "value")
    if isinstance(table, xr.Dataset):
        if len({frozenset(values.dims) for values in table.data_vars.values()}) > 1:
            raise InputError(
                "A table's variables must have the same dimensions. Save mse.performance(result), or choose "
                "some variables, as in result[['ssb', 'catch']]."
            )
        table = _with_references(table, dims)
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"save_csv() takes a Dataset or a DataFrame and then a path, not {table!r:.60}.")
    is_labelled = any(table.index.names) or not pd.api.types.is_integer_dtype(table.index)
    return table.reset_index(drop=not is_labelled, allow_duplicates=True)


def _with_references(table: xr.Dataset, dims: list[str] | None) -> pd.DataFrame:
    frame = (
        table.to_dataframe(dims)
        if table.dims
        else table.expand_dims("row").to_dataframe().reset_index(drop=True)
    )
    if COLUMNS[0] in frame:
        return frame[[*frame.columns.drop(list(COLUMNS)), *COLUMNS]]
    if COLUMNS[0] in table.attrs:
        return frame.assign(**dict(zip(COLUMNS, References.of(table), strict=True)))
    stated = {name: each.attrs["reference"] for name, each in table.items() if "reference" in each.attrs}
    return frame.assign(**{f"{name}_reference": reference for name, reference in stated.items()})


def as_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles accents."""
    text = io.StringIO()
    rows = [frame.columns, *frame.itertuples(index=False, name=None)]
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows([_field(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _field(value: Any) -> Any:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if pd.api.types.is_number(value):
        return value
    text = str(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r")) else text
