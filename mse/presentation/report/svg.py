"""Panels and legend keys as SVG to be placed inside a page."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from typing import Any
from xml.etree import ElementTree

import matplotlib.style
from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mse.presentation.plots.chart import Panel
from mse.presentation.plots.style import SETTINGS, printable, tidy

_REFERENCE = re.compile(r"(?<=#)[mp][0-9a-f]{10}\b")
_FONT_FAMILY = re.compile(r"font-family:[^;]*;? ?")
_FONT_NAMES = re.compile(r"'DejaVu[^;]*")
"""Older versions of matplotlib name the family within `font`, which must keep one."""
_SURPLUS_DECIMALS = re.compile(r"(?<=\.\d\d)\d+(?![\de])")


class Pictures:
    """Draws the pictures of one page, and keeps their identifiers apart."""

    def __init__(self) -> None:
        self._numbers = count()

    def panel(self, panel: Panel, size: tuple[float, float], subject: str) -> Markup:
        with _report_style():
            figure = Figure(figsize=size, layout="constrained")
            axes = figure.add_subplot()
            tidy(axes)
            panel.draw(axes)
            return self._inline(figure, {"role": "img", "aria-label": printable(f"{subject}: {panel.title}")})

    def key(self, style: Mapping[str, Any]) -> Markup:
        is_line = style.get("linestyle", style.get("ls")) != "none"
        with _report_style():
            figure = Figure(figsize=(0.26 if is_line else 0.14, 0.14))
            figure.add_artist(Line2D([0, 0.5, 1], [0.5] * 3, markevery=[1], **style))
            return self._inline(figure, {"aria-hidden": "true"})

    def _inline(self, figure: Figure, attributes: dict[str, str]) -> Markup:
        text = io.StringIO()
        figure.savefig(text, format="svg", transparent=True)
        root, prefix = ElementTree.fromstring(text.getvalue()), f"g{next(self._numbers)}"
        for element in root.iter():
            _simplify(element, prefix)
        for parent in list(root.iter()):
            parent[:] = [child for child in parent if child.tag not in ("metadata", "style")]
        root.attrib = {"viewBox": root.attrib["viewBox"]} | attributes
        return Markup(ElementTree.tostring(root, encoding="unicode"))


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
