"""DeepLabCut's predictions as CSV. Its coordinates are ours."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.cast import Column
from pintrack.formats.common.pandas_files import DataTable
from pintrack.formats.common.rows import Rows
from pintrack.formats.common.selection import Export, likelihoods, numbers
from pintrack.formats.deeplabcut.crops import analysis_offset
from pintrack.formats.deeplabcut.parts import COORDS, NO_ANIMAL, header, heads_of, read_parts
from pintrack.formats.deeplabcut.reading import rows_of
from pintrack.project import FootageReference


def columns_of(export: Export) -> dict[Column, str]:
    """Return each column's track, named so that it reads back."""
    cast = export.cast
    if NO_ANIMAL in cast.animals:
        return {("", name): name for name in export.tracks}
    return dict(zip(cast.columns(), cast.names(), strict=True))


def table_of(export: Export) -> DataTable:
    """Every frame from 0, because readers such as movement ignore the index."""
    columns = columns_of(export)
    positions, _ = export.grid(list(columns.values()))
    values = np.zeros((len(export.footage), len(columns), 3))
    values[..., :2] = positions.swapaxes(0, 1)
    for index, track in enumerate(map(export.tracks.get, columns.values())):
        if track is not None:
            values[track.frames, index, 2] = likelihoods(track, export.tolerance).clip(0, 1)
    heads = heads_of(export.options.scorer, list(columns), COORDS)
    return DataTable(*heads, np.arange(len(values)), values.reshape(len(values), -1))


def lines(export: Export) -> Iterator[str]:
    table = table_of(export)
    yield from header(table.levels, table.columns, 1)
    for frame, values in enumerate(table.values):
        yield f"{frame},{numbers(values, 4)}\n"


def aimed(export: Export, path: Path) -> tuple[Export, list[str]]:
    """In the place of an analysis of a cropped video, DeepLabCut takes our points for that crop's."""
    offset, source = analysis_offset(path, None)
    if not any(offset):
        return export, []
    tracks = {name: replace(each, positions=each.positions - offset) for name, each in export.tracks.items()}
    return replace(export, tracks=tracks), [f"positions count from {offset}, the crop that {source} gives"]


def notes(export: Export) -> Iterator[str]:
    yield (
        f"the likelihood is the chance of being within {export.tolerance:g} px, or an imported score; "
        "it is 1 for a checked point, and under 0.6 for a hidden one"
    )


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    rows = rows_of(read_parts(path), footage, options.video)
    rows.by_person = False
    return rows
