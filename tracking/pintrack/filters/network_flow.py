"""The cheapest way to send whole units through a network, by successive shortest paths."""

from collections.abc import Iterator

import numpy as np
import scipy

from pintrack.arrays import Floats, Ints


def cheapest_flows(
    starts: Ints, ends: Ints, costs: Floats, source: int, sink: int
) -> Iterator[tuple[Ints, float]]:
    """Send one more unit each time. Yield the units on each arc, and what the last one has added to the cost.

    No two arcs may join the same two nodes, and the sink must be in reach.
    `costs[arc, k]` is what the arc's unit number k costs, and the last column serves any further ones.
    They may not be negative, nor fall with k.
    """
    count, nodes = len(starts), int(max(starts.max(), ends.max())) + 1
    keys = np.append(starts * nodes + ends, ends * nodes + starts)
    order = np.argsort(keys)
    keys, last = keys[order], costs.shape[1] - 1
    tails, heads = np.divmod(keys, nodes)
    layout = heads.astype(np.int32), np.searchsorted(tails, np.arange(nodes + 1)).astype(np.int32)
    graph = scipy.sparse.csr_array((np.ones(len(keys)), *layout), (nodes, nodes))
    # What one more unit costs along each arc, and then against each.
    prices = np.append(costs[:, 0], np.full(count, np.inf))
    flow, potentials = np.zeros(count, np.int64), np.zeros(nodes)
    while True:
        graph.data[:] = np.maximum(prices[order] + potentials[tails] - potentials[heads], 1e-12)
        (distances,), (before,) = scipy.sparse.csgraph.dijkstra(graph, True, [source], True)
        potentials += np.minimum(distances, distances[sink])
        path, steps = [sink], before.tolist()
        while path[-1] != source:
            path.append(steps[path[-1]])
        against, arcs = np.divmod(order[np.searchsorted(keys, np.array(path[1:]) * nodes + path[:-1])], count)
        flow[arcs] = loads = flow[arcs] + 1 - 2 * against
        prices[arcs] = costs[arcs, np.minimum(loads, last)]
        prices[count + arcs] = np.where(loads > 0, -costs[arcs, np.clip(loads - 1, 0, last)], np.inf)
        yield flow.copy(), float(potentials[sink])
