"""A DeepLabCut labelled-data folder: a picture for each labelled frame, and CollectedData_<scorer>.csv."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from pintrack.arrays import Array, Ints
from pintrack.errors import PintrackError
from pintrack.footage import open_footage
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.dlc import header, read_parts
from pintrack.formats.names import quoted, tidied
from pintrack.formats.pictures import frames_by_name, number_in, numbered_stem, own_names, stem_of
from pintrack.formats.rows import Rows, choose_video
from pintrack.formats.selection import Export, numbers
from pintrack.formats.text import write_lines
from pintrack.project import FootageReference


def lines(export: Export, folder: str = "") -> Iterator[str]:
    text, names = header(export, ("x", "y"), 3)
    yield from text
    positions, visible = export.grid(names)
    positions[~visible] = np.nan
    video = quoted(folder or export.footage.path.stem)
    for frame, picture in _pictures(export).items():
        yield f"labeled-data,{video},{picture},{numbers(positions[:, frame], 4)}\n"


def write(export: Export, path: Path, progress: Callable[[float], object]) -> None:
    """Fill the empty folder `path`."""
    pictures = _pictures(export)
    with open_footage(export.footage.path) as footage:
        export.footage.check_footage(footage)
        for done, (frame, name) in enumerate(pictures.items()):
            progress(done / len(pictures))
            (path / name).write_bytes(_png(footage.read(frame), footage.white))
    write_lines(lines(export, path.name), path / f"CollectedData_{export.options.scorer}.csv")


def notes(export: Export) -> Iterator[str]:
    yield f"it gets an 8-bit picture of each frame with a visible point: {len(_labelled(export)):,} in all"
    yield "DeepLabCut trains from an .h5 twin of the table: make it with deeplabcut.convertcsv2h5"


def _labelled(export: Export) -> Ints:
    frames = [track.frames[track.visible] for track in export.tracks.values()]
    return np.unique(np.concatenate([np.empty(0, np.int64), *frames]))


def _pictures(export: Export) -> dict[int, str]:
    stems = {frame: numbered_stem(frame, export.footage) for frame in _labelled(export).tolist()}
    own = list(map(stem_of, own_names(export.footage)))
    # If the footage has pictures of these names, one name must not come to mean two frames.
    if not set(own).isdisjoint(stems.values()):
        stems = {frame: own[frame] for frame in stems}
    return {frame: f"{stem}.png" for frame, stem in stems.items()}


def _png(picture: Array, white: float) -> bytes:
    import cv2

    if picture.dtype != np.uint8:
        picture = np.clip(picture * (255 / white) + 0.5, 0, 255).astype(np.uint8)
    order = cv2.COLOR_RGB2BGR if picture.ndim == 3 else cv2.COLOR_GRAY2BGR
    return cv2.imencode(".png", cv2.cvtColor(picture, order))[1].tobytes()


def table_in(folder: Path) -> Path:
    tables = sorted(file for file in folder.glob("*") if file.match("CollectedData_*.[cC][sS][vV]"))
    if not tables:
        raise PintrackError(f"{folder}: the folder has no CollectedData_<scorer>.csv")
    if len(tables) > 1:
        raise PintrackError(
            f"{folder}: it has the labels of several scorers: name one, such as {tables[0].name}"
        )
    return tables[0]


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    parts = read_parts(table_in(path) if path.is_dir() else path)
    table = parts.table
    keys = [
        "/".join(cells).replace("\\", "/")
        for cells in zip(*map(table.columns.__getitem__, parts.keys), strict=True)
    ]
    videos = [tidied(key.rpartition("/")[0].rpartition("/")[2]) for key in keys]
    chosen = choose_video(table.path, list(dict.fromkeys(videos)), options.video, footage)
    rows = [row for row, video in enumerate(videos) if video == chosen]
    by_name = frames_by_name([keys[row] for row in rows], footage)
    frames, positions = np.zeros(len(table), np.int64), np.full_like(parts.positions, np.nan)
    for index, row in enumerate(rows):
        frame = by_name[index] if by_name else number_in(keys[row])
        if frame is None:
            raise table.error(row, f"there is no frame number in the picture's name, {keys[row]!r}")
        frames[row], positions[:, row] = frame, parts.positions[:, row]
    found = Rows.wide(table, parts.names, frames, positions, np.ones(positions.shape[:2], bool))
    # DeepLabCut's machinelabels files have this layout too, with a likelihood.
    found.by_person = not any(f"{name} likelihood" in table.columns for name in parts.names)
    found.notes += parts.notes
    found.note_videos(videos, chosen)
    return found
