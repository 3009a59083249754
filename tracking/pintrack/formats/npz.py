"""NumPy arrays of (tracks, frames, ...), in Pintrack's coordinates."""

import math
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from pintrack.arrays import Array, Progress
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.rows import SOURCES, Rows, size_notes
from pintrack.formats.common.selection import Export
from pintrack.formats.tables.text import reading
from pintrack.limits import MOST_BYTES, MOST_GRID, check_most, check_tracks
from pintrack.project import FootageReference

KEYS = ("points", "visible", "covariance", "source", "names", "frames", "size", "score")
_DAMAGE = (zipfile.BadZipFile, zlib.error, tokenize.TokenError, SyntaxError, TypeError, ValueError, EOFError)
_UNSUPPORTED = (RuntimeError,)  # a password, or a compression that Python lacks


def write(export: Export, path: Path, progress: Progress) -> None:
    frames = np.array(export.frames)
    shape = (len(export.tracks), len(frames))
    check_most(math.prod(shape), MOST_GRID, "positions, since this format has every track on every frame")
    points, visible = np.full((*shape, 2), np.nan), np.zeros(shape, bool)
    covariance, source = np.full((*shape, 2, 2), np.nan, np.float32), np.zeros(shape, "S9")
    scores: dict[str, Any] = {"score": np.full(shape, np.nan, np.float32)} if _is_scored(export) else {}
    for index, track in enumerate(export.tracks.values()):
        cells = (index, track.frames - frames[0])
        points[cells], visible[cells] = track.positions, track.visible
        covariance[cells], source[cells] = track.covariances, track.sources
        if track.scores is not None:
            scores["score"][cells] = track.scores
    with path.open("wb") as file:
        np.savez_compressed(
            file,
            points=points,
            visible=visible,
            covariance=covariance,
            source=source,
            names=np.array(list(export.tracks), str),
            frames=frames,
            times=export.calibration.times(export.footage.times)[frames],
            size=np.array([export.footage.width, export.footage.height]),
            **scores,
        )


def _is_scored(export: Export) -> bool:
    return any(track.scores is not None for track in export.tracks.values())


def outline(export: Export) -> Iterator[str]:
    tracks, frames = len(export.tracks), len(export.frames)
    yield f"points      float64 ({tracks}, {frames}, 2)\n"
    yield f"visible     bool    ({tracks}, {frames})\n"
    yield f"covariance  float32 ({tracks}, {frames}, 2, 2)\n"
    yield f"source      text    ({tracks}, {frames})\n"
    yield f"score       float32 ({tracks}, {frames})\n" * _is_scored(export)
    yield f"names       {list(export.tracks)}\n"
    yield f"frames      {export.frames[0]} to {export.frames[-1]}, with their times\n"
    yield f"size        {export.footage.width}, {export.footage.height}\n"


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    arrays = _load(path)
    if "points" not in arrays or "visible" not in arrays:
        raise PintrackError(
            f"{path}: it needs the arrays points (tracks, frames, 2) and visible (tracks, frames)"
        )
    if arrays["points"].ndim != 3:
        raise PintrackError(f"{path}: points has the shape {arrays['points'].shape}, not (tracks, frames, 2)")
    shape = arrays["points"].shape[:2]
    check_tracks(shape[0], len(footage), path)
    if not math.prod(shape):
        raise PintrackError(f"{path}: it holds no points")

    def array(key: str, kinds: str, wanted: tuple[int, ...], default: object = None) -> Array:
        if key not in arrays:
            return np.broadcast_to(np.array(default), wanted)
        if arrays[key].dtype.kind not in kinds or arrays[key].shape != wanted:
            what = "text" if kinds == "SU" else "numbers" if "f" in kinds else "whole numbers"
            found = f"{arrays[key].dtype} of shape {arrays[key].shape}"
            raise PintrackError(f"{path}: {key} is {found}, not {what} of shape {wanted}")
        return arrays[key]

    points, flags = array("points", "fiu", (*shape, 2)), array("visible", "bfiu", shape)
    frames = array("frames", "iu", shape[1:], range(shape[1])).astype(np.int64)
    if not np.isin(flags, (0, 1)).all():
        raise PintrackError(f"{path}: visible holds values other than 1 and 0")
    if (frames < 0).any():
        raise PintrackError(f"{path}: frames holds {frames.min()}, but they count from 0")
    try:
        sources = array("source", "SU", shape, "").astype(str)
        given = array("names", "SU", shape[:1], [f"point {i + 1}" for i in range(shape[0])]).tolist()
        names = [name.decode() if isinstance(name, bytes) else name for name in given]
    except (ValueError, SystemError) as error:
        raise PintrackError(f"{path}: names or source is not sound text") from error
    for word in set(np.unique(sources).tolist()) - {"", *SOURCES}:
        raise PintrackError(f"{path}: source holds {word!r}, not one of {', '.join(SOURCES)}")
    tracks, columns = cells = np.nonzero(~np.isnan(points).all(axis=2) | (flags == 1) | (sources == "pin"))
    return Rows(
        path,
        lambda row: f"points[{tracks[row]}, {columns[row]}]",
        names,
        tracks,
        frames[columns],
        points[cells].astype(np.float64),
        flags[cells] == 1,
        sources[cells].astype("U9"),
        array("covariance", "fiu", (*shape, 2, 2), np.nan)[cells].astype(np.float64),
        scores=array("score", "fiu", shape)[cells].astype(np.float64) if "score" in arrays else None,
        by_person=False,
        notes=size_notes([tuple(array("size", "iu", (2,), 0).tolist())], footage),
    )


def _load(path: Path) -> dict[str, Array]:
    """Check each header first, since NumPy sets aside all the memory that a header asks for."""
    arrays, total = {}, 0
    with reading(path) as file:
        try:
            with zipfile.ZipFile(file) as archive:
                for key in (key for key in KEYS if f"{key}.npy" in archive.namelist()):
                    with archive.open(f"{key}.npy") as member:
                        old = npy.read_magic(member) == (1, 0)
                        shape, _, kind = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
                            member
                        )
                        if kind.hasobject:
                            raise PintrackError(
                                f"{path}: {key} is pickled, and could run code if it were read"
                            )
                        total += abs(math.prod(shape)) * max(kind.itemsize, 1)
                        check_most(total, MOST_BYTES, "bytes when unpacked", path)
                        member.seek(0)
                        arrays[key] = npy.read_array(member, allow_pickle=False)
        except (*_DAMAGE, *_UNSUPPORTED) as error:
            raise PintrackError(f"{path}: not an .npz file, or damaged ({error})") from error
    return arrays
