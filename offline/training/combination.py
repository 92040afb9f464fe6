"""Calibration, the screening combination and its threshold, from evidence on children the heads had not seen."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from offline.training.learner import balanced_weights
from rt.models.maths import sigmoid
from rt.models.screening import Calibration, Combination, standard_evidence

ANCHOR = "tangent"
"""Always part of the screening score. Any other model must earn its place: see `fit_combination`."""
MIN_SLOPE = 0.05
"""Keeps a useless model's scores close to 0.5 and in their order. A negative slope would only ever fit noise."""


def fit_combination(evidence: Mapping[str, np.ndarray], labels: np.ndarray) -> Combination:
    """From each model's evidence (child,), NaN where it has none.

    The weights are those of a balanced logistic regression: not negative, with a unit ridge, and with a lasso penalty
    that the gradient of a useless model passes one time in twenty. So a model enters only if it adds more than noise.
    """
    weights = balanced_weights(labels)
    scalings, columns = {}, []
    for name, values in evidence.items():
        known = np.isfinite(values)
        centre = float(np.average(values[known], weights=weights[known]))
        scale = float(np.sqrt(np.average(np.square(values[known] - centre), weights=weights[known]))) or 1.0
        scalings[name] = {"centre": centre, "scale": scale}
        columns.append(np.nan_to_num(standard_evidence(values, centre, scale)))
    standard = np.column_stack(columns)
    anchored = np.array([name == ANCHOR or ANCHOR not in evidence for name in evidence])
    noise = ndtri(0.95) * 0.5 * np.sqrt(np.square(weights).sum())
    joint, intercept = _logistic(standard, labels, MIN_SLOPE * anchored, noise * ~anchored)
    models = {}
    for index, name in enumerate(evidence):
        slope, own = _logistic(standard[:, [index]], labels, np.array([MIN_SLOPE]), np.zeros(1))
        models[name] = Calibration(**scalings[name], slope=slope[0], intercept=own, weight=joint[index])
    return Combination(models=models, intercept=intercept)


def choose_threshold(positive_scores: np.ndarray, sensitivity: float) -> float:
    """The k-th lowest of n scores misses a new positive child k times in n + 1. The lowest, if n is too small."""
    missed = int((1 - sensitivity) * (len(positive_scores) + 1) + 1e-9)
    return float(np.sort(positive_scores)[np.clip(missed, 1, len(positive_scores)) - 1])


def _logistic(
    columns: np.ndarray, labels: np.ndarray, floors: np.ndarray, lasso: np.ndarray
) -> tuple[np.ndarray, float]:
    """scikit-learn's logistic regression has no bounds on its weights."""
    weights = balanced_weights(labels)

    def loss(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        slopes = parameters[:-1]
        logit = columns @ slopes + parameters[-1]
        residual = weights * (sigmoid(logit) - labels)
        value = weights @ (np.logaddexp(0, logit) - labels * logit) + slopes @ (slopes / 2 + lasso)
        return value, np.append(residual @ columns + slopes + lasso, residual.sum())

    bounds = [*((floor, None) for floor in floors), (None, None)]
    found = minimize(loss, np.append(floors, 0.0), jac=True, method="L-BFGS-B", bounds=bounds).x
    return found[:-1], float(found[-1])
