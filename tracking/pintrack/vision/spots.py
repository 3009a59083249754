"""The centre of a spot: a ball, a marker or a cell, of one colour and with an edge all round.

Opposite edges lie equally far from the centre whatever the background, the blur or the distance, so this
measurement does not drift where a patch, which holds background too, has stopped matching.
"""

import math

import numpy as np

from pintrack.arrays import Floats
from pintrack.compiled import kernel
from pintrack.vision.looks import Planes, cut_planes, level_for
from pintrack.vision.sampling import bilinear

X, Y, RADIUS, CONTRAST, ERROR, RAYS_SEEN, COLOUR = range(7)
COLUMNS = COLOUR + 3
RAYS = 16
_ALL_ROUND = 12  # rays that must meet an edge at the pin
_SLACK = 0.15  # of the radius
_LEAST_RADIUS = 2.5
_SIDE = 49
_SAMPLES = 20  # on a ray, eight to the radius
_LEAST_CONTRAST = 14.0  # grey levels


@kernel
def _edge(gaps: Floats, threshold: float) -> tuple[float, float]:
    """Return where a ray's first step is half way up, in samples, and its height. NaN if there is none."""
    for start in range(2, _SAMPLES - 2):
        if gaps[start] > threshold:
            height = 0.0
            for n in range(start, min(start + 6, _SAMPLES)):
                height = max(height, gaps[n])
            for n in range(1, _SAMPLES):
                if gaps[n] > height / 2:
                    return n - min((gaps[n] - height / 2) / (gaps[n] - gaps[n - 1]), 1.0), height
    return np.nan, 0.0


@kernel
def fit_spot(planes: Planes, x: float, y: float, radius: float, threshold: float, spot: Floats) -> None:
    """Describe the spot that holds (x, y) and has about this radius. NaN if there is none."""
    radius = max(radius, _LEAST_RADIUS)
    level = level_for(planes, max(int(math.log2(radius / 3.5)), 0))
    scale, half = float(2**level), _SIDE // 2
    patches = np.empty((3, _SIDE * _SIDE), np.float32)
    cut_planes(planes, level, x, y, patches.shape[1] // _SIDE, patches)
    region, colour = patches.reshape(3, _SIDE, _SIDE), spot[COLOUR:]
    a, b, c = region[0], region[1], region[2]
    gaps, reaches, heights = np.empty(_SAMPLES), np.empty(RAYS), np.empty(RAYS)
    u, v, step = float(half), float(half), radius / scale / 8
    for _ in range(5):
        colour[0], colour[1], colour[2] = bilinear(a, u, v), bilinear(b, u, v), bilinear(c, u, v)
        for ray in range(RAYS):
            dx, dy = step * math.cos(2 * math.pi * ray / RAYS), step * math.sin(2 * math.pi * ray / RAYS)
            for n in range(_SAMPLES):
                p, q = u + n * dx, v + n * dy
                gaps[n] = abs(bilinear(a, p, q) - colour[0]) + abs(bilinear(b, p, q) - colour[1])
                gaps[n] += abs(bilinear(c, p, q) - colour[2])
            reaches[ray], heights[ray] = _edge(gaps, threshold)
        # Least squares on the midpoints of the diameters that have both ends.
        xx = yy = 0.05
        xy = xr = yr = rr = count = total = contrast = 0.0
        for ray in range(RAYS // 2):
            here, there = reaches[ray], reaches[ray + RAYS // 2]
            if here + there < 1.5 * _SAMPLES:
                dx, dy, r = (
                    math.cos(2 * math.pi * ray / RAYS),
                    math.sin(2 * math.pi * ray / RAYS),
                    (here - there) / 2,
                )
                xx, xy, yy, xr, yr, rr = (
                    xx + dx * dx,
                    xy + dx * dy,
                    yy + dy * dy,
                    xr + dx * r,
                    yr + dy * r,
                    rr + r * r,
                )
                count, total = count + 2, total + here + there
                contrast += 1 / heights[ray] + 1 / heights[ray + RAYS // 2]
        if count <= RAYS / 2:
            break
        du, dv = (yy * xr - xy * yr) / (xx * yy - xy * xy), (xx * yr - xy * xr) / (xx * yy - xy * xy)
        u, v = u + step * du, v + step * dv
        if math.hypot(du, dv) < 0.3:
            spot[X], spot[Y] = x + scale * (u - half), y + scale * (v - half)
            spot[RADIUS], spot[CONTRAST], spot[RAYS_SEEN] = (
                radius * total / count / 8,
                count / contrast,
                count,
            )
            spot[ERROR] = radius / 8 * math.sqrt(max(rr - du * xr - dv * yr, 0.0) / (count / 2 - 2))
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
    """Fit the spot at each point, from the one that was pinned. A point or a result that is NaN has none."""
    for row in range(len(points)):
        spot, result = pinned[row], results[row]
        result[:] = np.nan
        if math.isfinite(spot[RADIUS] + points[row, 0]):
            x, y = points[row, 0] + spot[X], points[row, 1] + spot[Y]
            fit_spot(planes, x, y, spot[RADIUS], _threshold(spot), result)
