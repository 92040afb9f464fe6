"""From a recording that switches between three known networks to their states and dwell times."""

from itertools import groupby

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
    if which == 2:  # two halves, a quarter of a cycle apart
        return (rhythm(random, 14, 29, n) * 1j ** (np.arange(32)[:, None] % 2)).real
    # One module or three, each led by a hub.
    modules = np.array_split(np.arange(32)[:, None], (1, 3)[which])
    return np.vstack([rhythm(random, 14, 29, n) * np.where(own == own[0], 1j, 1) for own in modules]).real


def test_three_networks_come_back_as_three_states_with_their_dwell_times():
    random, order = np.random.default_rng(0), [0, 1, 2] * VISITS + [0]
    lengths_s = [*DWELL_S * VISITS, 2]  # the last only ends the one before it
    samples = np.hstack([network(random, which, s * RATE_HZ) for which, s in zip(order, lengths_s, strict=True)])
    samples = 10 * samples / samples.std() + random.normal(0, 10, samples.shape)
    changes = {"cleaning": {"reference": "recorded", "eyes": "off"}}
    run = run_engine(classify(load_montage("actichamp32"), RATE_HZ), samples, changes=changes)

    onset_s = np.array([window.onset_s for window in run.windows("microstates")])
    by_second = np.repeat(order, lengths_s)
    truth, at_end = by_second[onset_s.astype(int)], by_second[(onset_s + 1.99).astype(int)]
    rows = run.array("microstates", "laplacian_eigenvalues")[:, BETA]
    book = choose_codebook(rows, 6, seed=0)
    assert len(book) == 3
    states = squared_distances(rows, book).argmin(axis=1)
    states = linear_sum_assignment(-np.histogram2d(states, truth, 3)[0])[1][states]
    assert np.mean((states == truth)[truth == at_end]) > 0.95
    measures = chronnectomics(states, find_breaks(onset_s, 0 * onset_s, 0.5), 3, 0.5)
    assert measures.occupancy == pytest.approx(np.divide(DWELL_S, sum(DWELL_S)), abs=0.03)
    # One stray window at a switch counts as a visit, which shortens the mean and not the median.
    assert measures.dwell_s == pytest.approx(DWELL_S, rel=0.3)
    visits = [(state, 0.5 * len(list(own))) for state, own in groupby(states)]
    assert [np.median([s for own, s in visits if own == state]) for state in range(3)] == pytest.approx(DWELL_S, abs=1)
