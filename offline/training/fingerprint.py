"""Knowing a recording again after it was renamed, converted, rescaled or cut short."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rt.recording.recording import Recording

STEP_S = 0.25
MAX_BITS = 4096
_STEPS_PER_READ = 40
_WORD = 40
_MIN_OVERLAP = 56
_MIN_AGREEMENT = 0.9


def fingerprint(recording: Recording) -> str:
    """A `1` for each quarter second in which the EEG changes faster than in the one before, else a `0`.

    No EEG can be rebuilt from it.
    """
    eeg = np.array(recording.layout.kinds) == "eeg"
    steps = min(int(recording.duration_s / STEP_S), MAX_BITS + 1)
    edges = np.floor(np.arange(steps + 1) * STEP_S * recording.layout.rate_hz + 1e-6).astype(int)
    levels = [np.empty(0)]
    for first in range(0, steps, _STEPS_PER_READ):
        own = edges[first : first + _STEPS_PER_READ + 1]
        samples = np.nan_to_num(recording.read(int(own[0]), int(own[-1]))[eeg].astype(np.float64), posinf=0, neginf=0)
        change = np.square(np.diff(samples, append=samples[:, -1:]))
        change[:, own[1:] - own[0] - 1] = 0  # no step depends on a sample of the next
        power = np.add.reduceat(change, own[:-1] - own[0], axis=1) / np.maximum(np.diff(own) - 1, 1)
        levels.append(np.log(power + 1e-30).sum(axis=0))
    return "".join("1" if rises else "0" for rises in np.diff(np.concatenate(levels)) > 0)


def find_matches(prints: Sequence[str], known: Sequence[str]) -> set[tuple[int, int]]:
    """Pairs of indices whose recordings overlap by 14 s or more. An index of words keeps the work linear."""
    places = defaultdict(list)
    for index, bits in enumerate(known):
        for start in range(0, len(bits) - _WORD + 1, 8):
            places[bits[start : start + _WORD]].append((index, start))
    matches = set()
    for index, bits in enumerate(prints):
        for start in range(len(bits) - _WORD + 1):
            word = bits[start : start + _WORD]
            for other, there in places.get(word, ()):
                if (index, other) not in matches and _is_varied(word) and _agree(bits, known[other], start - there):
                    matches.add((index, other))
    return matches


def _is_varied(word: str) -> bool:
    """Flat or strictly periodic stretches look the same in every recording."""
    return len({word[start : start + 8] for start in range(len(word) - 7)}) > _WORD // 2


def _agree(first: str, second: str, shift: int) -> bool:
    same = [a == b for a, b in zip(first[max(shift, 0) :], second[max(-shift, 0) :], strict=False)]
    return len(same) >= _MIN_OVERLAP and sum(same) >= _MIN_AGREEMENT * len(same)
