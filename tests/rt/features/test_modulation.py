import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import xlogy

from rt.features.modulation import UNSHIFTED, modulation_indices, phase_bins, shifts
from rt.features.pac import Pac
from tests.support.feature_windows import pink_noise, real_eeg, window_of
from tests.support.tensorpac_mi import tensorpac_mi


def plain_index(bins, amplitude):
    means = np.bincount(bins, amplitude, 18) / np.bincount(bins, minlength=18)
    shares = means / means.sum()
    return 1 + xlogy(shares, shares).sum() / np.log(18)


def one_pair(bins, amplitude):
    return modulation_indices(bins.astype(np.uint8)[None, None], amplitude[None, None], np.array([[0, 0]]))[0, 0]


def assert_agrees_with_tensorpac(window, rate_hz):
    measure = Pac(rate_hz, published=False)
    np.testing.assert_allclose(measure.compute(window)["pac_mi"], tensorpac_mi(measure, window, rate_hz), rtol=1e-4)


def test_mi_agrees_with_tensorpac_on_the_same_phase_and_amplitude():
    assert_agrees_with_tensorpac(window_of(pink_noise(np.random.default_rng(0), 4, 15)), 500.0)


@pytest.mark.parametrize(("file", "rate_hz"), [("arithmetic/Subject00_1.edf", 500.0), ("children/sub-001.edf", 128.0)])
def test_mi_agrees_with_tensorpac_on_real_eeg(data, file, rate_hz):
    assert_agrees_with_tensorpac(window_of(real_eeg(data / file, rate_hz, 15), rate_hz), rate_hz)


def test_bins_are_those_of_the_angle():
    analytic = np.random.default_rng(0).standard_normal((3, 5000, 2)) @ [1, 1j]
    expected = np.digitize(np.angle(analytic), np.linspace(-np.pi, np.pi, 19)) - 1
    np.testing.assert_array_equal(phase_bins(analytic), expected)


@given(
    seed=st.integers(0, 1000),
    n_samples=st.integers(402, 4000),
    pace=st.sampled_from([0.2, 1.0, 9.0]),
    depth=st.sampled_from([0.0, 0.5, 6.0]),
    unit=st.sampled_from([1e-6, 1.0, 1e6]),
)
def test_every_surrogate_is_the_mi_of_the_rolled_amplitude(seed, n_samples, pace, depth, unit):
    rng = np.random.default_rng(seed)
    bins = np.floor(np.cumsum(rng.normal(pace, pace, n_samples))).astype(int) % 18
    amplitude = (unit * rng.rayleigh(size=n_samples) * np.exp(depth * np.cos(bins * np.pi / 9))).astype(np.float32)
    expected = [plain_index(bins, np.roll(amplitude, -shift)) for shift in shifts(n_samples)]
    np.testing.assert_allclose(one_pair(bins, amplitude), expected, rtol=1e-4)


def test_there_are_200_different_surrogates():
    assert len(set(shifts(7500) % 7500) - {0}) == 200
    assert shifts(7500)[UNSHIFTED] == 0


def test_mi_runs_from_0_for_a_steady_amplitude_to_1_for_one_bin():
    bins = np.arange(1800) % 18
    assert one_pair(bins, np.ones(1800)).max() < 1e-12
    assert one_pair(bins, 1.0 * (bins == 4))[UNSHIFTED] == pytest.approx(1)


@pytest.mark.parametrize(
    ("bins", "amplitude"),
    [
        (np.arange(900) % 17, np.arange(900.0)),
        (np.arange(900) % 18, np.zeros(900)),
        (np.arange(90) % 18, np.arange(90.0)),
    ],
    ids=["empty bin", "no amplitude", "few samples"],
)
def test_an_undefined_mi_is_0(bins, amplitude):
    assert not one_pair(bins, amplitude).any()
