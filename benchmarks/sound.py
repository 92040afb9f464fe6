"""The player on busy cores, heard at a PulseAudio null sink: timing, underflows, and how fast it falls silent."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import click
import numpy as np
from scipy.signal import correlate

from rt.settings import default_settings
from stimulus.noise import AmNoise
from stimulus.player import Player, wait_for_offset
from tests.support.pulse import RATE_HZ, Listener, Server, calibrate, null_sink_here, wait_for

_PARENT = """
import time; from rt.settings import default_settings; from stimulus.player import Player
player = Player(default_settings().sound, None, None); player.start(); player.play(0, 40, 600); time.sleep(600)
"""


@contextmanager
def _python(script: str) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen([sys.executable, "-c", script]) as process:
        try:
            yield process
        finally:
            process.kill()


def _silent_after_ms(listener: Listener, asked: float) -> float:
    last = np.flatnonzero(listener.sound(asked + 0.5)[:, 0])[-1]
    return 1000 * (listener.origin + last / RATE_HZ - asked)


def _timing(server: Server, player: Player, seconds: float) -> None:
    with server.listen() as listener:
        player.play(0, 40, seconds)
        events = wait_for_offset(player)
        heard = listener.sound(events[-1].time + 0.3)[:, 0]
    noise = AmNoise(player.block(0, 40, seconds), player.info.frame_rate_hz)
    errors_ms = []
    for sync in (event for event in events if event.kind == "sync"):
        frame, near = round(sync.seconds * RATE_HZ), round((sync.time - listener.origin - 0.2) * RATE_HZ)
        match = correlate(heard[near : near + RATE_HZ // 2], noise.read(frame, frame + RATE_HZ // 10), "valid")
        errors_ms.append(1000 * (sync.time - listener.origin - (near + match.argmax()) / RATE_HZ))
    extra = len(np.trim_zeros(heard)) - noise.n_frames
    print(f"underflows in {seconds:g} s: {sum(event.kind == 'underflow' for event in events)} reported;", end=" ")
    print(f"{max(0, extra)} extra frames heard")
    print(f"sync point minus sound heard: median {np.median(errors_ms):.2f} ms, range {np.ptp(errors_ms):.2f} ms")


def _halt_ms(server: Server, player: Player) -> float:
    with server.listen() as listener:
        player.play(0, 40, 60)
        time.sleep(1)
        asked = listener.clock()
        player.halt("stop")
        wait_for_offset(player)
        return _silent_after_ms(listener, asked)


def _kill_ms(server: Server) -> float:
    with server.listen() as listener, _python(_PARENT) as parent:
        wait_for(lambda: listener.chunks[-1].any())
        time.sleep(0.5)
        asked = listener.clock()
        parent.kill()
        return _silent_after_ms(listener, asked)


def _raised_ms(server: Server, player: Player) -> float:
    """How long the sound is too loud after the volume jumps up by 20 dB."""
    with server.listen() as listener:
        player.play(0, 40, 3)
        time.sleep(1)
        server.set_volume(0)
        heard = listener.sound(wait_for_offset(player)[-1].time)[:, 0]
    server.set_volume(-20)
    cycles = np.sqrt(np.mean(heard[: len(heard) // 1200 * 1200].reshape(-1, 1200) ** 2, axis=1))
    return 25.0 * np.count_nonzero(cycles > 1.4 * np.median(cycles))


def _leak_ms(server: Server, player: Player) -> float:
    server.plug("speaker", "Speaker")
    with server.listen("speaker") as speaker:
        player.play(0, 40, 60)
        time.sleep(1)
        server.unplug(server.headphones)
        return 1000 * np.count_nonzero(speaker.sound(speaker.clock() + 1)[:, 0]) / RATE_HZ


@click.command()
@click.option("--seconds", default=120.0, help="Length of the block that is timed.")
@click.option("--busy", default=os.cpu_count(), help="Processes that each keep a core busy.")
def main(seconds: float, busy: int) -> None:
    with ExitStack() as stack:
        server = stack.enter_context(null_sink_here())
        os.environ["LEXIWAVE_HOME"] = home = stack.enter_context(tempfile.TemporaryDirectory())
        calibrate(Path(home), level={"volume_db": -20})
        server.set_volume(-20)
        for _ in range(busy):
            stack.enter_context(_python("while True: pass"))
        player = stack.enter_context(closing(Player(default_settings().sound, None, None)))
        player.start()
        _timing(server, player, seconds)
        print(f"silent after a halt: at most {max(_halt_ms(server, player) for _ in range(10)):.0f} ms in 10")
        print(f"silent after the parent is killed: at most {max(_kill_ms(server) for _ in range(3)):.0f} ms in 3")
        print(
            f"too loud after a jump in volume: at most {max(_raised_ms(server, player) for _ in range(3)):.0f} ms in 3"
        )
        print(f"sound on the speaker after unplugging: {_leak_ms(server, player):.0f} ms")


if __name__ == "__main__":
    main()
