"""What electrodes pick up besides the brain."""

from collections.abc import Iterator

import numpy as np

from rt.emulator.episodes import Episode, Timeline
from rt.emulator.head import Head
from rt.emulator.noise import TOP_SHARE, Drift, Noise, aperiodic, rhythm

MUSCLES = (("FT9", "T7"), ("FT10", "T8"), ("AF7", "AF8"), ("PO9", "PO10"))
"""The electrodes above the left and right jaw, the forehead and the neck."""


def blink_series(rng: np.random.Generator) -> Iterator[Episode]:
    """Blinks from 1 to 6 s apart, so any 20 s hold at least three."""
    haste = rng.uniform(1.2, 3)
    onset_s = rng.uniform(0.5, 3)
    while True:
        yield Episode(onset_s, rng.uniform(0.3, 0.45), size=rng.lognormal(0, 0.15))
        onset_s += 1 + 5 * rng.beta(3, haste)


def burst_series(rng: np.random.Generator) -> Iterator[Episode]:
    """Some children fidget far more than others."""
    calm_s = 25 * rng.lognormal(0, 0.5)
    onset_s = 0.0
    while True:
        onset_s += rng.exponential(calm_s)
        burst = Episode(onset_s, rng.uniform(0.3, 1.2), int(rng.integers(len(MUSCLES))), rng.lognormal(0, 0.3))
        yield burst
        onset_s = burst.end_s


class Blinks:
    def __init__(self, head: Head, timeline: Timeline, rng: np.random.Generator) -> None:
        self._timeline = timeline
        self._map = 170 * rng.lognormal(0, 0.2) * head.eyes()

    def take(self, times_s: np.ndarray) -> np.ndarray:
        lid = np.zeros(len(times_s))
        for blink in self._timeline.between(times_s[0], times_s[-1]):
            # The lid closes faster than it opens.
            lid += blink.size * np.sin(np.pi * _progress(blink, times_s) ** 0.7) ** 2
        return np.outer(self._map, lid)


class Muscles:
    """A low steady tone in every muscle, and bursts in one group at a time."""

    def __init__(self, head: Head, timeline: Timeline, rate_hz: float, rng: np.random.Generator) -> None:
        self._timeline = timeline
        self._maps = np.column_stack([head.muscle(name) for group in MUSCLES for name in group])
        self._group = np.array([[index] for index, group in enumerate(MUSCLES) for _ in group])
        self._tone_uv = 1.5 * rng.lognormal(0, 0.3) * rng.lognormal(0, 0.3, self._group.shape)
        self._noise = Noise(rhythm(25, 140, rate_hz), len(self._group), rng)

    def take(self, times_s: np.ndarray) -> np.ndarray:
        rms_uv = self._tone_uv
        for burst in self._timeline.between(times_s[0], times_s[-1]):
            envelope = 40 * burst.size * np.sin(np.pi * _progress(burst, times_s))
            rms_uv = rms_uv + (self._group == burst.source) * envelope
        return self._maps @ (rms_uv * self._noise.take(len(times_s)).real)


class Mains:
    """Hum and its third harmonic. Most is common to all electrodes; the rest differs with their contact."""

    def __init__(self, n_channels: int, mains_hz: float, rate_hz: float, rng: np.random.Generator) -> None:
        self._drift = Drift(20, 1, rate_hz, rng)
        frequency_hz = mains_hz + rng.uniform(-0.02, 0.02)
        common_uv = 20 * rng.lognormal(0, 0.5) * np.exp(2j * np.pi * rng.random())
        contact = 1 + 0.2 * (rng.standard_normal((n_channels, 2)) @ [1, 1j])
        harmonics = np.array([order for order in (1, 3) if order * frequency_hz < TOP_SHARE * rate_hz])
        self._frequencies_hz = frequency_hz * harmonics
        self._maps = np.outer(common_uv * contact, 1.0 / harmonics**2)

    def take(self, times_s: np.ndarray) -> np.ndarray:
        waves = np.exp(2j * np.pi * np.outer(self._frequencies_hz, times_s) + 0.1 * self._drift.take(len(times_s)))
        return (self._maps @ waves).real


class Sensors:
    """Each electrode's white noise and slow skin potential, and the ground's, which all channels share."""

    def __init__(self, n_channels: int, rate_hz: float, rng: np.random.Generator) -> None:
        self._rng = rng
        self._contact = rng.lognormal(0, 0.15) * rng.lognormal(0, 0.2, (n_channels + 1, 1))
        self._white_uv = 0.07 * np.sqrt(rate_hz / 2)
        self._skin = Noise(aperiodic(2, rate_hz), n_channels + 1, rng)

    def take(self, times_s: np.ndarray) -> np.ndarray:
        skin = self._skin.take(len(times_s))
        noise = self._contact * (0.15 * skin + self._white_uv * self._rng.standard_normal(skin.shape))
        return noise[1:] - noise[0]


def _progress(episode: Episode, times_s: np.ndarray) -> np.ndarray:
    return np.clip((times_s - episode.onset_s) / episode.duration_s, 0, 1)
