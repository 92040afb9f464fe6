import numpy as np
import pytest
from scipy import signal, stats

from rt.features.bands import band_taps
from rt.features.microstates import BANDS, Microstates
from rt.features.significance import discoveries
from tests.support.feature_windows import pink_noise, real_eeg, rhythm, window_of


def graphs(measure, window):
    return measure.graphs(measure.analytic(window))


def lagged_pair(n_channels, lag):
    rng = np.random.default_rng(0)
    samples = pink_noise(rng, n_channels, 2)
    samples[:2] += 60 * (rhythm(rng, 32, 53, 2000) * np.exp([[0], [1j * lag]])).real
    return window_of(samples)


def test_reduced_rates_give_what_scipy_gives_at_the_full_rate_on_real_eeg(data):
    window = window_of(real_eeg(data / "arithmetic" / "Subject00_1.edf", 500.0, 2))
    for band, found in zip(BANDS, graphs(Microstates(500.0, 0.5, False), window), strict=True):
        filtered = signal.fftconvolve(window.samples, band_taps(band, 500.0)[None], "same", axes=1)
        phase = np.angle(signal.hilbert(filtered))[:, 500:-500]
        expected = np.abs(np.sin(phase[:, None] - phase).mean(axis=2))
        assert np.abs(found - expected).mean() < 0.01, band


def test_a_lagged_pair_is_the_backbones_strongest_link_and_a_shared_source_is_not():
    measure = Microstates(500.0, 0.5, published=False)
    result = measure.compute(lagged_pair(8, np.pi / 2))
    assert set(result["node_strength"][5].argsort()[-2:]) == {0, 1}
    assert (result["node_degree"] >= 1).all()
    np.testing.assert_allclose(result["laplacian_eigenvalues"].sum(axis=1), 8, rtol=1e-5)
    assert graphs(measure, lagged_pair(8, 0))[5, 0, 1] < 0.03


def test_the_published_filter_keeps_one_true_link_among_465_pairs():
    measure, window = Microstates(500.0, 0.5, published=True), lagged_pair(31, np.pi / 2)
    assert np.argwhere(graphs(measure, window)[5]).tolist() == [[0, 1], [1, 0]]
    result = measure.compute(window)
    np.testing.assert_allclose(result["laplacian_eigenvalues"][5], [0] * 30 + [2], atol=1e-6)
    assert result["node_degree"][5].sum() == 2


def test_the_published_filter_leaves_noise_empty():
    rng, measure = np.random.default_rng(0), Microstates(500.0, 0.5, published=True)
    linked = [graphs(measure, window_of(pink_noise(rng, 12, 2))).any(axis=(1, 2)) for _ in range(60)]
    assert np.mean(linked) <= 0.015


def test_copies_of_one_signal_have_no_edges():
    copies = pink_noise(np.random.default_rng(0), 1, 2) * [[1], [3], [-0.7]]
    assert not Microstates(500.0, 0.5, False).compute(window_of(copies))["node_degree"].any()


@pytest.mark.parametrize("power", [1, 4, 12])
def test_discoveries_agree_with_scipy(power):
    p = np.random.default_rng(power).random(200) ** power
    np.testing.assert_array_equal(discoveries(p, 0.01), stats.false_discovery_control(p) <= 0.01)
