"""Reading CVAT's XML, for video or for images, of a job, a task or a whole project."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pintrack.arrays import Floats
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.markup import Element, read_xml
from pintrack.formats.common.pictures import LabelledPicture, Placed, place_pictures
from pintrack.formats.common.poses import UNLINKED
from pintrack.formats.common.rows import END, Rows, size_notes
from pintrack.formats.common.shapes import column_of
from pintrack.formats.cvat_shapes import POINT, CvatTrack
from pintrack.formats.tables.videos import Choice, choose_video
from pintrack.model.skeleton import joined
from pintrack.project import FootageReference

Image = tuple[Element, list[CvatTrack]]


@dataclass(frozen=True)
class _Task:
    id: str | None = None
    """None if all of the file is this task's."""
    offset: int = 0
    """What a project's export adds to its frames."""
    step: int = 1
    stop: int | None = None
    size: tuple[object, object] = (None, None)
    video: Choice | None = None

    def owns(self, element: Element) -> bool:
        return self.id is None or element.attributes.get("task_id") == self.id


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    elements, meta = read_xml(path), Element(path, 0, "meta", {})
    if (root := next(elements)).tag != "annotations":
        raise root.error(f"it begins with <{root.tag}>, where CVAT has <annotations>")
    tracks: list[CvatTrack] = []
    images: list[Image] = []
    for element in elements:
        if element.tag == "meta":
            meta = element
        elif element.tag == "track":
            tracks.append(CvatTrack.of(element, footage))
        elif element.tag == "image":
            images.append(
                (replace(element, children=[]), [CvatTrack.of(each, footage) for each in element.children])
            )
    task = _task(meta, footage, options.video)
    if task.id is None and len({each.element.attributes.get("task_id") for each in tracks}) > 1:
        raise PintrackError(
            f"{path}: its tracks are of several tasks, which it does not list: export one task"
        )
    tracks = [track for track in tracks if task.owns(track.element)]
    lone = [track for track in tracks if _is_shape(track, task)]
    for track in tracks:
        track.points["frame"] -= task.offset
    placed = Placed({}, None, size_notes([task.size], footage))
    if images := [image for image in images if task.owns(image[0])]:
        placed, shapes = _place_images(path, images, task, footage, None if task.video else options.video)
        tracks, lone = tracks + shapes, lone + shapes
    rows = _rows_of(path, [track for track in tracks if len(track.points)], set(lone), len(footage))
    counts: Counter[str] = Counter()
    for track in tracks:
        counts.update(track.counts)
    rows.notes += [f"{kind}: {count:,}" for kind, count in counts.items()]
    rows.video = task.video
    return placed.noted(rows)


def _task(meta: Element, footage: FootageReference, wanted: str | None) -> _Task:
    listed = [task for tasks in meta.under("tasks") for task in tasks.all("task")]
    # A task's name tells two videos of one name apart.
    videos = [f"{task.value('name')}/{task.value('source')}" for task in listed or meta.under("task")]
    named = listed or any(task.value("source") for task in meta.under("task"))
    choice = choose_video(meta.path, videos, wanted, footage.path) if named else None
    index = choice.index if choice else 0
    task = listed[index] if listed else meta
    # A project's export counts on from the end of each earlier task of the same subset.
    earlier = [each for each in listed[:index] if each.value("subset") == task.value("subset")]
    return _Task(
        task.value("id") if len(listed) > 1 else None,
        sum((_number(each, "start_frame") or 0) + _step(each) * _length(each) for each in earlier),
        _step(task),
        _number(task, "stop_frame"),
        (_number(task, "width"), _number(task, "height")),
        choice,
    )


def _number(parent: Element, tag: str) -> int | None:
    return next(
        (int(each.text) for each in parent.under(tag) if re.fullmatch(r"\s*[0-9]{1,9}\s*", each.text)), None
    )


def _length(task: Element) -> int:
    if (size := _number(task, "size")) is None:
        raise task.error("this task has no size, from which the next one's frames follow: export one task")
    return size


def _step(task: Element) -> int:
    found = re.search(
        r"step\s*=\s*([1-9][0-9]{0,8})", "".join(each.text for each in task.under("frame_filter"))
    )
    return int(found[1]) if found else 1


def _is_shape(track: CvatTrack, task: _Task) -> bool:
    """What was drawn in Shape mode is exported as a track of one frame, closed unless the video ends."""
    frames = track.points["frame"]
    if track.ours or not len(frames):
        return False
    first, later = frames.min(), frames > frames.min()
    if not later.any():
        return task.stop is not None and bool(first + task.step >= task.stop)
    return bool(
        (frames[later] == first + task.step).all() and (track.points["source"][later] == END.encode()).all()
    )


def _place_images(
    path: Path, images: list[Image], task: _Task, footage: FootageReference, wanted: str | None
) -> tuple[Placed, list[CvatTrack]]:
    pictures = []
    for index, (image, _) in enumerate(images):
        name, serial = (
            image.attributes.get("name", ""),
            image.integer("id") if "id" in image.attributes else index,
        )
        size = [image.integer(side) if side in image.attributes else None for side in ("width", "height")]
        # These are the names that CVAT gives to a video's frames.
        frame = serial - task.offset if re.fullmatch(r"frame_[0-9]{6,}", name) else None
        pictures.append(LabelledPicture(name, "", frame, serial - task.offset, (size[0], size[1])))
    placed = place_pictures(
        path, pictures, footage, wanted, lambda index, cause: images[index][0].error(cause)
    )
    placed.notes.append(
        "this is CVAT for images, in which points that CVAT interpolated look like a person's: "
        "if there were tracks, export CVAT for video 1.1"
    )
    shapes = []
    for index, frame in placed.frames.items():
        for shape in images[index][1]:
            shape.points = shape.points[shape.points["source"] != END.encode()]
            shape.points["frame"] = frame
            shapes.append(shape)
    return placed, shapes


def _rows_of(path: Path, tracks: list[CvatTrack], lone: set[CvatTrack], frame_count: int) -> Rows:
    """Shapes of one label, each on a frame of its own, are one track."""
    kinds = Counter(title for title, _ in {(track.title, track.kind) for track in tracks})
    for track in tracks:
        if kinds[track.title] > 1 and track.kind != "point":
            track.title += f" {track.kind}"
    titles = Counter(track.title for track in tracks)
    on_frame: dict[str, Counter[int]] = defaultdict(Counter)
    numbers = {}
    for track in filter(lone.__contains__, tracks):
        on_frame[track.title][frame := int(track.points["frame"].min())] += 1
        numbers[track] = on_frame[track.title][frame]
    crowded = {title for title, counts in on_frame.items() if max(counts.values()) > 1}
    names: dict[str, int] = {}
    shapes: list[Floats | None] = []
    for track in tracks:
        title = track.title
        if track in lone and titles[title] > 1:
            track.points = track.points[track.points["source"] != END.encode()]
            # Beside tracks of the label, which go by their ids, a bare number could be taken.
            word = " " if titles[title] == on_frame[title].total() else " shape "
            title += f"{word}{numbers[track]}" if title in crowded else ""
        elif titles[title] > 1:
            title += f" {track.element.integer('id')}"
        indexes = [
            names.setdefault(joined(title, part) if part else title, len(names)) for part in track.parts
        ]
        track.points["part"] = np.array(indexes)[track.points["part"]]
        track.points["shape"][track.points["shape"] >= 0] += len(shapes)
        shapes += track.shapes
    column = column_of([*shapes, None])
    points = np.concatenate([np.empty(0, POINT), *(track.points for track in tracks)])
    points = points[(points["source"] != END.encode()) | (points["frame"] < frame_count)]
    return Rows(
        path,
        lambda row: f"line {points['line'][row]}",
        list(names),
        points["part"].astype(np.int64),
        points["frame"],
        points["position"],
        points["visible"],
        points["source"].astype("U9"),
        scores=points["score"],
        shapes=None if column is None else column[points["shape"]],
        notes=[UNLINKED] * bool(crowded),
    )
