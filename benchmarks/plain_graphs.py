"""The graph measures written plainly with networkx: the oracle of the tests and the peer of the benchmark."""

import networkx as nx
import numpy as np

from rt.features.graphs import shuffles


def as_graph(weights: np.ndarray) -> nx.Graph:
    graph = nx.from_numpy_array(np.asarray(weights, np.float64))
    for _, _, edge in graph.edges(data=True):
        edge["length"] = 1 / edge["weight"]
    return graph


def distances(graph: nx.Graph) -> np.ndarray:
    """Between all different, connected nodes."""
    rows = nx.all_pairs_dijkstra_path_length(graph, weight="length")
    return np.array([length for start, row in rows for end, length in row.items() if start != end])


def efficiency(graph: nx.Graph) -> float:
    return float((1 / distances(graph)).sum() / (len(graph) * (len(graph) - 1)))


def plain_omst(weights: np.ndarray) -> np.ndarray:
    """Like the kernel, it stops once the cost alone rules out every larger union."""
    unused = as_graph(weights)
    full_efficiency, total = efficiency(unused), unused.size("weight")
    kept = nx.empty_graph(len(weights))
    best, best_gain = kept.copy(), -np.inf
    while unused.number_of_edges():
        forest = list(nx.minimum_spanning_edges(unused, weight="length"))
        unused.remove_edges_from(forest)
        kept.add_edges_from(forest)
        cost = kept.size("weight") / total
        if 1 - cost <= best_gain:
            break
        if (gain := efficiency(kept) / full_efficiency - cost) > best_gain:
            best, best_gain = kept.copy(), gain
    return nx.to_numpy_array(best, nodelist=range(len(weights)))


def plain_metrics(weights: np.ndarray) -> np.ndarray:
    """The same shuffles as the kernel's give the random path length; their clustering estimates its exact mean."""
    graph = as_graph(weights)
    rows, columns = np.nonzero(np.triu(weights))
    references = []
    for order in shuffles(rows.size):
        shuffled = np.zeros(weights.shape)
        shuffled[rows, columns] = np.sort(weights[rows, columns])[order]
        references.append(as_graph(shuffled + shuffled.T))
    random_clustering = np.mean([nx.average_clustering(other, weight="weight") for other in references])
    random_path_length = np.mean([distances(other).mean() for other in references])
    clustering, lengths = nx.average_clustering(graph, weight="weight"), distances(graph)
    return np.array(
        [
            np.mean([strength for _, strength in graph.degree(weight="weight")]),
            clustering,
            lengths.mean(),
            (1 / lengths).sum() / (len(graph) * (len(graph) - 1)),
            clustering / random_clustering / (lengths.mean() / random_path_length) if clustering else 0.0,
        ]
    )
