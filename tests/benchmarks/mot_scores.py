"""MOTA and IDF1 (Bernardin and Stiefelhagen, 2008; Ristani and others, 2016), for tests and benchmarks."""

import numpy as np
from scipy.optimize import linear_sum_assignment


def overlaps(a, b):
    """Intersection over union of each (x, y, width, height) of `a`, about its centre, with each of `b`."""
    a, b = a[:, None], b[None]
    low = np.maximum(a[..., :2] - a[..., 2:] / 2, b[..., :2] - b[..., 2:] / 2)
    high = np.minimum(a[..., :2] + a[..., 2:] / 2, b[..., :2] + b[..., 2:] / 2)
    shared = np.clip(high - low, 0, None).prod(-1)
    return shared / (a[..., 2:].prod(-1) + b[..., 2:].prod(-1) - shared)


def table_of(linking):
    """Return rows of frame, id, x, y, width and height."""
    rows = linking.rows
    return np.column_stack([rows["frame"], rows["target"], rows["position"], rows["size"]])


def score(truth, result):
    """Score one table against another, matching boxes that overlap by half."""
    truth, result = (each[np.argsort(each[:, 0], kind="stable")] for each in (truth, result))
    wanted, given = (np.unique(each[:, 1], return_inverse=True)[1] for each in (truth, result))
    together = np.zeros((wanted.max() + 1, given.max(initial=0) + 1))
    partners, matches, switches = np.full(len(together), -1), 0, 0
    for frame in np.unique(truth[:, 0]):
        a, b = (slice(*np.searchsorted(each[:, 0], (frame, frame + 1))) for each in (truth, result))
        shared = overlaps(truth[a, 2:], result[b, 2:])
        near = shared >= 0.5
        together[np.ix_(wanted[a], given[b])] += near
        worth = near * (10 + shared + 1000 * (partners[wanted[a], None] == given[b]))
        rows, columns = linear_sum_assignment(worth, maximize=True)
        who, whom = wanted[a][rows[near[rows, columns]]], given[b][columns[near[rows, columns]]]
        matches += len(who)
        switches += int(((partners[who] != whom) & (partners[who] >= 0)).sum())
        partners[who] = whom
    kept = together[linear_sum_assignment(together, maximize=True)].sum()
    return {
        "MOTA": 100 * (2 * matches - len(result) - switches) / len(truth),
        "IDF1": 200 * kept / (len(truth) + len(result)),
        "switches": switches,
        "tracks": given.max(initial=-1) + 1,
    }
