"""Shi-Tomasi selection.

Strength is the root of the structure tensor's smaller eigenvalue, with the tensor averaged over the window:
the slope in the weakest direction, in grey levels a pixel where white is 255. So it depends on neither the
window's size nor the bit depth. Nothing here is compiled, so the window may call it at any time.
"""

import cv2
import numpy as np

from pintrack.arrays import Array, Floats, Grey

MIN_STRENGTH = 1.0
_SMOOTHING = 1.0  # px; without it, sensor noise passes for texture
_WINDOW = 2.5  # px, the Gaussian window's standard deviation
_REACH = 16  # px that the filters above read around a pixel
_BORDER = 5


def strength_map(grey: Grey) -> Grey:
    smooth = cv2.GaussianBlur(grey, (0, 0), _SMOOTHING)
    dx, dy = (cv2.Sobel(smooth, cv2.CV_32F, order, 1 - order, scale=1 / 8) for order in (1, 0))
    xx, xy, yy = (cv2.GaussianBlur(product, (0, 0), _WINDOW) for product in (dx * dx, dx * dy, dy * dy))
    smaller = (xx + yy) / 2 - np.sqrt(((xx - yy) / 2) ** 2 + xy**2)
    strength: Grey = np.sqrt(np.maximum(smaller, 0), dtype=np.float32)
    return strength


def _map_around(grey: Grey, box: tuple[float, float, float, float]) -> tuple[Grey, int, int]:
    """Return strengths that are exact inside the box, and the position of their top-left pixel."""
    height, width = grey.shape
    left, top = (int(np.clip(box[i] - _REACH, 0, size - 1)) for i, size in ((0, width), (1, height)))
    right, bottom = max(int(box[2]) + _REACH + 2, left + 1), max(int(box[3]) + _REACH + 2, top + 1)
    return strength_map(grey[top:bottom, left:right]), left, top


def strength_at(grey: Grey, x: float, y: float) -> float:
    """Return the strength at the nearest pixel, or 0 outside the picture."""
    height, width = grey.shape
    if not (-0.5 <= x <= width - 0.5 and -0.5 <= y <= height - 0.5):
        return 0.0
    column, row = min(round(x), width - 1), min(round(y), height - 1)
    strengths, left, top = _map_around(grey, (column, row, column, row))
    return float(strengths[row - top, column - left])


def _peaks(grey: Grey, box: tuple[float, float, float, float], least: float = MIN_STRENGTH) -> Floats:
    """List the local maxima in the box that pass the test, strongest first."""
    height, width = grey.shape
    strengths, left, top = _map_around(grey, box)
    highest = cv2.dilate(strengths, np.ones((3, 3), np.uint8))
    rows, columns = np.nonzero((strengths >= highest) & (strengths >= least))
    order = np.argsort(-strengths[rows, columns], kind="stable")
    points = np.column_stack([columns + left, rows + top])[order].astype(np.float64)
    low = np.maximum(box[:2], _BORDER)
    high = np.minimum(box[2:], (width - 1 - _BORDER, height - 1 - _BORDER))
    return np.asarray(points[((points >= low) & (points <= high)).all(axis=1)])


def best_corners(
    grey: Grey,
    count: int,
    box: tuple[float, float, float, float] | None = None,
    avoid: Array | None = None,
    least: float = MIN_STRENGTH,
) -> Floats:
    """Return up to `count` corners as (x, y), strongest first, apart from each other and from `avoid`.

    `box` is left, top, right and bottom.
    """
    height, width = grey.shape
    box = box or (0, 0, width - 1, height - 1)
    area = max(min(box[2], width) - max(box[0], 0), 1) * max(min(box[3], height) - max(box[1], 0), 1)
    # Wider than a patch when few are asked for, so that they do not crowd on the busiest spot.
    spacing = round(max(6.0, 0.25 * np.sqrt(area / max(count, 1))))
    taken = np.zeros((height, width), np.uint8)
    for x, y in () if avoid is None else avoid:
        if -spacing < x < width + spacing and -spacing < y < height + spacing:
            cv2.circle(taken, (round(x), round(y)), spacing, 1, cv2.FILLED)
    chosen: list[tuple[int, int]] = []
    for x, y in _peaks(grey, box, least).astype(int).tolist():
        if len(chosen) >= count:
            break
        if not taken[y, x]:
            chosen.append((x, y))
            cv2.circle(taken, (x, y), spacing, 1, cv2.FILLED)
    return np.array(chosen, np.float64).reshape(-1, 2)


def nearest_corner(grey: Grey, x: float, y: float, radius: float) -> tuple[float, float] | None:
    """Return the closest corner that passes the test, if there is one within `radius`."""
    points = _peaks(grey, (x - radius, y - radius, x + radius, y + radius))
    distances = np.hypot(points[:, 0] - x, points[:, 1] - y)
    if not len(points) or distances.min() > radius:
        return None
    nearest = points[distances.argmin()]
    return float(nearest[0]), float(nearest[1])
