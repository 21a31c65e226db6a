"""Panels and legend keys as SVG to be placed inside a page."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from itertools import count
from typing import Any
from xml.etree import ElementTree

import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.lines import Line2D

from mse.presentation.plots.chart import Chart, Owner, Panel
from mse.presentation.plots.style import SETTINGS, printable, tidy
from mse.presentation.report.explorer import Explorer

_FIXED = "fixed"
"""The class of what the script keeps when it draws a panel again."""
_REFERENCE = re.compile(r"(?<=#)(?:[mp]|C\w+_)[0-9a-f]{10}\b")
_FONT_FAMILY = re.compile(r"font-family:[^;]*;? ?")
_FONT_NAMES = re.compile(r"'DejaVu[^;]*")
"""Older versions of matplotlib name the family within `font`, which must keep one."""
_SURPLUS_DECIMALS = re.compile(r"(?<=\.\d\d)\d+(?![\de])")


class Pictures:
    """Draws the pictures of one page, and keeps their identifiers apart.

    Axes take most of the time, so those that the panels of a chart share are laid out and drawn only once.
    """

    def __init__(self, explorer: Explorer) -> None:
        self._numbers, self._explorer = count(), explorer
        self._axes: dict[Any, tuple[Any, list[ElementTree.Element]]] = {}
        self._keys: dict[str, ElementTree.Element] = {}

    def panel(self, panel: Panel, chart: Chart, subject: str) -> Markup:
        with _report_style():
            figure = Figure(figsize=chart.size)
            FigureCanvasSVG(figure)
            axes = figure.add_subplot()
            tidy(axes)
            panel.draw(axes)
            root = self._with_axes(axes, (id(chart), _look(axes)))
        number = self._explorer.panel(panel, _frame(axes, chart.size))
        label = printable(f"{subject}: {panel.title}")
        return self._inline(
            root, {"role": "img", "aria-label": label, "data-panel": str(number)}, chart.owners
        )

    def key(self, style: Mapping[str, Any]) -> Markup:
        if repr(style) not in self._keys:
            is_line = style.get("linestyle", style.get("ls")) != "none"
            with _report_style():
                figure = Figure(figsize=(0.26 if is_line else 0.14, 0.14))
                figure.add_artist(Line2D([0, 0.5, 1], [0.5] * 3, markevery=[1], **style))
                self._keys[repr(style)] = _drawn(figure)
        return self._inline(deepcopy(self._keys[repr(style)]), {"aria-hidden": "true"})

    def _with_axes(self, axes: Axes, look: Any) -> ElementTree.Element:
        figure: Any = axes.figure
        for artist in (axes.xaxis.label, axes.yaxis.label):
            artist.set_gid(_FIXED)
        if look in self._axes and len(figure.axes) == 1:
            place, drawn = self._axes[look]
            axes.set_position(place)
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_visible(False)
            root = _drawn(figure)
            root.findall(".//*[@id='axes_1']")[0][:0] = deepcopy(drawn)
            return root
        with warnings.catch_warnings(action="ignore"):  # a label that is too long keeps the usual place
            TightLayoutEngine(pad=0.3).execute(figure)
        root = _drawn(figure)
        drawn = [each for number in (1, 2) for each in root.findall(f".//*[@id='matplotlib.axis_{number}']")]
        self._axes[look] = axes.get_position(), deepcopy(drawn)
        return root

    def _inline(
        self, root: ElementTree.Element, attributes: dict[str, str], owners: Sequence[Owner] = ()
    ) -> Markup:
        marks: dict[str, Any] = {f"key-{i}": self._explorer.tags(owner) for i, owner in enumerate(owners)}
        marks[_FIXED], prefix = {"class": _FIXED}, f"g{next(self._numbers)}"
        for element in root.iter():
            own = marks.get(element.get("id", ""), {})
            _simplify(element, prefix)
            element.attrib |= {name: str(value) for name, value in own.items()}
        _flatten(root)
        root.attrib = {"viewBox": root.attrib["viewBox"]} | attributes
        return Markup(ElementTree.tostring(root, encoding="unicode"))


def _drawn(figure: Figure) -> ElementTree.Element:
    text = io.StringIO()
    figure.savefig(text, format="svg", transparent=True)
    return ElementTree.fromstring(text.getvalue())


def _look(axes: Axes) -> tuple[Any, ...]:
    both = axes.xaxis, axes.yaxis
    return tuple((axis.get_label_text(), *axis.get_view_interval(), *_tick_labels(axis)) for axis in both)


def _tick_labels(axis: Axis) -> list[str]:
    low, high = sorted(axis.get_view_interval())
    return axis.get_major_formatter().format_ticks(
        [each for each in axis.get_majorticklocs() if low <= each <= high]
    )


def _frame(axes: Axes, size: tuple[float, float]) -> dict[str, Any]:
    """Where the axes lie in the picture, as left, top, width and height in points; and what they show."""
    left, bottom, width, height = axes.get_position().bounds
    box = 72 * np.tile(size, 2) * [left, 1 - bottom - height, width, height]
    return {
        "box": box.round(2),
        "letters": max(map(len, _tick_labels(axes.yaxis)), default=0),
        "x": axes.get_xlim(),
        "y": axes.get_ylim(),
        "isRoot": axes.get_yscale() != "linear",
    }


def _flatten(parent: ElementTree.Element) -> None:
    """Without metadata, and without the groups that say nothing, which are half of all elements."""
    children = []
    for child in (child for child in parent if child.tag not in ("metadata", "style")):
        _flatten(child)
        children += list(child) if child.tag == "g" and not child.attrib else [child]
    parent[:] = children


@contextmanager
def _report_style() -> Iterator[None]:
    """The user's own matplotlib settings stay out. The browser sets the text, so it needs no glyphs here."""
    svg = {"svg.fonttype": "none", "svg.hashsalt": "report"}
    with matplotlib.style.context(["default", SETTINGS | svg]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _simplify(element: ElementTree.Element, prefix: str) -> None:
    """Drop what a page does not need: namespaces, fonts, unused identifiers, spaces and excess digits."""
    element.tag, element.tail = element.tag.rpartition("}")[2], None
    if element.tag not in ("text", "tspan"):
        element.text = None
    attributes = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
    if attributes.get("transform", "").startswith("rotate(-0 "):
        del attributes["transform"]
    if identifier := attributes.pop("id", ""):
        attributes |= {"id": prefix + identifier} if _REFERENCE.search(f"#{identifier}") else {}
    for name, value in attributes.items():
        if name in ("href", "clip-path"):
            attributes[name] = _REFERENCE.sub(lambda match: prefix + match[0], value)
        elif name == "style":
            attributes[name] = _FONT_NAMES.sub("sans-serif", _FONT_FAMILY.sub("", value))
        elif name in ("d", "x", "y"):
            attributes[name] = " ".join(_SURPLUS_DECIMALS.sub("", value).split())
    element.attrib = attributes
