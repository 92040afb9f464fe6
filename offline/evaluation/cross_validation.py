"""Repeated cross-validation by child of the whole of training, and a model's predictions for any children."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from offline.training.fitting import (
    Described,
    Fitted,
    Key,
    Plan,
    Source,
    by_child,
    decide,
    describe,
    fit_head,
    fit_models,
)
from offline.training.workers import Workers
from rt.models.info import SCREENING

PartKey = tuple[str, float, str | None]
"""A model, a rate, and a band or None for all bands."""


@dataclass(frozen=True)
class Predictions:
    """Every array is (repeat, child), and NaN where a model had no window of a child."""

    folds: np.ndarray
    scores: Mapping[str, np.ndarray]
    thresholds: np.ndarray
    """The screening threshold of the model that scored the child."""
    evidence: Mapping[PartKey, np.ndarray]

    def flagged(self, name: str) -> np.ndarray:
        return self.scores[name] >= (self.thresholds if name == SCREENING else 0.5)


def predict(fitted: Fitted, described: Mapping[Key, Described], n_children: int) -> Predictions:
    """One model's predictions, as a single repeat with a single fold."""
    evidence = {
        (name, rate_hz): decide(fitted.parts[name].method, fitted.parts[name].heads.get(rate_hz), own)
        for (name, rate_hz), own in described.items()
    }
    children = [fitted.combination.scores(own) for own in by_child(evidence, n_children)]
    return Predictions(
        np.zeros((1, n_children), int),
        {name: np.array([[own.get(name, np.nan) for own in children]]) for name in (*fitted.parts, SCREENING)},
        np.full((1, n_children), fitted.threshold),
        {(name, rate_hz, None): values[None] for (name, rate_hz), values in evidence.items()},
    )


def cross_validate(
    children: Sequence[Source], labels: np.ndarray, folds: np.ndarray, plan: Plan, workers: Workers
) -> Predictions:
    """`folds` is (repeat, child). A fold's task is never handed the labels of the children that it tests."""
    splits = [(repeat, dealt == fold) for repeat, dealt in enumerate(folds) for fold in np.unique(dealt)]
    tasks = [(pick(children, ~tested), labels[~tested], pick(children, tested), plan) for _, tested in splits]
    scores: dict[str, np.ndarray] = {}
    evidence: dict[PartKey, np.ndarray] = {}
    thresholds = np.empty(folds.shape)
    for (repeat, tested), fold in zip(splits, workers.map("Cross-validating", _run_fold, tasks), strict=True):
        thresholds[repeat, tested] = fold.thresholds[0]
        for name, values in fold.scores.items():
            scores.setdefault(name, np.full(folds.shape, np.nan))[repeat, tested] = values[0]
        for key, values in fold.evidence.items():
            evidence.setdefault(key, np.full(folds.shape, np.nan))[repeat, tested] = values[0]
    return Predictions(folds, scores, thresholds, evidence)


def pick(children: Sequence[Source], chosen: np.ndarray) -> list[Source]:
    return [children[index] for index in np.flatnonzero(chosen).tolist()]


def _run_fold(train: Sequence[Source], labels: np.ndarray, test: Sequence[Source], plan: Plan) -> Predictions:
    fitted, seen = fit_models(train, labels, plan)
    unseen = describe(test, fitted.parts, plan.rates, fitted.penalty)
    whole = predict(fitted, unseen, len(test))
    evidence = dict(whole.evidence)
    for name, rate_hz in sorted(unseen.keys() & seen.keys()):
        learner, known, tested = plan.learners[name], seen[name, rate_hz], unseen[name, rate_hz]
        test_bands = learner.method.bands(tested.rows)
        for band, rows in learner.method.bands(known.rows).items():
            head = fit_head(learner, Described(known.known, rows), labels, plan.seed)
            evidence[name, rate_hz, band] = decide(learner.method, head, Described(tested.known, test_bands[band]))[
                None
            ]
    return Predictions(whole.folds, whole.scores, whole.thresholds, evidence)
