"""1,000 permutations of the SOM's 5-fold evaluation on 48 simulated children, beside a plain MiniSom loop."""

import numpy as np
from minisom import MiniSom
from sklearn.naive_bayes import GaussianNB

from benchmarks.compare import Comparison, hardware, print_comparisons, require, timed
from benchmarks.eeg_windows import simulated, windows_of
from offline.evaluation.metrics import fold_auc
from offline.evaluation.permutation import permutation_tests, shuffle_within_folds
from offline.training.fitting import Described
from offline.training.folds import deal_folds
from offline.training.som import ERROR_FOLDS, SomLearner
from offline.training.som_kernel import LEARNING_RATE, MIN_STEPS, SIGMA
from offline.training.workers import Workers
from rt.features.measures import build_measures
from rt.models.method import Recipe
from rt.models.som import Som
from rt.settings import default_settings

PERMUTATIONS, PEER_PERMUTATIONS = 1000, 2


def plain_map(controls: np.ndarray, size: int = 3) -> MiniSom:
    som = MiniSom(size, size, controls.shape[1], sigma=SIGMA, learning_rate=LEARNING_RATE)
    som.pca_weights_init(controls)
    som.train(controls, max(MIN_STEPS, len(controls)))
    return som


def plain_errors(controls: np.ndarray, judged: np.ndarray) -> np.ndarray:
    return np.linalg.norm(judged - plain_map(controls).quantization(judged), axis=1)


def plain_evidence(train: np.ndarray, labels: np.ndarray, test: np.ndarray) -> np.ndarray:
    """One band's log likelihood ratio for `test`, from rows (child, pair)."""
    fold = (np.where(labels, labels.cumsum(), (~labels).cumsum()) - 1) % ERROR_FOLDS
    errors = np.empty(len(labels))
    for held in range(ERROR_FOLDS):
        errors[fold == held] = plain_errors(train[~labels & (fold != held)], train[fold == held])
    bayes = GaussianNB(priors=[0.5, 0.5], var_smoothing=1e-3).fit(errors[:, None], labels)
    return np.diff(bayes.predict_joint_log_proba(plain_errors(train[~labels], test)[:, None]))[:, 0]


def plain_aucs(rows: np.ndarray, labels: np.ndarray, folds: np.ndarray) -> list[float]:
    aucs = []
    for band in rows.swapaxes(0, 1):
        evidence = np.empty(len(labels))
        for tested in (folds == fold for fold in np.unique(folds)):
            evidence[tested] = plain_evidence(band[~tested], labels[~tested], band[tested])
        aucs.append(fold_auc(evidence[None], labels, folds[None]))
    return aucs


def compare_som() -> Comparison:
    settings = default_settings()
    measure, children = build_measures(settings, 500.0, 31)["synchrony"], []
    for seed in range(48):
        windows = windows_of(simulated(11, seed=seed), measure.window_s)
        matrices = np.mean([measure.compute(window)["phase_sync"] for window in windows], axis=0, dtype=float)
        children.append(matrices[:, *np.tril_indices(31, -1)])
    rows, labels = np.array(children), np.arange(48) < 16
    recipe = Recipe(
        published=False,
        channels=(),
        axes=dict(measure.axes),
        microstate_step_s=settings.features.microstate_step_s,
        som_size=settings.training.som_size,
        autoencoder=settings.training.autoencoder,
    )
    folds = deal_folds(labels, 5, 1, 0)[0]
    learners, described = {"som": SomLearner(Som(recipe))}, {("som", 16.0): Described(np.ones(48, bool), rows)}

    def own(count: int) -> np.ndarray:
        tests = permutation_tests(learners, described, labels, folds, count, 0, Workers())
        return np.array([test.null for test in tests if test.band]).T

    shuffled = shuffle_within_folds(labels, folds, PEER_PERMUTATIONS, 0)
    expected, peer_s = timed(lambda: [plain_aucs(rows, own_labels, folds) for own_labels in shuffled])
    error = np.abs(own(PEER_PERMUTATIONS) - expected).max()
    agreement = require(error < 1e-9, f"the same AUCs; the loop is extrapolated from {PEER_PERMUTATIONS}")
    own_s, peer_s = timed(lambda: own(PERMUTATIONS))[1], peer_s * PERMUTATIONS / PEER_PERMUTATIONS
    return Comparison("1,000 SOM permutations", "MiniSom", own_s, peer_s, agreement, 50, 200)


def main() -> None:
    print_comparisons("48 simulated children, 5 bands of 465 pairs, one thread", [compare_som()])


if __name__ == "__main__":
    print(hardware())
    main()
