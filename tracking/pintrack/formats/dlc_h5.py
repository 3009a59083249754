"""DeepLabCut's predictions as .h5, which is what it works from."""

from collections.abc import Iterator
from pathlib import Path

from pintrack.arrays import Progress
from pintrack.formats import dlc
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.pandas_files import write_data_table
from pintrack.formats.common.rows import Rows
from pintrack.formats.common.selection import Export
from pintrack.formats.deeplabcut.parts import read_parts
from pintrack.formats.deeplabcut.reading import rows_of
from pintrack.project import FootageReference

aimed, notes = dlc.aimed, dlc.notes


def write(export: Export, path: Path, progress: Progress) -> None:
    write_data_table(dlc.table_of(export), path)


def outline(export: Export) -> Iterator[str]:
    return dlc.lines(export)


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    return rows_of(read_parts(path), footage, options.video)
