"""The cheapest way to send whole units through a network, by successive shortest paths."""

from collections.abc import Callable

import numpy as np
import scipy

from pintrack.arrays import Floats, Ints


def cheapest_flow(
    starts: Ints, ends: Ints, costs: Floats, source: int, sink: int, units: int, pause: Callable[[], object]
) -> Ints:
    """Return the units on each arc. No two arcs may join the same two nodes, and the sink must be in reach.

    `costs[arc, k]` is what the arc's unit number k costs, and the last column serves any further ones.
    They may not be negative, nor fall with k.
    """
    arcs, nodes = np.arange(len(starts)), int(max(starts.max(), ends.max())) + 1
    keys = np.append(starts * nodes + ends, ends * nodes + starts)
    order = np.argsort(keys)
    keys, last = keys[order], costs.shape[1] - 1
    tails, heads = np.divmod(keys, nodes)
    layout = heads.astype(np.int32), np.searchsorted(tails, np.arange(nodes + 1)).astype(np.int32)
    flow, potentials = np.zeros(len(arcs), np.int64), np.zeros(nodes)
    for _ in range(units):
        pause()
        back = np.where(flow > 0, -costs[arcs, np.clip(flow - 1, 0, last)], np.inf)
        weights = np.append(costs[arcs, np.minimum(flow, last)], back)[order]
        weights = np.maximum(weights + potentials[tails] - potentials[heads], 1e-12)
        graph = scipy.sparse.csr_array((weights, *layout), (nodes, nodes))
        (distances,), (before,) = scipy.sparse.csgraph.dijkstra(graph, True, [source], True)
        potentials += np.minimum(distances, distances[sink])
        path, steps = [sink], before.tolist()
        while path[-1] != source:
            path.append(steps[path[-1]])
        taken = order[np.searchsorted(keys, np.array(path[1:]) * nodes + path[:-1])]
        flow[taken % len(arcs)] += np.where(taken < len(arcs), 1, -1)
    return flow
