"""What the dominant motion leaves unexplained: the image noise, and the map of what moves against it."""

import cv2
import numpy as np

from pintrack.arrays import Array, Bools, Grey
from pintrack.vision.motion import Motion
from pintrack.vision.pictures import Pyramid

LEAST_NOISE = 1.0
_BLOCK = 8
_SLIP = 0.35  # px of normal flow at which moving and still are equally likely
_COHESION = 0.45  # the Potts energy of each of a site's eight neighbours that disagrees
_SWEEPS = 8
_MOST_SITES = 250_000


def _registered(
    before: Grey, after: Grey, motion: Motion, x: Array, y: Array, scale: int
) -> tuple[Array, Bools]:
    """Return the displaced frame difference at the pixels (x, y) of one level, and where it exists."""
    points = np.stack([x, y], axis=-1)
    moved = (points + motion.displacement(points * float(scale)) / scale).astype(np.float32)
    u, v = moved[..., 0].copy(), moved[..., 1].copy()
    seen = (u >= 0) & (v >= 0) & (u <= after.shape[1] - 1) & (v <= after.shape[0] - 1)
    warped = cv2.remap(after, u, v, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    return warped - before[y, x], np.asarray(seen)


def noise_and_gain(before: Pyramid, after: Pyramid, motion: Motion) -> tuple[float, float]:
    """Estimate the standard deviation of the difference of two frames, and the ratio of their light."""
    picture = before.level(0)
    height, width = picture.shape
    if min(height, width) < 2 * _BLOCK:
        return LEAST_NOISE, 1.0
    tops, lefts = np.meshgrid(*(np.linspace(0, size - _BLOCK, 8).astype(int) for size in (height, width)))
    down, across = np.divmod(np.arange(_BLOCK**2), _BLOCK)
    x, y = lefts.reshape(-1, 1) + across, tops.reshape(-1, 1) + down
    difference, seen = _registered(picture, after.level(0), motion, x, y, 1)
    # Clipped and painted areas have no noise; blocks that move on their own have too much.
    values = picture[y, x]
    usable = seen.all(axis=1) & (values.std(axis=1) > 0.3)
    if not usable.any():
        return LEAST_NOISE, 1.0
    spreads = np.sort(difference[usable].std(axis=1))
    change = np.sort(difference[usable].mean(axis=1) / np.maximum(values[usable].mean(axis=1), 8))
    gain = 1 + (change[len(change) // 2] + change[(len(change) - 1) // 2]) / 2
    return max(1.1 * float(spreads[len(spreads) // 3]), LEAST_NOISE), float(np.clip(gain, 0.5, 2))


def motion_map(before: Pyramid, after: Pyramid, motion: Motion, noise: float) -> Bools:
    """Label the sites of one pyramid level: True where the picture moves against the dominant motion.

    The observation is the residual normal flow (Irani, Rousso and Peleg, 1994). A Markov random field
    carries labels from textured sites into flat ones, which have no say of their own.
    """
    level = min(1, len(before.layout) - 1)
    while before.level(level).size > _MOST_SITES and level + 1 < len(before.layout):
        level += 1
    picture, scale = before.level(level), 2**level
    x, y = np.meshgrid(np.arange(picture.shape[1]), np.arange(picture.shape[0]))
    difference, seen = _registered(picture, after.level(level), motion, x, y, scale)
    if seen.sum() > 16:  # a change of light is not motion
        design = np.column_stack([picture[seen], np.ones(seen.sum())])[::7]
        gain, offset = np.linalg.lstsq(design, difference[seen][::7], rcond=None)[0]
        lit = difference - gain * picture - offset
        if np.median(np.abs(lit[seen])) < np.median(np.abs(difference[seen])):
            difference = lit
    slope = cv2.magnitude(*(cv2.Sobel(picture, cv2.CV_32F, k, 1 - k, scale=1 / 8) for k in (1, 0))) * seen
    floor = noise / scale**1.5  # each level averages the noise down
    excess = np.maximum(np.abs(difference) - floor, 0).astype(np.float32)
    energy = cv2.blur(slope * slope, (5, 5))
    slip = cv2.blur(excess * slope, (5, 5)) / (energy + 1e-3)
    say = energy / (energy + floor**2 + 1)
    evidence = 3 * say * np.clip(slip * scale / _SLIP - 1, -1, 1)
    return regularise(evidence.astype(np.float32))


def regularise(evidence: Grey) -> Bools:
    """Minimise a Potts energy by iterated conditional modes. Positive evidence favours True."""
    labels = np.where(cv2.GaussianBlur(evidence, (0, 0), 2) > 0, 1, -1).astype(np.float32)
    ring = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], np.float32)
    for _ in range(_SWEEPS):
        previous = labels.copy()
        for row, column in np.ndindex(2, 2):  # no two sites of one such set are neighbours
            pull = evidence + _COHESION * cv2.filter2D(labels, -1, ring)
            labels[row::2, column::2] = np.where(pull[row::2, column::2] > 0, 1, -1)
        if np.array_equal(labels, previous):
            break
    return labels > 0
