"""Support vector classifiers with a radial kernel and balanced groups."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.svm import SVC

from offline.training.learner import PermutableLearner, Refit, balanced_weights, fit_scaling
from rt.models.maths import squared_distances
from rt.models.summary import Arrays


class SvmLearner(PermutableLearner):
    def fit(self, described: np.ndarray, labels: np.ndarray, seed: int) -> Mapping[str, Any]:
        return fit_svc(described, labels, fit_scaling(described), 1 / described.shape[1])

    def refitter(self, train: np.ndarray, test: np.ndarray) -> Refit:
        scaling = fit_scaling(train)
        standard = (np.concatenate([train, test]) - scaling["centre"]) / scaling["scale"]
        kernel = np.exp(-squared_distances(standard, standard[: len(train)]) / train.shape[1])

        def refit(labels: np.ndarray) -> dict[str | None, np.ndarray]:
            svc = _solve(kernel[: len(train)], labels)
            return {None: kernel[len(train) :, svc.support_] @ svc.dual_coef_[0] + svc.intercept_[0]}

        return refit


def fit_svc(described: np.ndarray, labels: np.ndarray, scaling: Arrays, gamma: float) -> dict[str, Any]:
    """The head that `svc_decision` applies."""
    standard = (described - scaling["centre"]) / scaling["scale"]
    svc = _solve(np.exp(-gamma * squared_distances(standard, standard)), labels)
    support = standard[svc.support_]
    return {**scaling, "support": support, "dual": svc.dual_coef_[0], "intercept": svc.intercept_[0], "gamma": gamma}


def _solve(kernel: np.ndarray, labels: np.ndarray) -> SVC:
    # At these sizes scikit-learn's checks take longer than the solver.
    with config_context(skip_parameter_validation=True):
        return SVC(kernel="precomputed", C=1.0, random_state=0).fit(kernel, labels, balanced_weights(labels))
