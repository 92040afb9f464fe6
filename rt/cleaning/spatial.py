"""Interpolation and re-referencing, as one matrix for each set of bad electrodes."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legval

from rt.electrodes import positions

_ORDERS = np.arange(1, 51)
_SPLINE = np.r_[0, (2 * _ORDERS + 1) / (4 * np.pi * (_ORDERS * (_ORDERS + 1.0)) ** 4)]
_SMOOTHING = 1e-5


@lru_cache(maxsize=8)
def _spline_kernel(electrodes: tuple[str, ...]) -> np.ndarray:
    place = positions(electrodes)
    return legval(np.clip(place @ place.T, -1, 1), _SPLINE)


def interpolation_matrix(recorded: Sequence[str], good: np.ndarray, wanted: Sequence[str]) -> np.ndarray:
    """Weights (wanted, recorded) of Perrin's spherical spline through the `good` electrodes.

    MNE computes the same weights, but importing it would double the time that a live run takes to start.
    """
    electrodes = tuple(dict.fromkeys([*recorded, *wanted]))
    kernel = _spline_kernel(electrodes)
    known = np.flatnonzero(good)
    system = np.ones((len(known) + 1, len(known) + 1))
    system[:-1, :-1] = kernel[np.ix_(known, known)] + _SMOOTHING * np.eye(len(known))
    system[-1, -1] = 0
    targets = np.vstack([kernel[known][:, [electrodes.index(name) for name in wanted]], np.ones(len(wanted))])
    weights = np.zeros((len(wanted), len(recorded)))
    weights[:, known] = np.linalg.solve(system, targets)[:-1].T
    return weights


@lru_cache(maxsize=256)
def montage_matrix(
    recorded: tuple[str, ...], bad: frozenset[str], channels: tuple[str, ...], reference: str | None
) -> np.ndarray:
    """float32 weights (channel, recorded) that interpolate what is bad or missing, then subtract the reference."""
    wanted = (*channels, reference) if reference else channels
    good = np.array([name not in bad for name in recorded])
    weights = np.array([[float(name == source) for source in recorded] for name in wanted])
    absent = [row for row, name in enumerate(wanted) if name in bad or name not in recorded]
    if absent and good.any():
        weights[absent] = interpolation_matrix(recorded, good, [wanted[row] for row in absent])
    return (weights[:-1] - weights[-1] if reference else weights).astype(np.float32)
