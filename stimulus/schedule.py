"""The queue of blocks: it writes their sound on the tape, and reports each event once the device has its frame."""

from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stimulus.clock import AudioClock
from stimulus.markers import SoundEvent
from stimulus.noise import RAMP_S, AmNoise, Block, fade
from stimulus.tape import Tape

AHEAD_S = 3.0
"""Sound is prepared this far ahead, so a starved writer costs none."""
_START_S = 0.15  # the least time in which to prepare a block's first sound


@dataclass
class _Queued:
    noise: AmNoise
    start: int
    stop: int
    written: int
    next_sync: int | None = None
    """None until the onset has been reported."""
    cut_short: str | None = None


class Schedule:
    def __init__(self, tape: Tape, clock: AudioClock) -> None:
        self._tape = tape
        self._clock = clock
        self._rate = tape.frame_rate_hz
        self._queue: deque[_Queued] = deque()
        self._end: int | None = None
        self._reported = 0
        self._last_time = -np.inf
        self._halt_reason: str | None = None
        self._underflows: list[int] = []

    @property
    def halting(self) -> bool:
        """A halt waits for the callback. Add nothing until it is over."""
        return self._halt_reason is not None

    def add(self, block: Block, after_s: float) -> None:
        noise = AmNoise(block, self._rate)
        start = self._tape.played + round(_START_S * self._rate)
        if self._end is not None:
            start = max(start, self._end + round(after_s * self._rate))
        self._end = start + noise.n_frames
        self._queue.append(_Queued(noise, start, self._end, start))

    def halt(self, reason: str) -> None:
        self._halt_reason = reason
        self._tape.halting = True

    def underflow(self, frame: int) -> None:
        self._underflows.append(frame)

    def advance(self) -> list[SoundEvent]:
        """Prepare more sound, and return the events of the frames played since the last call."""
        if self.halting:
            if self._tape.halting:
                return []
            self._cut(self._tape.halted_frame)
        self._write()
        played = self._tape.played
        events = []
        while self._queue and self._queue[0].start < played:
            block = self._queue[0]
            events += self._events_of(block, played)
            if block.stop > played:
                break
            self._queue.popleft()
        self._underflows.clear()
        self._reported = played
        return events

    def _cut(self, frame: int) -> None:
        self._queue = deque(block for block in self._queue if block.start < frame)
        for block in self._queue:
            if block.stop > frame:
                block.stop, block.cut_short = frame, self._halt_reason
            block.written = block.stop
        self._end = None if self._end is None else min(self._end, frame)
        self._halt_reason = None

    def _write(self) -> None:
        """One segment at most, so that a halt never waits long."""
        block = next((block for block in self._queue if block.written < block.stop), None)
        if block is None or block.written > self._tape.played + AHEAD_S * self._rate:
            return
        if block.noise.block.rate_hz == 0:
            block.written = block.stop
            return
        starved = block.written < self._tape.played
        if starved:
            self._underflows.append(block.written)
            block.written = min(block.stop, self._tape.played + round(_START_S * self._rate))
        at = block.written - block.start
        sound = block.noise.read(at, at + block.noise.segment)
        if starved:
            sound *= fade(np.arange(len(sound)) / (RAMP_S * self._rate))
        self._tape.write(block.written, sound)
        block.written += len(sound)

    def _events_of(self, block: _Queued, played: int) -> list[SoundEvent]:
        events = []
        if block.next_sync is None:
            events.append(self._event("onset", block, block.start))
            block.next_sync = block.start + self._rate
        for frame in self._underflows:
            if block.start <= frame < block.stop and block.noise.block.rate_hz > 0:
                events.append(self._event("underflow", block, frame))
                block.next_sync = min(block.next_sync, played - 1)
        frame = max(block.next_sync, self._reported)
        if frame < min(played, block.stop) and self._clock.steady:
            events.append(self._event("sync", block, frame))
            block.next_sync = frame + self._rate - (frame - block.start) % self._rate
        if block.stop <= played:
            events.append(self._event("offset", block, block.stop))
        return events

    def _event(self, kind: Literal["onset", "sync", "offset", "underflow"], block: _Queued, frame: int) -> SoundEvent:
        sound = block.noise.block
        seconds = sound.duration_s if kind == "onset" else (frame - block.start) / self._rate
        # A block that follows another at once must not start before it by a hair of the fit.
        self._last_time = max(self._last_time, self._clock.time_of(frame))
        text = block.cut_short or "" if kind == "offset" else ""
        return SoundEvent(kind, self._last_time, sound.rate_hz, sound.step, seconds, text)
