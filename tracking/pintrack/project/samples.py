"""Pins laid over estimates: the one answer to "where is this point?" that the window and exports share."""

import math
from bisect import bisect_left, bisect_right
from enum import IntEnum
from operator import attrgetter

import numpy as np

from pintrack.arrays import Array, Bools
from pintrack.model.pin import Pin, PinKind
from pintrack.model.step import PIN_VARIANCE
from pintrack.model.track import Track
from pintrack.project.estimates import ROW, has_estimate
from pintrack.project.project import Project
from pintrack.project.reference import FootageReference


class Source(IntEnum):
    NONE = 0
    """Not tracked yet."""
    PIN = 1
    """A HERE or a HIDDEN pin. A HIDDEN pin without a position has the estimate's, if there is one."""
    TRACKED = 2
    PREDICTED = 3
    """An estimate of a point that the tracker does not see."""
    ENDED = 4
    """From an END pin to the next HERE pin."""
    ACCEPTED = 5
    """An estimate, seen or hidden, that a person has vouched for."""


SAMPLE = np.dtype([("position", "<f8", 2), ("covariance", "<f4", 3), ("visible", "?"), ("source", "u1")])
"""Position and covariance are NaN where there is none."""
# A ROW begins as a SAMPLE does, and bytes are copied many times faster than fields.
_HEAD = np.dtype({"names": ["sample"], "formats": [f"V{SAMPLE.itemsize}"], "itemsize": ROW.itemsize})
_FRAME = attrgetter("frame")


def track_samples(project: Project, track_id: int) -> Array:
    """Return one SAMPLE for every frame of the footage."""
    return span_samples(project, [project.tracks[track_id]], 0, len(project.footage) - 1).ravel()


def frame_samples(project: Project, frame: int) -> Array:
    """Return one SAMPLE for every track, in the project's order."""
    return span_samples(project, list(project.tracks.values()), frame, frame)[:, 0]


def span_samples(project: Project, tracks: list[Track], first: int, last: int) -> Array:
    """Return (tracks, frames) SAMPLE from frame `first` to `last`, both included."""
    rows = project.estimates.rows([track.id for track in tracks], first, last)
    return samples_of(project, tracks, rows, first)


def samples_of(project: Project, tracks: list[Track], rows: Array, first: int) -> Array:
    """Do the same with the (tracks, frames) estimates from frame `first` at hand."""
    last = first + rows.shape[1] - 1
    samples = rows.view(_HEAD)["sample"].copy().view(SAMPLE)
    samples["source"] = np.where(samples["visible"], Source.TRACKED, Source.PREDICTED) * has_estimate(rows)
    frame_count = len(project.footage)
    for index, track in enumerate(tracks):
        for start, end in track.accepted:
            if end >= first:
                samples["source"][index, max(start - first, 0) : end - first + 1] = Source.ACCEPTED
        start = bisect_left(track.pins, first, key=_FRAME)
        if start < len(track.pins) and (pin := track.pins[start]).frame <= last:
            stop = bisect_right(track.pins, last, start, key=_FRAME)
            if stop == start + 1:
                _lay_pin(samples[index, pin.frame - first], pin)
            else:
                _lay_pins(samples[index], first, track.pin_table[start:stop])
        for start, end in track.ended_runs(frame_count):
            if end >= first:
                ended = (math.nan, math.nan, False, Source.ENDED)
                samples[index, max(start - first, 0) : end - first + 1] = ended
    return samples


def are_outside(samples: Array, footage: FootageReference) -> Bools:
    """Tell which estimates are unseen as they lie outside the picture. A person's mark stays "hidden"."""
    unseen = ~samples["visible"] & (samples["source"] != Source.PIN) & ~np.isnan(samples["position"][..., 0])
    return np.asarray(unseen & ~footage.holds(samples["position"]))


def _lay_pin(sample: np.void, pin: Pin) -> None:
    """Ten times quicker than `_lay_pins` for one, and every track may have a pin on the frame on screen."""
    sample["source"], sample["visible"] = Source.PIN, pin.kind == PinKind.HERE
    if not math.isnan(pin.x + pin.y):
        sample["position"], sample["covariance"] = (pin.x, pin.y), (PIN_VARIANCE, 0, PIN_VARIANCE)


def _lay_pins(samples: Array, first: int, pins: Array) -> None:
    rows, placed = pins["frame"] - first, ~np.isnan(pins["position"]).any(axis=1)
    samples["source"][rows], samples["visible"][rows] = Source.PIN, pins["here"]
    samples["position"][rows[placed]] = pins["position"][placed]
    samples["covariance"][rows[placed]] = PIN_VARIANCE, 0, PIN_VARIANCE
