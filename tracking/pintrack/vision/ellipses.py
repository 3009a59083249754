"""The outlines of covariance ellipses, for drawing."""

import numpy as np

from pintrack.arrays import Array, Floats

CHI2_95 = 5.991464547107979
"""The squared Mahalanobis distance that holds 95% of a normal distribution in two dimensions."""


def ellipse_outlines(centres: Array, covariances: Array, limits: Array, sides: int) -> Floats:
    """Return (rows, sides + 1, 2) points whose squared Mahalanobis distance from the centre is the limit."""
    xx, xy, yy = (covariances.astype(np.float64) * limits[:, None]).T[..., None]
    angles = np.linspace(0, 2 * np.pi, sides + 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        # The symmetric square root spaces the points alike whichever way the ellipse is turned.
        root = np.sqrt(np.maximum(xx * yy - xy**2, 0))
        scale = np.sqrt(xx + yy + 2 * root)
        x = ((xx + root) * np.cos(angles) + xy * np.sin(angles)) / scale
        y = (xy * np.cos(angles) + (yy + root) * np.sin(angles)) / scale
    outlines: Floats = centres[:, None] + np.stack([x, y], axis=-1)
    return outlines
