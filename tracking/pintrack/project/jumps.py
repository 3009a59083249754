"""Where a track jumps further than its target could, as after a join or a swap of the wrong two."""

import math
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Array
from pintrack.filters.jumps import find_jumps
from pintrack.model.track import Track
from pintrack.project.project import Project
from pintrack.project.samples import samples_of

_OF_PICTURE = 0.1  # of its diagonal: the size that a point is taken to have


class Jump(NamedTuple):
    distance: float
    before: int
    after: int
    """The frames on which the track is seen, on each side."""

    def __str__(self) -> str:
        return f"{self.distance:,.0f} px between frames {self.before} and {self.after}"


def jumps_in(project: Project, samples: Array, steps: Array) -> list[Jump]:
    """Both arrays have a row for every frame of one track."""
    frames = np.flatnonzero(samples["visible"])
    places, boxes = samples["position"][frames], steps["box"][frames].prod(axis=1)
    boxes, footage = boxes[boxes > 0], project.footage
    size = (
        math.sqrt(np.median(boxes)) if len(boxes) else _OF_PICTURE * math.hypot(footage.width, footage.height)
    )
    return [
        Jump(math.dist(*places[at : at + 2]), *frames[at : at + 2].tolist())
        for at in find_jumps(frames, places, size).tolist()
    ]


def jumps_of(project: Project, track: Track) -> list[Jump]:
    rows = project.estimates.rows([track.id], 0, len(project.footage) - 1)
    return jumps_in(project, samples_of(project, [track], rows, 0)[0], rows[0]["step"])


def worst_new_jump(project: Project, edited: Project, ids: list[int]) -> Jump | None:
    """Return the longest jump that an edit of these tracks has made."""
    old, new = (
        {jump for key in each.tracks.keys() & ids for jump in jumps_of(each, each.tracks[key])}
        for each in (project, edited)
    )
    return max(new - old, default=None)
