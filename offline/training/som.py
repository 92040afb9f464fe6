"""Maps of the controls' phase synchrony, and naive Bayes on the quantisation errors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from offline.training.learner import PermutableLearner, Refit
from offline.training.som_kernel import map_errors, train_map
from rt.models.som import band_evidence
from rt.models.summary import Arrays

ERROR_FOLDS = 4


class SomLearner(PermutableLearner):
    def fit(self, described: np.ndarray, labels: np.ndarray, seed: int) -> Mapping[str, Any]:
        controls, size = described[~labels], self.method.recipe.som_size
        units = [train_map(gram, size) @ controls[:, band] for band, gram in enumerate(gram_matrices(controls))]
        return {"units": np.stack(units), **self._bayes(gram_matrices(described), labels)}

    def refitter(self, train: np.ndarray, test: np.ndarray) -> Refit:
        grams = gram_matrices(np.concatenate([train, test]))
        tested = np.arange(len(train), len(train) + len(test))
        recipe = self.method.recipe

        def refit(labels: np.ndarray) -> dict[str | None, np.ndarray]:
            bayes = self._bayes(grams, labels)
            by_band = band_evidence(bayes, map_errors(grams, np.flatnonzero(~labels), tested, recipe.som_size))
            return {None: by_band @ bayes["share"], **dict(zip(recipe.axes["sync_bands"], by_band.T, strict=True))}

        return refit

    def _bayes(self, grams: np.ndarray, labels: np.ndarray) -> Arrays:
        """Default: errors on maps that have not seen the child, and bands weighted by their divergence.

        Published: errors on the map itself, and the most divergent band alone.
        """
        recipe = self.method.recipe
        if recipe.published:
            errors = map_errors(grams, np.flatnonzero(~labels), np.arange(len(labels)), recipe.som_size)
        else:
            errors = unseen_errors(grams, labels, recipe.som_size)
        gaussians = fit_gaussians(errors, labels)
        apart = divergence(gaussians) + 1e-12
        share = np.eye(len(apart))[apart.argmax()] if recipe.published else apart / apart.sum()
        return {**gaussians, "share": share}


def gram_matrices(described: np.ndarray) -> np.ndarray:
    """(band, child, child) from (child, band, pair)."""
    return np.ascontiguousarray(described.transpose(1, 0, 2) @ described.transpose(1, 2, 0))


def unseen_errors(grams: np.ndarray, labels: np.ndarray, size: int) -> np.ndarray:
    """(child, band). Cases are dealt to the same maps as controls, so that both meet maps of as many children."""
    folds = min(ERROR_FOLDS, int((~labels).sum()))
    fold = (np.where(labels, labels.cumsum(), (~labels).cumsum()) - 1) % folds
    errors = np.empty((len(labels), len(grams)))
    for held in range(folds):
        judged = np.flatnonzero(fold == held)
        errors[judged] = map_errors(grams, np.flatnonzero(~labels & (fold != held)), judged, size)
    return errors


def fit_gaussians(errors: np.ndarray, labels: np.ndarray) -> Arrays:
    """The `mean` and `variance` (group, band) of Gaussian naive Bayes."""
    groups = errors[~labels], errors[labels]
    # Two or three errors can agree by accident, and a map can reproduce a few children exactly.
    floor = 1e-3 * errors.var(axis=0) + 1e-12
    return {
        "mean": np.array([group.mean(axis=0) for group in groups]),
        "variance": np.array([group.var(axis=0) for group in groups]) + floor,
    }


def divergence(gaussians: Arrays) -> np.ndarray:
    """(KL(P|Q) + KL(Q|P)) / 2 of the two groups' Gaussians, by band."""
    (first, second), gap = gaussians["variance"], np.square(np.diff(gaussians["mean"], axis=0)[0])
    return ((first + gap) / second + (second + gap) / first - 2) / 4
