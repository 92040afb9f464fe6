import numpy as np
import pytest

from benchmarks.cleaning import RATES_HZ, TONES_HZ, false_detections, tone_response
from rt.engine.response import ResponseDetector

CHANNELS = ("Fz", "Pz", "TP9")


def listen(rate_hz, seconds, amplitude_uv, seed=0, drift_ppm=0.0, follow_drift=True):
    """The detector after a sine of this amplitude at TP9, in white noise."""
    random, detector = np.random.default_rng(seed), ResponseDetector(rate_hz, 250, CHANNELS, 0.05)
    detector.synced = True
    for second in range(seconds):
        sound_s = (second + np.arange(250) / 250) * (1 + 1e-6 * drift_ppm)
        eeg = random.normal(0, 5, (3, 250)).astype(np.float32)
        eeg[2] += amplitude_uv * np.sin(2 * np.pi * rate_hz * sound_s)
        detector.add(eeg, np.ones(250, bool), sound_s[0] if follow_drift else second)
    return detector


def test_amplitude_snr_and_coherence_are_those_of_the_planted_sine():
    response = listen(16, 60, 2.0).finish()
    assert (response.detected, response.best_channel) == (True, "TP9")
    assert response.amplitude_uv[2] == pytest.approx(2.0, abs=0.15)
    assert response.snr_db[2] == pytest.approx(10 * np.log10(2.0**2 * 15_000 / (4 * 25)), abs=1.5)
    assert response.phase_coherence[2] > 0.9 > 0.3 > max(response.phase_coherence[:2])


def test_sync_points_take_the_clocks_drift_out():
    followed, ignored = (listen(40, 150, 1.0, drift_ppm=150, follow_drift=own).finish() for own in (True, False))
    assert followed.amplitude_uv[2] == pytest.approx(1.0, abs=0.1)
    assert ignored.amplitude_uv[2] < 0.3


def test_noise_is_seldom_a_response_however_often_it_is_looked_at():
    assert np.mean([listen(16, 45, 0.0, seed).finish().detected for seed in range(200)]) <= 0.07


@pytest.mark.parametrize("tone", TONES_HZ)
def test_a_real_listener_follows_the_played_rate_and_not_the_other(data, tone):
    for path in sorted((data / "assr").glob("*.csv")):
        detected = [rate_hz for rate_hz in TONES_HZ.values() if tone_response(path, tone, rate_hz).detected]
        assert detected == [TONES_HZ[tone]], path.name


def test_real_eeg_without_sound_is_seldom_a_response(data):
    paths = sorted((data / "arithmetic").glob("*_2.edf"))
    assert np.mean([false_detections(path, RATES_HZ, synced=True) for path in paths]) <= 0.1
