"""Logistic regression on band covariances in the tangent space at the training children's mean."""

import numpy as np

from rt.models.maths import matrix_function
from rt.models.method import Method, split_bands
from rt.models.summary import Arrays, Summary, window_mean

SHRINKAGE = 0.05
"""Towards the mean variance. Blink removal and interpolation empty other directions in each child, and the logarithm
of what is left there would outweigh the brain's signal."""


class Tangent(Method):
    """A child's covariance is the log-Euclidean mean of its windows', which one loud window cannot dominate."""

    measure = "synchrony"
    shared_keys = ("whitener",)
    head_keys = ("weight", "intercept")

    def select(self, arrays: Arrays, onset_s: np.ndarray) -> Summary:
        logarithms = matrix_function(arrays["band_covariance"], _shrunk_log)
        return Summary(len(onset_s), {"log_covariance": window_mean(logarithms)})

    def describe(self, shared: Arrays, summary: Summary) -> np.ndarray:
        """(band, entry): the upper triangle of log(W C W), scaled to keep its norm. W is the mean's inverse root."""
        whitened = shared["whitener"] @ covariance(summary) @ shared["whitener"]
        rows, columns = np.triu_indices(whitened.shape[-1])
        return matrix_function(whitened, np.log)[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2))

    def decide(self, head: Arrays, described: np.ndarray) -> np.ndarray:
        return described.reshape(len(described), -1) @ head["weight"] + head["intercept"]

    def bands(self, described: np.ndarray) -> dict[str, np.ndarray]:
        return split_bands(self.recipe.axes["sync_bands"], described)


def covariance(summary: Summary) -> np.ndarray:
    """(band, channel, channel)"""
    return matrix_function(summary.means["log_covariance"], np.exp)


def _shrunk_log(eigenvalues: np.ndarray) -> np.ndarray:
    return np.log((1 - SHRINKAGE) * eigenvalues + SHRINKAGE * eigenvalues.mean(axis=-1, keepdims=True))
