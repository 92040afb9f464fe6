"""Drawing that the displays share: a canvas, text, heat maps and the head."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from rt.electrodes import flat_positions
from rt.monitor import theme
from rt.monitor.language import words

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter
SCALE_WIDTH = 40
"""The room that `draw_scale` needs."""

_HEAT_TABLE = theme.HEAT.getLookupTable(nPts=256, alpha=True)
_GRID = 56


class Canvas(QWidget):
    """A white surface that `draw(painter, area)` fills."""

    def __init__(self, draw: Callable[[QPainter, QRectF], None]) -> None:
        super().__init__()
        self._draw = draw
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)  # spares repainting what lies behind
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor("white"))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw(painter, QRectF(self.rect()))


def plot() -> pg.PlotWidget:
    """A small, still plot."""
    made = pg.PlotWidget(enableMenu=False)
    made.setMouseEnabled(False, False)
    made.hideButtons()
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
    for side in ("left", "bottom"):
        axis = made.getAxis(side)
        axis.setPen(theme.EDGE)
        axis.setTextPen(theme.SOFT)
        axis.setStyle(tickFont=theme.font(10), tickLength=3, maxTickLevel=0)
    made.getAxis("left").setWidth(26)
    made.getAxis("bottom").setHeight(18)
    return made


def set_range(widget: pg.PlotWidget, x: tuple[float, float], y: tuple[float, float], padding: float) -> None:
    """The ends go in as Python floats: pyqtgraph's limits of 1e307 overflow when compared with a float32."""
    widget.setRange(xRange=tuple(map(float, x)), yRange=tuple(map(float, y)), padding=padding)


def pen(colour: str, width: float = 1.0) -> QPen:
    return QPen(QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)


def write(
    painter: QPainter,
    box: QRectF,
    text: str,
    align: Qt.AlignmentFlag = CENTRE,
    size: int = 10,
    colour: str = theme.SOFT,
    bold: bool = False,
) -> None:
    painter.setFont(theme.font(size, bold))
    painter.setPen(QColor(colour))
    painter.drawText(box, align | Qt.TextFlag.TextDontClip, text)


def around(centre: QPointF, radius: float) -> QRectF:
    return QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius)


def heat_image(shares: np.ndarray) -> QImage:
    """An image of `shares` (row, column), each from 0 to 1."""
    pixels = np.ascontiguousarray(_HEAT_TABLE[(255 * np.clip(np.nan_to_num(shares), 0, 1)).astype(np.uint8)])
    return QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888).copy()


def heat_colour(share: float) -> QColor:
    return heat_image(np.array([[share]])).pixelColor(0, 0)


def draw_scale(painter: QPainter, beside: QRectF, high: float, spec: str = ".0f") -> None:
    """The heat map's scale, from 0 to `high`, to the right of a picture."""
    bar = QRectF(beside.right() + 7, beside.top() + 0.15 * beside.height(), 6, 0.7 * beside.height())
    painter.drawImage(bar, heat_image(np.linspace(1, 0, 64)[:, None]))
    write(painter, QRectF(bar.right() + 3, bar.top(), 24, 10), words().number(high, spec), LEFT)
    write(painter, QRectF(bar.right() + 3, bar.bottom() - 10, 24, 10), "0", LEFT)


def square_in(area: QRectF) -> QRectF:
    return around(area.center(), max(min(area.width(), area.height()), 2) / 2)


class Head:
    """A head seen from above, nose up, as large as fits in `area`."""

    def __init__(self, area: QRectF, electrodes: Sequence[str], reach: float = 0.9) -> None:
        """The outermost electrode lies at `reach` of the radius."""
        self._key = (tuple(electrodes), reach)
        self.radius = square_in(area).width() / 2 / 1.08
        self.centre = area.center() + QPointF(0, 0.04 * self.radius)
        self.box = around(self.centre, self.radius)
        self.places = [self.centre + QPointF(x, y) * self.radius for x, y in _places(*self._key).tolist()]

    def outline(self, painter: QPainter) -> None:
        painter.save()
        painter.translate(self.centre)
        size = self.radius
        path = QPainterPath()
        path.addEllipse(QPointF(0, 0), size, size)
        path.moveTo(-0.12 * size, -0.993 * size)
        path.quadTo(0, -1.2 * size, 0.12 * size, -0.993 * size)
        for side in (-size, size):
            path.moveTo(0.987 * side, -0.16 * size)
            path.cubicTo(1.09 * side, -0.2 * size, 1.09 * side, 0.2 * size, 0.987 * side, 0.16 * size)
        painter.strokePath(path, pen(theme.EDGE, max(1.2, size / 110)))
        painter.restore()

    def dots(self, painter: QPainter) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.INK))
        for place in self.places:
            painter.drawEllipse(around(place, max(1.0, self.radius / 70)))

    def shade(self, painter: QPainter, shares: np.ndarray) -> None:
        """Fill the head with `shares` (electrode,), each from 0 to 1."""
        inside = QPainterPath()
        inside.addEllipse(self.box)
        painter.save()
        painter.setClipPath(inside)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(self.box, heat_image((_spread(*self._key) @ shares).reshape(_GRID, _GRID)))
        painter.restore()


def draw_topography(painter: QPainter, area: QRectF, channels: Sequence[str], values: np.ndarray, least: float) -> None:
    """A head map of `values` (channel,) with its scale, which runs from 0 to `least` or more."""
    high = max(least, float(np.ceil(np.nanmax(values))))
    head = Head(area.adjusted(0, 0, -SCALE_WIDTH + 8, 0), channels)
    head.shade(painter, np.nan_to_num(values) / high)
    head.outline(painter)
    head.dots(painter)
    draw_scale(painter, head.box.adjusted(0, 0, 0.04 * head.radius, 0), high)


@lru_cache(maxsize=8)
def _places(electrodes: tuple[str, ...], reach: float) -> np.ndarray:
    """(electrode, 2) within the unit circle, y downwards."""
    places = flat_positions(electrodes) * [1, -1]
    return places * reach / np.linalg.norm(places, axis=1).max(initial=1.0)


@lru_cache(maxsize=4)
def _spread(electrodes: tuple[str, ...], reach: float) -> np.ndarray:
    """Weights (pixel, electrode) by inverse distance, which never overshoot the measured values."""
    axis = np.linspace(-1, 1, _GRID)
    pixels = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 1, 2)
    weights = (((pixels - _places(electrodes, reach)) ** 2).sum(axis=-1) + 1.5 / len(electrodes)) ** -3
    return weights / weights.sum(axis=1, keepdims=True)
