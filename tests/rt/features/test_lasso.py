import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.covariance import graphical_lasso as plain_lasso

from rt.features.covariance import Covariance, correlation
from rt.features.lasso import graphical_lasso
from tests.support.feature_windows import real_eeg, window_of


def assert_optimal(sample, penalty):
    """inverse(P) - S is 0 on the diagonal, penalty * sign(P) where P is not 0, and within the penalty elsewhere."""
    precision = graphical_lasso(sample, penalty)
    np.testing.assert_array_equal(precision, precision.T)
    assert np.linalg.eigvalsh(precision)[0] > 0
    gradient = (np.linalg.inv(precision) - sample) / penalty
    wanted = np.sign(precision) * (1 - np.eye(len(sample)))
    assert np.abs(gradient - wanted)[precision != 0].max() < 0.02
    assert np.abs(gradient).max() < 1.02


def mixture(seed, n_channels, rank, n_samples):
    rng = np.random.default_rng(seed)
    return np.corrcoef(rng.standard_normal((n_channels, rank)) @ rng.standard_normal((rank, n_samples)))


@given(seed=st.integers(0, 1000), n_channels=st.integers(2, 16), penalty=st.sampled_from([0.02, 0.1, 0.4]))
def test_matches_scikit_learn_where_that_converges(seed, n_channels, penalty):
    sample = mixture(seed, n_channels, 3 * n_channels, 300)
    _, expected = plain_lasso(sample, penalty, tol=1e-9, enet_tol=1e-12, max_iter=500)
    found = graphical_lasso(sample, penalty)
    np.testing.assert_allclose(found, expected, atol=2e-4)
    assert not found[expected == 0].any()


@pytest.mark.parametrize("penalty", [0.001, 0.01, 0.1, 0.9])
@given(seed=st.integers(0, 1000), n_channels=st.integers(2, 24), rank=st.integers(1, 12), n_samples=st.integers(3, 50))
def test_singular_matrices_meet_the_optimality_conditions(penalty, seed, n_channels, rank, n_samples):
    assert_optimal(mixture(seed, n_channels, rank, n_samples), penalty)


@pytest.mark.parametrize(("file", "rate_hz"), [("arithmetic/Subject01_1.edf", 500.0), ("children/sub-002.edf", 128.0)])
def test_real_eeg_after_ica_and_interpolation_meets_the_optimality_conditions(data, file, rate_hz):
    samples = real_eeg(data / file, rate_hz, 5)
    removed = np.linalg.svd(samples, full_matrices=False)[0][:, :2]
    samples -= removed @ removed.T @ samples
    samples[4], samples[7], samples[9] = samples[[2, 3, 5]].mean(axis=0), samples[6], 0
    for sample in correlation(Covariance(rate_hz, 0.1).covariances(window_of(samples, rate_hz))):
        for penalty in (0.001, 0.01, 0.1, 0.5):
            assert_optimal(sample, penalty)


def test_a_penalty_above_every_correlation_leaves_the_identity():
    np.testing.assert_allclose(graphical_lasso(mixture(0, 6, 3, 50), 1.0), np.eye(6), atol=1e-12)


@pytest.mark.parametrize(
    ("matrix", "penalty", "complaint"),
    [
        (np.eye(3), 0.0, "must be positive"),
        (np.full((3, 3), np.nan), 0.1, "finite square"),
        (np.ones((3, 4)), 0.1, "finite square"),
        (np.zeros((3, 3)), 0.1, "positive diagonal"),
    ],
)
def test_bad_input_is_refused(matrix, penalty, complaint):
    with pytest.raises(ValueError, match=complaint):
        graphical_lasso(matrix, penalty)
