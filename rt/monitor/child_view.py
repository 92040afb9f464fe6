"""What the child sees: a still night sky, a star to look at, and a line that slowly grows. No words, no scores."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QGuiApplication, QPainter, QPainterPath, QPaintEvent, QPolygonF, QScreen
from PySide6.QtWidgets import QWidget

from rt.monitor.language import say
from rt.monitor.panels.canvas import around, pen

_SKY, _HILL, _FAINT, _GOLD = "#22345a", "#1a2947", "#465b88", "#f0d48a"
_STEPS = 600
"""The line grows by so little at a time that no step draws the eye."""


class ChildView(QWidget):
    def __init__(self, operator_window: QWidget) -> None:
        super().__init__(operator_window, Qt.WindowType.Window | Qt.WindowType.WindowDoesNotAcceptFocus)
        # The keys must keep reaching the operator's window.
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setCursor(Qt.CursorShape.BlankCursor)
        self._operator_window = operator_window
        self.share = 0.0
        application = QGuiApplication.instance()
        assert isinstance(application, QGuiApplication)
        application.screenRemoved.connect(self._step_aside)
        self.retranslate()

    def retranslate(self) -> None:
        self.setWindowTitle(say("window.child_view"))

    def second_screen(self) -> QScreen | None:
        return next((one for one in QGuiApplication.screens() if one != self._operator_window.screen()), None)

    def present(self) -> None:
        """Fill the second screen. Without one, open as a small window, which must not hide the controls."""
        if screen := self.second_screen():
            self.setScreen(screen)
            self.setGeometry(screen.geometry())
            self.showFullScreen()
        else:
            self.showNormal()
            self.resize(640, 360)

    def put(self, share: float) -> None:
        share = round(min(max(share, 0.0), 1.0) * _STEPS) / _STEPS
        if share != self.share:
            self.share = share
            self.update(self._track().adjusted(-20, -20, 20, 20).toAlignedRect())

    def _step_aside(self) -> None:
        """Qt would move it from an unplugged screen to the operator's, over the controls."""
        self.hide()

    def _track(self) -> QRectF:
        return QRectF(0.3 * self.width(), 0.92 * self.height(), 0.4 * self.width(), max(4.0, 0.012 * self.height()))

    def paintEvent(self, event: QPaintEvent) -> None:
        width, height = self.width(), self.height()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(_SKY))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(_FAINT))
            for x, y, size in np.random.default_rng(4).random((46, 3)).tolist():
                if np.hypot((x - 0.5) * width, (0.75 * y - 0.45) * height) > 0.2 * height:
                    painter.drawEllipse(around(QPointF(x * width, 0.75 * y * height), (1 + size) * height / 500))
            painter.setBrush(QColor(_HILL))
            painter.drawEllipse(QPointF(0.22 * width, 1.12 * height), 0.55 * width, 0.32 * height)
            painter.drawEllipse(QPointF(0.85 * width, 1.12 * height), 0.5 * width, 0.29 * height)
            track = self._track()
            for share, colour in ((1.0, _FAINT), (self.share, _GOLD)):
                painter.setBrush(QColor(colour))
                part = QRectF(track.left(), track.top(), share * track.width(), track.height())
                painter.drawRoundedRect(part, track.height() / 2, track.height() / 2)
            painter.translate(width / 2, 0.45 * height)
            painter.scale(height / 1000, height / 1000)
            _draw_star(painter)


def _draw_star(painter: QPainter) -> None:
    angles = np.arange(10) * np.pi / 5
    corners = np.tile([92, 50], 5)[:, None] * np.column_stack([np.sin(angles), -np.cos(angles)])
    painter.setPen(pen(_GOLD, 26))
    painter.setBrush(QColor(_GOLD))
    painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in corners.tolist()]))
    smile = QPainterPath(QPointF(-13, 14))
    smile.quadTo(0, 28, 13, 14)
    painter.strokePath(smile, pen(_SKY, 5))
    painter.setPen(pen(_SKY, 12))
    painter.drawPoint(-21, -8)
    painter.drawPoint(21, -8)
