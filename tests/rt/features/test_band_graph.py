from itertools import compress, product

import networkx as nx
import numpy as np
import pytest

from rt.features.band_graph import METRICS, band_graph, random_reference
from rt.features.pac import PAIRS

TABLE_1 = ((0, 3), (1, 3), (1, 4), (2, 4), (3, 4))


def test_the_papers_example_has_the_worked_values():
    graph = band_graph(TABLE_1)
    expected = {
        "density": 0.25,
        "assortativity": -9 / 16,
        "clustering": 1 / 3,
        "path_length": 1.6,
        "small_worldness": 1.00823,
    }
    assert dict(zip(METRICS, graph.metrics, strict=True)) == pytest.approx(expected, abs=1e-5)
    assert random_reference(5) == pytest.approx((0.32143, 1.55556), abs=1e-5)
    assert graph.degree == (1, 2, 1, 3, 3)
    assert graph.betweenness == pytest.approx((0, 0, 0, 1 / 12, 0))


@pytest.mark.filterwarnings("ignore:invalid value")
def test_all_128_graphs_have_finite_metrics_that_agree_with_networkx():
    for chosen in product((0, 1), repeat=7):
        edges = tuple(compress(PAIRS, chosen))
        metrics, plain = dict(zip(METRICS, band_graph(edges).metrics, strict=True)), nx.Graph(edges)
        assert np.isfinite(list(metrics.values())).all()
        assert (metrics["small_worldness"] > 0) == any(nx.triangles(plain).values())
        if edges:
            assert metrics["assortativity"] == pytest.approx(
                np.nan_to_num(nx.degree_assortativity_coefficient(plain)), abs=1e-9
            )
        if len(plain) == 5 and nx.is_connected(plain):
            assert metrics["path_length"] == pytest.approx(nx.average_shortest_path_length(plain))


def test_the_empty_graph_is_all_zeros():
    graph = band_graph(())
    assert not any((*graph.degree, *graph.betweenness, *graph.metrics))
