"""The Riemannian mean of the children's band covariances, and logistic regression in the tangent space there."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression

from offline.training.learner import Learner
from rt.models.maths import matrix_function
from rt.models.summary import Summary


class TangentLearner(Learner):
    def sample(self, summary: Summary, quota: int) -> np.ndarray:
        return summary.means["log_covariance"][None]

    def share(self, samples: Sequence[np.ndarray], seed: int) -> Mapping[str, Any]:
        children = matrix_function(np.stack([rates.mean(axis=0) for rates in samples]), np.exp)
        means = np.stack([TangentSpace().fit(band).reference_ for band in children.swapaxes(0, 1)])
        return {"whitener": matrix_function(means, lambda values: values**-0.5)}

    def fit(self, described: np.ndarray, labels: np.ndarray, seed: int) -> Mapping[str, Any]:
        """The mean of one regression for each band, which varies less with few children than one on all bands."""
        fits = [
            LogisticRegression(class_weight="balanced", max_iter=1000).fit(band, labels)
            for band in described.swapaxes(0, 1)
        ]
        weight = np.concatenate([fit.coef_[0] for fit in fits]) / len(fits)
        return {"weight": weight, "intercept": np.mean([fit.intercept_[0] for fit in fits])}
