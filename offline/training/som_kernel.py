"""MiniSom's algorithm on a Gram matrix.

A PCA-initialised unit starts as a weighted sum of the training vectors, and every update keeps it one. So only the
weights of that sum need tracking: a step costs (unit, child), not (unit, channel pair), and the Gram matrix serves
every label shuffle.
"""

import numpy as np

from rt.features.kernel import kernel

MIN_STEPS = 200
LEARNING_RATE = 0.5
SIGMA = 1.0
_LANCZOS_STEPS = 24


@kernel
def _leading(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rising eigenvalues and their vectors (row, value), of which at least the last two are exact.

    A full decomposition grows with the cube of the cohort, so a large matrix is first tried with Lanczos's method.
    """
    n = len(matrix)
    if n > 2 * _LANCZOS_STEPS:
        basis, small = np.zeros((_LANCZOS_STEPS + 1, n)), np.zeros((_LANCZOS_STEPS + 1, _LANCZOS_STEPS + 1))
        start = np.cos(np.arange(n) ** 2.0)
        basis[0] = start / np.linalg.norm(start)
        for step in range(_LANCZOS_STEPS):
            rest, known = matrix @ basis[step], basis[: step + 1]
            small[step, step] = rest @ basis[step]
            for _ in range(2):
                rest -= (known @ rest) @ known
            size = np.linalg.norm(rest)
            small[step + 1, step] = small[step, step + 1] = size
            basis[step + 1] = rest / max(size, 1e-300)
        values, mixes = np.linalg.eigh(small[:-1, :-1].copy())
        if small[-1, -2] * np.abs(mixes[-1, -2:]).max() < 1e-7 * values[-1]:
            return values, np.asfortranarray(basis[:-1].T @ mixes)
    values, vectors = np.linalg.eigh(matrix)
    return values, np.asfortranarray(vectors)


@kernel
def _initial_mix(gram: np.ndarray, size: int) -> np.ndarray:
    """A grid over -1 to 1 along the first two principal axes, around the mean."""
    n = len(gram)
    means = gram.sum(axis=0) / n
    values, vectors = _leading(gram - means.reshape(1, n) - means.reshape(n, 1) + means.sum() / n)
    axes = np.zeros((2, n))
    for rank in range(min(2, n)):
        value, vector = values[-1 - rank], vectors[:, -1 - rank]
        if value > 1e-10 * np.trace(gram):
            axes[rank] = vector * np.sign(vector[np.abs(vector).argmax()]) / np.sqrt(value)
    grid = np.linspace(-1, 1, size)
    mix = np.empty((size * size, n))
    for unit in range(size * size):
        for child in range(n):
            mix[unit, child] = 1 / n + grid[unit // size] * axes[0, child] + grid[unit % size] * axes[1, child]
    return mix


@kernel
def train_map(gram: np.ndarray, size: int) -> np.ndarray:
    """The units of a `size` x `size` map as weights (unit, child) of the vectors with these dot products.

    Children are shown in turn. At step t of T, w += a h (x - w), with h = exp(-d^2 / 2 s^2) at grid distance d from
    the best unit; a and s fall as 1 / (1 + 2 t / T).
    """
    n, n_units = len(gram), size * size
    mix = _initial_mix(gram, size)
    dots = mix @ gram
    norms = (mix * dots).sum(axis=1)
    # Unit u is shrink[u] * mix[u], so that a step changes one weight and not all of them.
    shrink = np.ones(n_units)
    falloff = np.ones(size)
    steps = max(MIN_STEPS, n)
    for step in range(steps):
        child = step % n
        best, least = 0, np.inf
        for unit in range(n_units):
            distance = norms[unit] - 2 * dots[unit, child]
            if distance < least:
                best, least = unit, distance
        decay = 1 / (1 + 2 * step / steps)
        for offset in range(1, size):
            falloff[offset] = np.exp(-0.5 * (offset / (SIGMA * decay)) ** 2)
        best_row, best_column = divmod(best, size)
        for row in range(size):
            for column in range(size):
                unit = row * size + column
                pull = LEARNING_RATE * decay * falloff[abs(row - best_row)] * falloff[abs(column - best_column)]
                stay = 1 - pull
                norms[unit] = stay * (stay * norms[unit] + 2 * pull * dots[unit, child]) + pull**2 * gram[child, child]
                for other in range(n):
                    dots[unit, other] = stay * dots[unit, other] + pull * gram[child, other]
                shrink[unit] *= stay
                mix[unit, child] += pull / shrink[unit]
                if shrink[unit] < 1e-100:
                    mix[unit] *= shrink[unit]
                    shrink[unit] = 1
    return mix * shrink.reshape(n_units, 1)


@kernel
def map_errors(grams: np.ndarray, members: np.ndarray, judged: np.ndarray, size: int) -> np.ndarray:
    """Quantisation errors (judged, band) on maps trained on `members`. Both index `grams` (band, child, child)."""
    errors = np.empty((len(judged), len(grams)))
    for band in range(len(grams)):
        own = _block(grams[band], members, members)
        mix = train_map(own, size)
        norms = (mix * (mix @ own)).sum(axis=1)
        dots = _block(grams[band], judged, members) @ mix.T
        for row, child in enumerate(judged):
            errors[row, band] = np.sqrt(max(grams[band, child, child] + (norms - 2 * dots[row]).min(), 0.0))
    return errors


@kernel
def _block(matrix: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    block = np.empty((len(rows), len(columns)))
    for i, row in enumerate(rows):
        for j, column in enumerate(columns):
            block[i, j] = matrix[row, column]
    return block
