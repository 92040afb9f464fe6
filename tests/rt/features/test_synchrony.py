import numpy as np
import pytest
from scipy import signal
from sklearn.covariance import oas

from rt.features.bands import band_taps
from rt.features.measures import build_measures
from rt.features.phase_locking import circular_correlation, plv, unit_phasors
from rt.features.synchrony import BANDS, Synchrony, oas_covariance
from rt.settings import default_settings
from tests.support.feature_windows import pink_noise, real_eeg, rhythm, window_of


def test_reduced_rates_give_what_scipy_gives_at_the_full_rate_on_real_eeg(data):
    window = window_of(real_eeg(data / "arithmetic" / "Subject00_1.edf", 500.0, 5))
    result = Synchrony(500.0, circular_correlation).compute(window)
    for band, found, covariance in zip(BANDS, result["phase_sync"], result["band_covariance"], strict=True):
        filtered = signal.fftconvolve(window.samples, band_taps(band, 500.0)[None], "same", axes=1)
        expected = circular_correlation(unit_phasors(signal.hilbert(filtered)[:, 500:-500]))
        assert np.abs(found - expected).max() < 0.02, band
        assert np.linalg.norm(covariance - np.cov(filtered[:, 500:-500])) < 0.04 * np.linalg.norm(covariance), band


@pytest.mark.parametrize("rate_hz", [128.0, 500.0, 1000.0])
def test_a_shared_rhythm_shows_in_its_band_and_pair_alone(rate_hz):
    rng = np.random.default_rng(0)
    samples = pink_noise(rng, 5, 5, rate_hz)
    samples[[1, 3]] += 40 * (rhythm(rng, 16, 26, samples.shape[1], rate_hz) * np.array([[1], [1j]])).real
    result = Synchrony(rate_hz, circular_correlation).compute(window_of(samples, rate_hz))
    assert np.argwhere(np.triu(result["phase_sync"], 1) > 0.7).tolist() == [[3, 1, 3]]
    assert set(result["sync_strength"][3].argsort()[-2:]) == {1, 3}
    np.testing.assert_allclose(result["sync_graph"][:, 0], result["sync_strength"].mean(axis=1), rtol=1e-5)


def test_the_settings_choose_the_estimator():
    window = window_of(pink_noise(np.random.default_rng(0), 4, 5))
    phasors = unit_phasors(Synchrony(500.0, plv).analytic(window)[2])
    for changes, expected in (
        ({}, circular_correlation(phasors)),
        ({"method": "published"}, circular_correlation(phasors, published=True)),
        ({"features": {"synchrony": "plv"}}, plv(phasors)),
    ):
        measure = build_measures(default_settings().changed(changes), 500.0, 4)["synchrony"]
        np.testing.assert_allclose(measure.compute(window)["phase_sync"][2], expected, atol=1e-6)


@pytest.mark.parametrize(("n_channels", "n_samples"), [(3, 200), (31, 250), (64, 40)])
def test_shrinkage_agrees_with_scikit_learn(n_channels, n_samples):
    rng = np.random.default_rng(0)
    samples = rng.standard_normal((n_channels, n_channels)) @ rng.standard_normal((n_channels, n_samples))
    np.testing.assert_allclose(oas_covariance(samples), oas(samples.T, assume_centered=True)[0], rtol=1e-9)
