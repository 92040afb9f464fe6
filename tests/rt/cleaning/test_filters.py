from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from rt.cleaning.filters import FrontFilters, Resampler
from rt.settings import default_settings
from tests.support.eeg import real, run_engine, simulated


@given(st.sampled_from([(1000, 500), (500, 128), (512, 500), (2048, 500)]), st.integers(0, 99))
def test_resampling_in_pieces_equals_scipy_on_the_whole(rates, seed):
    rng = np.random.default_rng(seed)
    whole = rng.standard_normal((2, 3000))
    resampler = Resampler(*rates)
    resampler.restart(2)
    edges = [0, *np.unique(rng.integers(1, 3000, 8)), 3000]
    pieces = [resampler.apply(a, whole[:, a:b], whole[:, b : b + resampler.look_ahead]) for a, b in pairwise(edges)]
    np.testing.assert_allclose(np.hstack(pieces), resample_poly(whole, rates[1], rates[0], axis=1), atol=1e-9)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_offset_and_mains_are_gone_from_the_first_sample_and_the_stimulus_rates_pass(mains_hz):
    t = np.arange(2000) / 500
    hum = 25_000 + 50 * np.sin(2 * np.pi * mains_hz * t + 1) + 10 * np.sin(2 * np.pi * 3 * mains_hz * t)
    signals = np.array([hum, *(np.sin(2 * np.pi * hz * t) for hz in (2, 4.8, 16, 40))])
    wide = FrontFilters(500, 500, default_settings().cleaning).apply(0, signals, signals[:, :0]).wide
    assert np.abs(wide[0]).max() < 0.1
    assert wide[1:, 1000:].std(axis=1) * np.sqrt(2) == pytest.approx(1, abs=0.03)


def with_offsets(samples, rate_hz, rng):
    return samples + rng.uniform(-25_000, 25_000, (len(samples), 1))


def with_mains(samples, rate_hz, rng):
    """Off its nominal frequency, as real mains is, and at another phase in every channel."""
    t = np.arange(samples.shape[1]) / rate_hz
    return samples + 50 * np.sin(2 * np.pi * 50.03 * t + rng.uniform(0, 2 * np.pi, (len(samples), 1)))


@pytest.mark.parametrize("spoil", [with_offsets, with_mains])
@pytest.mark.parametrize("source", ["simulated", "arithmetic/Subject03_2.edf", "children/sub-013.edf"])
def test_offsets_and_mains_leave_the_features_unchanged(request, source, spoil):
    layout, samples = simulated() if source == "simulated" else real(request.getfixturevalue("data") / source)
    samples = samples[:, : round(32 * layout.rate_hz)]
    clean = run_engine(layout, samples)
    spoilt = run_engine(layout, spoil(samples, layout.rate_hz, np.random.default_rng(0)).astype(np.float32))
    assert spoilt.usable_s >= clean.usable_s
    assert spoilt.result.bad_channels == clean.result.bad_channels
    for measure, name in (("pac", "pac_mi"), ("synchrony", "phase_sync"), ("covariance", "partial_correlation")):
        assert np.corrcoef(clean.array(measure, name).ravel(), spoilt.array(measure, name).ravel())[0, 1] > 0.99
