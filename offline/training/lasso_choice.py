"""Choosing the graphical lasso's penalty by how well one window's estimate predicts another window."""

from collections.abc import Sequence

import numpy as np

from offline.training.learner import spread_evenly
from rt.features.covariance import connectivity
from rt.features.lasso import graphical_lasso
from rt.models.method import Recipe
from rt.models.summary import Arrays

WINDOWS = 4
"""Of each child."""


def lasso_fit(correlations: np.ndarray, penalties: Sequence[float]) -> np.ndarray:
    """For each penalty, the mean of log det P - tr(S P): P from one window, S from the child's others."""
    windows = spread_evenly(correlations, WINDOWS).astype(np.float64)
    fits = np.zeros(len(penalties))
    if len(windows) < 2:
        return fits
    for window in windows:
        others = (windows.sum(axis=0) - window) / (len(windows) - 1)
        for index, penalty in enumerate(penalties):
            precision = graphical_lasso(window, penalty)
            fits[index] += np.linalg.slogdet(precision)[1] - (others * precision).sum()
    return fits / len(windows)


def with_penalty(arrays: Arrays, recipe: Recipe, penalty: float) -> dict[str, np.ndarray]:
    """Covariance windows with the autoencoder's matrix as the engine would have computed it at `penalty`."""
    matrix = recipe.autoencoder.matrix
    if matrix in ("covariance", "correlation"):
        return dict(arrays)
    domain = recipe.axes["covariance_domains"].index(recipe.autoencoder.domain)
    again = arrays[matrix].copy()
    again[:, domain] = connectivity(arrays["covariance"][:, domain], penalty)[matrix]
    return {**arrays, matrix: again}
