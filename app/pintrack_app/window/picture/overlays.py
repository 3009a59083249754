"""Drawing what the trackers reported. Each kind is one layer, drawn for all the points at once."""

from collections.abc import Iterator, Sequence, Set
from enum import Enum
from itertools import product
from typing import Any

import numpy as np
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.model.skeleton import split
from pintrack.model.step import is_taken
from pintrack.project import Source
from pintrack.project.clouds import FEWEST_PARTICLES, rival_radii
from pintrack.vision.ellipses import CHI2_95, ellipse_outlines
from pintrack_app.window.picture.markers import SIDE, marker, states_of
from pintrack_app.window.picture.scene import TRAIL_FRAMES, FrameScene
from pintrack_app.window.widgets.mapping import Mapping
from pintrack_app.window.widgets.theme import colour

_CROWD = 30
"""With more points than this in view, lines are thin and only the selected point is named."""
_MOST_DOTS = 12_000
_CLEAR = 12  # px on the screen around a point, which no name covers
_WIDE_GATE = 240  # px of radius on the screen
# Width and opacity of light, middling and heavy particles.
_DOTS = ((1.5, 0.5), (2.2, 0.8), (3.6, 1.0))
_CROWDED_DOTS = ((0.0, 0.5), (0.0, 1.0), (2.0, 1.0))
_PLUS = np.array([[-1, 0, 1, 0], [0, -1, 0, 1]]) * 3.5
_CROSS = np.array([[-1, -1, 1, 1], [-1, 1, 1, -1]]) * 2.8
_SQUARE = np.array([[-1, -1, 1, -1], [1, -1, 1, 1], [1, 1, -1, 1], [-1, 1, -1, -1]]) * 2.5


class Overlay(Enum):
    """A switch: its label, and what it shows."""

    TRAIL = "Trail", f"The path over the last {TRAIL_FRAMES} frames, and fainter over the next."
    PREDICTION = "Prediction", "Where the tracker expected the point, before matching."
    GATE = "Gate", "Holds every place that was searched for a match. A very large one is fainter."
    MEASUREMENT = "Measurement", "The best match: a green square if it was taken, a red cross if refused."
    ELLIPSE = "95% ellipse", "The tracker gives the point a 95% chance of lying inside."
    PARTICLES = "Hypotheses", "The tracker's rival places, or its particles. The likelier ones are larger."
    MOTION = "Motion map", "Tinted where the picture moves against the dominant motion."
    NAMES = "Names", f"Track names. With over {_CROWD} points in view, only the selected one's."

    def __init__(self, label: str, tip: str) -> None:
        self.label, self.tip = label, tip


class OverlayPainter:
    def __init__(self, painter: QPainter, scene: FrameScene, mapping: Mapping, area: QRectF) -> None:
        self._painter, self._scene, self._mapping, self._area = painter, scene, mapping, area
        self._density = painter.device().devicePixelRatioF()
        self._crowded = self._near(mapping.to_screen(scene.samples["position"]), SIDE).sum().item() > _CROWD
        self._stride = 1 + sum(len(cloud) for cloud in scene.clouds if cloud is not None) // _MOST_DOTS
        self._segments, self._points = PrimitiveArray(QLineF, 4), PrimitiveArray(QPointF, 2)

    @property
    def style(self) -> object:
        """What the look of one track's overlays owes to the others."""
        return self._crowded, self._stride

    def keep_to(self, rows: list[int]) -> None:
        """Draw only these tracks, as they look among all."""
        self._scene = self._scene.take(rows)

    def draw_layers(self, shown: Set[Overlay]) -> None:
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        layers = {
            Overlay.TRAIL: self._trails,
            Overlay.PARTICLES: self._particles,
            Overlay.GATE: self._gates,
            Overlay.ELLIPSE: self._ellipses,
            Overlay.PREDICTION: self._predictions,
            Overlay.MEASUREMENT: self._measurements,
        }
        for overlay, draw in layers.items():
            if overlay in shown and self._scene.tracks:
                draw()

    def draw_quietly(self, shown: Set[Overlay]) -> None:
        if Overlay.ELLIPSE in shown and self._scene.tracks:
            self._painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._own_lines(*self._ellipse_rings(), 0.45)

    def draw_edges(self, edges: Sequence[tuple[int, int, str]]) -> None:
        """Each has the ids of two tracks, and a colour."""
        rows, samples = {track.id: row for row, track in enumerate(self._scene.tracks)}, self._scene.samples
        ends = np.array([(rows[one], rows[other]) for one, other, _ in edges], np.int64).reshape(-1, 2)
        segments, inks = self._mapping.to_screen(samples["position"][ends]), np.array([e[2] for e in edges])
        seen = samples["visible"][ends].all(axis=1)
        self._shadow(segments[seen])
        for ink in dict.fromkeys(inks.tolist()):
            self._lines(segments[seen & (inks == ink)], colour(ink, 0.85), bold=True)
            self._stroke(segments[~seen & (inks == ink)], QPen(colour(ink, 0.6), 1, Qt.PenStyle.DashLine))

    def draw_markers(self, selection: Sequence[int], *, names: bool) -> None:
        scene, painter = self._scene, self._painter
        selected, chosen = next(iter(selection), None), set(selection)
        positions = self._mapping.to_screen(scene.samples["position"])
        states = states_of(scene.samples, scene.footage)
        rows = np.flatnonzero(self._near(positions, SIDE / 4)).tolist()
        rows.sort(key=lambda row: scene.tracks[row].id == selected)
        for row in rows:
            track, (x, y) = scene.tracks[row], positions[row].tolist()
            sprite = marker(states[row], track.colour, self._density, track.id in chosen)
            painter.drawPixmap(QPointF(x - SIDE / 2, y - SIDE / 2), sprite)
        places = positions[rows]
        taken = np.hstack([places - _CLEAR, places + _CLEAR])
        for row in reversed(rows if names else []):
            track = scene.tracks[row]
            if not self._crowded or track.id == selected:
                # The animal's name on every part would hide the animal.
                text = track.name if track.id == selected else split(track.name)[1]
                taken = self._name(text, track.colour, QPointF(*positions[row].tolist()), places, taken)

    def _name(self, text: str, ink: str, at: QPointF, points: Floats, taken: Floats) -> Floats:
        """Write a name beside its point, clear of the `taken` boxes or not at all. Add its box to them."""
        metrics = self._painter.fontMetrics()
        text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, 140)
        width, height, origin = metrics.horizontalAdvance(text) + 8, metrics.height(), at.toPoint()
        for dy, dx in product((-8 - height, 8, -height // 2), (14, -14 - width)):
            box = QRectF(origin.x() + dx, origin.y() + dy, width, height)
            edges = np.array(box.getCoords())
            apart = (edges[2:] <= taken[:, :2]) | (edges[:2] >= taken[:, 2:])
            # A name that lies nearer to another point would be read as that one's.
            places = np.vstack([(at.x(), at.y()), points])
            gaps = np.hypot(*(places - places.clip(edges[:2], edges[2:])).T)
            if self._area.contains(box) and apart.any(axis=1).all() and gaps.min() >= gaps[0] - 0.5:
                self._painter.fillRect(box, colour("backdrop", 0.78))
                self._painter.setPen(QColor(ink))
                self._painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                return np.vstack([taken, edges])
        return taken

    def _trails(self) -> None:
        for path, opacity in ((self._scene.future, 0.45), (self._scene.past, 1.0)):
            if np.isnan(path[:, 1:]).all():
                continue
            segments = _joined(self._mapping.to_screen(path))
            self._shadow(segments, opacity)
            self._own_lines(segments, np.arange(len(segments)), opacity, bold=opacity == 1)

    def _gates(self) -> None:
        steps = self._scene.steps
        rings, owners = self._rings(steps["prediction"], steps["gate"], steps["gate_limit"])
        wide = (self._reach(steps["gate"], steps["gate_limit"]) > _WIDE_GATE)[owners]
        self._lines(rings[wide][::2], colour("#ffffff", 0.3 if self._crowded else 0.55))
        self._lines(rings[~wide][::2], colour("#ffffff", 0.9), bold=True)
        self._lines(rings[1::2], colour("#000000", 0.5))

    def _ellipses(self) -> None:
        rings, owners = self._ellipse_rings()
        self._shadow(rings)
        self._own_lines(rings, owners, bold=True)

    def _ellipse_rings(self) -> tuple[Floats, Ints]:
        samples = self._scene.samples
        limits = np.where(samples["source"] == Source.PIN, np.nan, CHI2_95)
        return self._rings(samples["position"], samples["covariance"], limits)

    def _predictions(self) -> None:
        self._glyphs(self._scene.steps["prediction"], _PLUS, "#ffffff")

    def _measurements(self) -> None:
        steps = self._scene.steps
        taken = is_taken(steps)
        self._glyphs(steps["measurement"][taken], _SQUARE, "good")
        self._glyphs(steps["measurement"][~taken], _CROSS, "error")

    def _particles(self) -> None:
        for rows, clouds in self._scene.stacked_clouds():
            of_points = np.isnan(self._scene.steps["axes"][rows, 0])
            if clouds.shape[1] < FEWEST_PARTICLES:
                self._discs(np.compress(of_points, rows), clouds[of_points])
            else:
                self._dots(np.compress(of_points, rows), clouds[of_points, :: self._stride])

    def _discs(self, rows: Ints, rivals: Array) -> None:
        """They are filled, unlike a tracked point's ring. One that would fill the marker is a faint rim."""
        painter, positions = self._painter, self._mapping.to_screen(rivals[..., :2])
        radii = rival_radii(rivals[..., 2]) * (0.5 if self._crowded else 1)
        markers = self._mapping.to_screen(self._scene.samples["position"][rows])
        beneath = np.linalg.norm(positions - markers[:, None], axis=-1) < SIDE / 4
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, not self._crowded)
        for row, rank in np.argwhere(self._near(positions, SIDE / 2) & (rivals[..., 2] > 0)).tolist():
            ink, radius = colour(self._scene.tracks[rows[row]].colour, 0.7), float(radii[row, rank])
            painter.setPen(self._pen(ink if beneath[row, rank] else colour("#000000", 0.8), bold=False))
            painter.setBrush(Qt.BrushStyle.NoBrush if beneath[row, rank] else ink)
            painter.drawEllipse(QPointF(*positions[row, rank].tolist()), radius, radius)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def _dots(self, rows: Ints, dots: Array) -> None:
        positions = self._mapping.to_screen(dots[..., :2])
        weights = dots[..., 2] / np.maximum(dots[..., 2].mean(axis=1, keepdims=True), 1e-30)
        inks, numbers = self._inks()
        keys = numbers[rows, None] * len(_DOTS) + (weights >= 0.5) + (weights >= 2)
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing, not self._crowded)
        for key, group in _grouped(positions, keys, self._near(positions, 4) & (dots[..., 2] > 0)):
            width, opacity = (_CROWDED_DOTS if self._crowded else _DOTS)[key % len(_DOTS)]
            self._painter.setPen(QPen(colour(inks[key // len(_DOTS)], opacity), width))
            self._painter.drawPoints(*_filled(self._points, group))
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def _inks(self) -> tuple[list[str], Ints]:
        """Return the colours, sorted so that a few tracks stack as all do, and each track's number."""
        colours = [track.colour for track in self._scene.tracks]
        numbers = {ink: number for number, ink in enumerate(sorted(set(colours)))}
        return list(numbers), np.array([numbers[ink] for ink in colours], np.int64)

    def _own_lines(self, segments: Floats, owners: Ints, opacity: float = 1, *, bold: bool = False) -> None:
        """Draw segments in their tracks' colours. `owners` has the track's row for each along axis 0."""
        (inks, numbers), flat = self._inks(), segments.reshape(-1, 4)
        keys = np.repeat(numbers[owners], len(flat) // max(len(owners), 1))
        for key, group in _grouped(flat, keys, _drawable(flat)):
            self._painter.setPen(self._pen(colour(inks[key], opacity), bold))
            self._painter.drawLines(*_filled(self._segments, group))

    def _rings(self, centres: Array, covariances: Array, limits: Array) -> tuple[Floats, Ints]:
        """Return segments and the row of each. An ellipse has an even number, more the larger it is drawn."""
        reach = self._reach(covariances, limits)
        sizes = np.where(np.isfinite(reach), np.digitize(reach, (6, 30, 120, 480)), -1)
        segments, owners = [np.empty((0, 4))], [np.empty(0, np.int64)]
        for size in set(sizes.tolist()) - {-1}:
            rows, sides = np.flatnonzero(sizes == size), 12 << size
            outlines = ellipse_outlines(centres[rows], covariances[rows], limits[rows], sides)
            segments.append(_joined(self._mapping.to_screen(outlines)).reshape(-1, 4))
            owners.append(np.repeat(rows, sides))
        return np.concatenate(segments), np.concatenate(owners)

    def _reach(self, covariances: Array, limits: Array) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.asarray(np.sqrt(covariances[:, ::2].max(axis=1) * limits) * self._mapping.scale)

    def _glyphs(self, positions: Array, strokes: Array, ink: str) -> None:
        # Small on the whole picture, where they all fall on the point and would hide it.
        size = min(max(self._mapping.scale / 4, 0.6), 1.3)
        segments = np.tile(self._mapping.to_screen(positions), 2)[:, None] + strokes * size
        self._shadow(segments)
        self._lines(segments, colour(ink), bold=size > 1)

    def _shadow(self, segments: Floats, opacity: float = 1.0) -> None:
        if not self._crowded:
            self._stroke(segments, QPen(colour("#000000", 0.4 * opacity), 3, c=Qt.PenCapStyle.FlatCap))

    def _near(self, positions: Floats, margin: float) -> Bools:
        """Tell what is in view. NaN never is."""
        x, y = positions[..., 0], positions[..., 1]
        area = self._area.adjusted(-margin, -margin, margin, margin)
        return (x > area.left()) & (x < area.right()) & (y > area.top()) & (y < area.bottom())

    def _lines(self, segments: Array, ink: QColor, *, bold: bool = False) -> None:
        self._stroke(segments, self._pen(ink, bold))

    def _pen(self, ink: QColor, bold: bool) -> QPen:
        # Qt draws lines of one device pixel, which is what width 0 asks for, many times faster.
        return QPen(ink, 0 if self._crowded else 1.6 if bold else 1.0, c=Qt.PenCapStyle.FlatCap)

    def _stroke(self, segments: Array, pen: QPen) -> None:
        segments = segments.reshape(-1, 4)
        if len(segments := segments.compress(_drawable(segments), axis=0)):
            self._painter.setPen(pen)
            self._painter.drawLines(*_filled(self._segments, segments))


def _drawable(segments: Floats) -> Bools:
    """Leave out NaN, and what is so far away that Qt's fixed-point arithmetic would overflow."""
    return np.asarray(np.einsum("ij,ij->i", segments, segments) < 1e12)


def _grouped(shapes: Floats, keys: Ints, kept: Bools) -> Iterator[tuple[int, Floats]]:
    """Yield each key with its shapes. One sort is much quicker than a mask for each key."""
    rows = np.flatnonzero(kept)
    keys = keys.ravel()[rows].astype(np.uint16)
    ordered = shapes.reshape(-1, shapes.shape[-1]).take(rows[np.argsort(keys, kind="stable")], axis=0)
    start = 0
    for key, count in enumerate(np.bincount(keys).tolist()):
        if count:
            yield key, ordered[start : (start := start + count)]


def _filled(primitives: PrimitiveArray, shapes: Floats) -> tuple[Any, ...]:
    primitives.resize(len(shapes))
    primitives.ndarray()[:] = shapes
    return tuple(primitives.drawargs())


def _joined(paths: Floats) -> Floats:
    # As complex numbers, since NumPy is slow over a short last axis.
    points = paths.view(np.complex128)[..., 0]
    return np.stack([points[:, :-1], points[:, 1:]], axis=-1).view(np.float64)
