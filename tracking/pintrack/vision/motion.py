"""Robust multiresolution parametric motion (Odobez and Bouthemy, 1995), on any rectangular support.

Tukey's M-estimator of the displaced frame difference is minimised by reweighted Gauss-Newton steps, from the
coarsest level to the finest. A gain and an offset of brightness are fitted with the motion.
"""

import math
from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.compiled import kernel
from pintrack.vision.pictures import Pyramid
from pintrack.vision.sampling import bilinear, inside, level_of, median_magnitude, solve

TERMS = {"translation": 1, "affine": 3, "quadratic": 6}
"""How many of the monomials 1, x, y, x², xy, y² each model gives to each axis."""

_SAMPLES = 3000  # a level; more costs time and gains no accuracy that a point would show
_ITERATIONS = 10
_TUKEY = 4.685 * 1.4826  # the cut-off, in median absolute residuals
_LEAST_CUTOFF = 4.0
_GRID = np.mgrid[-1:1:4j, -1:1:4j].reshape(2, -1).T


@dataclass(frozen=True)
class Motion:
    """A polynomial displacement in coordinates that run from -1 to 1 across the support's longer side."""

    coefficients: Floats
    """(2, 6): for each axis, the weight of each monomial, in pixels."""
    centre: Floats
    radius: float

    def numbers(self) -> list[float]:
        return [*self.coefficients.ravel().tolist(), *self.centre.tolist(), float(self.radius)]

    @staticmethod
    def of(numbers: list[float]) -> "Motion":
        return Motion(np.reshape(numbers[:12], (2, 6)), np.array(numbers[12:14]), numbers[14])

    def displacement(self, points: Floats) -> Floats:
        x, y = ((points[..., axis] - self.centre[axis]) / self.radius for axis in (0, 1))
        # Axis by axis, since NumPy is slow on rows of two.
        axes = [c[0] + x * (c[1] + c[3] * x + c[4] * y) + y * (c[2] + c[5] * y) for c in self.coefficients]
        return np.stack(axes, axis=-1)

    def jacobian(self, points: Floats) -> Floats:
        """Return the derivative of a point's new position by its old one: A of the state equation."""
        x, y = np.moveaxis((points - self.centre) / self.radius, -1, 0)[..., None]
        c = self.coefficients.T
        by_x, by_y = c[1] + 2 * c[3] * x + c[4] * y, c[2] + c[4] * x + 2 * c[5] * y
        return np.asarray(np.eye(2) + np.stack([by_x, by_y], axis=-1) / self.radius)

    def inverse(self) -> "Motion":
        """Return the motion back: exact if this one is affine, and by least squares if it is quadratic."""
        shifts = self.displacement(self.centre + self.radius * _GRID)
        x, y = (_GRID + shifts / self.radius).T
        monomials = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
        return Motion(np.linalg.lstsq(monomials, -shifts)[0].T.copy(), self.centre, self.radius)


def estimate_motion(
    before: Pyramid,
    after: Pyramid,
    model: str = "affine",
    box: tuple[float, float, float, float] | None = None,
) -> Motion:
    """Fit the dominant motion of the box (left, top, right, bottom), or of the whole picture."""
    height, width = before.level(0).shape
    support = np.array(box or (0, 0, width - 1, height - 1), np.float64)
    coefficients = np.zeros((2, 6))
    fit_motion(before, after, support, TERMS[model], len(before.layout) - 1, coefficients)
    return Motion(coefficients, (support[:2] + support[2:]) / 2, max(*(support[2:] - support[:2]) / 2, 1.0))


@kernel
def fit_motion(before: Pyramid, after: Pyramid, box: Floats, terms: int, top: int, motion: Floats) -> None:
    """Refine `motion`, the coefficients of a Motion on the box, from level `top` down."""
    light = np.zeros(2)
    side = min(box[2] - box[0], box[3] - box[1])
    first = True
    for level in range(top, -1, -1):
        scale = float(2**level)
        if level > 0 and side < 10 * scale:
            continue
        samples = _sample(level_of(before, level), box, scale)
        # The few pixels of the coarsest level lead a richer model astray until the shift is known.
        for stage in range(0 if first else 1, 2):
            used = 1 if stage == 0 else terms if level == 0 or side > 40 * scale else min(terms, 3)
            _descend(samples, level_of(after, level), scale, used, motion, light)
        first = False


@kernel
def _sample(picture: Grey, box: Floats, scale: float) -> Grey:
    """Return rows of x, y, value, two slopes and six monomials, for a grid of pixels in the box."""
    height, width = picture.shape
    left, right = max(1, math.ceil(box[0] / scale)), min(width - 2, math.floor(box[2] / scale))
    top, bottom = max(1, math.ceil(box[1] / scale)), min(height - 2, math.floor(box[3] / scale))
    columns, rows = max(right - left + 1, 0), max(bottom - top + 1, 0)
    stride = max(1.0, math.sqrt(columns * rows / _SAMPLES))
    across, down = int(columns / stride), int(rows / stride)
    radius = max((box[2] - box[0]) / 2, (box[3] - box[1]) / 2, 1.0)
    samples = np.empty((11, across * down), np.float32)
    for i in range(down):
        for j in range(across):
            n = i * across + j
            # Staggered, so that the grid cannot fall in step with a regular texture.
            x, y = left + int((j + (i * 0.618) % 1) * stride), top + int((i + (j * 0.618) % 1) * stride)
            u, v = (x * scale - (box[0] + box[2]) / 2) / radius, (y * scale - (box[1] + box[3]) / 2) / radius
            samples[0, n], samples[1, n], samples[2, n] = x, y, picture[y, x]
            samples[3, n] = (picture[y, x + 1] - picture[y, x - 1]) / 2
            samples[4, n] = (picture[y + 1, x] - picture[y - 1, x]) / 2
            samples[5, n], samples[6, n], samples[7, n] = 1, u, v
            samples[8, n], samples[9, n], samples[10, n] = u * u, u * v, v * v
    return samples


@kernel
def _descend(samples: Grey, picture: Grey, scale: float, terms: int, motion: Floats, light: Floats) -> None:
    count, size = samples.shape[1], 2 * terms + 2
    design = np.empty((size, count), np.float32)
    for n in range(count):
        for k in range(terms):
            design[k, n] = samples[3, n] * samples[5 + k, n]
            design[terms + k, n] = samples[4, n] * samples[5 + k, n]
        design[size - 2, n], design[size - 1, n] = -1, -(samples[2, n] - 128) / 128
    residuals, weights = np.empty(count, np.float32), np.empty(count, np.float32)
    telling = np.empty(count, np.float32)
    for _ in range(_ITERATIONS):
        used = 0
        for n in range(count):
            u = v = 0.0
            for k in range(6):
                u += motion[0, k] * samples[5 + k, n]
                v += motion[1, k] * samples[5 + k, n]
            x, y = samples[0, n] + u / scale, samples[1, n] + v / scale
            residuals[n] = bilinear(picture, x, y) - samples[2, n] - light[0] + light[1] * design[size - 1, n]
            weights[n] = inside(picture, x, y)
            # Flat pixels agree with any motion, and would shrink the scale until all texture is an outlier.
            if weights[n] > 0 and abs(samples[3, n]) + abs(samples[4, n]) > 1:
                telling[used] = residuals[n]
                used += 1
        if used < 2 * size:
            return
        cutoff = np.float32(max(_TUKEY * median_magnitude(telling[:used]), _LEAST_CUTOFF))
        for n in range(count):
            weights[n] *= max(np.float32(0), np.float32(1) - (residuals[n] / cutoff) ** 2) ** 2
        normal, gradient = normal_equations(design, residuals, weights)
        for k in range(size):
            normal[k, k] += 1e-4 * normal[k, k] + 1.0  # holds still what the texture leaves open
        step = solve(normal, gradient)
        change = 0.0
        for k in range(terms):
            motion[0, k] -= scale * step[k]
            motion[1, k] -= scale * step[terms + k]
            change = max(change, abs(step[k]), abs(step[terms + k]))
        light[0] -= step[size - 2]
        light[1] -= step[size - 1]
        if change < (0.01 if scale == 1 else 0.03):
            return


@kernel
def normal_equations(design: Grey, residuals: Grey, weights: Grey) -> tuple[Array, Array]:
    """Return the upper triangle of J W Jᵀ, and J W r, for a design matrix with a row for each unknown."""
    size, count = design.shape
    normal, gradient = np.zeros((size, size)), np.zeros(size)
    weighted = np.empty(count, np.float32)
    for a in range(size):
        total = np.float32(0)
        for n in range(count):
            weighted[n] = weights[n] * design[a, n]
            total += weighted[n] * residuals[n]
        gradient[a] = total
        for b in range(a, size):
            total = np.float32(0)
            for n in range(count):
                total += weighted[n] * design[b, n]
            normal[a, b] = total
    return normal, gradient
