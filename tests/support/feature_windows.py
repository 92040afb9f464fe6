"""Windows of known content for the measures."""

import numpy as np

from rt.cleaning.bursts import fade_out
from rt.features.window import CONTEXT_S, Window


def pink_noise(rng, n_channels, seconds, rate_hz=500.0):
    """Independent Gaussian channels with a 1/f spectrum, long enough for a window of `seconds` and its context."""
    n = round(seconds * rate_hz) + 2 * round(CONTEXT_S * rate_hz)
    gain = np.maximum(np.fft.rfftfreq(n, 1 / rate_hz), 1) ** -0.5
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal((n_channels, n))) * gain, n)
    return 10 * noise / noise.std()


def rhythm(rng, low_hz, high_hz, n_samples, rate_hz=500.0):
    """The analytic signal of an oscillation whose phase wanders, with a mean square of 1."""
    frequencies = np.fft.fftfreq(n_samples, 1 / rate_hz)
    spectrum = np.fft.fft(rng.standard_normal(n_samples)) * ((frequencies >= low_hz) & (frequencies <= high_hz))
    signal = np.fft.ifft(spectrum)
    return signal / np.sqrt(np.mean(np.abs(signal) ** 2))


def window_of(samples, rate_hz=500.0, marked=None):
    """`samples`, context included, as the engine hands them over."""
    context = round(CONTEXT_S * rate_hz)
    gain = np.ones(samples.shape[1]) if marked is None else fade_out(marked, rate_hz)
    return Window((samples * gain).astype(np.float32), context, gain[context:-context] == 1)


def real_eeg(path, rate_hz, seconds):
    """Microvolts against Cz, above 0.5 Hz, from a 19-channel EDF file: a window of `seconds` and its context."""
    import mne

    raw = mne.io.read_raw_edf(path, verbose="error").crop(tmax=30).pick(range(19))
    assert raw.info["sfreq"] == rate_hz
    samples = raw.load_data(verbose="error").filter(0.5, None, verbose="error").get_data() * 1e6
    reference = next(row for row, name in enumerate(raw.ch_names) if "Cz" in name)
    samples = np.delete(samples - samples[reference], reference, axis=0)
    return samples[:, round(5 * rate_hz) : round((5 + seconds + 2 * CONTEXT_S) * rate_hz)]
