"""The look that all figures share."""

import re
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito (2008), "Color Universal Design": told apart under each kind of colour blindness.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
PURPLE, ORANGE, SKY, YELLOW = "#CC79A7", "#E69F00", "#56B4E9", "#F0E442"
INK, GREY, FAINT = "#1F2933", "#66727F", "#E6E9ED"

FONT_SIZE = 9
SETTINGS: Any = {
    "font.size": FONT_SIZE,
    "text.color": INK,
    "text.usetex": False,
    "text.parse_math": True,
    "axes.labelcolor": INK,
    "axes.labelsize": FONT_SIZE,
    "axes.facecolor": "white",
    "figure.facecolor": "white",
}

REFERENCE: dict[str, Any] = {"color": INK, "linewidth": 0.8, "linestyle": (0, (4, 3))}

_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
_MARKERS = {
    "o": 7,
    "s": 6.5,
    "D": 6,
    "^": 8,
    "v": 8,
    "P": 8,
    "X": 8,
    "<": 8,
    ">": 8,
    "p": 8,
    "d": 7.5,
    "*": 11,
}
"""Each with the size at which they look alike."""


def dot(position: int) -> dict[str, Any]:
    """The mark of one of several things. No pair of colour and shape repeats among the first 84."""
    marker = list(_MARKERS)[position % len(_MARKERS)]
    shape = {"marker": marker, "markersize": _MARKERS[marker], "mec": "white", "mew": 0.5}
    return {"color": _COLOURS[position % len(_COLOURS)], "linestyle": "none"} | shape


def line(position: int) -> dict[str, Any]:
    """The line of one of several things, in the colour of its mark. None repeats among the first 28."""
    dashes = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1)))[position // len(_COLOURS) % 4]
    return {"color": _COLOURS[position % len(_COLOURS)], "linewidth": 1.3, "linestyle": dashes}


def shade(position: int) -> str:
    """The colour of one of several areas. After the first seven they are paler."""
    colour = np.array(to_rgb(_COLOURS[position % len(_COLOURS)]))
    return to_hex(tuple(1 - (1 - colour) * 0.5 ** (position // len(_COLOURS) % 3)))


def printable(text: object) -> str:
    """Text on one line, without the characters that XML and UTF-8 cannot hold."""
    return re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", str(text))


def literal(text: object, longest: int = 80) -> str:
    """Text that matplotlib shows as written, and not as mathematics. A long one loses its middle."""
    line = printable(text)
    if len(line) > longest:
        line = f"{line[: longest // 2]}…{line[1 - longest // 2 :]}"
    return line.replace("$", r"\$")


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set(color=GREY, linewidth=0.6)
    axes.tick_params(color=GREY, labelcolor=INK, labelsize=FONT_SIZE - 0.5, length=2.5, width=0.6, pad=2)
    axes.grid(axis="y", color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    for axis, ticks in ((axes.xaxis, 5), (axes.yaxis, 6)):
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(_tick))


def ratio_axis(axes: Axes) -> None:
    """Mark the target. If the y axis runs far past it, a square-root scale keeps it from the floor."""
    axes.axhline(1, **REFERENCE)
    top = axes.get_ylim()[1]
    if top > 6:
        formatter = axes.yaxis.get_major_formatter()
        axes.set_yscale("function", functions=(_signed_root, _signed_square))
        axes.set_yticks([tick for tick in (0, 1, 2, 5, 10, 20, 50, 100) if tick <= top])
        axes.yaxis.set_major_formatter(formatter)
        axes.set_ylabel(f"{axes.get_ylabel()} (√ scale)")


def counting_axis(axes: Axes, label: str, first: float, last: float) -> None:
    """An x axis of whole numbers, such as years or ages."""
    margin = max(0.5, 0.015 * (last - first))
    axes.set(xlabel=label, xlim=(first - margin, last + margin))
    ticks = 4 if axes.figure.bbox.width * axes.get_position().width < 250 else 6
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.xaxis.set_major_formatter("{x:.0f}")


def _signed_root(values: Any) -> Any:
    return np.sign(values) * np.sqrt(np.abs(values))


def _signed_square(values: Any) -> Any:
    return values * np.abs(values)


def _tick(value: float, position: int) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M")):
        if abs(value) >= size:
            return f"{value / size:g}{suffix}"
    return f"{round(value, 12) + 0.0:,g}".replace("-", "\N{MINUS SIGN}")
