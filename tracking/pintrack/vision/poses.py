"""How a patch has turned, grown and sheared. A pose is a 2 x 2 matrix, row by row."""

import numpy as np

from pintrack.arrays import Floats, Grey
from pintrack.compiled import on_stack, part
from pintrack.vectors import LANES, load, total, zeros
from pintrack.vision.looks import INNER, OFFSETS, PIXELS, SCALES, SIDE

_MODES = (
    np.array([[0, -1, 1, 0], [1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0]]) / 2
)  # spin, growth and two shears
_LOOSE = _MODES.T @ np.diag([0.4, 1.5, 3.0, 3.0]) @ _MODES  # how stiff each is, against all the evidence
_TIGHT = _MODES.T @ np.diag([3.0, 8.0, 12.0, 12.0]) @ _MODES  # and against one patch's
_PRODUCTS = np.array(
    [np.ones_like(OFFSETS[0]), *OFFSETS, OFFSETS[0] ** 2, OFFSETS.prod(axis=0), OFFSETS[1] ** 2]
)
# The unknowns are the pose's four and then the shift's two: each one's axis, and its power of (x, y).
_AXES, _POWERS = np.array([0, 0, 1, 1, 0, 1]), np.array([1, 2, 1, 2, 0, 0])
_PRODUCT_OF = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])
_MOST_GROWTH, _MOST_SHEAR = 1.1, 0.35


@part
def _eliminate(system: Floats, stiffness: Floats, count: int) -> None:
    """Only the upper triangle is read."""
    for i in range(4):
        for j in range(4):
            system[i, j] += stiffness[i, j]
    damping = 0.01 * (system[4, 4] + system[5, 5]) + 5e-4
    system[4, 4], system[5, 5] = system[4, 4] + damping, system[5, 5] + damping
    for k in range(count):
        for i in range(k + 1, 6):
            factor = system[k, i] / system[k, k]
            for j in range(i, 7):
                system[i, j] -= factor * system[k, j]


@part
def affine_equations(terms: Grey, system: Grey, reduced: Floats) -> None:
    """Sum what `compare` found into the (6, 7) normal equations of an affine step.

    `reduced` ends in those of the shift alone, which allow for the pose being a little off: texture away from
    the point would otherwise turn that into a false shift.
    """
    sums = on_stack(np.float32, 6, 5)
    for k in range(6):
        xx = xy = yy = xr = yr = zeros()
        for n in range(SIDE, SIDE + INNER, LANES):
            m = load(_PRODUCTS, k * PIXELS + n)
            xx, xy, yy = (
                xx + m * load(terms, n),
                xy + m * load(terms, PIXELS + n),
                yy + m * load(terms, 2 * PIXELS + n),
            )
            xr, yr = xr + m * load(terms, 3 * PIXELS + n), yr + m * load(terms, 4 * PIXELS + n)
        sums[k, 0], sums[k, 1], sums[k, 2] = total(xx), total(xy), total(yy)
        if k < 3:
            sums[k, 3], sums[k, 4] = total(xr), total(yr)
    for i in range(6):
        for j in range(6):
            reduced[i, j] = system[i, j] = sums[_PRODUCT_OF[_POWERS[i], _POWERS[j]], _AXES[i] + _AXES[j]]
        reduced[i, 6] = system[i, 6] = sums[_POWERS[i], 3 + _AXES[i]]
    _eliminate(reduced, _TIGHT, 4)


@part
def advance(systems: Grey, weights: Floats, firmness: float, pose: Floats) -> None:
    """Take the step that the weighted equations of each scale ask for, with a share of its zoom and shear."""
    system, step = on_stack(np.float64, 6, 7), on_stack(np.float64, 6)
    for i in range(6):
        for j in range(7):
            system[i, j] = 0
    for scale in range(SCALES):
        unit = 1 / (1 << scale)  # a shift is in pixels of its scale
        for i in range(6):
            for j in range(i, 7):
                own = (
                    weights[scale, 0] * systems[scale, 0, i, j] + weights[scale, 1] * systems[scale, 1, i, j]
                )
                own += weights[scale, 2] * systems[scale, 2, i, j]
                system[i, j] += own * (unit if i > 3 else 1) * (unit if 3 < j < 6 else 1)
    _eliminate(system, _LOOSE, 6)
    for i in range(5, -1, -1):
        for j in range(i + 1, 6):
            system[i, 6] -= system[i, j] * step[j]
        step[i] = system[i, 6] / system[i, i]
    share = 1 / (1 + 4 * (step[0] ** 2 + step[1] ** 2 + step[2] ** 2 + step[3] ** 2))
    spin, shear = share * (step[1] - step[2]) / 2, -firmness * share * (step[1] + step[2]) / 2
    upright = 1 - spin * spin / 2
    a, d = upright - firmness * share * step[0], upright - firmness * share * step[3]
    b, c = shear - spin, shear + spin
    pose[0], pose[1] = pose[0] * a + pose[1] * c, pose[0] * b + pose[1] * d
    pose[2], pose[3] = pose[2] * a + pose[3] * c, pose[2] * b + pose[3] * d


def split(poses: Floats) -> Floats:
    """Return the angle, the log of the zoom, and two numbers for the shear."""
    a, b, c, d = poses.T
    p, q, r, s = (a + d) / 2, (c - b) / 2, (a - d) / 2, (c + b) / 2
    area = p * p + q * q
    return np.column_stack(
        [np.arctan2(q, p), np.log(area) / 2, (r * p + s * q) / area, (s * p - r * q) / area]
    )


def composed(parts: Floats) -> Floats:
    """Undo `split`, within what a patch can still be matched at."""
    zoom, (u, v) = (
        np.exp(parts[:, 1].clip(-_MOST_GROWTH, _MOST_GROWTH)),
        parts[:, 2:].clip(-_MOST_SHEAR, _MOST_SHEAR).T,
    )
    p, q = zoom * np.cos(parts[:, 0]), zoom * np.sin(parts[:, 0])
    r, s = p * u - q * v, p * v + q * u
    return np.column_stack([p + r, s - q, s + q, p - r])
