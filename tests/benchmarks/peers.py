"""What OpenCV alone gives: a flow chained from frame to frame, with a forward-backward check.

A point that fails the check, or leaves the picture, is lost until its next pin. Between two pins, the pass
from each is faded into the other. Frames before a track's first pin are not scored, and get no position.
"""

from itertools import pairwise

import cv2
import numpy as np

import pintrack
from pintrack.vision.pictures import to_grey

ROUND_TRIP = 2.0
"""Pixels by which tracking back may miss the start."""


def lucas_kanade(before, after, points):
    """Pyramidal, with a window of 21 px. Return where the points went, and which were found."""
    moved, found, _ = cv2.calcOpticalFlowPyrLK(before, after, points, None, winSize=(21, 21))
    return moved, found[:, 0] == 1


def dis_flow(before, after, points):
    flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM).calc(before, after, None)
    shifts = cv2.remap(flow, points[None], None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)[0]
    return points + shifts, np.ones(len(points), bool)


PEERS = {"lucas-kanade": lucas_kanade, "dis-flow": dis_flow}


def track(footage, points, peer):
    """Do as `pintrack.track` does, for visible pins. There are no covariances."""
    frames, pins = np.arange(len(footage)), np.full((len(footage), len(points), 2), np.nan, np.float32)
    for column, placed in enumerate(points.values()):
        for pin in placed:
            pins[pin.frame, column] = pin.x, pin.y
    pinned = ~np.isnan(pins[..., 0])
    previous = np.maximum.accumulate(np.where(pinned, frames[:, None], -1))
    following = np.minimum.accumulate(np.where(pinned, frames[:, None], len(frames))[::-1])[::-1]
    closed = (previous >= 0) & (following < len(frames)) & ~pinned
    ahead, seen_ahead = _chain(footage, PEERS[peer], pins, (previous >= 0) & ~pinned, frames)
    back, seen_back = _chain(footage, PEERS[peer], pins, closed, frames[::-1])
    share = (frames[:, None] - previous) / np.maximum(following - previous, 1)
    share = np.where(seen_ahead == seen_back, share, seen_back)[..., None]
    positions = np.where(closed[..., None], ahead + share * (back - ahead), ahead).astype(float)
    visible, unknown = seen_ahead | seen_back, np.full((len(frames), 2, 2), np.nan)
    sources = np.select([pinned, visible], ["pin", "tracked"], "predicted")
    return {
        name: pintrack.Trajectory(
            frames, positions[:, k], visible[:, k], sources[:, k], unknown, footage.times
        )
        for k, name in enumerate(points)
    }


def _chain(footage, flow, pins, wanted, frames):
    """Carry each pin through the wanted frames that follow it in this order."""
    positions, seen, before = pins.copy(), ~np.isnan(pins[..., 0]), None
    size = np.array([footage.width, footage.height])
    for start, end in pairwise(frames):
        if not (rows := wanted[end]).any():
            before = None
            continue
        before, after = _grey(footage, start) if before is None else before, _grey(footage, end)
        moved, found = flow(before, after, positions[start, rows])
        returned, found_again = flow(after, before, moved)
        held = np.hypot(*(returned - positions[start, rows]).T) < ROUND_TRIP
        inside = ((moved >= -0.5) & (moved <= size - 0.5)).all(axis=1)
        positions[end, rows], seen[end, rows] = moved, seen[start, rows] & found & found_again & held & inside
        before = after
    return positions, seen


def _grey(footage, frame):
    return cv2.convertScaleAbs(to_grey(footage.read(int(frame)), footage.white))
