"""3 x 3 matrices that map one view of a plane to another, one for all points or one for each."""

import numpy as np

from pintrack.arrays import Array, Floats


def projected(matrices: Floats, points: Array) -> Floats:
    """Map (..., 2) points. One beyond the horizon, where the third coordinate is negative, is NaN."""
    x, y = points[..., 0], points[..., 1]
    u, v, depth = (matrices[..., i, 0] * x + matrices[..., i, 1] * y + matrices[..., i, 2] for i in range(3))
    return np.asarray(np.stack([u, v], -1) / np.where(depth > 0, depth, np.nan)[..., None], np.float64)


def slopes(matrices: Floats, points: Array) -> Floats:
    """Return the (..., 2, 2) derivatives of `projected`."""
    depth = matrices[..., 2, 0] * points[..., 0] + matrices[..., 2, 1] * points[..., 1] + matrices[..., 2, 2]
    bend = projected(matrices, points)[..., :, None] * matrices[..., 2:, :2]
    return np.asarray((matrices[..., :2, :2] - bend) / depth[..., None, None], np.float64)


def inverted(matrices: Floats) -> Floats:
    """Unlike NumPy's inverse, this gives NaN for a singular matrix and does the rest."""
    a, b, c = np.moveaxis(matrices, -2, 0)
    adjugate = np.stack([np.cross(b, c), np.cross(c, a), np.cross(a, b)], -1)
    size = (a * adjugate[..., 0]).sum(-1)
    return np.asarray(adjugate / np.where(size == 0, np.nan, size)[..., None, None], np.float64)


def normalising(points: Floats) -> Floats:
    """Return the matrix that centres points and brings their spread to 1, for well-conditioned fits."""
    centre = points.mean(axis=0)
    spread = float(np.sqrt(((points - centre) ** 2).mean())) or 1.0
    return np.array([[1 / spread, 0, -centre[0] / spread], [0, 1 / spread, -centre[1] / spread], [0, 0, 1]])


def design(sources: Floats, targets: Floats) -> Floats:
    """Return (n, 2, 8) rows that, times a matrix's first eight entries, give the targets. The ninth is 1."""
    rows = np.zeros((len(sources), 2, 8))
    rows[:, 0, :2] = rows[:, 1, 3:5] = sources
    rows[:, 0, 2] = rows[:, 1, 5] = 1
    rows[:, :, 6:] = -targets[:, :, None] * sources[:, None, :]
    return rows


def fitted_matrix(sources: Floats, targets: Floats) -> Floats:
    """Return the matrix that takes four or more points nearest to their targets."""
    before, after = normalising(sources), normalising(targets)
    sources, targets = projected(before, sources), projected(after, targets)
    entries = np.linalg.lstsq(design(sources, targets).reshape(-1, 8), targets.ravel())[0]
    return np.asarray(inverted(after) @ np.append(entries, 1).reshape(3, 3) @ before, np.float64)
