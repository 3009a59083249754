"""How a region moves between two frames: explicitly as an affine model, implicitly as a correlation."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from pintrack.arrays import Floats, Grey
from pintrack.compiled import kernel
from pintrack.vision.motion import TERMS, fit_motion, normal_equations
from pintrack.vision.pictures import Pyramid
from pintrack.vision.sampling import bilinear, inside, median_magnitude
from pintrack.vision.views import View

_SIDE = 18  # the fit stops at the level on which the box is one to two times this
_ACROSS = 12  # samples on a side for the covariance: few, since adjacent residuals are not independent
_TUKEY = 4.685
_MOST_GRADIENT = 0.3  # a fit that stretches the box by more in one frame has diverged


class Motions(NamedTuple):
    parameters: Floats
    """(boxes, 2, 3): the displacement along each axis is this times 1, x and y, from the box's centre."""
    covariances: Floats
    """(boxes, 6, 6), of the parameters in that order."""


def box_motions(before: View, after: View, centres: Floats, halves: Floats) -> Motions:
    """Fit the robust affine motion of each box, given by its centre and its half width and height.

    The boxes are views of one region, and start from one search for its shift.
    """
    level = before.level_for(2 * math.sqrt(halves[0, 0] * halves[0, 1]) / _SIDE)
    scale = 2.0**level
    centres, halves = centres / scale, np.maximum(halves / scale, 5)
    old, new = (Pyramid(view.pyramid.pixels, view.pyramid.layout[level:]) for view in (before, after))
    fitted = np.zeros((len(centres), 2, 6))
    start = _coarse_shift(old.level(0), new.level(0), centres.mean(axis=0), halves[0])
    fitted[0, :, 0], radii = start, halves.max(axis=1)
    for index, box in enumerate(np.hstack([centres - halves, centres + halves])):
        motion = fitted[index]
        motion[:] = fitted[0]  # the boxes overlap, so the first fit leaves the others few steps to go
        fit_motion(old, new, box, TERMS["affine"], 0, motion)
        if np.abs(motion[:, 1:3]).max() > _MOST_GRADIENT * radii[index]:
            motion[:, 0], motion[:, 1:] = start, 0
    parameters = fitted[..., :3].copy()
    parameters[..., 1:] /= radii[:, None, None]
    covariances = np.linalg.inv(_information(old.level(0), new.level(0), centres, halves, parameters))
    units = np.array([scale, 1, 1, scale, 1, 1])
    return Motions(parameters * units[:3], covariances * units * units[:, None])


def _coarse_shift(old: Grey, new: Grey, centre: Floats, half: Floats) -> Floats:
    """Return the whole shift that correlates best, since descent reaches only a fraction of the box."""
    size, reach = 2 * np.minimum(half, 40).astype(int), round(1.5 * _SIDE)
    patch = cv2.getRectSubPix(old, size.tolist(), centre.tolist())
    if patch.std() < 0.5:
        return np.zeros(2)
    area = cv2.getRectSubPix(new, (size + 2 * reach).tolist(), centre.tolist())
    steps = (np.arange(-reach, reach + 1) / reach) ** 2
    scores = cv2.matchTemplate(area, patch, cv2.TM_CCOEFF_NORMED) - 0.2 * np.sqrt(steps + steps[:, None])
    return np.array(np.unravel_index(scores.argmax(), scores.shape)[::-1], np.float64) - reach


@kernel
def _information(old: Grey, new: Grey, centres: Floats, halves: Floats, parameters: Floats) -> Floats:
    """Return Jᵀ W J / σ² for each box."""
    count, result = _ACROSS**2, np.empty((len(centres), 6, 6))
    design = np.empty((6, count), np.float32)
    residuals, weights = np.empty(count, np.float32), np.empty(count, np.float32)
    for box in range(len(centres)):
        p, offset = parameters[box], 0.0
        for n in range(count):
            u = (2 * (n % _ACROSS) / (_ACROSS - 1) - 1) * halves[box, 0]
            v = (2 * (n // _ACROSS) / (_ACROSS - 1) - 1) * halves[box, 1]
            x, y = centres[box, 0] + u, centres[box, 1] + v
            to_x, to_y = x + p[0, 0] + p[0, 1] * u + p[0, 2] * v, y + p[1, 0] + p[1, 1] * u + p[1, 2] * v
            residuals[n] = bilinear(new, to_x, to_y) - bilinear(old, x, y)
            weights[n] = inside(old, x, y) and inside(new, to_x, to_y)
            offset += residuals[n] / count
            for axis in range(2):
                slope = bilinear(old, x + 1 - axis, y + axis) - bilinear(old, x - 1 + axis, y - axis)
                design[3 * axis, n] = slope / 2
                design[3 * axis + 1, n], design[3 * axis + 2, n] = slope / 2 * u, slope / 2 * v
        for n in range(count):
            residuals[n] -= offset
        deviation = 1.4826 * max(median_magnitude(residuals), 0.5)
        for n in range(count):
            weights[n] *= max(0.0, 1 - (residuals[n] / (_TUKEY * deviation)) ** 2) ** 2 / deviation**2
        normal, _ = normal_equations(design, residuals, weights)
        for a in range(6):
            for b in range(a, 6):
                result[box, a, b] = result[box, b, a] = normal[a, b]
            # Where there is no texture, the motion is still known to be a small share of the box.
            result[box, a, a] += (0.03 if a % 3 else 0.2 * halves[box, a // 3]) ** -2
    return result


@kernel
def patch_correlations(old: Grey, new: Grey, was: Floats, now: Floats, points: Floats) -> Floats:
    """Return the normalised correlation of the points under each pair of (2, 3) poses.

    Points outside either picture are left out. Two flat patches agree.
    """
    result = np.zeros(len(was))
    for n in range(len(was)):
        p, q = was[n], now[n]
        count = a = b = aa = bb = ab = 0.0
        for k in range(len(points)):
            u, v = points[k, 0], points[k, 1]
            x, y = p[0, 0] * u + p[0, 1] * v + p[0, 2], p[1, 0] * u + p[1, 1] * v + p[1, 2]
            to_x, to_y = q[0, 0] * u + q[0, 1] * v + q[0, 2], q[1, 0] * u + q[1, 1] * v + q[1, 2]
            if inside(old, x, y) and inside(new, to_x, to_y):
                first, second = bilinear(old, x, y), bilinear(new, to_x, to_y)
                count, a, b = count + 1, a + first, b + second
                aa, bb, ab = aa + first * first, bb + second * second, ab + first * second
        if count > 8:
            spreads = (aa - a * a / count + count) * (bb - b * b / count + count)
            result[n] = (ab - a * b / count + count) / math.sqrt(spreads)
    return result
