"""A DeepLabCut labelled-data folder: a picture for each labelled frame, and CollectedData_<scorer>."""

from collections.abc import Iterator
from pathlib import Path

from pintrack.arrays import Progress
from pintrack.errors import PintrackError
from pintrack.files import is_same, replacing_folder
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.gathering import Tally
from pintrack.formats.common.rows import Rows
from pintrack.formats.common.selection import Export
from pintrack.formats.common.training import frames_of
from pintrack.formats.deeplabcut import folders
from pintrack.formats.deeplabcut.config import LABELS, DlcConfig
from pintrack.formats.deeplabcut.crops import crops_of
from pintrack.formats.deeplabcut.parts import read_parts
from pintrack.formats.deeplabcut.reading import rows_of
from pintrack.formats.dlc import columns_of
from pintrack.formats.tables.text import noting_guesses
from pintrack.project import FootageReference


def lines(export: Export) -> Iterator[str]:
    names = columns_of(export)
    labels, _ = folders.labels_of(export, names, folders.picture_names(export, {}))
    table = folders.table_of(labels, list(names), export.options.scorer, export.footage.path.stem)
    return folders.lines_of(table)


def write(export: Export, path: Path, progress: Progress) -> list[str]:
    """Make the folder, or add to one that holds this video's labels or pictures."""
    footage, folder = export.footage, path.resolve()
    with noting_guesses() as notes:
        crops = crops_of(DlcConfig.near(folder / "table"), folder.name, footage)
    adding = bool(folders.tables_in(folder)) or folder.parent.name == LABELS
    if adding and folders.shows(folder, footage, crops) is False:
        raise PintrackError(f"{path}: its pictures are not those of {footage.path.name}: name another folder")
    order = folders.ORDER if adding and not is_same(folder, footage.path) else None
    with replacing_folder(path, order) as draft:
        names, scorer = columns_of(export), export.options.scorer
        return notes + folders.add_labels(export, names, scorer, crops, folder, draft, progress)


def notes(export: Export) -> Iterator[str]:
    count = len(frames_of(export, visible=True))
    yield Tally("it gets an 8-bit picture of each frame with a visible point: {} in all", count)


def table_in(folder: Path) -> Path:
    """Take the only scorer's table, or the project's own scorer's."""
    tables = {file.stem: file for file in reversed(folders.tables_in(folder))}  # the CSV, of twins
    if not tables:
        raise PintrackError(f"{folder}: the folder has no CollectedData_<scorer>.csv or .h5")
    first = min(tables.values())
    config = DlcConfig.near(first) if len(tables) > 1 else None
    if table := tables.get(f"CollectedData_{config.scorer}") if config else None:
        return table
    if len(tables) > 1:
        raise PintrackError(f"{folder}: it has the labels of several scorers: name one, such as {first.name}")
    return first


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    return rows_of(read_parts(table_in(path) if path.is_dir() else path), footage, options.video, labels=True)
