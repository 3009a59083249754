"""Simulated targets with exact truth: their detections, and pictures of them."""

import cv2
import numpy as np
from scipy.sparse.csgraph import connected_components

from pintrack.model.detections import Detections


def wander(count, frames, seed=0, *, side=20.0, room=60.0, speed=0.15, steering=0.08):
    """Return (frames, count, 2) paths in a square arena with `room` squared sizes for each target."""
    rng, arena = np.random.default_rng(seed), side * np.sqrt(room * count)
    headings = rng.uniform(0, 2 * np.pi, count) + rng.normal(0, steering, (frames, count)).cumsum(axis=0)
    steps = side * speed * rng.uniform(0.5, 1.5, count) * np.exp(1j * headings)
    paths = rng.uniform(0, arena, (count, 2)) + np.stack([steps.real, steps.imag], axis=-1).cumsum(axis=0)
    return side + np.abs((paths + arena) % (2 * arena) - arena)  # they bounce off the walls


def crossing(frames=60, *, speed=3.0, apart=0.25):
    """Two straight paths that meet half way at a shallow angle."""
    time = np.arange(frames)[:, None] - frames / 2
    return np.stack([(120, 80) + speed * time * (1, slope) for slope in (apart, -apart)], axis=1)


def truth_of(paths, side=20.0):
    """Return rows of frame, id, x, y, width and height. A NaN position is a target that is absent."""
    frames, ids = np.nonzero(~np.isnan(paths[..., 0]))
    return np.column_stack([frames, ids, paths[frames, ids], np.full((len(ids), 2), side)])


def detect(paths, seed=0, *, side=20.0, noise=0.03, missed=0.0, clutter=0.0, merging=False, sized=True):
    """`clutter` is false detections for each target. With `merging`, boxes that touch become one."""
    rng, rows = np.random.default_rng(seed), []
    low, high = np.nanmin(paths, axis=(0, 1)), np.nanmax(paths, axis=(0, 1))
    for frame, places in enumerate(paths):
        places = places[(rng.random(len(places)) >= missed) & ~np.isnan(places[:, 0])]
        boxes = np.column_stack([places, np.full_like(places, side)])
        if merging and len(places):
            count, blobs = connected_components(np.linalg.norm(places[:, None] - places, axis=-1) < side)
            parts = (places[blobs == blob] for blob in range(count))
            boxes = np.array([[*part.mean(axis=0), *(np.ptp(part, axis=0) + side)] for part in parts])
        false = rng.uniform(low, high, (rng.poisson(clutter * paths.shape[1]), 2))
        boxes = np.vstack([boxes, np.column_stack([false, side * rng.uniform(0.6, 1.5, false.shape)])])
        rows.append(
            np.column_stack([np.full(len(boxes), frame), boxes + rng.normal(0, noise * side, boxes.shape)])
        )
    table = np.vstack(rows)
    return Detections.of(table[:, 0], table[:, 1:3], table[:, 3:] if sized else None)


def film(paths, size=(240, 160), *, radius=7, shade=40, floor=180, seed=0):
    """Return grey frames of discs on a mottled floor, with sensor noise."""
    rng = np.random.default_rng(seed)
    ground = floor + cv2.resize(rng.normal(0, 6, (8, 12)), size, interpolation=cv2.INTER_CUBIC)
    frames = []
    for places in paths:
        picture = ground.astype(np.uint8)
        for x, y in places[~np.isnan(places[:, 0])]:
            cv2.circle(
                picture, (round(16 * x), round(16 * y)), 16 * radius, shade, cv2.FILLED, cv2.LINE_AA, 4
            )
        frames.append(np.clip(picture + rng.normal(0, 2, picture.shape), 0, 255).astype(np.uint8))
    return np.array(frames)
