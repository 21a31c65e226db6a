"""The names of what a result's status is measured against."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr

from mse.results.cells import described_cells

COLUMNS = ("ssb_reference", "f_reference", "limit_reference")
"""A table holds the three names under these: as attributes, and as coordinates where its rows differ."""

_HOLDERS = ("ssb_ssbmsy", "f_fmsy", "ssb_limit")
_PLACE = re.compile(r"(?P<multiple>\d )?\{(?P<which>ssb|f|limit|equilibrium)\}")


class References(NamedTuple):
    """The short names of the SSB target, the F target and the SSB limit. A result without any means MSY."""

    ssb: str = "SSBMSY"
    f: str = "FMSY"
    limit: str = "0.5 SSBMSY"

    @classmethod
    def of(cls, result: xr.Dataset) -> Self:
        """Of a result or a table. Where its scenarios differ, each name lists the alternatives."""
        if result.attrs.keys() >= {*COLUMNS}:
            return cls(*(result.attrs[column] for column in COLUMNS))
        return cls.either(each for _, each in by_cell(result))

    @classmethod
    def either(cls, several: Iterable["References"]) -> Self:
        return cls(*(" or ".join(dict.fromkeys(names)) for names in zip(*several, strict=True)))

    @property
    def is_msy(self) -> bool:
        return self[:2] == References()[:2]

    @property
    def differ(self) -> bool:
        return any(" or " in name for name in self)

    @property
    def marks_overfishing(self) -> bool:
        """Whether F above its target is overfishing. A stated target may lie well below where that begins."""
        return "target" not in self.f

    @property
    def level(self) -> str:
        """What to call the line at which a ratio is 1."""
        return "MSY level" if self.is_msy else "target level"

    def fill(self, text: str, equilibrium: str | None = None) -> str:
        """The text with names in place of {ssb}, {f} and {limit}.

        {equilibrium} is the F that yields are worked out at, which a stated target does not replace.
        """
        names = self._asdict() | {"equilibrium": equilibrium or self.f}

        def name_for(place: re.Match[str]) -> str:
            name, multiple = names[place["which"]], place["multiple"] or ""
            is_factor = multiple or text[: place.start()].endswith("/ ")
            return multiple + (f"({name})" if " or " in name or (is_factor and name[0].isdigit()) else name)

        return _PLACE.sub(name_for, text)

    def __str__(self) -> str:
        return self.fill("{ssb} and {f}, with the limit {limit}")


def uses_references(description: str) -> bool:
    return _PLACE.search(description) is not None


def states_references(result: xr.Dataset) -> bool:
    return any("reference" in result[name].attrs for name in _HOLDERS if name in result)


def by_cell(result: xr.Dataset) -> list[tuple[dict[str, Any], References]]:
    """Each scenario's labels, with its references."""

    def own(attrs: Mapping[str, Mapping[str, str]]) -> References:
        stated = [
            attrs.get(name, {}).get("reference") or (name in result and result[name].attrs.get("reference"))
            for name in _HOLDERS
        ]
        ssb, f = stated[0] or References().ssb, stated[1] or References().f
        return References(ssb, f, stated[2] or References(ssb).fill("0.5 {ssb}"))

    found = [(each["labels"], own(each.get("variable_attrs", {}))) for each in described_cells(result)]
    return found or [({}, own({}))]


def with_references(table: xr.Dataset, cells: list[tuple[dict[str, Any], References]]) -> xr.Dataset:
    """The table with the references of these cells, under `COLUMNS`."""
    together = References.either(each for _, each in cells)
    table = table.assign_attrs(zip(COLUMNS, together, strict=True))
    factors = [factor for factor in cells[0][0] if factor in table.dims]
    if not (together.differ and factors):
        return table
    rows: dict[tuple[int, ...], list[References]] = {}
    for labels, each in cells:
        rows.setdefault(tuple(table.indexes[dim].get_loc(labels[dim]) for dim in factors), []).append(each)
    names = np.full([*(table.sizes[dim] for dim in factors), len(COLUMNS)], "", dtype=object)
    for place, several in rows.items():
        names[place] = References.either(several)
    return table.assign_coords({key: (factors, names[..., i].astype(str)) for i, key in enumerate(COLUMNS)})


def basis_sentence(references: References) -> str:
    if references.differ:
        return (
            f"The scenarios measure status against different reference points: {references}. "
            "The same metric does not mean the same in each."
        )
    return f"Status is measured against {references}."
