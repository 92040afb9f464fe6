import pytest
from PySide6.QtCore import QEvent
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication

from rt.monitor.app import prepare
from rt.monitor.operator_window import OperatorWindow
from rt.settings import load_settings
from tests.support.window import SMALLEST


@pytest.fixture
def show(qapp):
    """Show a widget at the size of a small laptop, in English, and destroy it after the test."""
    prepare("en")
    shown = []

    def show_widget(widget):
        shown.append(widget)
        widget.resize(*SMALLEST)
        widget.show()
        return widget

    yield show_widget
    for widget in shown:
        if isinstance(widget, OperatorWindow):
            widget.wind_up()
        widget.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def open_window(show):
    return lambda: show(OperatorWindow(load_settings()))


@pytest.fixture
def browsed(monkeypatch):
    """The files that were handed to the browser, which is not started."""
    files = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: files.append(url.toLocalFile()) or True)
    return files
