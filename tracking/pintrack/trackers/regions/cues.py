"""The paper's two likelihoods, for all the particles at once. Poses are (particles, 2, 3) affine maps."""

import numpy as np

from pintrack.arrays import Floats
from pintrack.model.shape import Shape
from pintrack.model.splines import evenly_along
from pintrack.trackers.regions.base import interior
from pintrack.vision.edges import edge_distances
from pintrack.vision.region_motion import patch_correlations
from pintrack.vision.views import View

_NORMALS = 16
_STEP = 1 / 20  # of the region's size, along a normal
_EDGE_SPREAD = 2.0  # σ of (19), in steps
_NO_EDGE = -1.0  # log K of (19)
_LEAST_SLOPE = 0.1  # a step, in standard deviations of the grey levels around the pin


class EdgeCue:
    """Equation (19): each normal of the contour should meet an edge near the contour."""

    def __init__(self, view: View, position: Floats, shape: Shape) -> None:
        count = 2 * _NORMALS if shape.knots else _NORMALS
        inverse = np.linalg.inv(shape.matrix).T
        self._points, self._tangents = (each @ inverse for each in evenly_along(shape.curve(), count))
        # What counts as an edge follows the contrast, so that dim footage has edges too.
        around = view.windows(position[None], shape.matrix[None] / 12, (32, 32))
        self._least_slope = max(_LEAST_SLOPE * float(around.mean(axis=-1).std()), 0.5)

    def log_likelihoods(self, view: View, poses: Floats, size: float) -> Floats:
        step = max(_STEP * size, 1.0)
        scale = 2 ** (level := view.level_for(step))
        distances = edge_distances(
            view.pyramid.level(level),
            poses / scale,
            self._points,
            self._tangents,
            step / scale,
            self._least_slope,
        )
        logs = np.maximum(-0.5 * (distances / _EDGE_SPREAD) ** 2, _NO_EDGE)
        # A normal outside the picture counts as the particle's others do, or no region could ever leave.
        means = (np.nansum(logs, axis=1) + _NO_EDGE / 2) / (np.isfinite(logs).sum(axis=1) + 1)
        return np.asarray(means * (len(self._points) + 1))


class CorrelationCue:
    """Equation (23): a particle's patch should look as it did on the frame before."""

    def __init__(self, shape: Shape, samples: int) -> None:
        self._points = interior(shape, samples)

    def correlations(self, before: View, after: View, was: Floats, now: Floats, size: float) -> Floats:
        level = before.level_for(size / len(self._points) ** 0.5)
        old, new = before.pyramid.level(level), after.pyramid.level(level)
        return patch_correlations(old, new, was / 2**level, now / 2**level, self._points)
