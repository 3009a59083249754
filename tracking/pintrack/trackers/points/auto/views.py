"""What each pin of a track says that the point looks like."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pintrack.arrays import Floats
from pintrack.model.pin import Pin
from pintrack.trackers.points.auto.frames import Frames
from pintrack.trackers.points.auto.state import Album, Beams
from pintrack.trackers.points.base import State
from pintrack.trackers.points.measurement import cut_references
from pintrack.vision import spots
from pintrack.vision.candidates import compare_views
from pintrack.vision.looks import PIXELS, SCALES, Planes, cut_look, support_weights

MOST_VIEWS = 32
"""Of a track with more pins, the nearest in time are used: each one costs a seek."""
_BETTER_BY = 0.1
_UNMISTAKABLE = 1.0
_AROUND_SPOT = 16  # finest pixels; what lies further from a spot does not move with it
_EVERYWHERE = 1e3


def _view(frames: Frames, pin: Pin) -> State:
    planes, picture, using = frames.planes(pin.frame), frames.pinned_picture(pin.frame), frames.ingredients
    point = np.array([[pin.x, pin.y]], np.float64)
    x, y = point[0].tolist()
    spot = spots.spot_at(planes, x, y, frames.unit) if using.spots else np.full(spots.COLUMNS, np.nan)
    reach = float(np.fmin(spot[spots.RADIUS] / frames.unit + _AROUND_SPOT, _EVERYWHERE))
    look, calm = cut_look(planes, frames.base, x, y), np.zeros((SCALES, PIXELS), np.float32)
    return cut_references(
        picture.grey, picture.tint, picture.noise, point / picture.scale, frames.settings
    ) | {
        "look": look[None],
        "weights": support_weights(look, calm, using.support_weights, reach)[None],
        "spot": spot[None],
        "reach": np.array([reach]),
    }


def gather(frames: Frames, origins: Sequence[Pin], tracks: Sequence[Sequence[Pin]]) -> list[Album]:
    groups = [
        sorted({origin, *pins}, key=lambda pin: (abs(pin.frame - origin.frame), pin.frame))[:MOST_VIEWS]
        for origin, pins in zip(origins, tracks, strict=True)
    ]
    made = {}
    for pin in sorted({pin for group in groups for pin in group}, key=lambda pin: pin.frame):
        key = pin, frames.settings, frames.ingredients
        made[pin] = frames.scene.views.get(key, partial(_view, frames, pin))
    return [Album(tuple(made[pin] for pin in group)) for group in groups]


def switch(beams: Beams, planes: Planes, base: int, likeness: Floats) -> None:
    """Move each path to another pin's view, where that is clearly more like the picture than its own.

    `likeness` is its own view's, as warped so far, and NaN where the path was not followed.
    """
    paths, starts = beams.paths, beams.starts()
    likenesses = np.full((len(likeness), MOST_VIEWS), -np.inf)
    for point, album in enumerate(beams.albums):
        if len(album.views) > 1:
            rows, (looks, weights) = slice(starts[point], starts[point + 1]), album.looks
            compare_views(planes, base, looks, weights, paths["mean"][rows], likenesses[rows])
    own = np.fmax(likeness, likenesses[np.arange(len(likeness)), paths["view"]])
    # A switch forgets the turn and the light that an unseen path needs, to know its point again.
    least = np.where(np.isnan(likeness), _UNMISTAKABLE, 0)
    better = likenesses.max(axis=1) > np.maximum(own + _BETTER_BY, least)
    paths["view"][better] = likenesses[better].argmax(axis=1)
    paths["warp"][better], paths["gain"][better], paths["matches"][better] = np.eye(2), 1, 0
