"""What the trackers start from: a track's pins, and the ends of the spans that a person accepted."""

import numpy as np

from pintrack.model.pin import Pin
from pintrack.model.track import Track, mask_of, ordered
from pintrack.project.estimates import Estimates
from pintrack.project.reference import FootageReference
from pintrack.project.regions import shaped


def guides_of(track: Track, estimates: Estimates, footage: FootageReference) -> tuple[Pin, ...]:
    """With these as its pins, a correction is tracked only as far as the nearest accepted frame."""
    if not track.accepted:
        return track.pins
    free = ~mask_of(track.ended_runs(len(footage)), len(footage))
    free[track.pin_table["frame"]] = False
    steps = estimates.rows([track.id], 0, len(footage) - 1)[0]["step"]
    usable = free & steps["visible"] & footage.holds(steps["position"])
    anchors = []
    for first, last in track.accepted:
        frames = (first + np.flatnonzero(usable[first : last + 1])).tolist()
        for frame in {*frames[:1], *frames[-1:]}:
            anchors.append(shaped(estimates, track, Pin(frame, *steps["position"][frame].tolist())))
    return ordered([*track.pins, *anchors])
