"""Writing any format whole or not at all, and saying what it cannot hold."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pintrack.arrays import Progress
from pintrack.errors import PintrackError
from pintrack.files import replacing, replacing_folder
from pintrack.formats.catalogue import format_named
from pintrack.formats.common.selection import Export, taken
from pintrack.formats.regions import has_shapes
from pintrack.formats.tables.names import by_animal, listing
from pintrack.formats.tables.text import write_lines
from pintrack.model.skeleton import joined

PREVIEW_LINES, PREVIEW_WIDTH = 60, 400


def write_file(export: Export, name: str, path: Path, progress: Progress | None = None) -> None:
    """`progress` is told the share that is done, or NaN if the format cannot tell. It may raise to cancel."""
    kind = format_named(name)
    export = fitted(export, name)
    if not hasattr(kind.module, "write"):
        write_lines(_reporting(kind.module.lines(export), progress), path)
        return
    with (replacing if kind.suffix else replacing_folder)(path) as draft:
        kind.module.write(export, draft, progress or (lambda _: None))


def _reporting(lines: Iterable[str], progress: Progress | None) -> Iterator[str]:
    for number, line in enumerate(lines):
        if progress and not number % 100:
            progress(np.nan)
        yield line


def fitted(export: Export, name: str) -> Export:
    """Return what is written of an export. Only our own table means anything when it is empty."""
    kept = _whole_frames(export, name)
    if name == "csv" or len(kept):
        return kept
    if len(export):
        raise PintrackError(
            "there is nothing to export: no frame has all of these tracks checked, and a model would learn "
            "that the others are absent: check the rest, or choose fewer tracks"
        )
    chosen = " that a person pinned or accepted" if export.options.checked_only else ""
    raise PintrackError(f"there is nothing to export: these tracks and frames have no point{chosen}")


def _whole_frames(export: Export, name: str) -> Export:
    if not (format_named(name).trains and export.options.checked_only and len(export.incomplete)):
        return export
    tracks = {
        key: taken(track, ~np.isin(track.frames, export.incomplete)) for key, track in export.tracks.items()
    }
    return replace(export, tracks=tracks)


def losses(export: Export, name: str) -> list[str]:
    """Say what of this export the format cannot hold, and what it makes up."""
    export = _whole_frames(export, name)
    kind, tracks = format_named(name), export.tracks.values()
    placed = [(track, ~np.isnan(track.positions[:, 0])) for track in tracks]
    present = {
        "names": "the tracks' names (they keep their order)",
        "sources": "which points a person made",
        "covariances": "covariances",
        "real units": "the scale and origin (positions are in pixels)" if export.calibration.placed else "",
        "hidden positions": _if(
            sum((known & ~track.visible).sum() for track, known in placed), "hidden positions"
        ),
        "hidden pins": _if(sum((~known).sum() for _, known in placed), "hidden pins that have no position"),
        "shapes": _if(sum(map(has_shapes, tracks)), "the ellipses and outlines of regions"),
        "ends": _if(sum(map(len, export.ends.values())), "the ends of tracks, except as missing points"),
    }
    lost = [words for key, words in present.items() if words and key not in kind.holds]
    notes = [f"{kind.title} cannot hold {'; '.join(lost)}"] if lost else []
    if kind.trains and (count := len(export.incomplete)):
        notes.append(
            f"partly checked frames, left out lest a model learn the other parts as absent: {count:,}"
            if export.options.checked_only
            else f"frames on which some part has no point, which a model would learn as absent: {count:,}; "
            "track those parts, or export only what was checked"
        )
    if kind.trains and (lacking := _lacking_parts(export)):
        notes.append(f"parts that have no track, which a model would learn as absent: {listing(lacking)}")
    if kind.timed and (assumed := export.footage.time_note(export.calibration)):
        notes.append(assumed)
    return notes + list(kind.module.notes(export) if hasattr(kind.module, "notes") else ())


def _lacking_parts(export: Export) -> list[str]:
    names = (joined(animal, part) for animal, parts in by_animal(export.tracks).items() for part in parts)
    return [name for name in names if name not in export.tracks]


def _if(count: int, things: str) -> str:
    return f"{things} ({count:,})" if count else ""


def preview(export: Export, name: str) -> str:
    """Return how the file would begin, or what it would hold if it is not text."""
    module = format_named(name).module
    export = fitted(export, name)
    return "\n".join(
        _first_lines(module.lines(export) if hasattr(module, "lines") else module.outline(export))
    )


def _first_lines(pieces: Iterable[str]) -> Iterator[str]:
    text = ""
    for piece in pieces:
        text += piece
        if text.count("\n") > PREVIEW_LINES:
            break
    for line in text.splitlines()[:PREVIEW_LINES]:
        yield line if len(line) <= PREVIEW_WIDTH else line[:PREVIEW_WIDTH] + "…"
