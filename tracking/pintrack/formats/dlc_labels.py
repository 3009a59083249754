"""A DeepLabCut labelled-data folder: a picture for each labelled frame, and CollectedData_<scorer>.csv."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pintrack.arrays import Array, Ints, Progress
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.pictures import numbered_stem, own_names, stem_of
from pintrack.formats.common.rows import Rows
from pintrack.formats.common.selection import Export, numbers
from pintrack.formats.dlc import header, picture_rows, read_parts
from pintrack.formats.tables.names import as_file_cell
from pintrack.formats.tables.text import write_lines
from pintrack.project import FootageReference


def lines(export: Export, folder: str = "") -> Iterator[str]:
    text, names = header(export, ("x", "y"), 3)
    yield from text
    positions, visible = export.grid(names)
    positions[~visible] = np.nan
    video = as_file_cell(folder or export.footage.path.stem)
    for frame, picture in _pictures(export).items():
        yield f"labeled-data,{video},{as_file_cell(picture)},{numbers(positions[:, frame], 4)}\n"


def write(export: Export, path: Path, progress: Progress) -> None:
    """Fill the empty folder `path`."""
    pictures = _pictures(export)
    with export.footage.open() as footage:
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
    return picture_rows(parts, footage, options)
