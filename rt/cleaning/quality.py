"""Each electrode's quality, judged from one second of signal: the amplifier streams no impedances."""

from dataclasses import dataclass

import numpy as np

from rt.cleaning.filters import Filtered, mains_frequencies
from rt.cleaning.spatial import interpolation_matrix
from rt.settings.cleaning import CleaningSettings

FAULTS = ("missing", "railed", "flat", "mains", "noisy", "bridged")
"""In order of precedence: an electrode has the first that applies."""

_FEWEST_TO_COMPARE = 6
_CLIPPED_SHARE = 0.2
_SHARED_CORRELATION, _SHARED_SIZE = 0.7, 0.2
"""A large signal that another electrode sees this well, at this share of its size, comes from the head or the eyes."""
_BRIDGED_SECONDS = 3
_ONLY_MAINS = 50
"""Mains this many times the rest of a nearly flat signal is all that the electrode carries."""
_REFERENCE_RESIDUE = 0.55
"""Measured on caps of 30 or more electrodes: 0.2 to 0.4 where Cz was the reference, 0.7 or more where it is dead."""


@dataclass(frozen=True)
class Quality:
    faults: dict[str, str]
    raw_uv: float
    """The median electrode's standard deviation before any filter."""
    mains_uv: float
    """The median electrode's mains amplitude."""


class QualityJudge:
    """Judges electrodes against their common median, so that no single one, Cz included, can taint the others."""

    def __init__(
        self, electrodes: tuple[str, ...], recorded_against: str | None, rate_hz: float, settings: CleaningSettings
    ) -> None:
        self._electrodes = electrodes
        self._settings = settings
        self._rate_hz = rate_hz
        self._mains_hz = mains_frequencies(settings, rate_hz)
        self._may_be_zero = np.array([name == recorded_against for name in electrodes])
        self._undeclared = recorded_against is None and settings.reference in electrodes
        self._bridged_for = np.zeros(len(electrodes), int)
        self._probes = np.empty((0, 0))
        self._residue_margin = 0.0

    def judge(self, second: Filtered, missing: np.ndarray) -> Quality:
        """`second` holds the electrodes in its first rows; `missing` flags those that sent invalid values."""
        count = len(self._electrodes)
        raw, wide, fast = second.raw[:count], second.wide[:count], second.fast[:count]
        spread = raw.std(axis=1)
        flat = spread < self._settings.flat_uv
        railed = (np.abs(raw).max(axis=1) >= self._settings.rail_uv) | (~flat & _clipped(raw))
        dead = missing | railed | flat
        if not dead.all():
            flat &= ~self._may_be_zero & ~self._is_unnamed_reference(raw, wide, dead)
        alive = ~(missing | railed | flat)

        phasors = self._mains_phasors(raw)
        amplitude = np.abs(phasors).max(axis=1, initial=0)
        rest = wide.std(axis=1)
        mains = (rest < 5 * self._settings.flat_uv) & (amplitude > _ONLY_MAINS * rest)
        noisy, close = np.zeros(count, bool), np.zeros(count, bool)
        if alive.any():
            common = np.median(phasors[alive].real, axis=0) + 1j * np.median(phasors[alive].imag, axis=0)
            mains |= np.abs(phasors - common).max(axis=1, initial=0) > self._settings.mains_uv
        if (comparable := alive & ~mains).sum() >= _FEWEST_TO_COMPARE:
            noisy[comparable], close[comparable] = self._compare(wide[comparable], fast[comparable])
        self._bridged_for = np.where(close, self._bridged_for + 1, 0)

        flags = np.array([missing, railed, flat, mains, noisy, self._bridged_for >= _BRIDGED_SECONDS])
        faults = {self._electrodes[i]: FAULTS[flags[:, i].argmax()] for i in np.flatnonzero(flags.any(axis=0))}
        return Quality(faults, float(np.median(spread)), float(np.median(amplitude)))

    def _mains_phasors(self, raw: np.ndarray) -> np.ndarray:
        """Complex amplitudes (electrode, mains frequency)."""
        n = raw.shape[1]
        if len(self._probes) != n:
            taper = np.hanning(n + 2)[1:-1, None]
            angles = 2 * np.pi * np.outer(np.arange(n), self._mains_hz) / self._rate_hz
            self._probes = 2 * taper / taper.sum() * np.hstack([np.cos(angles), np.sin(angles)])
        real, imaginary = np.hsplit((raw - raw.mean(axis=1, keepdims=True)) @ self._probes, 2)
        return real + 1j * imaginary

    def _is_unnamed_reference(self, raw: np.ndarray, wide: np.ndarray, dead: np.ndarray) -> np.ndarray:
        """A file already referenced to Cz holds zeros there. Unlike a dead Cz, its neighbours then predict zero."""
        found = np.zeros(len(raw), bool)
        if not self._undeclared:
            return found
        row = self._electrodes.index(self._settings.reference)
        # EDF stores zero as its nearest step.
        if np.ptp(raw[row]) == 0 and abs(raw[row, 0]) < 1:
            predicted = interpolation_matrix(self._electrodes, ~dead, [self._settings.reference]) @ wide
            # Summed over time, since a single second can go either way.
            self._residue_margin += _REFERENCE_RESIDUE * np.median(wide[~dead].std(axis=1)) - predicted.std()
            found[row] = self._residue_margin > 0
        return found

    def _compare(self, wide: np.ndarray, fast: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which electrodes stand out from the others, and which are nearly identical to another."""
        own = (wide - _median_row(wide)).astype(np.float64)
        own -= own.mean(axis=1, keepdims=True)
        covariance = own @ own.T / own.shape[1]
        variance = covariance.diagonal().copy()
        distance = variance[:, None] + variance - 2 * covariance
        np.fill_diagonal(distance, np.inf)
        np.fill_diagonal(covariance, 0)
        nearest = distance.min(axis=1)
        floor = self._settings.flat_uv**2
        correlation = covariance / np.sqrt(np.outer(variance + floor, variance + floor))
        shared = ((correlation >= _SHARED_CORRELATION) & (covariance > _SHARED_SIZE * variance[:, None])).any(axis=1)
        hiss = (fast - _median_row(fast)).var(axis=1)
        limit = self._settings.noisy_ratio**2
        large = (variance > limit * (np.median(variance) + floor)) & ~shared
        close = nearest < max(self._settings.bridge_ratio * float(np.median(nearest)), floor / 4)
        return large | (hiss > limit * (np.median(hiss) + floor)), close


def _clipped(raw: np.ndarray) -> np.ndarray:
    """Electrodes that sit at their own highest or lowest value for long: the rail of any amplifier."""
    at_extreme = (raw == raw.max(axis=1, keepdims=True)) | (raw == raw.min(axis=1, keepdims=True))
    return (at_extreme[:, 1:] & (raw[:, 1:] == raw[:, :-1])).mean(axis=1) > _CLIPPED_SHARE


def _median_row(values: np.ndarray) -> np.ndarray:
    """The median over electrodes. For so few, sorting is several times faster than `np.median`."""
    ordered = np.sort(values.T, axis=1)
    return (ordered[:, (len(values) - 1) // 2] + ordered[:, len(values) // 2]) / 2
