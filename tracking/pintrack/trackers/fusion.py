"""One estimate from the two passes over a span, one from the pin at each end."""

import numpy as np

from pintrack.arrays import Array, Bools
from pintrack.filters.gates import gate_limit, squared_distance
from pintrack.filters.kalman import apply, outer, symmetric
from pintrack.trackers.steps import packed, unpacked

_AGREE = gate_limit(0.999)


def fuse(forward: Array, backward: Array, forward_miss: float, backward_miss: float) -> tuple[Array, Bools]:
    """Return the fused steps, and where they draw on the forward pass more. Both come in frame order.

    A pass's miss is how far it landed from the pin at the other end. It went wrong by that much somewhere,
    and the further it had come, the likelier that it already had.
    """
    along = np.arange(1, len(forward) + 1) / (len(forward) + 1)
    ahead, behind = unpacked(forward["covariance"]), unpacked(backward["covariance"])
    doubts = [
        (np.trace(covariance, axis1=1, axis2=2) + (miss * way) ** 2) * way * np.where(steps["visible"], 1, 10)
        for steps, covariance, miss, way in (
            (forward, ahead, forward_miss, along),
            (backward, behind, backward_miss, 1 - along),
        )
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
