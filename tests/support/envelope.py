"""The modulation of a sound, measured without the code that made it."""

import numpy as np
from scipy.signal import hilbert


def modulation(sound, frame_rate_hz):
    """The envelope's strongest rate in Hz, its depth, and the time in seconds from the first frame to a minimum."""
    envelope = np.abs(hilbert(sound))
    slow = envelope[: len(envelope) // 40 * 40].reshape(-1, 40).mean(axis=1)
    spectrum = np.abs(np.fft.rfft((slow - slow.mean()) * np.hanning(len(slow)), 2**19))
    rate_hz = np.fft.rfftfreq(2**19, 40 / frame_rate_hz)[spectrum.argmax()]
    angle = 2 * np.pi * rate_hz * np.arange(len(sound)) / frame_rate_hz
    basis = np.column_stack([np.ones_like(angle), -np.cos(angle), -np.sin(angle)])
    mean, cosine, sine = np.linalg.lstsq(basis, envelope)[0]
    return rate_hz, np.hypot(cosine, sine) / mean, np.arctan2(sine, cosine) / (2 * np.pi * rate_hz)


def dbfs(sound):
    return 10 * np.log10(np.mean(np.square(sound, dtype=float)))
