"""Colours, icons and the style sheet. Wherever a colour has a meaning, a shape or a word has it too."""

from functools import cache
from pathlib import Path
from string import Template

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QIcon, QPalette
from PySide6.QtWidgets import QApplication

INK = "#1c2733"
SOFT = "#566473"
EDGE = "#b4bfca"
LINE = "#dde3e9"
PAGE = "#f3f5f8"
WASH = "#e4f1f6"
ACCENT = "#1b6784"
GOOD = "#17694f"
WARM = "#c2610a"
ALARM = "#b3261e"

HEAT = pg.ColorMap([0, 0.3, 0.65, 1], ["#f7fbf6", "#a5dbcf", "#2f8fb0", "#12305e"])
"""Darker is more, so that it reads the same without colour."""

_FOLDER = Path(__file__).parent
_FAMILIES = ["Segoe UI", "Helvetica Neue", "Noto Sans", "Liberation Sans", "DejaVu Sans"]


@cache
def icon(name: str) -> QIcon:
    return QIcon(str(_FOLDER / "icons" / f"{name}.svg"))


@cache
def font(size_px: int, bold: bool = False) -> QFont:
    chosen = QFont(_FAMILIES)
    chosen.setPixelSize(size_px)
    chosen.setBold(bold)
    return chosen


def apply_theme(application: QApplication) -> None:
    """The same light look on every system, whatever its own theme."""
    if application.styleSheet():
        return
    application.setStyle("Fusion")
    application.styleHints().setColorScheme(Qt.ColorScheme.Light)
    palette = QPalette(QColor("white"), QColor(PAGE))
    palette.setColor(QPalette.ColorRole.Highlight, QColor(ACCENT))
    palette.setColor(QPalette.ColorRole.HighlightedText, QColor("white"))
    palette.setColor(QPalette.ColorRole.PlaceholderText, QColor(SOFT))
    application.setPalette(palette)
    application.setFont(font(14))
    application.setWindowIcon(icon("logo"))
    names = {"INK": INK, "SOFT": SOFT, "EDGE": EDGE, "LINE": LINE, "PAGE": PAGE, "WASH": WASH, "ACCENT": ACCENT}
    sheet = Template((_FOLDER / "theme.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(sheet.substitute(names, ALARM=ALARM, ICONS=(_FOLDER / "icons").as_posix()))
    pg.setConfigOptions(background="w", foreground=SOFT, antialias=True)
