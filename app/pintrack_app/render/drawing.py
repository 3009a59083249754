"""The window's overlays and markers, drawn into an RGB array."""

from collections.abc import Collection, Sequence
from functools import lru_cache

import cv2
import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from pintrack.arrays import Array, Floats
from pintrack.model.step import is_taken
from pintrack.project import Project, Source, Track
from pintrack.project.animals import Animals
from pintrack.project.clouds import FEWEST_PARTICLES, rival_radii
from pintrack.project.regions import shape_on
from pintrack.project.samples import samples_of
from pintrack.vision.ellipses import CHI2_95, ellipse_outlines

_TRAIL_FRAMES = 15
_SHIFT = 4  # bits of a pixel that OpenCV draws with
_WHITE, _TAKEN, _REFUSED = "#ffffff", "#5fe08a", "#ff6b6b"
_TURN = np.linspace(0, 2 * np.pi, 17)
_RING = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_DIAMOND = np.array([(0, -1), (1, 0), (0, 1), (-1, 0), (0, -1)])
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
_TRIANGLE = np.array([(-7, -4.5), (7, -4.5), (0, 8), (-7, -4.5)])
_PLUS = np.array([[(-1, 0), (1, 0)], [(0, -1), (0, 1)]])
_CROSS = np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]])
_MARKERS = {Source.PIN: 7.5 * _DIAMOND, Source.ACCEPTED: 5.5 * _SQUARE, Source.TRACKED: 6 * _RING}


class Drawing:
    def __init__(self, picture: Array, zoom: float, pixel_aspect: float = 1.0) -> None:
        """`picture` is a frame enlarged by `zoom`. It is drawn on in place."""
        self._picture, self._zoom, self._aspect = picture, zoom, pixel_aspect
        self._unit = max(min(picture.shape[:2]) / 720, 0.7)
        # Markers and names are narrowed by as much as a player widens the picture.
        self._units = self._unit * np.array([1 / pixel_aspect, 1])

    def draw(self, project: Project, frame: int, overlays: Collection[str]) -> None:
        tracks, first = list(project.tracks.values()), max(frame - _TRAIL_FRAMES, 0)
        rows = project.estimates.rows(list(project.tracks), first, frame)
        samples = samples_of(project, tracks, rows, first)
        present = np.flatnonzero(np.isfinite(samples["position"][:, -1]).all(axis=1)).tolist()
        now = dict(zip(project.tracks, samples[:, -1], strict=True))
        for one, other, ink in Animals(project).edges() if "edges" in overlays else ():
            if now[one]["visible"] and now[other]["visible"]:
                self._lines([self._place(np.array([now[one]["position"], now[other]["position"]]))], ink)
        for row in present:
            track, sample, step = tracks[row], samples[row, -1], rows[row, -1]["step"]
            if "trail" in overlays:
                path = self._place(samples["position"][row])
                gaps = np.flatnonzero(np.isnan(path[:, 0]))
                self._lines([path[gaps[-1] + 1 :] if len(gaps) else path], track.colour)
            cloud = (
                project.estimates.clouds.get(int(rows[row, -1]["cloud"])) if "particles" in overlays else None
            )
            if track.is_region:
                curve = sample["position"] + shape_on(project.estimates, track, frame).curve()
                self._lines([self._place(np.vstack([curve, curve[:1]]))], track.colour)
            elif cloud is not None:
                self._draw_cloud(cloud, track.colour)
            self._lines([self._place(sample["position"] + _SQUARE * step["box"] / 2)], track.colour)
            if "ellipse" in overlays and sample["source"] != Source.PIN:
                self._lines([self._ellipse(sample["position"], sample["covariance"], CHI2_95)], track.colour)
            self._draw_match(step, overlays)
        for row in present:
            self._draw_marker(tracks[row], samples[row, -1], named="names" in overlays)

    def _draw_cloud(self, cloud: Array, ink: str) -> None:
        weighed = cloud[cloud[:, 2] > 0, None]
        places = self._place(weighed[..., :2])
        if len(cloud) < FEWEST_PARTICLES:
            self._lines(places + rival_radii(weighed[..., 2:]) * self._units * _RING, ink)
        else:
            self._lines(np.repeat(places, 2, axis=1), ink, shadow=False)

    def _draw_match(self, step: Array, overlays: Collection[str]) -> None:
        if "gate" in overlays:
            ring = self._ellipse(step["prediction"], step["gate"], float(step["gate_limit"]))
            self._lines(ring[:-1].reshape(-1, 2, 2), _WHITE)
        if "prediction" in overlays:
            self._lines(self._place(step["prediction"]) + 3.5 * self._units * _PLUS, _WHITE)
        if "measurement" in overlays:
            shape, ink = (_SQUARE[None], _TAKEN) if is_taken(step) else (_CROSS, _REFUSED)
            self._lines(self._place(step["measurement"]) + 2.5 * self._units * shape, ink)

    def _draw_marker(self, track: Track, sample: Array, *, named: bool) -> None:
        at = self._place(sample["position"])
        shape = _MARKERS[Source(int(sample["source"]))] if sample["visible"] else _TRIANGLE
        self._lines([at + self._units * shape], track.colour)
        height, width = self._picture.shape[:2]
        if named and 0 <= at[0] < width and 0 <= at[1] < height:
            tag = _name_tag(track.name, track.colour, round(15 * self._unit), self._aspect)[:height, :width]
            left = min(int(at[0] + 10 * self._units[0]), width - tag.shape[1])
            top = max(int(at[1] - 6 * self._unit) - len(tag), 0)
            behind = self._picture[top : top + len(tag), left : left + tag.shape[1]]
            behind[:] = np.maximum(behind // 4, tag)

    def _ellipse(self, centre: Array, covariance: Array, limit: float) -> Floats:
        return self._place(ellipse_outlines(centre[None], covariance[None], np.array([limit]), 48)[0])

    def _place(self, positions: Array) -> Floats:
        return (np.asarray(positions, np.float64) + 0.5) * self._zoom - 0.5

    def _lines(self, paths: Sequence[Floats] | Floats, ink: str, *, shadow: bool = True) -> None:
        # Leaves out NaN, and what would overflow OpenCV's fixed-point numbers.
        fixed = [np.rint(path * 2**_SHIFT).astype(np.int32) for path in paths if (np.abs(path) < 3e4).all()]
        width = max(round(1.2 * self._unit), 1)
        strokes = ((0, 0, 0), width + 1), (ImageColor.getrgb(ink), width)
        for rgb, thickness in strokes[not shadow :] if fixed else ():
            cv2.polylines(self._picture, fixed, False, rgb, thickness, cv2.LINE_AA, _SHIFT)


@lru_cache(maxsize=4096)
def _name_tag(name: str, ink: str, size: int, pixel_aspect: float) -> Array:
    font: ImageFont.FreeTypeFont | ImageFont.ImageFont = ImageFont.load_default(size)
    for file in ("DejaVuSans.ttf", "Arial Unicode.ttf", "arial.ttf"):
        try:
            font = ImageFont.truetype(file, size)  # Pillow's own font has few letters beyond ASCII
            break
        except OSError:
            continue
    text = " ".join(name.split())[:40]
    tag = Image.new("RGB", (int(font.getlength(text)) + 6, round(1.35 * size)))
    ImageDraw.Draw(tag).text((3, 0), text, ink, font)
    return np.asarray(tag.resize((max(round(tag.width / pixel_aspect), 1), tag.height)))
