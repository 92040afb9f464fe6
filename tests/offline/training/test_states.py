"""From a recording that switches between three known networks to their states and dwell times."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from offline.training.neural_gas import choose_codebook
from rt.channels import classify, load_montage
from rt.features.chronnectomics import chronnectomics, find_breaks
from rt.models.maths import squared_distances
from tests.support.eeg import run_engine
from tests.support.feature_windows import rhythm

RATE_HZ, BETA, VISITS = 500, 4, 3
DWELL_S = (8, 12, 16)


def network(random, which, n):
    """Beta waves (channel, sample). Eigenvalues know a graph's shape and not its place, so the shapes differ."""
    if which == 0:  # a hub, a quarter of a cycle ahead of all others
        return (rhythm(random, 14, 29, n) * np.where(np.arange(32) == 0, 1j, 1)[:, None]).real
    modules = np.array_split(np.arange(32), {1: 2, 2: 4}[which])
    waves = [rhythm(random, 14, 29, n) * 1j ** (own[:, None] % 2) for own in modules]
    return np.vstack(waves).real


def test_three_networks_come_back_as_three_states_with_their_dwell_times():
    random, order = np.random.default_rng(0), [0, 1, 2] * VISITS + [0]
    samples = np.hstack([network(random, which, DWELL_S[which] * RATE_HZ) for which in order])
    samples = 10 * samples / samples.std() + random.normal(0, 10, samples.shape)
    changes = {"cleaning": {"reference": "recorded", "eyes": "off"}}
    run = run_engine(classify(load_montage("actichamp32"), RATE_HZ), samples, changes=changes)

    onset_s = np.array([window.onset_s for window in run.windows("microstates")])
    truth = np.repeat(order, [DWELL_S[which] for which in order])[(onset_s + 1).astype(int)]
    rows = run.array("microstates", "laplacian_eigenvalues")[:, BETA]
    book = choose_codebook(rows, 6, seed=0)
    assert len(book) == 3
    states = squared_distances(rows, book).argmin(axis=1)
    states = linear_sum_assignment(-np.histogram2d(states, truth, 3)[0])[1][states]
    assert np.mean(states == truth) > 0.9
    measures = chronnectomics(states, find_breaks(onset_s, 0 * onset_s, 0.5), 3, 0.5)
    assert measures.dwell_s == pytest.approx(DWELL_S, rel=0.3)
