"""Amplitude-modulated noise, as a pure function of the frame index."""

from dataclasses import dataclass

import numpy as np

RAMP_S = 0.05
MAX_RMS_DBFS = -20.0
"""The hard cap on the digital level. 0 dBFS is an RMS of 1."""
MAX_PEAK = 0.7
"""The hard cap on any sample. At the highest level it touches about one sample in a million."""

_SEGMENT_S = 0.25


@dataclass(frozen=True)
class Block:
    """One stretch of sound. A rate of 0 is silence. The seed and the step choose the noise."""

    step: int
    rate_hz: float
    duration_s: float
    level_dbfs: float
    band_hz: tuple[float, float]
    seed: int


def fade(position: np.ndarray) -> np.ndarray:
    """A raised cosine: 0 up to position 0, and 1 from position 1."""
    return 0.5 - 0.5 * np.cos(np.pi * np.clip(position, 0, 1))


class AmNoise:
    """Band-limited Gaussian noise times (1 - cos(2 pi rate t)), with one RMS at every rate and a ramp at each end."""

    def __init__(self, block: Block, frame_rate_hz: int) -> None:
        self.block = block
        self.n_frames = round(block.duration_s * frame_rate_hz)
        self.segment = round(_SEGMENT_S * frame_rate_hz)
        """Frames that are made at once. `read` is cheapest on whole segments."""
        self._frame_rate_hz = frame_rate_hz
        frequency_hz = np.fft.rfftfreq(self.segment, 1 / frame_rate_hz)
        passed = (frequency_hz >= block.band_hz[0]) & (frequency_hz <= block.band_hz[1])
        taps = np.fft.fftshift(np.fft.irfft(passed, self.segment)) * np.hanning(self.segment)
        # The envelope's mean square is 1.5.
        gain = 10 ** (min(block.level_dbfs, MAX_RMS_DBFS) / 20) / np.sqrt(1.5 * np.sum(taps**2))
        self._filter = np.fft.rfft(gain * taps, 2 * self.segment)

    def read(self, start: int, stop: int) -> np.ndarray:
        """float32 (frame,), from `start` up to `stop` or the block's end."""
        frames = np.arange(start, min(stop, self.n_frames))
        if self.block.rate_hz == 0 or not frames.size:
            return np.zeros(frames.size, np.float32)
        first, skipped = divmod(start, self.segment)
        segments = [self._carrier(index) for index in range(first, frames[-1] // self.segment + 1)]
        sound = np.concatenate(segments)[skipped : skipped + frames.size]
        sound *= 1 - np.cos(2 * np.pi * self.block.rate_hz / self._frame_rate_hz * frames)
        from_edge = np.minimum(frames, self.n_frames - 1 - frames) / (RAMP_S * self._frame_rate_hz)
        if from_edge.min() < 1:
            sound *= fade(from_edge)
        return np.clip(sound, -MAX_PEAK, MAX_PEAK).astype(np.float32)

    def _carrier(self, index: int) -> np.ndarray:
        """One segment by overlap-save, so that segments join without a seam and the noise never repeats."""
        seeds = ([self.block.seed, self.block.step, part] for part in (index, index + 1))
        white = np.concatenate([np.random.default_rng(seed).standard_normal(self.segment) for seed in seeds])
        return np.fft.irfft(np.fft.rfft(white) * self._filter)[self.segment :]
