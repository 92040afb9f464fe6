"""Signals for the engine's tests, and a way to push them through it."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from rt.channels import classify
from rt.emulator.child import SimulatedChild, Sound
from rt.engine.engine import Engine
from rt.engine.outcome import Circumstances, decide
from rt.engine.result import Result
from rt.engine.updates import WindowUpdate
from rt.recording.readers import open_recording
from rt.settings import default_settings
from rt.signals import Marker

ONE_BLOCK = (Marker(0, "onset"),)


@cache
def _simulated(seconds, seed, rate_hz, channels, sound_hz):
    child = SimulatedChild(seed, rate_hz=rate_hz, channels=channels)
    return classify(child.channels, rate_hz), child.read(round(seconds * rate_hz), Sound(sound_hz, 0.0))


def simulated(seconds=32, seed=1, rate_hz=500.0, channels=None, sound_hz=0.0):
    """A layout, and samples that the caller may change."""
    layout, samples = _simulated(seconds, seed, rate_hz, channels, sound_hz)
    return layout, samples.copy()


def real(path):
    recording = open_recording(path, default_settings())
    return recording.layout, recording.read(0, recording.n_samples)


@dataclass
class Run:
    result: Result
    updates: list
    eeg: np.ndarray
    marked: np.ndarray

    def windows(self, measure):
        features = [update.features for update in self.updates if isinstance(update, WindowUpdate)]
        return [window for window in features if window.measure == measure and window.on_grid]

    def array(self, measure, name):
        return np.array([window.arrays[name] for window in self.windows(measure)])

    def channel(self, name):
        return self.eeg[self.result.channels.index(name)]

    @property
    def usable_s(self):
        return sum(block.usable_s for block in self.result.blocks)

    @property
    def reasons(self):
        return [message.key for message in self.result.reason_messages]


def run_engine(layout, samples, markers=ONE_BLOCK, *, changes=None, target=None, edges=(), live=False):
    """Push `samples` cut at `edges`, each marker as late as is allowed."""
    settings = default_settings().changed(changes or {})
    engine = Engine(layout, settings, target)
    engine.slide = engine.progress = live
    seconds, updates, waiting = [], [], sorted(markers, key=lambda marker: marker.sample)
    engine.on_analysed = seconds.append
    cuts = [0, *sorted(edges), samples.shape[1]]
    for start, stop in pairwise(cuts):
        while waiting and waiting[0].sample < stop:
            engine.mark(waiting.pop(0))
        updates += engine.push(samples[:, start:stop])
    for marker in waiting:
        engine.mark(marker)
    updates += engine.finish()
    result = decide(engine.evidence(), Circumstances(), settings, None, None)
    eeg = np.hstack([np.empty((len(result.channels), 0)), *(second.eeg for second in seconds)])
    return Run(result, updates, eeg, np.concatenate([np.empty(0, bool), *(second.marked for second in seconds)]))
