"""How other tools fill the frames between pins: straight lines, and cross-faded Lucas-Kanade."""

import cv2
import numpy as np

from pintrack import Trajectory
from pintrack.vision.pictures import to_grey

_FLOW = {"winSize": (21, 21), "maxLevel": 3}
_ROUND_TRIP = 1.0  # px by which the forward-backward check may miss


def _trajectory(footage, pins, positions, visible):
    frames = np.arange(len(footage))
    sources = np.where(np.isin(frames, [pin.frame for pin in pins]), "pin", "tracked")
    return Trajectory(
        frames, positions, visible, sources, np.full((len(frames), 2, 2), np.nan), footage.times
    )


def straight(footage, points):
    frames, tracks = np.arange(len(footage)), {}
    for name, pins in points.items():
        at, xs, ys = np.array([(pin.frame, pin.x, pin.y) for pin in pins]).T
        positions = np.column_stack([np.interp(frames, at, xs), np.interp(frames, at, ys)])
        tracks[name] = _trajectory(footage, pins, positions, np.ones(len(frames), bool))
    return tracks


def _pass(greys, pinned, frames):
    """Return positions, whether every step since the last pin passed the check, and the count of steps."""
    positions, good = np.zeros_like(pinned), np.zeros(pinned.shape[:2], bool)
    ages = np.full(pinned.shape[:2], np.inf)
    for before, frame in zip([None, *frames], frames, strict=False):
        if before is not None:
            start = positions[before].astype(np.float32)
            moved, found, _ = cv2.calcOpticalFlowPyrLK(greys[before], greys[frame], start, None, **_FLOW)
            back, _, _ = cv2.calcOpticalFlowPyrLK(greys[frame], greys[before], moved, None, **_FLOW)
            good[frame] = good[before] & (found[:, 0] == 1) & (np.hypot(*(back - start).T) < _ROUND_TRIP)
            positions[frame], ages[frame] = moved, ages[before] + 1
        here = ~np.isnan(pinned[frame, :, 0])
        positions[frame, here], good[frame, here], ages[frame, here] = pinned[frame, here], True, 0
    return positions, good, ages


def lucas_kanade(footage, points):
    greys = [to_grey(footage.read(frame), footage.white).astype(np.uint8) for frame in range(len(footage))]
    pinned, frames = np.full((len(greys), len(points), 2), np.nan), list(range(len(greys)))
    for column, pins in enumerate(points.values()):
        for pin in pins:
            pinned[pin.frame, column] = pin.x, pin.y
    (ahead, seen_ahead, since), (behind, seen_behind, until) = (
        _pass(greys, pinned, frames[::way]) for way in (1, -1)
    )
    # A pass that has failed the check counts only if the other has too.
    forward, backward = (seen_ahead + 1e-6) / (since + 1e-9), (seen_behind + 1e-6) / (until + 1e-9)
    share = forward / (forward + backward)
    positions = share[..., None] * ahead + (1 - share[..., None]) * behind
    visible = seen_ahead | seen_behind
    return {
        name: _trajectory(footage, pins, positions[:, column], visible[:, column])
        for column, (name, pins) in enumerate(points.items())
    }
