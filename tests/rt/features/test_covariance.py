import numpy as np
import pytest
from scipy import signal

from rt.features.covariance import Covariance, periodogram, welch
from tests.support.feature_windows import pink_noise, window_of


@pytest.mark.parametrize("rate_hz", [125.0, 128.0, 500.0])
def test_covariance_and_correlation_agree_with_scipy_in_each_domain(rate_hz):
    samples = pink_noise(np.random.default_rng(0), 4, 5, rate_hz) + 3
    inside = samples[:, int(rate_hz) : -int(rate_hz)]
    series = (inside, signal.periodogram(inside, rate_hz)[1], signal.welch(inside, rate_hz, nperseg=int(rate_hz))[1])
    result = Covariance(rate_hz, 0.1).compute(window_of(samples, rate_hz))
    np.testing.assert_allclose(result["covariance"], [np.cov(values, bias=True) for values in series], rtol=1e-4)
    np.testing.assert_allclose(result["correlation"], [np.corrcoef(values) for values in series], atol=1e-5)


def test_partial_correlation_keeps_the_direct_links_of_a_chain():
    chain = np.cumsum(np.random.default_rng(0).standard_normal((3, 3500)), axis=0)
    result = Covariance(500.0, 0.001).compute(window_of(chain))
    assert result["correlation"][0, 0, 2] > 0.5
    expected = [[1, 0.5, 0], [0.5, 1, 0.5**0.5], [0, 0.5**0.5, 1]]
    np.testing.assert_allclose(result["partial_correlation"][0], expected, atol=0.05)


@pytest.mark.parametrize("spectrum", [periodogram, welch])
def test_marked_samples_neither_enter_nor_lower_the_power(spectrum):
    samples = 3 * np.random.default_rng(0).standard_normal((40, 2500), np.float32)
    keep = np.ones(2500, bool)
    keep[600:1300] = False
    samples[:, ~keep] = 1e4
    assert spectrum(samples, keep, 500.0).mean() * 250 == pytest.approx(9, rel=0.03)


def test_marked_samples_do_not_lower_the_covariance_over_time():
    samples = np.random.default_rng(0).standard_normal((3, 3500))
    window = window_of(samples, marked=np.abs(np.arange(3500) - 1500) < 300)
    expected = np.cov(samples[:, 500:-500][:, window.keep], bias=True)
    np.testing.assert_allclose(Covariance(500.0, 0.1).covariances(window)[0], expected, atol=1e-6)
