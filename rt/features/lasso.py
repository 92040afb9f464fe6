"""The graphical lasso, by exact block coordinate ascent on its dual.

The estimate W of the correlation matrix starts positive definite and within the penalty of the sample matrix. Each
column's lasso is solved exactly, by an active set, which keeps both properties. So a singular or badly conditioned
sample matrix, on which inexact coordinate descent breaks down, still gives a valid result.
"""

import math

import numpy as np

from rt.features.kernel import kernel

TOLERANCE = 1e-3
"""The ascent ends when a sweep moves no entry of W by more than this times the squared penalty.

Squared, because the optimality conditions scale with the penalty, and the condition number of W with its inverse.
"""
_MAX_SWEEPS = 500
_BOLD_STEPS = 6


def graphical_lasso(correlation: np.ndarray, penalty: float) -> np.ndarray:
    """The precision P (channel, channel) that maximises log det P - tr(correlation P) - penalty * sum |P_ij|, i != j.

    It is symmetric and positive definite, with exact zeros, for any positive semi-definite matrix with a positive
    diagonal.
    """
    sample = np.array(correlation, np.float64, order="C")
    if not penalty > 0:
        raise ValueError(f"The penalty is {penalty}. It must be positive.")
    if sample.ndim != 2 or len(sample) != sample.shape[1] or not np.isfinite(sample).all():
        raise ValueError(f"The graphical lasso needs a finite square matrix; this one has shape {sample.shape}.")
    if sample.diagonal().min() <= 0:
        raise ValueError("The graphical lasso needs a positive diagonal. Give a flat channel a correlation of 1.")
    diagonal = np.diag(sample.diagonal())
    shrinkage = penalty / max(np.abs(sample - diagonal).max(), penalty)
    estimate = (1 - shrinkage) * sample + shrinkage * diagonal
    coefficients = np.zeros_like(sample)
    _ascend(sample, float(penalty), estimate, coefficients)

    pivots = 1 / (sample.diagonal() - (estimate * coefficients).sum(axis=1))
    precision = (np.eye(len(sample)) - coefficients) * pivots[:, None]
    precision = (precision + precision.T) / 2
    try:
        np.linalg.cholesky(precision)
    except np.linalg.LinAlgError:
        # The columns date from different moments of the last sweep; W itself is positive definite at every one.
        precision = np.linalg.inv(estimate)
        precision = (precision + precision.T) / 2
    return precision


@kernel
def _ascend(sample: np.ndarray, penalty: float, estimate: np.ndarray, coefficients: np.ndarray) -> None:
    n = len(sample)
    factor, fitted, solution = np.empty((n, n + 1)), np.empty(n), np.empty(n)
    signs, active = np.zeros((n, n)), np.empty(n, np.uint64)
    for _ in range(_MAX_SWEEPS):
        change = 0.0
        for column in range(n):
            _solve_column(
                estimate,
                sample[column],
                column,
                penalty,
                coefficients[column],
                signs[column],
                fitted,
                active,
                factor,
                solution,
            )
            for row in range(n):
                if row != column:
                    change = max(change, abs(fitted[row] - estimate[column, row]))
                    estimate[column, row] = estimate[row, column] = fitted[row]
        if change < TOLERANCE * min(penalty, 0.1) ** 2:
            return


@kernel
def _solve_column(
    estimate: np.ndarray,
    target: np.ndarray,
    column: int,
    penalty: float,
    beta: np.ndarray,
    signs: np.ndarray,
    fitted: np.ndarray,
    active: np.ndarray,
    factor: np.ndarray,
    solution: np.ndarray,
) -> None:
    """Minimise beta' W beta / 2 - target' beta + penalty |beta| with beta[column] = 0, and set fitted = W beta.

    The first steps are bold: they drop every coefficient of the wrong sign and admit every one that is wanted. That
    nearly always ends at once, but can cycle. Later steps change one coefficient each and always lower the objective.
    """
    n = len(estimate)
    for step in range(_BOLD_STEPS + 20 * n):
        bold = step < _BOLD_STEPS
        size = 0
        for row in range(n):
            if signs[row] != 0:
                active[size] = row
                solution[size] = target[row] - penalty * signs[row]
                size += 1
        _solve_active(estimate, active, size, factor, solution)

        reach, blocking = 1.0, -1
        for slot in range(size):
            row = active[slot]
            if solution[slot] * signs[row] < 0:
                if bold:
                    blocking, signs[row], solution[slot] = slot, 0.0, 0.0
                elif beta[row] / (beta[row] - solution[slot]) <= reach:
                    reach, blocking = beta[row] / (beta[row] - solution[slot]), slot
        for slot in range(size):
            beta[active[slot]] = (1 - reach) * beta[active[slot]] + reach * solution[slot]
        if blocking >= 0:
            beta[active[blocking]] = signs[active[blocking]] = 0.0
            continue

        fitted[:] = 0.0
        for slot in range(size):
            source, weight = active[slot], solution[slot]
            for row in range(n):
                fitted[row] += weight * estimate[source, row]
        limit = penalty * (1 + 1e-9)
        worst, worst_gap = -1, limit
        for row in range(n):
            gap = target[row] - fitted[row]
            if abs(gap) > limit and signs[row] == 0 and row != column:
                if bold:
                    signs[row] = math.copysign(1.0, gap)
                if abs(gap) > worst_gap:
                    worst, worst_gap = int(row), abs(gap)
        if worst < 0:
            return
        signs[worst] = math.copysign(1.0, target[worst] - fitted[worst])


@kernel
def _solve_active(matrix: np.ndarray, active: np.ndarray, size: int, factor: np.ndarray, vector: np.ndarray) -> None:
    """Solve the active rows and columns of a positive definite `matrix` for `vector`, in place, by L D L'."""
    one, count = np.uint64(1), np.uint64(size)
    for i in range(count):
        for j in range(i, count):
            factor[i, j] = matrix[active[i], active[j]]
        factor[i, count] = vector[i]
    for k in range(count):
        inverse = 1 / factor[k, k]
        factor[k, k] = inverse
        for i in range(k + one, count):
            ratio = factor[k, i] * inverse
            for j in range(i, count + one):
                factor[i, j] -= ratio * factor[k, j]
    for back in range(count):
        row = count - one - back
        total = factor[row, count]
        for j in range(row + one, count):
            total -= factor[row, j] * vector[j]
        vector[row] = total * factor[row, row]
