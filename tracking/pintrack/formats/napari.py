"""napari's points CSV: frame, y and x, then each point's properties. Its pixel centres are ours."""

from collections.abc import Iterator
from itertools import count

from pintrack.formats.common.selection import Export, located
from pintrack.formats.tables.names import as_cell


def lines(export: Export) -> Iterator[str]:
    yield "index,axis-0,axis-1,axis-2,track_id,track,visible,source\n"
    indexes = count()
    for number, (name, whole) in enumerate(export.tracks.items()):
        track, label = located(whole), as_cell(name)
        columns = (track.frames, *track.positions.T, track.visible, track.sources)
        for frame, x, y, visible, source in zip(*(column.tolist() for column in columns), strict=True):
            yield f"{next(indexes)},{frame},{y:.3f},{x:.3f},{number},{label},{visible:d},{source}\n"
