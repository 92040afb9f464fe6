"""Sound that is prepared ahead, and the little that the audio callback does with it."""

from collections import deque

import numpy as np

from stimulus.noise import fade

HALT_RAMP_S = 0.02


class Tape:
    """Stretches of sound at frame positions, with silence between them.

    One thread writes and the callback plays. They share only deques and whole values, so the callback takes no lock.
    """

    def __init__(self, frame_rate_hz: int) -> None:
        self.frame_rate_hz = frame_rate_hz
        self.played = 0
        """Frames handed to the device."""
        self.halting = False
        """Set by the writer. The callback ramps down from its next frame, drops the rest, and clears it."""
        self.halted_frame = 0
        """Where the last ramp down ended."""
        self.gain = 1.0
        """At most 1. The callback glides to it over one buffer."""
        self._gain = 1.0
        self._stretches: deque[tuple[int, np.ndarray]] = deque()
        self._ramp = fade(np.linspace(1, 0, round(HALT_RAMP_S * frame_rate_hz))).astype(np.float32)

    def write(self, frame: int, sound: np.ndarray) -> None:
        """Add float32 (frame,) after all earlier sound. Not while `halting`."""
        self._stretches.append((frame, sound))

    def play(self, out: np.ndarray) -> None:
        """Fill (frame, ear) with the next frames."""
        if self.halting:
            tail = np.zeros((len(self._ramp), 1), np.float32)
            self._copy(tail)
            self._stretches.clear()
            self.write(self.played, tail[:, 0] * self._ramp)
            self.halted_frame = self.played + len(tail)
            self.halting = False
        out.fill(0)
        self._copy(out)
        if (gain := self.gain) < 1 or self._gain < 1:
            out *= np.linspace(self._gain, gain, len(out), dtype=np.float32)[:, None]
            self._gain = gain
        self.played += len(out)

    def _copy(self, out: np.ndarray) -> None:
        start, stop = self.played, self.played + len(out)
        while self._stretches and self._stretches[0][0] < stop:
            frame, sound = self._stretches[0]
            low, high = max(frame, start), min(frame + len(sound), stop)
            if low < high:
                out[low - start : high - start] = sound[low - frame : high - frame, None]
            if frame + len(sound) > stop:
                return
            self._stretches.popleft()
