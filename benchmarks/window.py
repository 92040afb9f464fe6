"""The operator's window through a whole session with every method live: frames a second, underflows and memory.

The emulator streams over LSL, and PortAudio plays into a PulseAudio null sink. Without a display, run it under
`xvfb-run -s "-screen 0 1366x768x24"`.
"""

import os
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import click
import numpy as np
import psutil
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication

from rt.emulator.process import Emulator, EmulatorPlan
from rt.monitor.app import prepare, running
from rt.monitor.choices import remember
from rt.monitor.operator_window import OperatorWindow
from rt.recording.session_reader import read_session_record
from rt.settings import load_settings
from tests.support.pulse import null_sink_here

_SAMPLE_S = 1.0
_STRETCH_S = 5


class _Frames(QObject):
    """The moments at which the scrolling EEG is painted, which it is only when it has moved."""

    def __init__(self, counts: Callable[[], bool]) -> None:
        super().__init__()
        self.times: list[float] = []
        self._counts = counts

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint and self._counts():
            self.times.append(time.monotonic())
        return False


class _Resources(threading.Thread):
    """Memory and processor time of this process and its descendants, but for the stand-ins for equipment."""

    def __init__(self, left_out: set[int]) -> None:
        super().__init__(daemon=True)
        self._left_out = left_out
        self.ended = threading.Event()
        self.peak_mb = 0.0
        self.cpu_s: dict[int, float] = {}

    def run(self) -> None:
        own = psutil.Process()
        while not self.ended.wait(_SAMPLE_S):
            resident = 0
            for process in (own, *own.children(recursive=True)):
                if process.pid not in self._left_out:
                    with suppress(psutil.Error):
                        resident += process.memory_info().rss
                        self.cpu_s[process.pid] = sum(process.cpu_times()[:2])
            self.peak_mb = max(self.peak_mb, resident / 1e6)


class _Operator:
    """Takes one child through the window, with the live displays in sight."""

    def __init__(self, window: OperatorWindow, resources: _Resources) -> None:
        self._window, self._resources = window, resources
        self.filled = self._submitted = False
        self.lags_s: list[float] = []
        self.cpu: list[tuple[float, float, float]] = []
        """The time, and the processor seconds of drawing and of all processes."""
        window.live.saved.connect(window.close)
        window.live.not_begun.connect(window.close)
        timer = QTimer(window, interval=500)
        timer.timeout.connect(self._act)
        timer.start()

    def _act(self) -> None:
        setup, live = self._window.setup, self._window.live
        if not self._submitted:
            setup.participant.setText("benchmark")
            setup.consent.setChecked(True)
            setup.proceed.click()
            self._submitted = not setup.problem.isVisible()
        elif live.cap_check.isVisible():
            live.cap_check.start.click()
            live.run.show_detail(True)
        elif live.run.isVisible():
            self.filled |= live.run.board.filled
            self.lags_s.append(live.session.lag_s)
            self.cpu.append((time.monotonic(), time.thread_time(), sum(dict(self._resources.cpu_s).values())))


def _print_frames(times: np.ndarray) -> None:
    intervals_ms = 1000 * np.diff(times)
    counts, _ = np.histogram(times, np.arange(times[0], times[-1], _STRETCH_S))
    print(f"frames a second: {len(intervals_ms) / np.ptp(times):.1f} over {np.ptp(times):.0f} s;", end=" ")
    print(f"{counts.min() / _STRETCH_S:.1f} in the worst {_STRETCH_S} s")
    print(f"between frames: 99% within {np.percentile(intervals_ms, 99):.0f} ms, at most {intervals_ms.max():.0f} ms")


@click.command()
@click.option("--protocol", default="screening", metavar="NAME|FILE", help="`screening` takes 17 minutes, `demo` 2.")
def main(protocol: str) -> None:
    with tempfile.TemporaryDirectory() as home, null_sink_here() as server, Emulator(EmulatorPlan()) as emulator:
        os.environ["LEXIWAVE_HOME"] = home
        remember(protocol=protocol, model="demo", stream=emulator.name)
        resources = _Resources({emulator.pid, server.process.pid})
        resources.start()
        prepare("en")
        window = OperatorWindow(load_settings())
        live, operator = window.live, _Operator(window, resources)
        frames = _Frames(lambda: live.session.status().phase == "running")
        assert live.run.board.eeg is not None
        live.run.board.eeg.canvas.installEventFilter(frames)
        with running(window):
            window.wind_up()
            print(f"{window.width()} x {window.height()} on {QApplication.platformName()}, {os.cpu_count()} cores")
        resources.ended.set()
        record = read_session_record(live.folder)
    if record.state != "complete" or record.silent or not operator.filled:
        raise click.ClickException("The session was cut short or silent, or a display stayed empty.")
    _print_frames(np.array(frames.times))
    print(f"audio underflows: {sum(event.kind == 'underflow' for event in record.events)}")
    print(f"gaps in the EEG: {sum(event.kind == 'gap' for event in record.events)}")
    print(f"analysis behind: median {np.median(operator.lags_s):.2f} s, at most {max(operator.lags_s):.2f} s")
    seconds, drawing_s, all_s = np.subtract(operator.cpu[-1], operator.cpu[0])
    print(f"share of one core: drawing {drawing_s / seconds:.0%}, all processes {all_s / seconds:.0%}")
    print(f"peak resident memory of window, analysis, recorder and sound together: {resources.peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
