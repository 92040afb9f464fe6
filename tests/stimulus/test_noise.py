from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from stimulus.noise import MAX_PEAK, MAX_RMS_DBFS, AmNoise, Block
from tests.support.envelope import dbfs, modulation

BLOCK = Block(step=1, rate_hz=4.8, duration_s=5, level_dbfs=-30, band_hz=(100, 8000), seed=0)


def sound_of(frame_rate_hz=48_000, **changes):
    return AmNoise(replace(BLOCK, **changes), frame_rate_hz).read(0, 10**9)


@pytest.mark.parametrize(("rate_hz", "frame_rate_hz"), [(r, 48_000) for r in (2, 4.8, 8, 16, 20, 40)] + [(40, 44_100)])
def test_every_rate_has_full_depth_the_same_level_and_starts_at_a_minimum(rate_hz, frame_rate_hz):
    sound = sound_of(frame_rate_hz, rate_hz=rate_hz)
    found_hz, depth, minimum_s = modulation(sound, frame_rate_hz)
    assert len(sound) == 5 * frame_rate_hz
    assert found_hz == pytest.approx(rate_hz, abs=0.01)
    assert depth == pytest.approx(1, abs=0.02)
    assert abs(minimum_s * rate_hz) < 0.02
    assert dbfs(sound) == pytest.approx(-30, abs=0.15)


def test_the_noise_is_white_in_its_band_and_absent_outside():
    hz, power = welch(sound_of(band_hz=(500, 4000)), 48_000, nperseg=1024, detrend=False)
    inside = 10 * np.log10(power[(hz > 600) & (hz < 3900)])
    assert np.ptp(inside) < 2.5
    assert 10 * np.log10(power[(hz < 250) | (hz > 4300)].max()) < inside.mean() - 50


@given(st.lists(st.integers(0, 12_000), max_size=6))
def test_the_sound_does_not_depend_on_how_it_is_read(cuts):
    noise = AmNoise(replace(BLOCK, duration_s=1.3), 8000)
    edges = [0, *sorted(cuts), 12_000]
    parts = [noise.read(start, stop) for start, stop in pairwise(edges)]
    np.testing.assert_array_equal(np.concatenate(parts), noise.read(0, 12_000))


def test_the_seed_and_the_step_choose_the_noise_and_it_never_repeats():
    sound = sound_of(duration_s=2)
    np.testing.assert_array_equal(sound, sound_of(duration_s=2))
    for other in (sound_of(duration_s=2, seed=1), sound_of(duration_s=2, step=2)):
        assert abs(np.corrcoef(sound, other)[0, 1]) < 0.05
    lags = np.fft.irfft(np.abs(np.fft.rfft(sound, 2 * len(sound))) ** 2)[: len(sound)]
    assert np.abs(lags[1000:]).max() < 0.05 * lags[0]


def test_a_block_that_ends_at_an_envelope_peak_is_ramped():
    sound = sound_of(rate_hz=2, duration_s=1.25)
    assert sound[0] == sound[-1] == 0
    assert np.abs(sound[-100:]).max() < 0.01 * np.abs(sound).max()


@given(st.floats(-20, 60))
def test_no_level_passes_the_hard_cap(level_dbfs):
    sound = sound_of(level_dbfs=level_dbfs, duration_s=1.25)
    assert dbfs(sound) < MAX_RMS_DBFS + 0.2
    assert np.abs(sound).max() <= np.float32(MAX_PEAK)


def test_rest_is_silent():
    assert not sound_of(rate_hz=0).any()
