"""The centre of a spot: a ball, a marker or a cell, of one colour and with an edge all round.

Opposite edges lie equally far from the centre whatever the background, the blur or the distance, so this
measurement does not drift where a patch, which holds background too, has stopped matching.
"""

import math

import numpy as np

from pintrack.arrays import Floats, Grey
from pintrack.compiled import inlined, kernel
from pintrack.vision.looks import Planes, cut_planes, level_for
from pintrack.vision.sampling import bilinear

X, Y, RADIUS, CONTRAST, ERROR, RAYS_SEEN, COLOUR = range(7)
COLUMNS = COLOUR + 3
RAYS = 16
_ALL_ROUND = 12  # rays that must meet an edge at the pin
_SLACK = 0.15  # of the radius
_LEAST_RADIUS = 2.5
_SIDE = 49
_SAMPLES, _TO_THE_RADIUS, _EDGE_WIDTH = 20, 8, 6  # on a ray
_ANGLES = 2 * np.pi * np.arange(RAYS) / RAYS
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_LEAST_CONTRAST = 14.0  # grey levels


@inlined
def _gap(region: Grey, x: float, y: float, colour: Floats) -> float:
    """Return the difference between a colour and the region's at (x, y)."""
    x, y = min(max(0.0, x), _SIDE - 1.001), min(max(0.0, y), _SIDE - 1.001)
    at, across, down, total = np.uint32(int(y) * _SIDE + int(x)), x - int(x), y - int(y), 0.0
    for k in range(3):
        a, b, c, d = region[k, at], region[k, at + 1], region[k, at + _SIDE], region[k, at + _SIDE + 1]
        upper, lower = a + across * (b - a), c + across * (d - c)
        total += abs(upper + down * (lower - upper) - colour[k])
    return total


@kernel
def _edges(region: Grey, x: float, y: float, step: float, colour: Floats, threshold: float) -> Floats:
    """Return where each ray's first step is half way up, in samples, and its height. NaN if it has none."""
    edges, gaps = np.full((RAYS, 2), np.nan), np.zeros(_SAMPLES)
    for ray in range(RAYS):
        dx, dy = step * _DIRECTIONS[ray, 0], step * _DIRECTIONS[ray, 1]
        height, end = 0.0, _SAMPLES
        for n in range(1, _SAMPLES):
            if n == end:
                break
            gaps[n] = _gap(region, x + n * dx, y + n * dy, colour)
            if height > 0:
                height = max(height, gaps[n])
            elif gaps[n] > threshold and 2 <= n < _SAMPLES - 2:
                height, end = gaps[n], n + _EDGE_WIDTH
        for n in range(1, _SAMPLES if height > 0 else 0):
            if gaps[n] > height / 2:
                edges[ray, 0], edges[ray, 1] = n - (gaps[n] - height / 2) / (gaps[n] - gaps[n - 1]), height
                break
    return edges


@kernel
def fit_spot(planes: Planes, x: float, y: float, radius: float, threshold: float, spot: Floats) -> None:
    """Describe the spot that holds (x, y) and has about this radius. NaN if there is none."""
    radius = max(radius, _LEAST_RADIUS)
    level = level_for(planes, max(int(math.log2(radius / 3.5)), 0))
    scale, half = float(2**level), _SIDE // 2
    region, colour = np.empty((3, _SIDE * _SIDE), np.float32), spot[COLOUR:]
    cut_planes(planes, level, x, y, region.shape[1] // _SIDE, region)
    u, v, step = float(half), float(half), radius / scale / _TO_THE_RADIUS
    for _ in range(5):
        for k in range(3):
            colour[k] = bilinear(region[k].reshape(_SIDE, _SIDE), u, v)
        edges = _edges(region, u, v, step, colour, threshold)
        # Least squares on the midpoints of the diameters that have both ends.
        xx = yy = 0.05
        xy = xr = yr = rr = count = total = faintness = 0.0
        for ray in range(RAYS // 2):
            here, there = edges[ray], edges[ray + RAYS // 2]
            if here[0] + there[0] < 1.5 * _SAMPLES:
                dx, dy, r = _DIRECTIONS[ray, 0], _DIRECTIONS[ray, 1], (here[0] - there[0]) / 2
                xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
                xr, yr, rr = xr + dx * r, yr + dy * r, rr + r * r
                count, total = count + 2, total + here[0] + there[0]
                faintness += 1 / here[1] + 1 / there[1]
        if count <= RAYS / 2:
            break
        du, dv = (yy * xr - xy * yr) / (xx * yy - xy * xy), (xx * yr - xy * xr) / (xx * yy - xy * xy)
        u, v = u + step * du, v + step * dv
        if math.hypot(du, dv) < 0.3:
            spot[X], spot[Y] = x + scale * (u - half), y + scale * (v - half)
            spot[RADIUS], spot[CONTRAST] = scale * step * total / count, count / faintness
            spot[ERROR] = scale * step * math.sqrt(max(rr - du * xr - dv * yr, 0.0) / (count / 2 - 2))
            spot[RAYS_SEEN] = count
            return
    spot[:] = np.nan


@kernel
def _threshold(spot: Floats) -> float:
    return float(max(spot[CONTRAST] / 3, _LEAST_CONTRAST))


def spot_at(planes: Planes, x: float, y: float, unit: float) -> Floats:
    """Describe the spot whose middle a pin is on, with its centre relative to the pin, or give NaN."""
    spot = np.empty(COLUMNS)
    for radius in unit * _LEAST_RADIUS * 1.4 ** np.arange(8):
        fit_spot(planes, x, y, radius, _LEAST_CONTRAST, spot)
        if not spot[RAYS_SEEN] >= _ALL_ROUND:
            continue
        for _ in range(3):  # a soft edge shows its whole height only to a long enough ray
            if spot[RAYS_SEEN] > 0:
                fit_spot(planes, spot[X], spot[Y], spot[RADIUS], _threshold(spot), spot)
        spot[: Y + 1] -= x, y
        offset, slack = math.hypot(spot[X], spot[Y]), _SLACK * spot[RADIUS]
        if spot[RAYS_SEEN] >= _ALL_ROUND and spot[ERROR] < slack and offset < 3 * slack:
            spot[: Y + 1] *= offset**2 / (offset**2 + slack**2)  # an offset within the fit's error is none
            return spot
    return np.full(COLUMNS, np.nan)


@kernel
def follow_spots(planes: Planes, pinned: Floats, points: Floats, results: Floats) -> None:
    """Fit the spot at each point, starting from the one that was pinned."""
    for row in range(len(points)):
        spot = pinned[row]
        x, y = points[row, 0] + spot[X], points[row, 1] + spot[Y]
        fit_spot(planes, x, y, spot[RADIUS], _threshold(spot), results[row])
