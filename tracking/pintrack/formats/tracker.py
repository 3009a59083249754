"""Tracker's point masses, with its scale, axes, frame time and clip."""

import re
from pathlib import Path

import numpy as np

from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.rows import Rows
from pintrack.formats.osp.geometry import calibration_of, to_our_pixels
from pintrack.formats.osp.objects import JavaObject
from pintrack.formats.osp.tabs import TrackerTab, read_tab
from pintrack.formats.tables.names import listing
from pintrack.model.projective import projected
from pintrack.model.track import Run
from pintrack.project import FootageReference

_KEPT = ("PointMass", "CoordAxes", "Calibration", "OffsetOrigin")
_MISCOUNT = 3
"""Frames by which Tracker's engines may count a video as longer than it is."""


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    tab, notes = read_tab(path, options.video, footage.path), list[str]()
    to_ours, run = to_our_pixels(tab, footage, notes), _clip(tab, footage, notes)
    shift = tab.shift
    names, marks, sources = [], list[tuple[int, int, JavaObject]](), []
    for index, mass in enumerate(tab.masses):
        name = mass.text("name") or "mass"
        names.append(name if name not in names else f"{name} ({index + 1})")
        # The other marks are the autotracker's, or interpolated. Older versions do not tell.
        by_hand = set(map(int, re.findall("[0-9]{1,9}", " ".join(mass.texts("keyFrames")))))
        for frame, mark in mass.by_frame("framedata").items():
            marks.append((index, frame + shift, mark))
            sources.append("tracked" if by_hand and frame not in by_hand else "pin")
    theirs = np.array([[mark.number("x"), mark.number("y")] for *_, mark in marks]).reshape(-1, 2)
    tracks, frames = np.array([mark[:2] for mark in marks], np.int64).reshape(-1, 2).T
    rows = Rows(
        path,
        lambda row: f"line {marks[row][2].element.line}",
        names,
        tracks,
        frames,
        projected(to_ours, theirs),
        np.ones(len(marks), bool),
        np.array(sources, "U9"),
        notes=notes,
        video=tab.choice,
        run=run,
    )
    try:
        rows.calibration = calibration_of(tab, footage, to_ours, run, notes)
    except PintrackError as error:
        raise (error if str(error).startswith(str(path)) else PintrackError(f"{path}: {error}")) from None
    outside = (rows.sources == "pin") & ~footage.holds(rows.positions)
    if 0 < outside.sum() <= len(marks) / 2:  # more are a sign of the wrong footage, and are refused
        rows.sources[outside] = "accepted"
        notes.append(f"marks outside the picture, kept as accepted points: {outside.sum():,}")
    _note_rest(tab, notes)
    beyond = (frames < 0) | (frames >= len(footage))
    if beyond.any() and frames.max() < len(footage) + _MISCOUNT:
        notes.append(f"marks on frames that {footage.path.name} does not have, passed over: {beyond.sum():,}")
        return rows.only(~beyond)
    return rows


def _clip(tab: TrackerTab, footage: FootageReference, notes: list[str]) -> Run:
    clip, last = tab.clip, len(footage) - 1
    if (count := int(clip.number("video_framecount", 0))) > 1 and count != len(footage):
        notes.append(f"Tracker counted {count:,} frames, but {footage.path.name} has {len(footage):,}")
    start = int(clip.number("startframe", 0)) + tab.shift
    step = max(int(clip.number("stepsize", 1)), 1)
    end = start + step * (int(clip.number("stepcount", len(footage))) - 1)
    run = (max(start, 0), min(end, last)) if max(start, 0) < min(end, last) else (0, last)
    if run != (0, last) or step > 1:
        notes.append(
            f"its clip is frames {run[0]} to {run[1]}" + (f", in steps of {step}" if step > 1 else "")
        )
    if (zero := clip.number("starttime", 0) / 1000) or start:
        notes.append(f"time counts from frame 0 here, while Tracker had t = {zero:g} s on frame {start}")
    return run


def _note_rest(tab: TrackerTab, notes: list[str]) -> None:
    others = [
        f"{track.text('name')} ({track.kind})"
        for track in tab.panel.items("tracks")
        if track.kind not in _KEPT and (track.kind != "TapeMeasure" or track.text("readonly") == "true")
    ]
    if others:
        notes.append(f"what is no point mass, passed over: {listing(others)}")
    if name := tab.panel.text("referenceframe"):
        notes.append(f"Tracker showed positions relative to {name!r}, but here they are relative to the axes")
