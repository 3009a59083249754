"""One small project with every kind of point in it, and what each format should make of them."""

import csv
import io
import json
import math
import re
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl

from pintrack import Pin, PinKind
from pintrack.formats.catalogue import ExportOptions, ImportOptions
from pintrack.formats.common.selection import export_of
from pintrack.formats.exporting import write_file
from pintrack.formats.importing import read_file
from pintrack.model.step import blank_steps
from pintrack.project import FootageReference, Project
from pintrack.project.review.tolerance import set_tolerance
from pintrack.trackers.jobs import Batch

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
    set_tolerance(project, 4)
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


def xs_of(found):
    """Map each imported track and frame to x."""
    return {
        name: {frame: point[0] for frame, point in rows.items()}
        for name, rows in points_of(found.tracks).items()
    }


def states_of(found):
    """List every imported point's source and whether it is visible."""
    return [(point[3], point[2]) for rows in points_of(found.tracks).values() for point in rows.values()]


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def workbook(corner=(0, 0), **sheets):
    """Each sheet is given as CSV, whose numbers become numbers, as when a spreadsheet opens it."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row, cells in enumerate(csv.reader(text.splitlines()), 1 + corner[0]):
            for column, cell in enumerate(cells, 1 + corner[1]):
                sheet.cell(row, column, float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell or None)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def coco_of(images, **top):
    """A nose on each picture, at an x that is ten times the picture's place in the list."""
    images = [{"file_name": each} if isinstance(each, str) else each for each in images]
    numbers = range(1, len(images) + 1)
    return json.dumps(
        {
            "images": [{"id": number, **image} for number, image in zip(numbers, images, strict=True)],
            "categories": [{"id": 1, "name": "fly", "keypoints": ["nose"]}],
            "annotations": [{"image_id": n, "category_id": 1, "keypoints": [10 * n, 5, 2]} for n in numbers],
            **top,
        }
    )


def dlc_of(pictures):
    """The same as DeepLabCut's labels."""
    rows = (f"{picture},{10 * number},5\n" for number, picture in enumerate(pictures, 1))
    return "scorer,me,me\nbodyparts,nose,nose\ncoords,x,y\n" + "".join(rows)


def analysis_h5(axes=None, video="clip.mp4", **arrays):
    """Four frames of a mouse: a person's on 1, and a model's on 2, with a doubtful tail."""
    points, scores, overall = np.full((1, 2, 2, 4), NAN), np.full((1, 2, 4), NAN), np.full((1, 4), NAN)
    points[0, :, 0, 1], points[0, :, :, 2] = (10, 20), [(11, 31), (21, 41)]
    scores[0, :, 2], overall[0, 2] = (0.9, 0.1), 1
    numbers = {
        "tracks": (points, ["track", "xy", "node", "frame"]),
        "point_scores": (scores, ["track", "node", "frame"]),
        "instance_scores": (overall, ["track", "frame"]),
    }
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        for key, (values, usual) in numbers.items():
            order = [axis for axis in axes or usual if axis in usual]
            file[key] = values.transpose([usual.index(axis) for axis in order])
            if axes:
                file[key].attrs["dims"] = json.dumps(order)
        file["track_names"], file["node_names"] = np.array([b"mouse"]), np.array([b"nose", b"tail"])
        file["video_path"] = video
        for key, values in arrays.items():
            del file[key]
            file[key] = values
    return buffer.getvalue()
