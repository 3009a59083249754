"""Looking all over the picture for a point that went off by its own motion, and may come back anywhere."""

import numpy as np

from pintrack.arrays import Bools
from pintrack.compiled import over_rows
from pintrack.filters.gates import largest_variance
from pintrack.trackers.points.auto import inertia
from pintrack.trackers.points.auto.frames import Frames, Prepared
from pintrack.trackers.points.auto.state import Beams
from pintrack.vision.sightings import has_arrived, sight

_EVERY = 4  # frames, since one such search costs as much as following fifty points
_LEAST_SPEED = 0.5  # finest pixels a frame; a slower point is where the camera's motion says
_BEYOND_SEARCH = 32


def recall(beams: Beams, frames: Frames, prepared: Prepared, allowed: Bools) -> None:
    """Move each long unseen path to the one moving thing that looks like its pin, if there is one."""
    paths, unit = beams.paths, frames.unit
    due = (
        allowed
        & (paths["misses"] % _EVERY == _EVERY - 1)
        & (np.hypot(*paths["course"].T) > _LEAST_SPEED * unit)
    )
    if not due.any():
        return
    astray = largest_variance(paths["covariance"]) > (_BEYOND_SEARCH * unit) ** 2
    due &= astray | ~frames.scene.contains(paths["mean"])
    (views, rows), found = beams.views(), np.empty((due.sum(), 2))
    over_rows(sight, (prepared.after, frames.base, views["look"], views["weights"]), (rows[due], found))
    for path, place in zip(np.flatnonzero(due), found, strict=True):
        if np.isnan(place[0]):
            continue
        # A look-alike in the background was there on the frame before too.
        places = np.array([place - prepared.pair.dominant.displacement(place), place])
        look, weights = views["look"][rows[path]], views["weights"][rows[path]]
        if has_arrived(prepared.before, prepared.after, frames.base, look, weights, places):
            fresh = inertia.start(1, frames.size) | {"age": np.zeros(1), "look": look[None]}
            for name, column in fresh.items():
                paths[name][path] = column[0]
            paths["mean"][path], paths["covariance"][path] = place, unit**2 * np.eye(2)
            paths["warp"][path] = paths["inverse"][path] = np.eye(2)
