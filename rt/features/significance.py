"""Control of the false discovery rate."""

import numpy as np


def discoveries(p: np.ndarray, level: float) -> np.ndarray:
    """bool, shaped like `p`: the tests that Benjamini and Hochberg's procedure accepts at `level`."""
    ordered = np.sort(p, axis=None)
    passing = ordered[ordered <= level * np.arange(1, p.size + 1) / max(p.size, 1)]
    return p <= passing[-1] if passing.size else np.zeros(p.shape, bool)
