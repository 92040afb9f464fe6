from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.plain_graphs import as_graph, distances, efficiency, plain_metrics, plain_omst
from rt.features.graphs import graph_metrics, laplacian_eigenvalues, shuffles
from rt.features.omst import omst

GRAPHS = {"seed": st.integers(0, 1000), "n_nodes": st.integers(2, 14), "density": st.sampled_from([0.15, 0.5, 1.0])}


def random_graph(seed, n_nodes, density):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.uniform(0.01, 1, (n_nodes, n_nodes)) * (rng.random((n_nodes, n_nodes)) < density), 1)
    upper[0, 1] = 0.5
    return upper + upper.T


@given(**GRAPHS)
def test_metrics_agree_with_networkx(seed, n_nodes, density):
    weights = random_graph(seed, n_nodes, density)
    np.testing.assert_allclose(graph_metrics(weights)[:4], plain_metrics(weights)[:4], rtol=1e-5)


def test_small_worldness_agrees_with_networkx_beyond_one_vector_of_nodes():
    weights = random_graph(0, 33, 0.5)
    np.testing.assert_allclose(graph_metrics(weights), plain_metrics(weights), rtol=0.01)


def test_random_clustering_is_the_mean_over_every_shuffle():
    rows, columns = [0, 0, 0, 1, 2], [1, 2, 3, 2, 3]
    values = np.array([0.1, 0.2, 0.5, 0.7, 0.9])

    def weights(order):
        upper = np.zeros((4, 4))
        upper[rows, columns] = values[list(order)]
        return upper + upper.T

    clustering = np.mean(
        [nx.average_clustering(as_graph(weights(order)), weight="weight") for order in permutations(range(5))]
    )
    path_length = np.mean([distances(as_graph(weights(order))).mean() for order in shuffles(5)])
    _, own_clustering, own_path_length, _, small_worldness = graph_metrics(weights(range(5)))
    assert small_worldness == pytest.approx(own_clustering / clustering / (own_path_length / path_length), rel=1e-5)


def test_a_complete_graph_has_the_same_metrics_in_any_order_of_channels():
    weights, order = random_graph(0, 12, 1), np.random.default_rng(0).permutation(12)
    np.testing.assert_allclose(graph_metrics(weights[np.ix_(order, order)]), graph_metrics(weights), rtol=1e-6)


@given(**GRAPHS)
def test_omst_agrees_with_networkx(seed, n_nodes, density):
    weights = random_graph(seed, n_nodes, density)
    np.testing.assert_array_equal(omst(weights), plain_omst(weights))


@pytest.mark.parametrize("n_nodes", [9, 20, 34])
def test_omst_is_the_best_of_all_unions_of_trees(n_nodes):
    weights = random_graph(1, n_nodes, 1)
    full, unused, kept, unions = as_graph(weights), as_graph(weights), nx.empty_graph(n_nodes), []
    while unused.number_of_edges():
        tree = nx.minimum_spanning_tree(unused, weight="length")
        unused.remove_edges_from(tree.edges)
        kept = nx.compose(kept, tree)
        unions.append((efficiency(kept) / efficiency(full) - kept.size("weight") / full.size("weight"), kept))
    np.testing.assert_array_equal(omst(weights), nx.to_numpy_array(max(unions, key=lambda union: union[0])[1]))
    np.testing.assert_array_equal(weights, random_graph(1, n_nodes, 1))


def test_omst_of_equal_weights_spans_the_graph():
    assert nx.is_connected(as_graph(omst(1 - np.eye(8))))


@given(**GRAPHS)
def test_laplacian_eigenvalues_agree_with_networkx_and_count_the_components(seed, n_nodes, density):
    weights = random_graph(seed, n_nodes, density)
    found = laplacian_eigenvalues(weights)
    np.testing.assert_allclose(found, nx.normalized_laplacian_spectrum(as_graph(weights)), atol=1e-9)
    assert (found < 1e-9).sum() == nx.number_connected_components(as_graph(weights))


def test_an_empty_graph_gives_zeros():
    empty = np.zeros((4, 4))
    assert not (graph_metrics(empty).any() or omst(empty).any() or laplacian_eigenvalues(empty).any())
