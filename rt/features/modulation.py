"""Tort's modulation index, for a signal and for all its shifted surrogates at once.

A phase stays in one bin for a run of samples, so a bin's amplitude is a few differences of the amplitude's prefix sum.
The shifts are evenly spaced and the prefix sum is stored by remainder, so the values that one change of bin needs for
all the shifts lie side by side. The sums are 32-bit integers, whose differences are exact even when they wrap round.
"""

import math

import numpy as np

from rt.features.kernel import kernel

N_BINS = 18
N_SURROGATES = 200
N_SHIFTS = N_SURROGATES + 1
UNSHIFTED = N_SURROGATES // 2
"""The index of the observed value among the shifts."""

_LANES = 224  # N_SHIFTS, rounded up to whole vector registers
_TOTAL = 2.0**30  # what a channel's amplitudes are scaled to sum to
_TAN_20, _TAN_40, _TAN_60, _TAN_80 = np.tan(np.radians([20, 40, 60, 80])).astype(np.float32)
_SERIES_LIMIT = 0.4


def shifts(n_samples: int) -> np.ndarray:
    """The circular shifts in samples (shift,), spread evenly round the window with 0 in the middle."""
    return (np.arange(N_SHIFTS) - UNSHIFTED) * (n_samples // N_SHIFTS)


def phase_bins(analytic: np.ndarray) -> np.ndarray:
    """uint8 (channel, sample): the 20-degree bin of each sample's angle, counted from -180 degrees."""
    bins = np.empty(analytic.shape, np.uint8)
    _fill_bins(np.ascontiguousarray(analytic, np.complex64).view(np.float32).reshape(-1), bins.reshape(-1))
    return bins


def modulation_indices(bins: np.ndarray, amplitudes: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """MI = KL(P, uniform) / log 18, where P is the normalised mean amplitude in each phase bin.

    `bins` and `amplitudes` are (band, channel, sample), and each row of `pairs` indexes the bands of both. The result
    is (pair, channel, shift), where shift s pairs the phase at t with the amplitude at t + s. It is 0 where the MI is
    undefined: without amplitude, with an empty bin, or with fewer samples than shifts.
    """
    indices = np.zeros((len(pairs), bins.shape[1], N_SHIFTS), np.float32)
    n_samples = bins.shape[2]
    step = n_samples // N_SHIFTS
    if step == 0:
        return indices
    width = n_samples // step + 1 + _LANES
    quotients, remainders = np.divmod(np.arange(n_samples + 1), step)
    offsets = (remainders * width + quotients).astype(np.uint32)
    tables = np.empty((len(amplitudes), step, width), np.uint32)
    amplitudes = np.ascontiguousarray(amplitudes, np.float32)
    totals = amplitudes.sum(axis=2, dtype=np.float64)
    _fill_indices(np.ascontiguousarray(bins), amplitudes, totals, pairs.astype(np.int64), offsets, tables, indices)
    return indices


@kernel
def _fill_bins(parts: np.ndarray, bins: np.ndarray) -> None:
    """Four comparisons place an angle within its quadrant, at a fraction of the cost of atan2."""
    for t in range(bins.size):
        x, y = parts[2 * t], parts[2 * t + 1]
        run, rise = abs(x), abs(y)
        steep = (rise > run * _TAN_20) + (rise > run * _TAN_40) + (rise > run * _TAN_60) + (rise > run * _TAN_80)
        from_zero = 8 - steep if x < 0 else steep
        bins[t] = 8 - from_zero if y < 0 else 9 + from_zero


@kernel
def _fill_indices(
    bins: np.ndarray,
    amplitudes: np.ndarray,
    totals: np.ndarray,
    pairs: np.ndarray,
    offsets: np.ndarray,
    tables: np.ndarray,
    indices: np.ndarray,
) -> None:
    n_samples = bins.shape[2]
    flat_tables = tables.reshape(len(tables), -1)
    prefix = np.empty(tables.shape[1] * tables.shape[2] + n_samples, np.uint32)
    changes, rows = np.empty(n_samples + 1, np.uint32), np.empty(n_samples, np.uint32)
    ends, counts = np.empty(N_BINS * N_BINS + 1, np.uint32), np.empty(N_BINS, np.int64)
    sums = np.empty((N_BINS, _LANES), np.uint32)
    for channel in range(bins.shape[1]):
        for band in range(len(amplitudes)):
            _fill_table(amplitudes[band, channel], totals[band, channel], prefix, tables[band])
        for band in range(len(bins)):
            own = bins[band, channel]
            if not _sort_changes(own, offsets, changes, rows, ends, counts):
                continue
            for pair in range(len(pairs)):
                if pairs[pair, 0] == band and totals[pairs[pair, 1], channel] > 0:
                    _sum_bins(flat_tables[pairs[pair, 1]], rows, ends, own[0], own[-1], offsets[-1], sums)
                    _divergences(sums, counts, indices[pair, channel])


@kernel
def _fill_table(amplitude: np.ndarray, total: float, prefix: np.ndarray, table: np.ndarray) -> None:
    """table[r, q]: the prefix sum of the endlessly repeated amplitude, at r + (q - UNSHIFTED) * step."""
    n_samples = amplitude.size
    step, width = table.shape
    scale = _TOTAL / total if total > 0 else 0.0
    lead = UNSHIFTED * step
    own = prefix[lead:]
    for t in range(n_samples):
        own[t] = np.int32(amplitude[t] * scale + 0.5)
    running = 0
    for t in range(n_samples):
        value = own[t]
        own[t] = running
        running += value
    before, after = own[n_samples - lead :], own[n_samples:]
    for t in range(lead):
        prefix[t] = before[t] - running
    for t in range(step * width - lead - n_samples):
        after[t] = own[t] + running
    for remainder in range(step):
        for quotient in range(width):
            table[remainder, quotient] = prefix[np.uint64(quotient * step + remainder)]


@kernel
def _sort_changes(
    bins: np.ndarray, offsets: np.ndarray, changes: np.ndarray, rows: np.ndarray, ends: np.ndarray, counts: np.ndarray
) -> bool:
    """Sort the changes of bin by (old bin, new bin) into `rows`, as table offsets. False if a bin stays empty."""
    one = np.uint64(1)
    n_changes = np.uint64(0)
    for t in range(one, np.uint64(bins.size)):
        changes[n_changes] = t
        n_changes += np.uint64(bins[t] != bins[t - one])
    ends[:] = 0
    counts[:] = 0
    start = 0
    for change in range(n_changes):
        at = changes[change]
        old = bins[at - one]
        ends[old * np.uint64(N_BINS) + bins[at] + one] += 1
        counts[old] += at - start
        start = at
    counts[bins[-1]] += bins.size - start
    for kind in range(N_BINS * N_BINS):
        ends[kind + 1] += ends[kind]
    for change in range(n_changes):
        at = changes[change]
        slot = bins[at - one] * np.uint64(N_BINS) + bins[at]
        rows[ends[slot]] = offsets[at]
        ends[slot] += 1
    filled = True
    for count in counts:
        filled &= count > 0
    return filled


@kernel
def _sum_bins(
    table: np.ndarray, rows: np.ndarray, ends: np.ndarray, first: int, last: int, last_row: int, sums: np.ndarray
) -> None:
    """sums[bin, shift]: each change of bin adds its table row to the bin it leaves, and takes it from the next."""
    part = np.empty(_LANES, np.uint32)
    lanes = np.uint64(_LANES)
    sums[:] = 0
    for lane in range(lanes):
        sums[first, lane] -= table[lane]
        sums[last, lane] += table[last_row + lane]
    row = 0
    for kind in range(N_BINS * N_BINS):
        end = ends[kind]
        if row == end:
            continue
        part[:] = 0
        while row + 4 <= end:  # four rows a pass, since the stores are the bottleneck
            a, b, c, d = rows[row], rows[row + 1], rows[row + 2], rows[row + 3]
            for lane in range(lanes):
                part[lane] += table[a + lane] + table[b + lane] + table[c + lane] + table[d + lane]
            row += 4
        while row < end:
            a = rows[row]
            for lane in range(lanes):
                part[lane] += table[a + lane]
            row += 1
        old, new = kind // N_BINS, kind % N_BINS
        for lane in range(lanes):
            sums[old, lane] += part[lane]
        for lane in range(lanes):
            sums[new, lane] -= part[lane]


@kernel
def _divergences(sums: np.ndarray, counts: np.ndarray, indices: np.ndarray) -> None:
    """The mean over bins of (r log r - r + 1) / log 18, where r is a bin's mean amplitude over that of all bins.

    With u = (r - 1) / (r + 1), log r = 2 atanh u. Its series vectorises, and keeps the digits of a small MI.
    """
    means = np.empty((N_BINS, _LANES))
    level, total = np.zeros(_LANES), np.zeros(_LANES)
    terms = np.empty(_LANES)
    for own in range(N_BINS):
        share = 1.0 / counts[own]
        for lane in range(_LANES):
            means[own, lane] = np.int32(sums[own, lane]) * share
            level[lane] += means[own, lane] * (1.0 / N_BINS)
    for own in range(N_BINS):
        far = 0
        for lane in range(_LANES):
            both = means[own, lane] + level[lane]
            u = (means[own, lane] - level[lane]) / both
            v = u * u
            tail = 1 / 3 + v * (1 / 5 + v * (1 / 7 + v * (1 / 9 + v * (1 / 11 + v * (1 / 13)))))
            terms[lane] = both * v * (1 + (u + v) * tail)
            far += v > _SERIES_LIMIT**2
        if far:
            for lane in range(_LANES):
                mean = means[own, lane]
                if abs(mean - level[lane]) > _SERIES_LIMIT * (mean + level[lane]):
                    terms[lane] = level[lane] - mean + (mean * math.log(mean / level[lane]) if mean > 0 else 0.0)
        for lane in range(_LANES):
            total[lane] += terms[lane]
    for lane in range(N_SHIFTS):
        indices[lane] = total[lane] / (level[lane] * N_BINS * math.log(N_BINS))
