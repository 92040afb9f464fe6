"""Whether a window can be opened. Imports no Qt, which aborts the process when it finds no display."""

import os
import subprocess
import sys
from functools import cache

_UNSEEN_PLATFORMS = ("offscreen", "minimal")
_PLATFORM_VARIABLES = ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")
_PROBE = "from PySide6.QtWidgets import QApplication; QApplication([])"
_PROBE_LIMIT_S = 60


def has_display() -> bool:
    return display_problem() is None


def display_problem() -> str | None:
    """Why no window can be opened, with the remedy, or None if one can."""
    if sys.platform in ("win32", "darwin"):
        return None
    platform = tuple(os.environ.get(name, "") for name in _PLATFORM_VARIABLES)
    if not any(platform):
        return "There is no display to open a window on. Start Lexiwave from a desktop."
    return _probe(platform)


def is_unseen(platform_name: str) -> bool:
    """Whether Qt draws to memory alone, so that nobody can close its windows."""
    return platform_name in _UNSEEN_PLATFORMS


@cache
def _probe(platform: tuple[str, ...]) -> str | None:
    """Start Qt in a process that may abort. `platform` only keys the cache."""
    try:
        done = subprocess.run(
            [sys.executable, "-c", _PROBE], capture_output=True, text=True, errors="replace", timeout=_PROBE_LIMIT_S
        )
    except subprocess.TimeoutExpired:
        return f"The display did not answer in {_PROBE_LIMIT_S} s. Check DISPLAY."
    if done.returncode == 0:
        return None
    lines = [line for line in done.stderr.splitlines() if line.strip()] or [f"exit code {done.returncode}"]
    cause = next((line for line in lines if line.startswith(("qt.", "ImportError"))), lines[-1])
    return (
        f"Qt cannot open a window ({cause.strip()}). Check that the display is running and that Qt's system "
        "libraries are installed: `python run.py` names them."
    )
