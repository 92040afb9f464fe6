"""Phase synchrony against self-organising maps of controls; naive Bayes on the quantisation error (Formoso)."""

from typing import Any

import numpy as np

from rt.models.maths import soften, squared_distances
from rt.models.method import Method, split_bands
from rt.models.summary import Arrays, Summary, window_mean


class Som(Method):
    """A head holds `units` (band, unit, pair), the errors' `mean` and `variance` (group, band), and `share` (band,)."""

    measure = "synchrony"
    head_keys = ("units", "mean", "variance", "share")
    drawn = True

    def select(self, arrays: Arrays, onset_s: np.ndarray) -> Summary:
        rows, columns = np.tril_indices(len(self.recipe.channels), -1)
        return Summary(len(onset_s), {"sync": window_mean(arrays["phase_sync"])[:, rows, columns]})

    def describe(self, shared: Arrays, summary: Summary) -> np.ndarray:
        return summary.means["sync"]

    def decide(self, head: Arrays, described: np.ndarray) -> np.ndarray:
        return band_evidence(head, quantise(head, described)[1]) @ head["share"]

    def bands(self, described: np.ndarray) -> dict[str, np.ndarray]:
        return split_bands(self.recipe.axes["sync_bands"], described)

    def views(self, shared: Arrays, head: Arrays | None, window: Summary) -> dict[str, np.ndarray]:
        if head is None:
            return {}
        units, errors = quantise(head, window.means["sync"][None])
        return {"som_unit": np.column_stack(np.divmod(units[0], self.recipe.som_size)), "som_error": errors[0]}

    def backdrop(self, shared: Arrays, head: Arrays | None) -> dict[str, np.ndarray]:
        if head is None:
            return {}
        size = self.recipe.som_size
        grid = np.column_stack(np.divmod(np.arange(size * size), size))
        adjacent = squared_distances(grid, grid) == 1
        distances = np.sqrt(squared_distances(head["units"], head["units"]))
        return {"som_distances": ((distances * adjacent).sum(-1) / adjacent.sum(-1)).reshape(-1, size, size)}

    def details(self, shared: Arrays, head: Arrays, summary: Summary) -> dict[str, Any]:
        errors = quantise(head, summary.means["sync"][None])[1][0]
        return {"quantisation_error": dict(zip(self.recipe.axes["sync_bands"], errors.tolist(), strict=True))}


def quantise(head: Arrays, described: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The best unit and the distance to it, both (child, band)."""
    distances = squared_distances(described.swapaxes(0, 1), head["units"])
    return distances.argmin(-1).T, np.sqrt(distances.min(-1)).T


def band_evidence(head: Arrays, errors: np.ndarray) -> np.ndarray:
    """The softened log ratio of the two groups' Gaussian likelihoods, for errors (child, band)."""
    log_likelihood = -0.5 * (np.log(head["variance"]) + np.square(errors[:, None] - head["mean"]) / head["variance"])
    return soften(log_likelihood[:, 1] - log_likelihood[:, 0])
