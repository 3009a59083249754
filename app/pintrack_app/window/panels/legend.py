"""Swatches for the overlay switches, drawn by the code that draws the overlays so that the two agree."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPixmap

from pintrack.model.step import Verdict, blank_steps
from pintrack.model.track import COLOURS
from pintrack.project import SAMPLE, FootageReference, Source, Track
from pintrack.vision.ellipses import CHI2_95
from pintrack_app.window.picture.overlays import Overlay, OverlayPainter
from pintrack_app.window.picture.scene import FrameScene
from pintrack_app.window.session.display_frames import MOTION_COLOUR
from pintrack_app.window.widgets.fitted_text import shrunk
from pintrack_app.window.widgets.mapping import Mapping
from pintrack_app.window.widgets.theme import blank_pixmap, colour

WIDTH, HEIGHT = 34, 20
_DENSITY = 2
_ZOOM = 5
_FOOTAGE = FootageReference(Path(), WIDTH, HEIGHT, np.zeros(1))


def drawn(draw: Callable[[QPainter, QRectF], None]) -> QPixmap:
    """Make a swatch with a function that draws into a rectangle."""
    pixmap = blank_pixmap(QSize(WIDTH, HEIGHT), _DENSITY)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        draw(painter, QRectF(0, 0, WIDTH, HEIGHT))
    return pixmap


def swatch(overlay: Overlay) -> QPixmap:
    def draw(painter: QPainter, area: QRectF) -> None:
        mapping = Mapping(_ZOOM, WIDTH / 2, HEIGHT / 2)
        OverlayPainter(painter, _example(), mapping, area).draw_layers({overlay})
        if overlay == Overlay.MOTION:
            painter.fillRect(area.adjusted(6, 3, -6, -3), MOTION_COLOUR)
        elif overlay == Overlay.NAMES:
            painter.setPen(colour(COLOURS[1]))
            painter.setFont(shrunk(painter.font(), ["abc"], WIDTH, HEIGHT))
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, "abc")

    return drawn(draw)


def _example() -> FrameScene:
    """Two points: one with everything, and one with only a refused match."""
    shape = (1, -0.2, 0.32)
    steps, samples = blank_steps(2), np.zeros(2, SAMPLE)
    samples[0] = ((0, 0), shape, True, Source.TRACKED)
    steps["prediction"][0], steps["gate"][0], steps["gate_limit"][0] = (0, 0), shape, CHI2_95
    steps["measurement"], steps["verdict"] = ((-1.4, 0), (1.4, 0)), (Verdict.TAKEN, Verdict.MISMATCH)
    cloud = np.array([(-1.6, 0, 0.45), (1.5, -0.7, 0.06), (2.4, 1.1, 0.002)])
    along = np.linspace(-2.6, 2.6, 14)
    path = np.column_stack([along, 0.8 * np.sin(along / 0.8)])
    paths = np.stack([path, path * np.nan])
    tracks = [Track(index, "", COLOURS[1], ()) for index in range(2)]
    return FrameScene(_FOOTAGE, 0, tracks, samples, steps, [cloud, None], paths[:, :10], paths[:, 9:])
