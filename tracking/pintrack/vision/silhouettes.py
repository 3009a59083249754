"""What one target looks like, in numbers that do not change as it turns, and which pixels it covers."""

import cv2
import numpy as np

from pintrack.arrays import Array, Floats

BANDS = 6
"""Across the body, from one end to the other."""
SPECKS = 48
"""The pixels that stand for a blob."""
_SIDE = 96
_MARGIN = 1.15
_SHARES = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
_OPPONENTS = np.array([[1, 1, 1], [1.5, -1.5, 0], [0.75, 0.75, -1.5]], np.float32).T / 3
_FEWEST = 6


def trait_count(*, colour: bool) -> int:
    return 4 + BANDS + (3 if colour else 1) * (BANDS + len(_SHARES) + 2)


def prominence(foreground: Array, centre: Floats, size: Floats) -> float:
    """Return how much more of a box is foreground than of the box with its surroundings."""
    box, around = (foreground[_window(centre, reach)] > 0 for reach in (size / 2, size + 2))
    return float(box.mean() - around.mean()) if box.size else 0.0


def silhouette(
    picture: Array, foreground: Array | None, centre: Floats, size: Floats, *, upright: bool
) -> tuple[Floats, Floats] | None:
    """Return the traits of what is in a box, and some pixels of its blob as offsets from the centre.

    The bands of an `upright` target lie level. Otherwise they cross its long axis, heavy end first.
    With no `foreground`, the target is told from its surroundings by its colours.
    """
    window = _window(centre, size + 2)
    top, left, step = window[0].start, window[1].start, window[0].step
    if foreground is None:
        mask = _figure(picture[window], (centre - (left, top)) / step, size / step)
    else:
        mask = foreground[window]
    if not mask.any():
        return None
    count, labels = cv2.connectedComponents(np.ascontiguousarray(mask), connectivity=8)
    rows, columns = np.nonzero(labels)
    parts = labels[rows, columns].astype(np.int64)
    offsets = np.column_stack([columns * step + left, rows * step + top]) - centre
    inside = (np.abs(offsets) <= _MARGIN * size / 2 + 1).all(axis=1)
    within = np.bincount(parts, inside, count)
    # A part that lies mostly outside the box is a neighbour's.
    own = within > 0.9 * np.bincount(parts, minlength=count)
    own[within.argmax()] = True
    blob = np.flatnonzero(own[parts])
    if len(body := blob[inside[blob]]) < _FEWEST:
        return None
    colours = picture[window][rows[body], columns[body]].astype(np.float32)
    colours = colours @ _OPPONENTS if colours.ndim == 2 else colours[:, None]
    specks = offsets[blob[(np.arange(SPECKS) * 2 + 1) * len(blob) // (2 * SPECKS)]]
    return _traits(offsets[body], colours, step, upright), specks


def _window(centre: Floats, reach: Floats) -> tuple[slice, slice]:
    left, top = np.maximum(centre - reach, 0).astype(int).tolist()
    right, bottom = np.maximum(centre + reach + 1, 0).astype(int).tolist()
    step = int(2 * reach.max()) // _SIDE + 1
    return slice(top, bottom, step), slice(left, right, step)


def _figure(patch: Array, centre: Floats, size: Floats) -> Array:
    """Mark the pixels of a box whose colours are over twice as common in its middle as around it."""
    rows, columns = np.ogrid[: patch.shape[0], : patch.shape[1]]
    across, down = (2 * (columns - centre[0]) / size[0]) ** 2, (2 * (rows - centre[1]) / size[1]) ** 2
    box, middle = (across <= 1) & (down <= 1), np.maximum(1 - across - down, 0)
    if box.all() or not middle.any():
        return np.asarray(box, np.uint8)
    levels = (patch - patch.min()) / (np.ptp(patch) + 1.0)
    bins = (8 * levels).astype(int) @ (64, 8, 1) if patch.ndim == 3 else (16 * levels).astype(int)
    own, others = (np.bincount(bins.ravel(), each.ravel()) / each.sum() for each in (middle, ~box))
    return np.asarray(box & (cv2.blur((own / (own + 2 * others + 1e-9))[bins], (3, 3)) > 0.5), np.uint8)


def _traits(offsets: Floats, colours: Array, step: int, upright: bool) -> Floats:
    count, offsets = len(offsets), offsets - offsets.mean(axis=0)
    (xx, xy), (_, yy) = (offsets.T @ offsets / count).tolist()
    angle = np.pi / 2 if upright else np.arctan2(2 * xy, xx - yy) / 2
    cos, sin = np.cos(angle), np.sin(angle)
    along, across = (offsets @ np.array([[cos, -sin], [sin, cos]])).T
    length, girth = (np.sqrt(each @ each / count) + 0.3 for each in (along, across))
    skew = float((along * along) @ along) / count / length**3
    if skew < 0 and not upright:
        along, skew = -along, -skew
    bands = np.clip((along / (3.4 * length) + 0.5) * BANDS, 0, BANDS - 1).astype(np.int64)
    zones = np.vstack([bands == np.arange(BANDS)[:, None], (core := np.abs(across) < girth), ~core])
    pixels = zones.sum(axis=1)
    shades = (zones @ colours + colours.mean(axis=0)) / (pixels[:, None] + 1)
    ranked = np.sort(colours, axis=0)[(_SHARES * count).astype(np.int64)]
    build = np.log([count * step**2, length, girth])
    return np.concatenate([build, [skew], pixels[:BANDS] / count, shades.ravel(), ranked.ravel()])
