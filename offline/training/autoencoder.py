"""The denoising autoencoder's training, and the SVC on its coordinates."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from offline.training.learner import Learner, fit_scaling, spread_evenly
from offline.training.svm import fit_svc
from rt.models.autoencoder import standardise
from rt.models.summary import Summary

VALIDATION_SHARE = 0.15
BATCH = {"window": 64, "child": 16}
GAMMA = 0.1


class AutoencoderLearner(Learner):
    sample_size = 1500

    def sample(self, summary: Summary, quota: int) -> np.ndarray:
        if self.method.recipe.autoencoder.level == "child":
            return summary.means["matrix"][None]
        return spread_evenly(summary.series["matrix"], quota)

    def share(self, samples: Sequence[np.ndarray], seed: int) -> Mapping[str, Any]:
        from offline.training.network import export_encoder, train_network  # torch is optional

        fitting, validation = split_children(samples, seed)
        scaling = fit_scaling(fitting)
        batch = BATCH[self.method.recipe.autoencoder.level]
        network = train_network(standardise(scaling, fitting), standardise(scaling, validation), batch, seed)
        return {**scaling, **export_encoder(network)}

    def fit(self, described: np.ndarray, labels: np.ndarray, seed: int) -> Mapping[str, Any]:
        # The scale of the coordinates is an accident of training, yet it sets the width of the kernel.
        unscaled = {"centre": np.zeros(described.shape[1]), "scale": np.ones(described.shape[1])}
        scaling = unscaled if self.method.recipe.published else fit_scaling(described)
        return {**fit_svc(described, labels, scaling, GAMMA), "points": described, "labels": labels}


def split_children(samples: Sequence[np.ndarray], seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Rows to fit and rows to stop early on, never of the same child."""
    order = np.random.default_rng(seed).permutation(len(samples))
    held = max(1, round(VALIDATION_SHARE * len(samples)))
    return np.concatenate([samples[i] for i in order[held:]]), np.concatenate([samples[i] for i in order[:held]])
