"""Tensorpac's modulation index, on the phases and amplitudes that Lexiwave's filters give."""

import numpy as np
from tensorpac.methods import modulation_index

from rt.features.bands import BandSignals


def tensorpac_mi(measure, window, rate_hz):
    """(band pair, channel). One channel a call: Tensorpac would divide by the bin counts of all channels together."""
    signals = BandSignals(window, rate_hz)
    analytic = [signals.analytic(band, rate_hz).astype(complex) for band in measure.bands]
    # Tensorpac gives a phase of exactly pi a 19th bin of its own.
    return [
        [
            modulation_index(np.minimum(np.angle(slow), np.pi - 1e-9)[None, None], np.abs(fast)[None, None]).item()
            for slow, fast in zip(analytic[phase], analytic[amplitude], strict=True)
        ]
        for phase, amplitude in measure.pairs
    ]
