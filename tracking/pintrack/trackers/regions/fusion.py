"""One estimate of a region from the two passes over a span, one from the pin at each end."""

import numpy as np

from pintrack.arrays import Array, Bools, Floats
from pintrack.model.pin import Pin
from pintrack.trackers.fusion import fuse

_ARRIVED = 0.5  # of its size: a pass that ends this near the far pin has drifted, not lost the region
_MOST_STRETCH = 0.6


def fuse_regions(forward: Array, backward: Array, first: Pin, last: Pin) -> tuple[Array, Bools]:
    """Return the span's steps in frame order, and where they draw on the forward pass more.

    Each pass comes in the order of tracking, and ends with its step onto the other's pin.
    """
    assert first.shape is not None
    ahead, behind = _landed(forward, last), _landed(backward, first)[::-1]
    steps, leads = fuse(ahead, behind)
    own = steps["axes"].reshape(-1, 2, 2).astype(np.float64)
    other = np.where(leads, behind, ahead)
    theirs = _turned_like(other["axes"].reshape(-1, 2, 2), own, first)
    gaps = np.hypot(*(ahead["position"] - behind["position"]).T)
    apart = gaps > _ARRIVED * np.sqrt(np.abs(np.linalg.det(own)))
    # However unsure they are, passes that barely overlap are on two things, and their mean is on neither.
    steps["position"][apart] = np.where(leads, ahead, behind)["position"][apart]
    agree = other["visible"] & ~apart & (_stretch(theirs, own) < _MOST_STRETCH)
    along = np.arange(1, len(steps) + 1) / (len(steps) + 1)
    share = agree * np.where(leads, along, 1 - along)
    steps["axes"] = (own + share[:, None, None] * (theirs - own)).reshape(-1, 4)
    return steps, leads


def _landed(steps: Array, pin: Pin) -> Array:
    """Revise a pass by how it missed the pin, in place and in shape, and drop its last step.

    A region's variance does not grow as it drifts, so the miss is blamed on all the frames evenly.
    """
    assert pin.shape is not None
    end, steps = steps[-1], steps[:-1].copy()
    along = np.arange(1, len(steps) + 1) / (len(steps) + 1)
    miss, matrix = np.array([pin.x, pin.y]) - end["position"], end["axes"].reshape(1, 2, 2).astype(np.float64)
    steps["covariance"] += np.outer(along**2, (0.5, 0, 0.5)) * (miss @ miss)
    if np.hypot(*miss) < _ARRIVED * 2 * abs(np.linalg.det(pin.shape.matrix)) ** 0.5:
        steps["position"] += np.outer(along, miss)
        wanted = _turned_like(pin.shape.matrix[None], matrix, pin)
        if _stretch(wanted, matrix)[0] < _MOST_STRETCH:
            change = np.eye(2) + along[:, None, None] * (np.linalg.solve(matrix, wanted) - np.eye(2))
            steps["axes"] = (steps["axes"].reshape(-1, 2, 2) @ change).reshape(-1, 4)
    return steps


def _turned_like(matrices: Array, models: Floats, pin: Pin) -> Floats:
    """Of the many maps that take a circle to one ellipse, choose the nearest to the model."""
    if pin.shape is not None and pin.shape.knots:
        return matrices.astype(np.float64)
    left, _, right = np.linalg.svd(matrices.mT @ models)
    return np.asarray(matrices @ left @ right)


def _stretch(matrices: Floats, others: Floats) -> Floats:
    return np.asarray(np.linalg.norm(np.linalg.solve(others, matrices) - np.eye(2), 2, axis=(1, 2)))
