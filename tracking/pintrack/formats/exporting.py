"""Writing any format whole or not at all, and saying what it cannot hold."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from pintrack.arrays import Progress
from pintrack.errors import PintrackError
from pintrack.files import replacing
from pintrack.formats.catalogue import Format, format_named
from pintrack.formats.common.gathering import Gathering, Tally
from pintrack.formats.common.selection import Export
from pintrack.formats.common.training import chosen_frames
from pintrack.formats.regions import has_shapes
from pintrack.formats.tables.text import write_lines

PREVIEW_LINES, PREVIEW_WIDTH = 60, 400


def write_file(
    export: Export | Gathering, name: str, path: Path, progress: Progress | None = None
) -> list[str]:
    """Return notes on what was already at `path`.

    `progress` is told the share that is done, or NaN if the format cannot tell. It may raise to cancel.
    """
    kind = format_named("dlc-h5" if name == "dlc" and path.suffix.lower() in (".h5", ".hdf5") else name)
    if not kind.writable:
        raise PintrackError(f"{path}: {kind.name} can be imported but not exported")
    module, subject, progress = kind.module, _subject(export, kind), progress or (lambda _: None)
    notes: list[str] = []
    if not kind.suffix:
        return list(module.write(subject, path, progress))
    if hasattr(module, "aimed"):
        subject, notes = module.aimed(subject, path)
    if hasattr(module, "write"):
        with replacing(path) as draft:
            module.write(subject, draft, progress)
    else:
        write_lines(_reporting(module.lines(subject), progress), path)
    return notes


def _subject(export: Export | Gathering, kind: Format) -> Export | Gathering:
    """Return what the format's module takes. The members of a gathering are already fitted."""
    gathering = export if isinstance(export, Gathering) else Gathering.of(fitted(export, kind.name))
    if kind.several:
        return gathering
    [only] = gathering
    return only


def _reporting(lines: Iterable[str], progress: Progress) -> Iterator[str]:
    for number, line in enumerate(lines):
        if not number % 100:
            progress(np.nan)
        yield line


def fitted(export: Export, name: str) -> Export:
    """Return what is written of an export. Only our own table means anything when it is empty."""
    kept, _ = chosen_frames(export, kind := format_named(name))
    if name == "csv" or len(kept):
        return kept
    raise nothing_to_export(kind, export.options.checked_only, bool(len(export)))


def nothing_to_export(kind: Format, checked_only: bool | None, had_points: bool) -> PintrackError:
    if had_points:
        advice = "take all frames, or choose fewer tracks" if kind.takes_checked else "or choose fewer tracks"
        return PintrackError(
            "there is nothing to export: no frame has all of these tracks checked, and a model would learn "
            f"that the others are absent: check the rest, {advice}"
        )
    chosen = " that a person pinned or accepted" if checked_only else ""
    return PintrackError(f"there is nothing to export: these tracks and frames have no point{chosen}")


def losses(export: Export, name: str) -> list[str]:
    """Say what of this export the format cannot hold, and what it makes up."""
    export, training = chosen_frames(export, kind := format_named(name))
    tracks = export.tracks.values()
    placed = [(track, ~np.isnan(track.positions[:, 0])) for track in tracks]
    present = {
        "names": ("the tracks' names (they keep their order)", 1),
        "sources": ("which points a person made", 1),
        "covariances": ("covariances", 1),
        "real units": ("the scale and origin (positions are in pixels)", export.calibration.placed),
        "hidden positions": ("hidden positions ({})", sum((~t.visible[known]).sum() for t, known in placed)),
        "hidden pins": ("hidden pins that have no position ({})", sum((~known).sum() for _, known in placed)),
        "shapes": ("the ellipses and outlines of regions ({})", sum(map(has_shapes, tracks))),
        "ends": ("the ends of tracks, except as missing points ({})", sum(map(len, export.ends.values()))),
    }
    lost = {words: int(count) for key, (words, count) in present.items() if count and key not in kind.holds}
    counts = (count for words, count in lost.items() if "{}" in words)
    notes: list[str] = [Tally(f"{kind.title} cannot hold {'; '.join(lost)}", *counts)] if lost else []
    notes += training
    if kind.timed and (assumed := export.footage.time_note(export.calibration)):
        notes.append(assumed)
    return notes + list(kind.module.notes(export) if hasattr(kind.module, "notes") else ())


def preview(export: Export | Gathering, name: str) -> str:
    """Return how the file would begin, or what it would hold if it is not text."""
    kind = format_named(name)
    describe = kind.module.lines if hasattr(kind.module, "lines") else kind.module.outline
    return "\n".join(_first_lines(describe(_subject(export, kind))))


def _first_lines(pieces: Iterable[str]) -> Iterator[str]:
    text = ""
    for piece in pieces:
        text += piece
        if text.count("\n") > PREVIEW_LINES:
            break
    for line in text.splitlines()[:PREVIEW_LINES]:
        yield line if len(line) <= PREVIEW_WIDTH else line[:PREVIEW_WIDTH] + "…"
