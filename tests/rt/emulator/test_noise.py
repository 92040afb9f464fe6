import numpy as np
import pytest
from scipy import signal

from rt.emulator.noise import Noise, aperiodic, rhythm


@pytest.mark.parametrize("rate_hz", [128, 500, 2000])
@pytest.mark.parametrize("exponent", [1.1, 1.5, 2.0])
def test_aperiodic_noise_has_its_slope_and_level_at_any_rate(exponent, rate_hz):
    samples = Noise(aperiodic(exponent, rate_hz), 8, np.random.default_rng(0)).take(30 * rate_hz)
    hz, density = signal.welch(samples, rate_hz, nperseg=2 * rate_hz)
    fitted = (hz >= 2) & (hz <= 30)
    slope, level = np.polyfit(np.log(hz[fitted] / 10), np.log(density.mean(axis=0)[fitted]), 1)
    assert slope == pytest.approx(-exponent, abs=0.08)
    assert np.exp(level) == pytest.approx(1, rel=0.12)


@pytest.mark.parametrize("rate_hz", [128, 500])
def test_a_rhythm_is_analytic_with_unit_rms_in_its_band(rate_hz):
    wave = Noise(rhythm(15, 25, rate_hz), 4, np.random.default_rng(0)).take(40 * rate_hz)
    assert wave.real.std() == pytest.approx(1, rel=0.05)
    assert np.corrcoef(signal.hilbert(wave.real).imag.ravel(), wave.imag.ravel())[0, 1] > 0.99
    hz, density = signal.welch(wave.real, rate_hz, nperseg=rate_hz)
    assert density[:, (hz >= 12) & (hz <= 28)].sum() > 0.95 * density.sum()
