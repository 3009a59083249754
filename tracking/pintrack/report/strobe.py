"""One picture of a motion: the moving things at even steps of time, on the still scene."""

from collections.abc import Callable, Sequence
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageColor

from pintrack.arrays import Array, Floats, Grey, Ints, Progress
from pintrack.errors import PintrackError
from pintrack.files import replacing
from pintrack.footage.base import Footage
from pintrack.footage.pixels import eight_bits
from pintrack.model.track import Run, Track
from pintrack.project import Project
from pintrack.project.samples import span_samples
from pintrack.report.arrows import Arrows, strokes_of

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG"}
_EXPOSURES, _FOR_SCENE = 16, 9
_CHANGED = 16  # grey levels
_REACH = 0.15  # of the picture's shorter side: how far from its point a thing may extend
_SHIFT = 4  # bits of a pixel that OpenCV draws with


def save_strobe(
    project: Project,
    footage: Footage,
    tracks: Sequence[Track],
    run: Run,
    path: Path,
    *,
    every: int | None = None,
    arrows: Sequence[Arrows] = (),
    progress: Progress = lambda _: None,
) -> Ints:
    """Return the frames that were exposed. `arrows` has an entry for each track, or none."""
    if (kind := _FORMATS.get(path.suffix.lower())) is None:
        raise PintrackError(f"{path}: a picture's name must end in {', '.join(_FORMATS)}")
    if every is not None and every < 1:
        raise PintrackError(f"a strobe picture takes every 1 or more frames, not every {every}")
    samples = span_samples(project, list(tracks), *run)
    if not len(seen := np.flatnonzero(samples["visible"].any(axis=0))):
        raise PintrackError(f"no point of these tracks is seen on frames {run[0]} to {run[1]}")
    # Marks may lie on every third frame, say, and then so must the exposures.
    marked = max(int(np.gcd.reduce(seen - seen[0])), 1)
    stride = every or marked * -(-int(seen[-1] - seen[0] + 1) // (marked * _EXPOSURES))
    rows = seen[(seen - seen[0]) % stride == 0]

    def read(frame: int) -> Array:
        pixels = eight_bits(footage.read(frame), footage.white)
        return pixels if pixels.ndim == 3 else cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB)

    places = np.where(samples["visible"][:, rows, None], samples["position"][:, rows], np.nan)
    picture = _exposed(read, run[0] + rows, places, progress)
    for index, track in enumerate(tracks):
        _mark(picture, places[index], track.colour, arrows[index] if arrows else None, run[0] + rows)
    if footage.pixel_aspect != 1:
        picture = cv2.resize(picture, None, fx=footage.pixel_aspect, fy=1, interpolation=cv2.INTER_CUBIC)
    with replacing(path) as draft:
        Image.fromarray(picture).save(draft, kind, quality=95)
    return np.asarray(run[0] + rows)


def _exposed(read: Callable[[int], Array], frames: Ints, places: Floats, progress: Progress) -> Array:
    some = np.unique(np.linspace(frames[0], frames[-1], _FOR_SCENE).round().astype(int))
    scene = np.sort([read(frame) for frame in some.tolist()], axis=0)[len(some) // 2]
    picture = scene.astype(np.float32)
    for index, frame in enumerate(frames.tolist()):
        progress(index / len(frames))
        pixels = read(frame)
        picture += _cut_out(pixels, scene, places[:, index])[..., None] * (pixels - picture)
    return np.asarray(picture.round(), np.uint8)


def _cut_out(pixels: Array, scene: Array, places: Floats) -> Grey:
    """Return the opacity of what differs from the scene and touches one of the points."""
    changed = cv2.GaussianBlur(cv2.absdiff(pixels, scene).max(axis=2), (0, 0), 1) > _CHANGED
    reach, near = round(_REACH * min(changed.shape)), np.zeros((2, *changed.shape), np.uint8)
    for x, y in places[np.abs(places).max(axis=1) < 1e5].round().astype(int).tolist():
        for layer, radius in zip(near, (reach, 2 + reach // 20), strict=True):
            cv2.circle(layer, (x, y), radius, 1, cv2.FILLED)
    labels = cv2.connectedComponents((changed & near[0].view(bool) | near[1].view(bool)).view(np.uint8))[1]
    things = np.isin(labels, np.unique(labels[near[1].view(bool)])).view(np.uint8)
    closed = cv2.morphologyEx(things, cv2.MORPH_CLOSE, np.ones((9, 9), np.uint8))
    return np.asarray(cv2.GaussianBlur(closed.astype(np.float32), (0, 0), 0.8), np.float32)


def _mark(picture: Array, places: Floats, ink: str, arrows: Arrows | None, frames: Ints) -> None:
    unit, rgb = max(min(picture.shape[:2]) / 720, 0.7), ImageColor.getrgb(ink)
    lines = [
        place + 2.5 * unit * np.array(arm)
        for place in places
        for arm in ([(-1, 0), (1, 0)], [(0, -1), (0, 1)])
    ]
    for row in map(arrows.row_of, frames.tolist()) if arrows else ():
        lines += (
            list(strokes_of(arrows.ends[row, 0], arrows.ends[row, 1], 10 * unit))
            if arrows and row is not None
            else []
        )
    fixed = [np.rint(line * 2**_SHIFT).astype(np.int32) for line in lines if (np.abs(line) < 3e4).all()]
    cv2.polylines(picture, fixed, False, rgb, max(round(1.2 * unit), 1), cv2.LINE_AA, _SHIFT)
