"""What all figures share. They are laid out in page pixels, from the top left, and end as SVG."""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Colormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from offline.evaluation.record import Evaluation

WIDTH = 960
INK, MUTED, FAINT, ALERT = "#1c2430", "#566070", "#d5dae1", "#8a3b00"
_LONGEST_NAME = 20
_MARGIN = 26
"""Below every figure, for the key to the groups and the word "simulated"."""

_STYLE: dict[str, Any] = {
    "font.size": 12,
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "text.parse_math": False,  # a user's name may hold dollar signs
    "svg.fonttype": "none",
    "svg.hashsalt": "lexiwave",
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 13,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,
    "axes.formatter.useoffset": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "grid.color": "#e8ebef",
    "axes.axisbelow": True,
    "legend.frameon": False,
}


@dataclass(frozen=True)
class Group:
    """A group's look. Shape and dashes tell the groups apart where colour cannot."""

    name: str
    colour: str
    marker: str
    dashes: Literal["-", "--"]


@dataclass(frozen=True)
class Picture:
    uri: str
    width: int
    height: int


@contextmanager
def house_style() -> Iterator[None]:
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser draws the text, with fonts that Matplotlib may lack.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def short(text: str) -> str:
    """A user's text, fit for a label."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


class Sheet:
    """One figure. `ax` covers all of it, with one unit to a pixel; `panel` adds a plot with axes of its own."""

    def __init__(self, evaluation: Evaluation, height: float, width: float = WIDTH) -> None:
        self.groups = (
            Group(short(evaluation.negative), "#1f68a8", "o", "-"),
            Group(short(evaluation.positive), "#c8500a", "^", "--"),
        )
        self._width, self._height = round(width), round(height) + _MARGIN
        self._figure = Figure((self._width / 72, self._height / 72), dpi=72)
        self.ax = self._figure.add_axes((0, 0, 1, 1), zorder=1)
        self.ax.set(xlim=(0, self._width), ylim=(self._height, 0), autoscale_on=False)
        self.ax.set_axis_off()
        if evaluation.origin == "simulated":
            self.text(self._width - 4, self._height - 10, "SIMULATED DATA", ha="right", color=ALERT, weight="bold")

    def panel(self, x: float, y: float, width: float, height: float, **properties: Any) -> Axes:
        box = (x / self._width, 1 - (y + height) / self._height, width / self._width, height / self._height)
        ax = self._figure.add_axes(box)
        ax.locator_params(nbins=5)
        ax.set(**properties)
        return ax

    def text(self, x: float, y: float, text: str, **properties: Any) -> None:
        self.ax.text(x, y, text, None, **{"ha": "center", "va": "center"} | properties)

    def lines(self, lines: Sequence[np.ndarray], **properties: Any) -> None:
        self.ax.add_collection(LineCollection(lines, **properties), autolim=False)

    def image(self, rgba: np.ndarray, x: float, y: float, width: float, height: float) -> None:
        self.ax.imshow(rgba, extent=(x, x + width, y + height, y), aspect="auto", interpolation="none")

    def colour_key(self, x: float, y: float, rgba: np.ndarray, low: str, high: str) -> None:
        self.image(rgba, x, y - 6, 120, 12)
        self.text(x - 6, y, low, ha="right", color=MUTED)
        self.text(x + 126, y, high, ha="left", color=MUTED)

    def group_key(self, lines: bool = False) -> None:
        handles = [
            Line2D([], [], color=group.colour, marker=group.marker, linestyle=group.dashes if lines else "none")
            for group in self.groups
        ]
        # A label that starts with an underscore would be left out.
        names = [f" {group.name}" for group in self.groups]
        self.ax.legend(handles, names, loc="lower left", ncols=2, borderaxespad=0, handletextpad=0.2, handlelength=2.6)

    def arrows(self, starts: np.ndarray, ends: np.ndarray, widths: np.ndarray, colour: str) -> None:
        """Straight arrows between points (arrow, 2)."""
        along = (ends - starts) / np.linalg.norm(ends - starts, axis=1, keepdims=True)
        size = 5 + 1.5 * widths[:, None]
        necks, across = ends - size * along, 0.5 * size * along[:, ::-1] * (1, -1)
        self.lines(list(np.stack([starts, necks], axis=1)), linewidths=widths, colors=colour)
        heads = list(np.stack([ends, necks + across, necks - across], axis=1))
        self.ax.add_collection(PolyCollection(heads, facecolors=colour, linewidths=0), autolim=False)

    def picture(self) -> Picture:
        svg = io.BytesIO()
        self._figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format")))
        # Without this the figure's cycles of references would wait for the collector, images and all.
        self._figure.clear()
        uri = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
        return Picture(uri, self._width, self._height)


def ring(count: int, radius: float) -> np.ndarray:
    """Points (count, 2) around the origin, clockwise from the top."""
    angles = 2 * np.pi * np.arange(count) / count
    return radius * np.column_stack([np.sin(angles), -np.cos(angles)])


def ramp(colours: Colormap) -> np.ndarray:
    return colours(np.linspace(0, 1, 120)[None], bytes=True)


def mean_of_known(values: np.ndarray, axis: int) -> np.ndarray:
    """The mean without NaN, and NaN where nothing is known."""
    return np.ma.masked_invalid(values).mean(axis=axis).filled(np.nan)


def span(values: np.ndarray) -> tuple[float, float]:
    """The lowest and highest known value, or zeros."""
    known = values[np.isfinite(values)]
    return (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)


def shares(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """Where values lie from `low` (0) to `high` (1); in the middle if those are equal."""
    return (values - low) / (high - low) if high > low else values * 0 + 0.5


def spread(count: int) -> np.ndarray:
    """Even, repeatable offsets from -1 to 1 that keep the dots of a strip plot apart."""
    return 2 * ((np.arange(count) * 0.618034 + 0.5) % 1) - 1
