"""A robust line from the amplifier's own time to the LSL clock, over one unbroken stretch of samples."""

from collections import deque

import numpy as np

_POINTS = 6000
"""Two minutes of the connector's chunks: enough to average 10 ms of jitter away, and short enough to follow warmth."""
_REFIT_S = 0.25
_DRIFT_SPREAD = 300e-6  # of quartz clocks; it keeps the first seconds' slope sane
_MIN_JITTER_S = 5e-5
_BISQUARE = 4.685


class LineFit:
    """stamp = x + level + drift (x - centre), for x in the amplifier's seconds, by Tukey's bisquare.

    A line that follows an `earlier` one starts from its drift, and so has only its level to learn.
    """

    def __init__(self, earlier: "LineFit | None" = None) -> None:
        self.drift: float = earlier.drift if earlier else 0.0
        self.jitter_s: float = earlier.jitter_s if earlier else _MIN_JITTER_S
        self._drift_error: float = earlier._drift_error if earlier else _DRIFT_SPREAD
        self._prior = self.drift, max(self._drift_error, 2e-6)
        self._x: deque[float] = deque(maxlen=_POINTS)
        self._y: deque[float] = deque(maxlen=_POINTS)
        self._level = self._centre = 0.0
        self._fitted_to = -np.inf

    def __len__(self) -> int:
        return len(self._x)

    @property
    def span_s(self) -> float:
        return self._x[-1] - self._x[0] if self._x else 0.0

    @property
    def error_s(self) -> float:
        """The standard error at the newest point."""
        return float(np.hypot(self.jitter_s / np.sqrt(len(self)), self._drift_error * (self._x[-1] - self._centre)))

    def at(self, x: np.ndarray | float) -> np.ndarray | float:
        return x + self._level + self.drift * (x - self._centre)

    def add(self, x: float, stamp: float) -> None:
        self._x.append(x)
        self._y.append(stamp - x)
        if len(self) < 100 or x - self._fitted_to >= _REFIT_S:
            self._fit()

    def withdraw(self, x: float) -> None:
        """Leave the newest point out of later fits, if it is the one at `x`."""
        if self._x and self._x[-1] == x:
            self._x.pop()
            self._y.pop()

    def retire(self) -> None:
        """Keep the line and let go of its points."""
        self._x.clear()
        self._y.clear()

    def _fit(self) -> None:
        x, y = np.array(self._x), np.array(self._y)
        self._fitted_to = x[-1]
        self._centre = float(x.mean())
        self._level = float(np.median(y - self.drift * (x - self._centre)))
        residual = y - self._level - self.drift * (x - self._centre)
        scale = max(1.4826 * float(np.median(np.abs(residual))), _MIN_JITTER_S)
        if len(x) < 5:
            return
        self.jitter_s = scale
        prior, prior_weight = self._prior[0], (scale / self._prior[1]) ** 2
        for _ in range(2):
            weight = np.clip(1 - (residual / (_BISQUARE * scale)) ** 2, 0, None) ** 2
            self._centre, self._level = float(weight @ x / weight.sum()), float(weight @ y / weight.sum())
            spread = weight * (x - self._centre)
            information = spread @ (x - self._centre) + prior_weight
            self.drift = float((spread @ (y - self._level) + prior_weight * prior) / information)
            self._drift_error = float(scale / np.sqrt(information))
            residual = y - self._level - self.drift * (x - self._centre)
