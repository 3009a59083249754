"""SLEAP's .slp, through sleap-io, and its analysis CSV. Its coordinates are ours."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.hdf5 import check_hdf5
from pintrack.formats.names import by_animal, from_cell, joined
from pintrack.formats.pictures import own_names
from pintrack.formats.poses import UNLINKED, number_instances
from pintrack.formats.rows import Row, Rows, choose_video
from pintrack.formats.selection import CHECKED, Export
from pintrack.formats.sheet import heading, read_sheet
from pintrack.formats.table import Table
from pintrack.formats.text import reading
from pintrack.project import FootageReference

HDF5_MARK = b"\x89HDF"


def library() -> Any:
    try:
        import sleap_io
    except ImportError as error:
        raise PintrackError(
            ".slp files need sleap-io, an optional extra: run `pip install sleap-io` beside Pintrack"
        ) from error
    return sleap_io


def write(export: Export, path: Path, progress: Callable[[float], object]) -> None:
    """An instance is all a person's or all a model's, so an animal gets one of each where it needs both."""
    sio, footage, animals = library(), export.footage, by_animal(export.tracks)
    nodes = list(dict.fromkeys(part for parts in animals.values() for part in parts))
    skeleton = sio.Skeleton(nodes.copy(), name="pintrack")  # it changes the list that it is given
    tracks = {animal: sio.Track(animal) for animal in animals if animal}
    instances: dict[int, list[Any]] = {}
    for done, (animal, parts) in enumerate(animals.items()):
        progress(done / len(animals))
        names = [joined(animal, node) if node in parts else "" for node in nodes]
        positions, visible = export.grid(names)
        known, checked = ~np.isnan(positions[..., 0]), np.zeros_like(visible)
        for index, track in enumerate(map(export.tracks.get, names)):
            if track is not None:
                checked[index, track.frames] = np.isin(track.sources, CHECKED)
        about = {"skeleton": skeleton, "track": tracks.get(animal)}
        for frame in np.flatnonzero(known.any(axis=0)).tolist():
            xy, seen, sure = positions[:, frame], visible[:, frame], checked[:, frame] & known[:, frame]
            if sure.any():
                labelled = sio.Instance.from_numpy(np.where(sure[:, None], xy, np.nan), **about)
                labelled.points["visible"], labelled.points["complete"] = seen & sure, sure
                instances.setdefault(frame, []).append(labelled)
            if (known[:, frame] & ~sure).any():
                predicted = sio.PredictedInstance.from_numpy(xy, point_scores=seen * 1.0, score=1.0, **about)
                predicted.points["visible"] = seen
                instances.setdefault(frame, []).append(predicted)
    video = _video(sio, footage)
    frames = [sio.LabeledFrame(video, frame, instances[frame]) for frame in sorted(instances)]
    sio.save_slp(sio.Labels(frames, [video], [skeleton], list(tracks.values())), str(path), verbose=False)


def _video(sio: Any, footage: FootageReference) -> Any:
    """Describe the footage without opening it, since it need not be there."""
    about: dict[str, object] = {"shape": [len(footage), footage.height, footage.width, 3], "grayscale": False}
    if pictures := [(footage.path / name).as_posix() for name in own_names(footage)]:
        about |= {"filename": pictures[0], "filenames": pictures}
    else:
        about |= {"bgr": True, "dataset": "", "input_format": ""}
    return sio.Video(pictures or footage.path.as_posix(), backend_metadata=about, open_backend=False)


def outline(export: Export) -> Iterator[str]:
    yield f"video  {export.footage.path}\n"
    for animal, parts in by_animal(export.tracks).items():
        yield f"{f'track  {animal}' if animal else 'no track'}: {', '.join(parts)}\n"


def notes(export: Export) -> Iterator[str]:
    library()
    yield "a person's points are labelled instances; the rest are predicted, with a score of 1 or 0"


def begins(cells: list[str], line: int, delimiter: str) -> bool:
    return delimiter != " " and "frame_idx" in map(heading, cells)


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    with reading(path) as file:
        binary = file.read(len(HDF5_MARK)) == HDF5_MARK
    return _read_slp(path, footage, options) if binary else _read_analysis(path, options)


def _read_slp(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    sio = library()
    check_hdf5(path)
    try:
        labels = sio.load_slp(path.resolve(), open_videos=False)
        videos = {_title(video.filename, number): video for number, video in enumerate(labels.videos, 1)}
        chosen = choose_video(path, list(videos), options.video, footage) if videos else ""
        video = videos.get(chosen)
        instances = [(int(f.frame_idx), each) for f in labels if f.video is video for each in f.instances]
        found = _rows_of(path, instances, sio.PredictedInstance, options)
        found.note_videos(videos, chosen)
        return found
    except PintrackError:
        raise
    except Exception as error:  # on damage, h5py and sleap-io raise errors of many types
        raise PintrackError(f"{path}: not a SLEAP project, or damaged ({str(error)[:200]})") from error


def _title(source: str | list[str], number: int) -> str:
    parts = (
        (source if isinstance(source, str) else source[0].rpartition("/")[0]).replace("\\", "/").split("/")
    )
    return parts[-1] if parts[-1].strip(".") and not parts[-1].endswith(".slp") else str(number)


def _rows_of(path: Path, instances: list[tuple[int, Any]], predicted: type, options: ImportOptions) -> Rows:
    corrected = {id(each.from_predicted) for _, each in instances if each.track is None}
    # A prediction that a person has corrected is the same animal, and has no identity to say so.
    instances = [(frame, each) for frame, each in instances if id(each) not in corrected]
    loose = [(frame, type(each).__name__) for frame, each in instances if each.track is None]
    numbers = number_instances(loose)
    following = iter(number_instances([frame for frame, _ in loose]) or ())
    rows: dict[tuple[str, int, bool], Row] = {}
    for frame, each in instances:
        animal = each.track.name if each.track else f"animal {next(following)}" if numbers else ""
        by_model, points = isinstance(each, predicted), each.points
        visible = (
            points["visible"] & ~(points["score"] < options.min_likelihood) if by_model else points["visible"]
        )
        for node, (x, y), seen in zip(
            each.skeleton.node_names, points["xy"].tolist(), visible.tolist(), strict=True
        ):
            if not np.isnan(x + y):
                row = Row(
                    f"frame {frame}",
                    joined(animal, node),
                    frame,
                    x,
                    y,
                    seen,
                    "tracked" if by_model else "pin",
                )
                if rows.setdefault((row.name, frame, by_model), row) is not row:
                    raise PintrackError(f"{path}, frame {frame}: two instances have the track {animal!r}")
    kept = [
        row
        for (name, frame, by_model), row in rows.items()
        if not by_model or (name, frame, False) not in rows
    ]
    found = Rows.listed(path, kept)
    found.notes += [UNLINKED] if numbers else []
    found.note_doubtful(options.min_likelihood)
    return found


def _read_analysis(path: Path, options: ImportOptions) -> Rows:
    sheet = read_sheet(path, begins)
    if sheet is None:
        raise PintrackError(f"{path}: neither an .slp file nor a table with the column frame_idx")
    places: dict[str, int] = {}
    for place, cell in enumerate(sheet.row(0)):
        node, _, axis = cell.rpartition(".")
        name = f"{node}.{axis.lower()}" if node and node.lower() != "instance" else heading(cell)
        if cell and places.setdefault(name, place) != place:
            raise sheet.error(0, f"there are two columns named {cell!r}")
    table, nodes = Table.of(sheet, places), [name[:-2] for name in places if name.endswith(".x")]
    for node in nodes:
        if f"{node}.y" not in places:
            raise sheet.error(0, f"there is no column named {node}.y")
    frames, animals = table.counts("frame_idx").tolist(), table.columns.get("track", [""] * len(table))
    numbers = number_instances([frame for frame, animal in zip(frames, animals, strict=True) if not animal])
    following = iter(numbers or ())
    animals = [from_cell(animal) or (f"animal {next(following)}" if numbers else "") for animal in animals]
    by_model, rows = ~np.isnan(table.numbers("instance.score")[:, 0]), []
    for node in nodes:
        positions, scores = table.positions(f"{node}.x", f"{node}.y"), table.numbers(f"{node}.score")[:, 0]
        for row in np.flatnonzero(~np.isnan(positions[:, 0])).tolist():
            seen, source = not scores[row] < options.min_likelihood, "tracked" if by_model[row] else "pin"
            name, (x, y) = joined(animals[row], from_cell(node)), positions[row]
            rows.append(Row(f"line {table.lines[row]}", name, frames[row], x, y, seen, source))
    found = Rows.listed(path, rows)
    found.notes += [UNLINKED] if numbers else []
    found.note_doubtful(options.min_likelihood)
    return found
