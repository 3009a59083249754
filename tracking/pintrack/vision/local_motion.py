"""Robust motion on a small support around each particle, and Q from a motion's residuals."""

import math

import numpy as np

from pintrack.arrays import Array, Floats, Grey, Ints
from pintrack.compiled import kernel
from pintrack.vision.motion import fit_motion
from pintrack.vision.pictures import Pyramid
from pintrack.vision.sampling import cut, inside, level_of, taper

_CELL = 4.0  # px; particles this close have nearly the same support, so they share one estimate
_MOST_CELLS = 24
_LEVELS = 3
_OUTLIER = np.float32(16)  # grey levels; a larger difference is no more wrong than this


@kernel
def _weights(side: int) -> Grey:
    window, weights = taper(side), np.empty((side, side), np.float32)
    for i in range(side):
        for j in range(side):
            weights[i, j] = (window[i] * window[j]) ** 1.5
    return weights


@kernel
def _translate(old: Grey, new: Grey, x: float, y: float, window: Grey, u: float, v: float) -> Floats:
    """Refine the translation (u, v) of the support centred on (x, y). Return it, with its robust cost."""
    side = len(window)
    left, top = round(x - (side - 1) / 2), round(y - (side - 1) / 2)
    source, target = np.empty((side + 2, side + 2), np.float32), np.empty((side, side), np.float32)
    cut(old, left - 1.0, top - 1.0, source)
    values, dx, dy = np.empty((3, side * side), np.float32)
    for i in range(side):
        for j in range(side):
            values[i * side + j] = source[i + 1, j + 1]
            dx[i * side + j] = (source[i + 1, j + 2] - source[i + 1, j]) * np.float32(0.5)
            dy[i * side + j] = (source[i + 2, j + 1] - source[i, j + 1]) * np.float32(0.5)
    moved, prior = target.reshape(-1), window.reshape(-1)
    offset = cost = np.float32(0)
    for _ in range(8):
        cut(new, left + u, top + v, target)
        cost = total = np.float32(0)
        for n in range(len(moved)):
            cost += prior[n] * np.sqrt(abs(moved[n] - values[n] - offset))
            total += prior[n]
        cost = (cost / total) ** 2  # near the median residual, and unlike it, vector code
        inverse = np.float32(1 / max(7 * float(cost), 4.0))
        xx = xy = yy = xr = yr = sx = sy = sr = total = np.float32(1e-3)
        for n in range(len(moved)):
            r = moved[n] - values[n] - offset
            w = prior[n] * max(np.float32(0), np.float32(1) - (r * inverse) ** 2) ** 2
            xx += w * dx[n] * dx[n]
            xy += w * dx[n] * dy[n]
            yy += w * dy[n] * dy[n]
            xr += w * dx[n] * r
            yr += w * dy[n] * r
            sx += w * dx[n]
            sy += w * dy[n]
            sr += w * r
            total += w
        # The brightness offset is eliminated from the normal equations.
        damping = 0.05 * total
        a, b, c = xx - sx * sx / total + damping, xy - sx * sy / total, yy - sy * sy / total + damping
        p, q = xr - sx * sr / total, yr - sy * sr / total
        du, dv = (b * q - c * p) / (a * c - b * b), (b * p - a * q) / (a * c - b * b)
        length = math.hypot(du, dv)
        du, dv = du / max(1.0, length / 2), dv / max(1.0, length / 2)
        u, v = u + float(du), v + float(dv)
        offset += np.float32((sr + sx * du + sy * dv) / total)
        if length < 0.03:
            break
    return np.array([u, v, float(cost)])


@kernel
def _search(old: Grey, new: Grey, x: float, y: float, window: Grey, u: float, v: float) -> Floats:
    """Try every whole shift around (u, v), as far as the support is wide."""
    side = reach = len(window)
    left, top = round(x - (side - 1) / 2), round(y - (side - 1) / 2)
    source, region = np.empty((side, side), np.float32), np.empty((3 * side, 3 * side), np.float32)
    cut(old, float(left), float(top), source)
    cut(new, left + u - reach, top + v - reach, region)
    costs = np.empty(2 * reach, np.float32)
    best, result = np.inf, np.array([u, v])
    for down in range(2 * reach):
        costs[:] = 0
        for i in range(side):
            for j in range(side):
                row, value, weight = region[down + i, j:], source[i, j], window[i, j]
                for across in range(2 * reach):
                    costs[across] += weight * min(abs(row[across] - value), _OUTLIER)
        for across in range(2 * reach):
            if costs[across] < best:
                best, result[0], result[1] = costs[across], u + across - reach, v + down - reach
    return result


@kernel
def _support_motion(
    before: Pyramid, after: Pyramid, x: float, y: float, starts: Floats, windows: tuple[Grey, Grey, Grey]
) -> Floats:
    """Descend from each start, and from the best whole shift of the coarsest level; keep the least cost.

    The cost has a minimum for each surface in the support, and descent finds only the nearest.
    """
    top = min(_LEVELS, len(before.layout)) - 1
    scale = float(2**top)
    found = _search(
        level_of(before, top), level_of(after, top), x / scale, y / scale, windows[top],
        starts[0, 0] / scale, starts[0, 1] / scale,
    )  # fmt: skip
    best = np.array([starts[0, 0], starts[0, 1], np.inf])
    for k in range(len(starts) + 1):
        u, v = (starts[k, 0], starts[k, 1]) if k < len(starts) else (found[0] * scale, found[1] * scale)
        if k and math.hypot(u - best[0], v - best[1]) < 1:
            continue
        for level in range(top if k == len(starts) else min(top, 1), -1, -1):
            s = float(2**level)
            old, new = level_of(before, level), level_of(after, level)
            fit = _translate(old, new, x / s, y / s, windows[level], u / s, v / s)
            u, v = fit[0] * s, fit[1] * s
        if fit[2] < 0.9 * best[2]:
            best = fit
    return best


@kernel
def local_motions(
    before: Pyramid, after: Pyramid, side: int, terms: int, clouds: Floats, starts: Floats, shifts: Floats
) -> None:
    """Write each particle's displacement into `shifts`, shaped like `clouds`: (points, particles, 2).

    `starts` holds guesses for each point. The first also serves particles outside the picture.
    """
    windows = (_weights(side), _weights(max(side // 2, 8)), _weights(max(side // 4, 8)))
    for point in range(len(clouds)):
        cells, centres = _cluster(clouds[point])
        motions = np.zeros((len(centres), 2, 6))
        for cell in range(len(centres)):
            x, y = centres[cell, 0], centres[cell, 1]
            u, v = starts[point, 0, 0], starts[point, 0, 1]
            motions[cell, 0, 0], motions[cell, 1, 0] = u, v
            if not (inside(level_of(before, 0), x, y) and inside(level_of(after, 0), x + u, y + v)):
                continue
            fit = _support_motion(before, after, x, y, starts[point], windows)
            motions[cell, 0, 0], motions[cell, 1, 0] = fit[0], fit[1]
            if terms > 1:
                box = np.array([x - side / 2, y - side / 2, x + side / 2, y + side / 2])
                fit_motion(before, after, box, terms, 0, motions[cell])
        for n in range(clouds.shape[1]):
            a = 2 * (clouds[point, n, 0] - centres[cells[n], 0]) / side
            b = 2 * (clouds[point, n, 1] - centres[cells[n], 1]) / side
            a, b = min(max(a, -1.0), 1.0), min(max(b, -1.0), 1.0)
            for axis in range(2):
                c = motions[cells[n], axis]
                shifts[point, n, axis] = c[0] + a * (c[1] + c[3] * a + c[4] * b) + b * (c[2] + c[5] * b)


@kernel
def _cluster(cloud: Floats) -> tuple[Ints, Floats]:
    """Group particles around the first of each neighbourhood, more coarsely the wider the cloud."""
    cells, centres = np.zeros(len(cloud), np.int64), np.empty((_MOST_CELLS + 1, 2))
    radius = _CELL
    for _ in range(64):
        count = 0
        for n in range(len(cloud)):
            cell = 0
            while cell < count and (
                (cloud[n, 0] - centres[cell, 0]) ** 2 + (cloud[n, 1] - centres[cell, 1]) ** 2 > radius**2
            ):
                cell += 1
            cells[n] = cell
            if cell == count:
                centres[cell, 0], centres[cell, 1] = cloud[n, 0], cloud[n, 1]
                count += 1
                if count > _MOST_CELLS:
                    break
        if count <= _MOST_CELLS:
            break
        radius *= 1.5
    return cells, centres[:count]


@kernel
def residual_variances(
    before: Pyramid, after: Pyramid, noise: float, points: Floats, shifts: Floats, variances: Array
) -> None:
    """Write the square of the slip that would explain the residuals around each point, beyond the noise.

    Residuals stop growing once the slip passes the texture's grain, so each level is asked in turn.
    """
    side = 10
    source, target = np.empty((side + 2, side + 2), np.float32), np.empty((side, side), np.float32)
    for n in range(len(points)):
        variances[n] = 0
        x, y, u, v = points[n, 0], points[n, 1], shifts[n, 0], shifts[n, 1]
        if not (inside(level_of(before, 0), x, y) and inside(level_of(after, 0), x + u, y + v)):
            continue
        for level in range(min(_LEVELS, len(before.layout))):
            scale = float(2**level)
            old, new = level_of(before, level), level_of(after, level)
            left, top = x / scale - (side - 1) / 2, y / scale - (side - 1) / 2
            cut(old, left - 1, top - 1, source)
            cut(new, left + u / scale, top + v / scale, target)
            count = total = squares = slopes = 1e-6
            for i in range(side):
                for j in range(side):
                    if inside(old, left + j, top + i) and inside(
                        new, left + u / scale + j, top + v / scale + i
                    ):
                        r = target[i, j] - source[i + 1, j + 1]
                        count += 1
                        total += r
                        squares += r * r
                        slopes += (source[i + 1, j + 2] - source[i + 1, j]) ** 2 / 4
                        slopes += (source[i + 2, j + 1] - source[i, j + 1]) ** 2 / 4
            excess = max(0.0, squares / count - (total / count) ** 2 - (noise / scale) ** 2)
            slip = min(excess / (slopes / count + 0.1), 4.0)
            variances[n] = slip * scale**2
            if slip < 0.3:
                break
