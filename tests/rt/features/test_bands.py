import numpy as np
import pytest
from scipy import signal

from rt.features import microstates, pac, synchrony
from rt.features.bands import Band, BandSignals, band_taps, carried_bands
from tests.support.feature_windows import pink_noise, window_of

ALL_BANDS = (*pac.BANDS, *synchrony.BANDS, *microstates.BANDS)


@pytest.mark.parametrize("rate_hz", [128.0, 500.0])
def test_analytic_signal_is_the_hilbert_transform_of_the_fir_output(rate_hz):
    window = window_of(pink_noise(np.random.default_rng(0), 2, 6, rate_hz), rate_hz)
    for band in carried_bands(ALL_BANDS, rate_hz)[0]:
        filtered = signal.fftconvolve(window.samples, band_taps(band, rate_hz)[None], "same", axes=1)
        expected = signal.hilbert(filtered)[:, window.context : -window.context]
        found = BandSignals(window, rate_hz).analytic(band, rate_hz)
        assert np.linalg.norm((found - expected).real) < 0.005 * np.linalg.norm(expected.real), band
        assert np.linalg.norm(found - expected) < 0.03 * np.linalg.norm(expected), band


@pytest.mark.parametrize("band", ALL_BANDS[:5], ids=lambda band: band.name)
def test_filter_has_linear_phase_fits_the_context_and_rejects_its_neighbours(band):
    taps = band_taps(band, 500.0)
    assert len(taps) == 1001
    np.testing.assert_allclose(taps, taps[::-1], atol=1e-15)
    frequencies, response = signal.freqz(taps, worN=4096, fs=500)
    gain = np.abs(response)
    assert gain[0] < 1e-12
    assert gain[(frequencies < band.low_hz - 1) | (frequencies > band.high_hz + 1)].max() < 10 ** (-50 / 20)
    np.testing.assert_allclose(gain[(frequencies > band.low_hz + 1) & (frequencies < band.high_hz - 1)], 1, atol=0.01)


@pytest.mark.parametrize("rate_hz", [160.0, 250.0, 500.0, 512.0, 1017.25])
@pytest.mark.parametrize("out_rate_hz", [40.0, 110.0, 500.0])
def test_a_tone_keeps_its_phase_and_amplitude_at_any_output_rate(rate_hz, out_rate_hz):
    context = round(rate_hz)
    angle = 2 * np.pi * 43.3 / rate_hz
    tone = 7 * np.cos(angle * np.arange(-context, round(2 * rate_hz) + context) + 0.4)
    signals, band = BandSignals(window_of(tone[None], rate_hz), rate_hz), Band("gamma", 30, 55)
    positions = signals.positions(band, out_rate_hz)
    assert len(positions) >= 2 * min(out_rate_hz, rate_hz) - 1
    np.testing.assert_allclose(
        signals.analytic(band, out_rate_hz)[0], 7 * np.exp(1j * (angle * positions + 0.4)), atol=0.04
    )


def test_marked_samples_are_left_out():
    marked = np.zeros(2000, bool)
    marked[800:1100] = True
    window = window_of(pink_noise(np.random.default_rng(0), 1, 2), marked=marked)
    signals = BandSignals(window, 500.0)
    positions = signals.positions(pac.BANDS[1], 50)
    assert signals.analytic(pac.BANDS[1], 50).shape == (1, len(positions))
    assert not ((positions > 275) & (positions < 625)).any()
    assert len(positions) == pytest.approx(window.keep.sum() / 10, abs=1)


def test_low_rates_clip_a_band_or_leave_it_out_and_say_so():
    bands, notes = carried_bands(microstates.BANDS, 128.0)
    assert (len(bands), notes) == (6, (("gamma_high", None),))
    bands, notes = carried_bands(pac.BANDS, 128.0)
    assert (bands[-1], notes) == (Band("gamma", 30, 57.6), (("gamma", 57.6),))
    assert carried_bands(ALL_BANDS, 250.0) == (ALL_BANDS, ())
