"""The interface of every model's training."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from rt.models.method import Method
from rt.models.summary import Arrays, Summary

Refit = Callable[[np.ndarray], Mapping[str | None, np.ndarray]]
"""From the training children's labels to the test children's evidence, by band and under None for all bands."""


class Learner(ABC):
    """Fits the arrays that the `Method` of the same name applies. It is only ever handed training children."""

    sample_size: ClassVar[int] = 0
    """Windows that `share` wants in all, however large the cohort."""

    def __init__(self, method: Method) -> None:
        self.method = method

    def sample(self, summary: Summary, quota: int) -> np.ndarray:
        """The rows that `share` needs of one child at one rate."""
        return np.empty(0)

    def share(self, samples: Sequence[np.ndarray], seed: int) -> Mapping[str, Any]:
        """The arrays that need no labels, from each child's rows."""
        return {}

    @abstractmethod
    def fit(self, described: np.ndarray, labels: np.ndarray, seed: int) -> Mapping[str, Any]:
        """A head, from descriptions (child, ...) and bool labels."""


class PermutableLearner(Learner):
    """A learner without shared arrays that is quick enough to be refitted for a thousand label shuffles."""

    @abstractmethod
    def refitter(self, train: np.ndarray, test: np.ndarray) -> Refit:
        """`fit` and `decide` in one, with all the work that needs no labels done beforehand."""


def spread_evenly(rows: np.ndarray, quota: int) -> np.ndarray:
    """A copy of at most `quota` rows, from the first to the last."""
    return rows[np.linspace(0, len(rows) - 1, min(quota, len(rows))).round().astype(int)]


def fit_scaling(rows: np.ndarray) -> Arrays:
    """Each column's `centre` and `scale`. A constant column keeps a scale of 1."""
    centre, spread = rows.mean(axis=0, dtype=np.float64), rows.std(axis=0, dtype=np.float64)
    return {"centre": centre, "scale": np.where(spread > 1e-6 * np.abs(centre) + 1e-12, spread, 1.0)}


def balanced_weights(labels: np.ndarray) -> np.ndarray:
    """Weights with a mean of 1 that give both groups the same total."""
    return 0.5 / np.where(labels, labels.mean(), 1 - labels.mean())
