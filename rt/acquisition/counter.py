"""Lost samples, counted exactly by the amplifier's sample counter."""

import numpy as np

_LEARN_FROM = 8


class SampleCounter:
    """Learns the counter's step, which sub-sampling makes unknown. Until then, and at a wrap, it says nothing."""

    def __init__(self) -> None:
        self._step = 0.0
        self._tail = np.empty(0)

    @property
    def exact(self) -> bool:
        """Single samples can be told apart, which float32 allows only up to 2^24 steps."""
        return bool(self._step and np.spacing(np.float32(abs(self._tail[-1]))) <= self._step)

    def lost_before(self, values: np.ndarray) -> np.ndarray:
        """For each sample of a chunk, how many are missing just before it."""
        joined = np.concatenate([self._tail, values])
        self._tail = joined[-_LEARN_FROM:]
        if not np.isfinite(joined).all():
            return np.zeros(len(values), int)
        steps = np.diff(joined, prepend=joined[0])
        if not self._step and len(joined) >= _LEARN_FROM and np.ptp(steps[1 - _LEARN_FROM :]) == 0:
            self._step = max(0.0, float(steps[-1]))
        if not self._step:
            return np.zeros(len(values), int)
        excess = steps[-len(values) :] - self._step
        rounding = np.spacing(np.abs(values).astype(np.float32))
        sure = excess > np.where(rounding > 1, np.maximum(rounding, self._step / 2), self._step / 2)
        # The connector's very first chunk is all zeros, and the counter starts anywhere after it.
        sure &= joined[-len(values) :] != steps[-len(values) :]
        return np.where(sure, np.rint(excess / self._step), 0).astype(int)
