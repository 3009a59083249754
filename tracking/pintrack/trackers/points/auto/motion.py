"""Each path's own motion, over and above the camera's, and the places that it suggests."""

import numpy as np

from pintrack.arrays import Array, Bools, Floats, inside
from pintrack.compiled import over_rows
from pintrack.trackers.points.auto.features import GUESSES
from pintrack.trackers.points.auto.frames import Prepared
from pintrack.trackers.points.base import State
from pintrack.vision import poses
from pintrack.vision.flow import SURFACES, surfaces

INERTIA, COURSE, CAMERA, FLOW, HOME = map(GUESSES.index, ("inertia", "course", "camera", "flow", "home"))
_FIRST_STEP = 0.02  # of the picture's size: the scale of a motion about which nothing is known
FIRM = 0.5
"""The error of a match, in pixels, at which half of the zoom and shear that it asks for is believed."""
_FADING = 0.05  # of a pose's shear, each frame


def length(vectors: Array) -> Floats:
    return np.asarray(np.sqrt(vectors[..., 0] ** 2 + vectors[..., 1] ** 2))


def confined(places: Floats, extent: Floats) -> Floats:
    """Hold lost points within a few pictures' reach, where a zoom would carry them to infinity."""
    return np.asarray(np.clip(places, -2 * extent, 3 * extent))


def start(places: Floats, size: float) -> State:
    count = len(places)
    return {
        "place": places,
        "velocity": np.zeros((count, 2)),
        "acceleration": np.zeros((count, 2)),
        "course": np.zeros((count, 2)),  # the velocity over a longer time, to coast by
        "spin": np.zeros(count),
        "pose": np.tile([1.0, 0.0, 0.0, 1.0], (count, 1)),
        "misled": np.full((count, len(GUESSES)), np.log(_FIRST_STEP * size + 0.3)),  # each guess's log error
    }


def carried(camera: Floats, places: Floats, own: Floats) -> tuple[Floats, Floats]:
    """Return where the camera's motion takes some places, and their poses."""
    (a, b, across), (c, d, down) = camera.tolist()
    turned = np.hstack([a * own[:, :2] + b * own[:, 2:], c * own[:, :2] + d * own[:, 2:]])
    return places[:, :1] * (a, c) + places[:, 1:] * (b, d) + (across, down), poses.split(turned)


def coasting(courses: Floats) -> Floats:
    """Take a course within the noise for none, or a long absence would multiply the noise."""
    squared = length(courses)[:, None] ** 4
    return np.asarray(courses * squared / (squared + 0.01))


def forecast(paths: State, homes: Floats, prepared: Prepared) -> tuple[Floats, Floats, Floats]:
    """Return each path's GUESSES, its pose in parts, and the spread of the flow around it."""
    place, pose, flows = paths["place"], paths["pose"], np.empty((len(paths["place"]), len(SURFACES), 3))
    over_rows(
        surfaces,
        (prepared.flow, prepared.camera),
        (place, pose, paths["looks"]["weights"][:, 0].copy(), flows),
    )
    flows[~inside(place, *prepared.sight.picture.layout[0, :0:-1])] = 0
    still, parts = carried(prepared.camera, place, pose)
    own = [paths["velocity"] + paths["acceleration"], coasting(paths["course"]), 0 * still]
    shifts = np.concatenate(
        [np.stack([*own, place - still], axis=1), flows[..., :2], (homes - still)[:, None]], axis=1
    )
    shifts[:, :HOME] *= not prepared.repeated
    guesses = still[:, None] + shifts
    parts[:, 0] += paths["spin"] * (paths["misses"] < 3) * (not prepared.repeated)
    parts[:, 1:] *= (
        1 - (_FADING * (paths["misses"] == 0) / (1 + FIRM**2 * np.exp(-2 * paths["error"])))[:, None]
    )
    return guesses, parts, flows[..., 2]


def learn(paths: State, guesses: Floats, expected: Floats, seen: Bools) -> None:
    """Update the motion of paths that have their new "place" and "pose". `expected` is a pose too."""
    new, errors = paths["age"] == 0, np.log(length(guesses - paths["place"][:, None]) + 0.3)
    paths["misled"] += (np.where(new, 0.7, 0.3) * seen)[:, None] * (errors - paths["misled"])
    moved, velocity = paths["place"] - guesses[:, CAMERA], paths["velocity"]
    # The way to where a point is found again was gone over all the frames that it was missing.
    change = (moved - velocity) / np.where(seen, paths["misses"] + 1, 1)[:, None]
    speed = length(velocity)
    smooth = ~new / (1 + (length(change - paths["acceleration"]) / (0.5 * speed + 1)) ** 2)
    paths["acceleration"] = smooth[:, None] * (0.5 * paths["acceleration"] + 0.4 * change)
    paths["velocity"] = velocity + change
    paths["course"] += np.where(new, 1, 0.35 * seen)[:, None] * (paths["velocity"] - paths["course"])
    turned = poses.split(paths["pose"])[:, 0] - poses.split(expected)[:, 0]
    paths["spin"] = 0.85 * paths["spin"] + 0.5 * np.sin(turned)
