"""A denoising autoencoder's three coordinates of a connectivity matrix, and an SVC on them (Martinez-Murcia)."""

from typing import Any

import numpy as np

from rt.models.maths import SVC_KEYS, svc_decision
from rt.models.method import Method
from rt.models.summary import Arrays, Summary, window_mean

INPUT_LIMIT = 6.0
"""In standard deviations. An entry that the lasso nearly always zeroes would otherwise reach hundreds."""


class Autoencoder(Method):
    """Only the encoder is kept, with its batch normalisation folded into the last layer."""

    measure = "covariance"
    shared_keys = ("centre", "scale", "hidden_weight", "hidden_bias", "latent_weight", "latent_bias")
    head_keys = (*SVC_KEYS, "points", "labels")
    drawn = True

    def select(self, arrays: Arrays, onset_s: np.ndarray) -> Summary:
        chosen = self.recipe.autoencoder
        matrices = arrays[chosen.matrix][:, self.recipe.axes["covariance_domains"].index(chosen.domain)]
        rows, columns = np.tril_indices(len(self.recipe.channels))
        triangles = matrices[:, rows, columns]
        if chosen.level == "child":
            return Summary(len(onset_s), {"matrix": window_mean(triangles)})
        return Summary(len(onset_s), series={"matrix": triangles})

    def embed(self, shared: Arrays, summary: Summary) -> Summary:
        if self.recipe.autoencoder.level == "child":
            return summary
        return Summary(summary.count, {"latent": window_mean(encode(shared, summary.series["matrix"]))})

    def describe(self, shared: Arrays, summary: Summary) -> np.ndarray:
        if self.recipe.autoencoder.level == "child":
            return encode(shared, summary.means["matrix"])
        return summary.means["latent"]

    def decide(self, head: Arrays, described: np.ndarray) -> np.ndarray:
        return svc_decision(head, described)

    def views(self, shared: Arrays, head: Arrays | None, window: Summary) -> dict[str, np.ndarray]:
        return {"latent": self.describe(shared, window)}

    def backdrop(self, shared: Arrays, head: Arrays | None) -> dict[str, np.ndarray]:
        return {} if head is None else {"latent_points": head["points"], "latent_labels": head["labels"] > 0}

    def details(self, shared: Arrays, head: Arrays, summary: Summary) -> dict[str, Any]:
        return {"latent": self.describe(shared, summary).tolist()}


def standardise(shared: Arrays, triangles: np.ndarray) -> np.ndarray:
    return np.clip((triangles - shared["centre"]) / shared["scale"], -INPUT_LIMIT, INPUT_LIMIT)


def encode(shared: Arrays, triangles: np.ndarray) -> np.ndarray:
    """Coordinates (..., 3) of lower triangles (..., entry)."""
    hidden = standardise(shared, triangles) @ shared["hidden_weight"] + shared["hidden_bias"]
    elu = np.where(hidden > 0, hidden, np.expm1(np.minimum(hidden, 0)))
    return elu @ shared["latent_weight"] + shared["latent_bias"]
