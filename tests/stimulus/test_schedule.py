import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stimulus.clock import AudioClock, Reading
from stimulus.noise import AmNoise, Block
from stimulus.schedule import Schedule
from stimulus.tape import HALT_RAMP_S, Tape

RATE = 8000


def block(step, rate_hz, duration_s):
    return Block(step, rate_hz, duration_s, -20, (100, 3000), 0)


class Rig:
    """A schedule on a device whose frame n leaves at n / RATE, stepped by hand."""

    def __init__(self, frames=80):
        self.tape, self.clock = Tape(RATE), AudioClock(RATE, 0.1)
        self.schedule = Schedule(self.tape, self.clock)
        self.frames, self.lost_s, self.events, self._heard = frames, 0.0, [], []
        self.run(2)

    def run(self, seconds, writer_runs=True):
        for _ in range(round(seconds * RATE / self.frames)):
            reading = Reading(self.tape.played, self.tape.played / RATE + self.lost_s - 0.1, 0.1)
            self._heard.append(np.ones((self.frames, 2), np.float32))
            self.tape.play(self._heard[-1])
            if (frame := self.clock.add(reading)) is not None:
                self.schedule.underflow(frame)
            if writer_runs:
                self.events += self.schedule.advance()

    @property
    def heard(self):
        return np.concatenate(self._heard)[:, 0]

    def of(self, kind):
        return [event for event in self.events if event.kind == kind]


@given(st.integers(17, 700))
def test_sound_and_events_fall_on_the_same_frames_whatever_the_buffer_size(frames):
    rig = Rig(frames)
    blocks = [block(0, 4.8, 2.3), block(1, 0, 1), block(2, 40, 1.1)]
    for queued, after_s in zip(blocks, (0, 0.5, 0), strict=True):
        rig.schedule.add(queued, after_s)
    rig.run(5.5)
    start = rig.events[0].time
    assert [(event.kind, event.step, round(event.time - start, 6), event.seconds) for event in rig.events] == [
        ("onset", 0, 0, 2.3), ("sync", 0, 1, 1), ("sync", 0, 2, 2), ("offset", 0, 2.3, 2.3),
        ("onset", 1, 2.8, 1), ("offset", 1, 3.8, 1),
        ("onset", 2, 3.8, 1.1), ("sync", 2, 4.8, 1), ("offset", 2, 4.9, 1.1),
    ]  # fmt: skip
    expected = np.zeros_like(rig.heard)
    for queued, onset in zip(blocks, rig.of("onset"), strict=True):
        sound = AmNoise(queued, RATE).read(0, 10**6)
        expected[round(onset.time * RATE) :][: len(sound)] = sound
    np.testing.assert_array_equal(rig.heard, expected)


def test_a_halt_ramps_down_at_once_and_empties_the_queue():
    rig = Rig()
    rig.schedule.add(block(0, 2, 60), 0)
    rig.schedule.add(block(1, 16, 60), 0)
    rig.run(0.4)  # to an envelope peak
    asked = rig.tape.played
    rig.schedule.halt("paused")
    rig.run(4)
    onset, offset = rig.events
    ramp = round(HALT_RAMP_S * RATE)
    assert (offset.kind, offset.text, offset.time) == ("offset", "paused", pytest.approx((asked + ramp) / RATE))
    assert offset.seconds == pytest.approx(offset.time - onset.time)
    whole = AmNoise(block(0, 2, 60), RATE).read(0, RATE)[asked - round(onset.time * RATE) :][:ramp]
    gain = rig.heard[asked : asked + ramp] / whole
    assert gain[0] == 1
    assert np.all(np.diff(gain) <= 0)
    assert np.abs(np.diff(gain)).max() < 0.02
    assert not rig.heard[asked + ramp - 1 :].any()


@given(st.integers(0, 140), st.floats(0, 0.3))
def test_whenever_a_halt_comes_every_onset_has_its_offset_and_no_sound_is_unannounced(ticks, after_s):
    rig = Rig()
    rig.schedule.add(block(0, 40, 1), 0)
    rig.schedule.add(block(1, 40, 1), after_s)
    rig.run(ticks / 100)
    rig.schedule.halt("stop")
    rig.run(0.01)
    rig.schedule.add(block(2, 40, 1), 0)
    rig.run(1.5)
    assert [event.kind for event in rig.events] == ["onset", "offset"] * len(rig.of("onset"))
    assert (rig.events[-1].step, rig.events[-1].seconds, rig.events[-1].text) == (2, 1, "")
    outside = rig.heard
    for onset, offset in zip(rig.of("onset"), rig.of("offset"), strict=True):
        outside[round(onset.time * RATE) : round(offset.time * RATE)] = 0
    assert not outside.any()


def test_an_unflagged_underflow_is_reported_and_the_next_sync_points_include_it():
    rig = Rig()
    rig.schedule.add(block(0, 16, 5), 0)
    rig.run(2.3)
    rig.lost_s = 0.05
    rig.run(3)
    (underflow,) = rig.of("underflow")
    assert underflow.seconds == pytest.approx(2.15, abs=0.02)
    late = [(sync.seconds, sync.time - rig.events[0].time - sync.seconds) for sync in rig.of("sync")]
    assert [round(by, 4) for _, by in late] == [0, 0, 0.05, 0.05, 0.05]
    assert late[2][0] < 2.9


@pytest.mark.parametrize(("stall_s", "n_underflows"), [(2, 0), (4, 1)])
def test_prepared_sound_outlasts_a_stalled_writer_or_the_hole_is_reported(stall_s, n_underflows):
    rig = Rig()
    rig.schedule.add(block(0, 16, 6), 0)
    rig.run(0.5)
    rig.run(stall_s, writer_runs=False)
    rig.run(6 - stall_s)
    assert len(rig.of("underflow")) == n_underflows
    assert rig.events[-1].seconds == 6
    end = round(rig.events[-1].time * RATE)
    np.testing.assert_array_equal(rig.heard[end - RATE : end], AmNoise(block(0, 16, 6), RATE).read(5 * RATE, 6 * RATE))
