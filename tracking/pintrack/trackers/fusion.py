"""One estimate from the two passes over a span, one from the pin at each end."""

import numpy as np

from pintrack.arrays import Array, Bools, Floats
from pintrack.filters.gates import gate_limit, squared_distance
from pintrack.filters.kalman import apply, outer, symmetric
from pintrack.model.step import packed, unpacked

_AGREE = gate_limit(0.999)
_MOST_DRIFT = 0.012  # of the picture's size


def blame_for(variances: Floats, squared_miss: float) -> Floats:
    """Return the share of a pass's final miss that it had made by each step: most where its doubt grew."""
    lasting = np.minimum.accumulate(variances[::-1])[::-1]
    along = np.arange(1, len(variances) + 1) / len(variances)
    unforeseen = (lasting[-1] + squared_miss) / 4  # doubt does not see all drift; the rest is spread evenly
    return np.asarray((lasting + unforeseen * along) / (lasting[-1] + unforeseen))


def bridge(steps: Array, target: Floats, size: int) -> Array:
    """Revise a pass, in the order of tracking, by how far its last step missed the pin there. Drop that step.

    A small miss is drift, and is taken out. A large one is another object, and only makes the pass less sure.
    """
    variances = steps["covariance"][:, ::2].sum(axis=1, dtype=np.float64)
    miss = target - steps["position"][-1]
    squared = miss @ miss
    blame = blame_for(variances, squared)
    steps = steps.copy()
    steps["position"] += blame[:, None] * miss / (1 + squared / (_MOST_DRIFT * size) ** 2)
    steps["covariance"] *= (1 - blame / 2)[:, None]
    steps["covariance"] += (squared * blame**2)[:, None] * (1, 0, 1)
    return steps[:-1]


def fuse(forward: Array, backward: Array) -> tuple[Array, Bools]:
    """Return the fused steps, and where they draw on the forward pass more. Both come in frame order."""
    along = np.arange(1, len(forward) + 1) / (len(forward) + 1)
    ahead, behind = unpacked(forward["covariance"]), unpacked(backward["covariance"])
    doubts = [
        np.trace(covariance, axis1=1, axis2=2) * way * np.where(steps["visible"], 1, 10)
        for steps, covariance, way in ((forward, ahead, along), (backward, behind, 1 - along))
    ]
    share = doubts[1] / (doubts[0] + doubts[1])
    leads = share >= 0.5
    gap = forward["position"] - backward["position"]
    # The mean of two different places is on neither, so passes that disagree are not blended.
    agree = squared_distance(gap, ahead + behind) < _AGREE
    weight = np.where(agree, share, leads)[:, None, None]
    # Covariance intersection: both passes saw the same pictures, so having two must not halve the variance.
    information = weight * np.linalg.inv(ahead)
    covariance = symmetric(np.asarray(np.linalg.inv(information + (1 - weight) * np.linalg.inv(behind))))
    steps = np.where(leads, forward, backward)
    steps["position"] = backward["position"] + apply(covariance @ information, gap)
    dispute = outer(gap) + 1e-3 * (gap**2).sum(axis=1)[:, None, None] * np.eye(2)
    both = forward["visible"] == backward["visible"]
    steps["covariance"] = packed(covariance + (both * share * (1 - share))[:, None, None] * dispute)
    steps["final"] = True
    return steps, leads
