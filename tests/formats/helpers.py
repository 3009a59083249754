"""One small project with every kind of point in it, and what each format should make of them."""

import math
from pathlib import Path

import numpy as np

from pintrack import Pin, PinKind
from pintrack.formats.catalogue import ExportOptions, ImportOptions
from pintrack.formats.exporting import write_file
from pintrack.formats.importing import read_file
from pintrack.formats.selection import export_of
from pintrack.project import FootageReference, Project
from pintrack.trackers.steps import Batch, blank_steps

NAN = math.nan
# frame: x, y, visible, source. On frame 5 "nose" ends, and on frame 7 it is back.
POINTS = {
    "nose": {
        0: (10.25, 20.5, True, "pin"),
        1: (11.5, 21, True, "tracked"),
        2: (12, 22.125, False, "predicted"),
        3: (13, 23, False, "pin"),
        4: (-7, 24, False, "predicted"),
        7: (95.5, -0.5, True, "pin"),
    },
    "tail": {1: (NAN, NAN, False, "pin"), 2: (0, 63, True, "pin"), 3: (1.75, 62, True, "tracked")},
}


def reference(frames=12, width=96, height=64, path="clip.mp4"):
    return FootageReference(Path(path), width, height, np.arange(frames) / 25)


def example(footage=None, names=("nose", "tail")):
    project = Project(footage or reference())
    for name, points in zip(names, POINTS.values(), strict=True):
        pins = [
            Pin(frame, x, y, PinKind.HERE if visible else PinKind.HIDDEN)
            for frame, (x, y, visible, source) in points.items()
            if source == "pin"
        ]
        [track] = project.add_tracks({name: pins + [Pin(5, kind=PinKind.END)] * (7 in points)})
        frames = [frame for frame, point in points.items() if point[3] != "pin"]
        steps = blank_steps(len(frames))
        steps["position"], steps["visible"] = [points[f][:2] for f in frames], [points[f][2] for f in frames]
        steps["covariance"], steps["final"] = (2, -1, 3), True
        project.store(
            project.job(), Batch(np.full(len(frames), track), np.array(frames), steps, None, None, 1)
        )
    return project


def exported(project, name, path, **options):
    write_file(export_of(project, ExportOptions(**options)), name, path)
    return path


def imported(path, footage=None, name=None, **options):
    return read_file(path, footage or reference(), name, ImportOptions(**options))


def points_of(tracks):
    """In the form of POINTS, to four decimals."""
    return {
        name: {
            frame: (*(NAN if math.isnan(value) else round(value, 4) for value in position), visible, source)
            for frame, position, visible, source in zip(
                *(
                    column.tolist()
                    for column in (track.frames, track.positions, track.visible, track.sources)
                ),
                strict=True,
            )
        }
        for name, track in tracks.items()
    }


def expected(names=("nose", "tail"), *, hidden=True, unplaced=False, role=None):
    """POINTS, less what a format cannot hold. `role` is what it makes of every point."""
    return {
        name: {
            frame: (
                x,
                y,
                visible,
                {None: source, "pins": "pin"}.get(role, "tracked" if visible else "predicted"),
            )
            for frame, (x, y, visible, source) in points.items()
            if (hidden or visible) and (unplaced or not math.isnan(x))
        }
        for name, points in zip(names, POINTS.values(), strict=True)
    }
