"""The edge nearest to a contour, along each of its normals."""

import math

import numpy as np

from pintrack.arrays import Floats, Grey
from pintrack.compiled import kernel
from pintrack.vision.sampling import bilinear, inside

REACH = 5
"""Steps searched on each side of the contour."""


@kernel
def edge_distances(
    picture: Grey, poses: Floats, points: Floats, tangents: Floats, step: float, least_slope: float
) -> Floats:
    """Return (poses, points): how many steps each point of a contour is from an edge, under each (2, 3) pose.

    An edge is a peak of the slope along the normal, of `least_slope` grey levels a step or more. The distance
    is infinite if none is in reach, and NaN outside the picture.
    """
    distances, profile = np.empty((len(poses), len(points))), np.empty(2 * REACH + 5)
    for n in range(len(poses)):
        m = poses[n]
        for line in range(len(points)):
            x = m[0, 0] * points[line, 0] + m[0, 1] * points[line, 1] + m[0, 2]
            y = m[1, 0] * points[line, 0] + m[1, 1] * points[line, 1] + m[1, 2]
            if not inside(picture, x, y):
                distances[n, line] = np.nan
                continue
            dx = m[1, 0] * tangents[line, 0] + m[1, 1] * tangents[line, 1]
            dy = -m[0, 0] * tangents[line, 0] - m[0, 1] * tangents[line, 1]
            stride = step / math.sqrt(dx * dx + dy * dy)
            for k in range(len(profile)):
                along = (k - REACH - 2) * stride
                profile[k] = bilinear(picture, x + along * dx, y + along * dy)
            nearest = np.inf
            for k in range(2, len(profile) - 2):
                before, after = abs(profile[k] - profile[k - 2]), abs(profile[k + 2] - profile[k])
                here = abs(profile[k + 1] - profile[k - 1])
                if here >= 2 * least_slope and here > before and here >= after:
                    between = (after - before) / (4 * here - 2 * (before + after))
                    nearest = min(nearest, abs(k - REACH - 2 + between))
            distances[n, line] = nearest
    return distances
