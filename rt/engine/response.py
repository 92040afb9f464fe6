"""Does the brain follow the sound? The steady-state response of one block.

The signal is shifted down by the stimulus's own phase, which takes the clocks' drift out. Power at 0 Hz is then tested
against its neighbouring bins with F(2, 2N). The level is divided among the channels and the looks (Bonferroni).
A line that the rest block has too comes from equipment, and only what exceeds it counts.
"""

from collections.abc import Iterable

import numpy as np
from scipy import fft, special

from rt.engine.result import Response

_TILES_PER_S = 20
_LOOK_EVERY_S = 10
_NEIGHBOURS = (8, 30)
"""On each side: at least, and at most."""
_SHORTEST_S = 2.0

# A file without sync points may hold tones that each start at another phase. For it, epochs are also combined by power
# alone. That test would take a natural spectral peak for a response, so it runs only above alpha and beta.
_UNLOCKED_FROM_HZ = 25.0
_UNLOCKED_EPOCH_S = 2
_UNLOCKED_RATIO = 2.0
_TINY = 1e-30


class ResponseDetector:
    def __init__(self, rate_hz: float, sampling_hz: float, channels: tuple[str, ...], level: float) -> None:
        self._rate_hz, self._sampling_hz, self._channels, self._level = rate_hz, sampling_hz, channels, level
        self._tiles: list[np.ndarray] = []
        self._kept = self._samples = self._looks = 0
        self._best_p = np.inf
        self._unit_sum = np.zeros(len(channels), complex)
        self._unit_count = 0
        self._rest_amplitude = self._rest_noise = np.zeros(len(channels))
        self._rest_ratio = np.ones(len(channels))
        self.synced = False
        """Sync points gave the stimulus's phase."""

    def compare_with(self, rest: Iterable[tuple[np.ndarray, np.ndarray]]) -> None:
        """Look for the rate in seconds without sound, given as to `add`. Call it before the first `add`."""
        quiet = ResponseDetector(self._rate_hz, self._sampling_hz, self._channels, self._level)
        for eeg, keep in rest:
            quiet._take(eeg, keep, quiet._samples / self._sampling_hz)
        quiet._look(1.0)
        if (powers := quiet._powers()) is not None and quiet._best_p < self._level:
            self._rest_amplitude, self._rest_noise = np.sqrt(powers[0]) / quiet._kept, powers[1] / quiet._kept**2
            self._rest_ratio = np.maximum(1, quiet._unlocked_ratios()[0])

    def add(self, eeg: np.ndarray, keep: np.ndarray, sound_s: float) -> None:
        """A second or less (channel, sample), at whose first sample the sound had played for `sound_s`."""
        self._take(eeg, keep, sound_s)
        if self._samples >= (self._looks + 1) * _LOOK_EVERY_S * self._sampling_hz:
            self._looks += 1
            # The shares 1 / (k (k + 1)) add up to 1 however long the block is. The last look has the other half.
            self._look(0.5 / (self._looks * (self._looks + 1)))

    def _take(self, eeg: np.ndarray, keep: np.ndarray, sound_s: float) -> None:
        n = len(keep)
        angle = 2 * np.pi * self._rate_hz * (sound_s + np.arange(n) / self._sampling_hz)
        count = max(1, round(n / self._sampling_hz * _TILES_PER_S))
        shifted = eeg * (np.exp(-1j * angle) * keep).astype(np.complex64)
        tiles = np.add.reduceat(shifted, np.arange(count) * n // count, axis=1)
        self._tiles.append(tiles)
        self._samples += n
        self._kept += int(keep.sum())
        if keep.all():
            total = tiles.sum(axis=1)
            self._unit_sum += total / (np.abs(total) + _TINY)
            self._unit_count += 1

    def finish(self) -> Response:
        self._look(0.5)
        if self._has_unlocked_test():
            self._best_p = min(self._best_p, self._unlocked_p() * len(self._channels))
        return self.current()

    def current(self) -> Response:
        """Amplitudes as of now, and the significance as of the last look."""
        if (powers := self._powers()) is None:
            return Response()
        signal, noise, _ = powers
        ratio = signal / noise
        p = min(1.0, float(self._best_p) * (2 if self._has_unlocked_test() else 1))
        return Response(
            detected=p < self._level,
            p=p,
            best_channel=self._channels[int(self._above_rest(signal, noise).argmax())],
            line_at_rest=bool(self._rest_amplitude.any()),
            amplitude_uv=_rounded(2 * np.sqrt(signal) / self._kept),
            snr_db=_rounded(10 * np.log10(ratio + _TINY)),
            phase_coherence=_rounded(np.abs(self._unit_sum) / max(self._unit_count, 1)),
        )

    def _has_unlocked_test(self) -> bool:
        return not self.synced and self._rate_hz >= _UNLOCKED_FROM_HZ

    def _powers(self) -> tuple[np.ndarray, np.ndarray, int] | None:
        """Power at the rate, mean power of its neighbours, and their number; None while they would lie too far off."""
        seconds = self._samples / self._sampling_hz
        if self._kept < _SHORTEST_S * self._sampling_hz or _NEIGHBOURS[0] / seconds > self._rate_hz / 4:
            return None
        side = int(np.clip(seconds * min(self._rate_hz / 10, 0.5), *_NEIGHBOURS))
        self._tiles = [np.hstack(self._tiles)]
        power = np.abs(fft.fft(self._tiles[0])[:, np.arange(-side, side + 1)]).astype(np.float64) ** 2
        return power[:, side], np.delete(power, side, axis=1).mean(axis=1) + _TINY, 2 * side

    def _look(self, share: float) -> None:
        if (powers := self._powers()) is not None:
            signal, noise, neighbours = powers
            p = special.fdtrc(2, 2 * neighbours, self._above_rest(signal, noise).max())
            self._best_p = min(self._best_p, p * len(self._channels) / share)

    def _above_rest(self, signal: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Each channel's signal-to-noise ratio without the rest's line, whose own uncertainty adds to the noise."""
        excess = np.maximum(0, np.sqrt(signal) - self._kept * self._rest_amplitude)
        return excess**2 / (noise + self._kept**2 * self._rest_noise)

    def _unlocked_p(self) -> float:
        ratios, count = self._unlocked_ratios()
        ratio = (ratios / self._rest_ratio).max()
        return float(special.fdtrc(2 * count, 8 * count, ratio)) if ratio >= _UNLOCKED_RATIO else 1.0

    def _unlocked_ratios(self) -> tuple[np.ndarray, int]:
        """Each channel's power at the rate over that of its louder flank, and the number of epochs."""
        length = _UNLOCKED_EPOCH_S * _TILES_PER_S
        count = sum(tiles.shape[1] for tiles in self._tiles) // length
        if count < 2:
            return np.ones(len(self._channels)), count
        epochs = np.hstack(self._tiles)[:, : count * length].reshape(len(self._channels), count, length)
        power = np.abs(fft.fft(epochs)[:, :, np.arange(-5, 6)]).astype(np.float64) ** 2
        # Each epoch counts equally, so that a few loud ones cannot decide.
        power = (power / (power.mean(axis=2, keepdims=True) + _TINY)).mean(axis=1)
        return power[:, 5] / (np.maximum(power[:, :4].mean(axis=1), power[:, 7:].mean(axis=1)) + _TINY), count


def _rounded(values: np.ndarray) -> tuple[float, ...]:
    return tuple(np.round(values, 4).tolist())
