"""What a page's script is told, so that its tables and figures can follow the reader's choices."""

from collections.abc import Iterator, Sequence
from typing import Any

from mse.evaluation.metrics import is_probability, quantile_level
from mse.io.strict_json import strict
from mse.presentation.numbers import percent
from mse.presentation.plots.chart import Owner, Panel, View
from mse.presentation.plots.ensemble import Series
from mse.presentation.report.blocks import Block, Folded, Page, Plot
from mse.presentation.report.decision import GROUPS
from mse.presentation.report.measures import apart
from mse.presentation.report.packing import DRAWN, packed, sketch, steps_within
from mse.presentation.report.scorecard import Scorecard

ROOM = 6_500_000
"""Characters for the numbers of each operating model. Those of a study that needs more stay out."""

_MOST_MODELS = 100
_WANTED = 3_500_000
"""Figures get no finer than the room that this leaves, unless that is too little for any."""


class Explorer:
    """The published summaries always go into the page. To change weights takes each OM's own numbers too."""

    def __init__(self, page: Page, card: Scorecard | None) -> None:
        self._card, self.panels = card, list[Any]()
        self.mps = card.ensemble.mps if card else []
        self.models = card.ensemble.models if card and card.ensemble.is_pooled else []
        self.arrays: dict[str, Any] = {}
        self._keys: dict[int, str] = {}
        if card and card.is_kept and 0 < len(self.models) <= _MOST_MODELS:
            blocks = [block for section in page.sections for block in section.blocks]
            self.arrays = strict(self._packed(card, list(_views(blocks))))

    @property
    def can_weigh(self) -> bool:
        return bool(self.arrays)

    @property
    def weights(self) -> list[tuple[str, bool]]:
        """Each model's, as a multiple of the least, and whether it is a robustness test."""
        assert self._card is not None
        weights, tests = self._card.ensemble.weights, self._card.ensemble.tests
        return [(f"{each / weights[weights > 0].min():.6g}", i in tests) for i, each in enumerate(weights)]

    @property
    def shares(self) -> list[str]:
        return [percent(each) for each in self._card.ensemble.weights] if self._card else []

    def tags(self, *owners: Owner | None) -> dict[str, int]:
        """The attributes of an element that is hidden when one of its owners is switched off."""
        names = {"mp": self.mps, "om": [model.name for model in self.models]}
        known = (owner for owner in owners if owner and owner[1] in names[owner[0]])
        return {f"data-{kind}": names[kind].index(name) for kind, name in known}

    def panel(self, panel: Panel, frame: dict[str, Any]) -> int:
        """Take note of a panel that was drawn in that frame, and give its number."""
        entry = {"frame": frame}
        if (readout := panel.readout) is not None:
            rows = strict(list(readout.rows.items()), 5)
            entry["readout"] = {"x": readout.x, "y": readout.y, "rows": rows}
            entry["readout"] |= {"headings": list(readout.headings), "isShare": readout.is_share}
        if (view := panel.view) is not None:
            arrays = {name: self._keys.get(id(each)) for name, each in view.arrays.items()}
            entry["view"] = {"kind": view.kind, "group": view.group, "arrays": arrays, **view.settings}
        self.panels.append(strict(entry))
        return len(self.panels) - 1

    def study(self) -> dict[str, Any]:
        if (card := self._card) is None:
            return {}
        study = {
            "mps": self.mps,
            "options": [option for option, _ in card.ensemble.columns],
            "weights": card.ensemble.weights,
            "measures": [_measure(card, name) for name in card.measures],
            "key": card.key,
            "yardsticks": card.yardsticks,
            "groups": GROUPS,
        }
        return strict(study)

    def _packed(self, card: Scorecard, views: list[View]) -> dict[str, Any]:
        arrays, room = {}, ROOM
        drawn = {id(each): each for view in views for each in view.arrays.values()}
        self._keys = {key: str(position) for position, key in enumerate(drawn)}
        for name in card.measures:
            scores, lengths = card.unpooled(name)
            arrays[f"scores of {name}"] = packed(scores) | {"lengths": lengths.ravel()}
            if (room := room - len(arrays[f"scores of {name}"]["bytes"])) < 0:
                return {}
        series = {key: each for key, each in drawn.items() if isinstance(each, Series)}
        for key in (key for key in drawn if key not in series):
            arrays[self._keys[key]] = packed(drawn[key], DRAWN)
            room -= len(arrays[self._keys[key]]["bytes"])
        least = min(steps_within(room, [*series.values()]), 20)
        if not (steps := max(steps_within(room - ROOM + _WANTED, [*series.values()]), least)):
            return {}
        for key, each in series.items():
            arrays[self._keys[key]] = packed(sketch(each, steps), DRAWN) | {"year": each.year}
        return arrays


def _views(blocks: Sequence[Block]) -> Iterator[View]:
    for block in blocks:
        if isinstance(block, Folded):
            yield from _views(block.blocks)
        elif isinstance(block, Plot):
            yield from (panel.view for panel in block.chart.panels if panel.view)


def _measure(card: Scorecard, name: str) -> dict[str, Any]:
    table, attrs = card.table, card.table[name].attrs
    parts = {"value": "", "error": "_se", "lower": "_lower", "upper": "_upper"}
    summary: dict[str, Any] = {key: table[name + part].values for key, part in parts.items()}
    measure = {
        "name": name,
        "better": attrs.get("better", ""),
        "level": quantile_level(card.measures[name].over_sims) or 0,
        "isRatio": attrs["units"] == "1",
        "isChance": "P(" in attrs["long_name"],
    }
    summary |= {"isShare": is_probability(table[name]), "apart": apart(card, name).astype(int)}
    if name in card.judged:
        measure["range"] = card.objectives[name].passing_range
        summary |= {"passes": table[f"{name}_passes"].values, "close": table[f"{name}_within_error"].values}
    if name in card.spreads.values():
        summary["quantiles"] = card.quantiles(name).T
    return measure | {"summary": summary}
