"""A headless run on a real terminal."""

import os
import subprocess
import sys
import threading
from contextlib import suppress

import pytest

from rt.recording.session_reader import open_session
from tests.support.capture import emulator, events, marked
from tests.support.pulse import wait_for

termios = pytest.importorskip("termios")
WITH_TERMINAL = """
import os, signal
from rt.cli.main import main
os.login_tty(0)
signal.signal(signal.SIGINT, signal.default_int_handler)  # tests that run as a background job ignore it
main()
"""


def test_keys_pause_resume_and_repeat_and_the_terminal_is_left_as_it_was(tmp_path):
    (tmp_path / "long.toml").write_text("[[blocks]]\nrate_hz = 16\nduration_s = 600\n")
    (tmp_path / "patient.toml").write_text("[session]\nstream_wait_s = 60\n")
    options = "run --participant S01 --headless --audio none --protocol long.toml --settings patient.toml --out out"
    (keyboard, terminal), screen, log = os.openpty(), bytearray(), tmp_path / "out" / "sound.jsonl"
    modes = termios.tcgetattr(keyboard)

    def look():
        with suppress(OSError):
            while text := os.read(keyboard, 4096):
                screen.extend(text)

    def press(key, then):
        os.write(keyboard, key)
        wait_for(then, 90)

    def logged(kind, count):
        return lambda: log.exists() and log.read_text().count(f'"{kind}"') == count

    command = [sys.executable, "-c", WITH_TERMINAL, *options.split()]
    with (
        emulator(tmp_path),
        subprocess.Popen(command, stdin=terminal, stdout=terminal, stderr=terminal, cwd=tmp_path) as run,
    ):
        os.close(terminal)
        threading.Thread(target=look, daemon=True).start()
        try:
            press(b"", logged("onset", 1))
            press(b" ", logged("offset", 1))
            press(b" ", logged("onset", 2))
            press(b"R", logged("offset", 2))
            wait_for(lambda: b"first try does not count" in screen)
            press(b"y", logged("onset", 3))
            press(b"\x03", lambda: run.poll() is not None)
        finally:
            run.kill()
    recording = open_session(tmp_path / "out")
    assert run.returncode == 0
    assert [kind for kind in events(recording) if kind != "override"] == ["pause", "resume", "pause", "repeat", "stop"]
    assert len(marked(recording, "discard")) == 1
    assert termios.tcgetattr(keyboard) == modes
    os.close(keyboard)
