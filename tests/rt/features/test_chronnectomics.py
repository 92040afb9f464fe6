import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rt.features.chronnectomics import STRETCH, chronnectomics, find_breaks, shuffle_test, vector_names


def unbroken(n):
    return np.arange(n) == 0


def markov_chain(rng, n, stay=0.8):
    return np.cumsum((rng.random(n) > stay) * rng.integers(1, 3, n)) % 3


def words(parts):
    return {tuple(part[at : at + n]) for part in parts for n in range(1, 8) for at in range(len(part) - n + 1)}


def test_the_papers_example():
    found = chronnectomics(np.array([0, 1, 1, 0, 1]), unbroken(5), 2, 0.5, published=True)
    assert found.transitions.tolist() == [[0, 0.5], [0.25, 0.25]]
    assert (found.transition_rate, found.occupancy.tolist(), found.complexity) == (0.75, [0.4, 0.6], 11)
    assert dict(zip(vector_names(2), found.vector(), strict=True))["transition_1_2"] == 0.5


def test_dwell_is_the_length_of_a_visit():
    states = np.append(np.tile(np.repeat([0, 1, 2], [4, 10, 1]), 5), 0)
    assert chronnectomics(states, unbroken(76), 4, 0.5).dwell_s.tolist() == [2, 5, 0.5, 0]


def test_nothing_is_counted_across_a_break():
    found = chronnectomics(np.array([0, 0, 0, 1, 1, 1]), np.array([1, 0, 0, 1, 0, 0], bool), 2, 1.0)
    assert found.transition_rate == 0
    assert found.transitions.tolist() == [[0.5, 0], [0, 0.5]]
    assert found.dwell_s.tolist() == [3, 3]


def test_breaks_are_at_missing_windows_and_block_edges():
    breaks = find_breaks(np.array([0, 0.5, 1.5, 2.002, 2.5]), np.array([0, 0, 0, 0, 1]), 0.5)
    assert breaks.tolist() == [True, False, True, False, True]


@given(seed=st.integers(0, 1000), n=st.integers(1, 200), break_share=st.sampled_from([0, 0.03, 0.4]))
def test_complexity_agrees_with_counting_sets_of_words(seed, n, break_share):
    rng = np.random.default_rng(seed)
    states, breaks = markov_chain(rng, n, 0.6), rng.random(n) < break_share
    parts = np.split(states, np.flatnonzero(breaks))
    assert chronnectomics(states, breaks, 3, 0.5, published=True).complexity == len(words(parts))
    length = min(STRETCH, max(map(len, parts)))
    counts = [len(words([part[at : at + length]])) for part in parts for at in range(len(part) - length + 1)]
    most = sum(min(3**size, length - size + 1) for size in range(1, min(7, length) + 1))
    assert chronnectomics(states, breaks, 3, 0.5).complexity == pytest.approx(np.mean(counts) / most)


def test_no_measure_depends_on_the_length_or_the_breaks_except_the_published_complexity():
    rng = np.random.default_rng(0)

    def mean(n, break_share, published=False):
        sequences = [(markov_chain(rng, n + 20)[20:], rng.random(n) < break_share) for _ in range(40000 // n)]
        return np.mean([chronnectomics(*sequence, 3, 0.5, published).vector() for sequence in sequences], axis=0)

    long = mean(2000, 0)
    np.testing.assert_allclose(long[[0, 2, 5]], [0.2, 1 / 3, 2.5], rtol=0.05)
    np.testing.assert_allclose(mean(200, 0), long, rtol=0.1)
    np.testing.assert_allclose(mean(2000, 0.1), long, rtol=0.1)
    assert mean(2000, 0, True)[1] > 2 * mean(200, 0, True)[1]


def test_shuffles_expose_persistent_states():
    p = shuffle_test(markov_chain(np.random.default_rng(0), 400), unbroken(400), 3, 0.5)
    assert max(p.transition_rate, p.complexity, *p.dwell_s, *p.transitions.diagonal()) == pytest.approx(2 / 1001)
    assert (p.occupancy == 1).all()


def test_shuffles_find_order_in_at_most_5_percent_of_random_sequences():
    rng = np.random.default_rng(0)
    tests = [
        shuffle_test(rng.integers(0, 3, 150), unbroken(150), 3, 0.5, n_shuffles=199, seed=seed) for seed in range(150)
    ]
    assert 0.02 < np.mean([np.delete(p.vector(), [2, 3, 4]) <= 0.05 for p in tests]) < 0.06


def test_no_windows_give_zeros():
    nothing = np.empty(0, int), np.empty(0, bool)
    assert chronnectomics(*nothing, 3, 0.5).vector().tolist() == [0] * 17
    assert shuffle_test(*nothing, 3, 0.5).vector().tolist() == [1] * 17


def test_a_state_outside_the_codebook_is_refused():
    with pytest.raises(ValueError, match="from 0 to 2"):
        chronnectomics(np.array([0, 3]), unbroken(2), 3, 0.5)
