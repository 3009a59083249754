"""Measuring a lens, and giving a project its real units."""

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pintrack.arrays import Array, Progress
from pintrack.errors import PintrackError, PintrackWarning
from pintrack.footage import Footage, open_footage
from pintrack.formats.lenses import read_lens_file, write_lens_file
from pintrack.model.calibration import Calibration
from pintrack.model.lens import CameraLens
from pintrack.model.plane import Plane
from pintrack.project import Project
from pintrack.project.changes import ChangeLog
from pintrack.project.file import ProjectFile
from pintrack.project.world import World

MOST_PICTURES = 60
_LEAST_COVER = 0.3
_LARGE_ERROR = 1.0
_PARTS = {
    "scale": ("ruler", "length", "plane", "scale_frame"),
    "axes": ("origin", "angle", "y_up", "origin_frame", "angle_frame"),
    "lens": ("lens",),
    "fixed": ("fixed", "views"),
    "fps": ("rate",),
}


def measure_lens(
    pictures: str | os.PathLike[str], board: tuple[int, int], progress: Progress | None = None
) -> CameraLens:
    """Measure a lens from a folder of pictures, or a video, of a chessboard or a ChArUco board.

    `board` counts its inner corners along each side. What is doubtful gives a PintrackWarning.
    """
    lens, _, doubts = survey_lens(Path(pictures), board, progress)
    for doubt in doubts:
        warnings.warn(f"{pictures}: {doubt}", PintrackWarning, stacklevel=2)
    return lens


def survey_lens(
    path: Path, board: tuple[int, int], progress: Progress | None
) -> tuple[CameraLens, str, list[str]]:
    """Return the lens, what it rests on, and what is doubtful."""
    from pintrack.vision import boards

    if not all(3 <= side <= 100 for side in board):
        raise PintrackError(f"a board has 3 to 100 inner corners a side, not {board[0]}x{board[1]}")
    finder, views, found = boards.BoardFinder(*board), list[boards.BoardView](), 0
    with open_footage(path) as footage:
        size = footage.width, footage.height
        frames = (
            np.linspace(0, len(footage) - 1, min(len(footage), MOST_PICTURES)).round().astype(int).tolist()
        )
        for index, frame in enumerate(frames):
            if progress is not None:
                progress(index / len(frames))
            if (view := finder.find(_grey(footage, frame))) is not None:
                found += 1
                # A board that is held still would count many times over.
                views += [] if any(_alike(view.pixels, other.pixels) for other in views) else [view]
        if not found:
            raise PintrackError(f"{path}: {_why_not_found(footage, frames, *board)}")
    if len(views) < boards.LEAST_VIEWS:
        raise PintrackError(
            f"{path}: the board is found in {found} of {len(frames)} pictures, in {len(views)} different "
            f"poses: {boards.LEAST_VIEWS} are needed, and 10 or more are better"
        )
    try:
        lens, used = boards.fitted_lens(views, size)
    except PintrackError as error:
        raise PintrackError(f"{path}: {error}") from None
    doubts = []
    cover = np.prod(np.ptp(np.concatenate([view.pixels for view in views]), axis=0) / size)
    if cover < _LEAST_COVER or not boards.holds_everywhere(lens):
        doubts.append("the board stays far from the picture's edges, so the lens is not known there")
    if (lens.error or 0) > _LARGE_ERROR * max(1, max(size) / 1920):
        doubts.append("the error is large: is the board flat and sharp, and the zoom the same throughout?")
    return lens, f"a {finder.kind} in {used} of {len(frames)} pictures", doubts


def _grey(footage: Footage, frame: int) -> Array:
    picture = footage.glance(frame)
    picture = picture.mean(axis=2, dtype=np.float32) if picture.ndim == 3 else picture
    return np.asarray((picture * np.float32(255 / footage.white)).round().clip(0, 255), np.uint8)


def _alike(one: Array, other: Array) -> bool:
    return one.shape == other.shape and bool(np.abs(one - other).max() < 2)


def _why_not_found(footage: Footage, frames: list[int], columns: int, rows: int) -> str:
    from pintrack.vision import boards

    missing = f"no board of {columns}x{rows} inner corners is found in {len(frames)} pictures"
    for frame in frames[:: max(len(frames) // 3, 1)]:
        grey = _grey(footage, frame)
        if boards.markers_in(grey):
            return f"{missing}: there are markers, but not those of a ChArUco board of that size"
        if min(columns, rows) > 3 and boards.chessboard_in(grey, columns - 1, rows - 1):
            return f"{missing}, but one of {columns - 1}x{rows - 1} is: count the corners, not the squares"
    return (
        f"{missing}: count where four squares meet, and show the whole board, sharp and with a light margin"
    )


def read_lens(path: str | os.PathLike[str]) -> CameraLens:
    """Read a lens from `write_lens`, or from OpenCV's YAML, XML or JSON."""
    return read_lens_file(Path(path))


def write_lens(lens: CameraLens, path: str | os.PathLike[str]) -> None:
    """Write JSON that OpenCV's FileStorage reads too."""
    write_lens_file(lens, Path(path))


def calibrate(
    project: str | os.PathLike[str],
    *,
    scale: Sequence[float] | None = None,
    plane: Iterable[Sequence[float]] | None = None,
    unit: str | None = None,
    origin: Sequence[float] | None = None,
    angle: float | None = None,
    y_up: bool | None = None,
    lens: CameraLens | None = None,
    fixed: Iterable[str] | None = None,
    fps: float | None = None,
    frame: int | None = None,
    clear: Iterable[str] = (),
) -> list[str]:
    """Change a project file's real units, as `pintrack calibrate` does, and return lines that describe them.

    `scale` is (x1, y1, x2, y2, length), and `plane` rows of (x, y, real x, real y), as seen on `frame`.
    `fixed` names tracks. What is not given stays, unless `clear` names it: scale, axes, lens, fixed or fps.
    """
    file = ProjectFile(Path(project))
    opened = file.read()
    log, new, footage = ChangeLog(opened), opened.calibration, opened.footage
    try:
        for part in clear:
            if part not in _PARTS:
                raise PintrackError(f"{part!r} cannot be cleared: choose from {', '.join(_PARTS)}")
            new = replace(new, **{name: getattr(Calibration, name) for name in _PARTS[part]})
        if frame is not None and not 0 <= frame < len(footage):
            raise PintrackError(f"there is no frame {frame}: it has frames 0 to {len(footage) - 1}")
        if scale is not None and plane is not None:
            raise PintrackError("a plane gives the scale, so give only one of the two")
        if scale is not None:
            x1, y1, x2, y2, length = _numbers(scale, "the scale", "x1, y1, x2, y2, length")
            new = new.with_ruler(((x1, y1), (x2, y2)), length, frame)
        if plane is not None:
            rows = [_numbers(row, "a plane's point", "x, y, real x, real y") for row in plane]
            known = Plane(tuple((x, y) for x, y, _, _ in rows), tuple((x, y) for _, _, x, y in rows))
            new = new.with_plane(known, frame)
        if origin is not None:
            x, y = _numbers(origin, "the origin", "x, y")
            new = replace(new, origin=(x, y), origin_frame=frame)
        if angle is not None:
            new = replace(new, angle=float(angle), angle_frame=frame)
        if y_up is not None and new.plane:
            raise PintrackError("a plane's points say which way y runs")
        new = replace(
            new,
            unit=new.unit if unit is None else unit,
            y_up=new.y_up if y_up is None else bool(y_up),
            lens=new.lens if lens is None else lens.resized(footage.width, footage.height),
            fixed=new.fixed if fixed is None else _ids(opened, fixed),
            rate=new.rate if fps is None else float(fps),
        )
    except PintrackError as error:
        raise PintrackError(f"{project}: {error}") from None
    opened.calibrate("calibrate", new)
    if changes := log.take():
        file.write(changes)
    return World(opened).description()


def _numbers(values: Sequence[float], what: str, names: str) -> list[float]:
    if len(values) != names.count(",") + 1:
        raise PintrackError(f"{what} needs these numbers: {names}")
    return list(map(float, values))


def _ids(project: Project, names: Iterable[str]) -> tuple[int, ...]:
    ids = {track.name: track.id for track in project.tracks.values()}
    try:
        return tuple(sorted({ids[name] for name in ([names] if isinstance(names, str) else names)}))
    except KeyError as error:
        raise PintrackError(f"there is no track named {error}") from None
