"""The picture with its overlays."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QSizePolicy, QWidget

from pintrack.arrays import Array, Bools, Floats
from pintrack.project.samples import span_samples
from pintrack_app.window.picture.cursor import CursorPainter, hint_for
from pintrack_app.window.picture.overlays import Overlay, OverlayPainter
from pintrack_app.window.picture.placing import Placing
from pintrack_app.window.picture.pointer import Aim, Pointer
from pintrack_app.window.picture.scene import TRAIL_FRAMES, FrameScene
from pintrack_app.window.picture.underlay import Underlay, UnderlayView
from pintrack_app.window.picture.viewport import Viewport
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.mapping import Mapping
from pintrack_app.window.widgets.theme import blank_pixmap
from pintrack_app.window.widgets.wheel import Wheel, distance, pinch, zoom_factor

_FEW = 5  # with more points than this, those that are not selected show only a faint ellipse
_WORKINGS = {Overlay.PREDICTION, Overlay.GATE, Overlay.MEASUREMENT, Overlay.PARTICLES}
Layer = Callable[[QPainter, Mapping, int], None]
"""A feature's overlay. It draws the given frame, under the points' markers."""


class Canvas(QWidget):
    content_changed = Signal()

    def __init__(self, session: Session, playhead: Playhead, placing: Placing) -> None:
        super().__init__()
        footage = session.footage
        self.viewport = Viewport(self, footage.width, footage.height, footage.pixel_aspect)
        self.pointer = Pointer(session, playhead, placing, self.viewport)
        self._session, self._playhead, self._placing = session, playhead, placing
        self._chosen: set[Overlay] = set()
        self._withheld: set[Overlay] = set()
        self._layers: list[Layer] = []
        self._magnifier = self._quieting = True
        self._wheel = Wheel()
        self._scene: FrameScene | None = None
        self._scene_is_current = False
        self._underlay = Underlay()
        # The picture and its overlays are kept as drawn, so that hovering only draws the magnifier.
        self._backdrop = QPixmap()
        self._backdrop_is_current = False
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(max(18 * self.fontMetrics().height(), 320), 200)  # room for a message's buttons
        self.setAccessibleName("Picture")
        playhead.shown.connect(self._reread)
        session.edited.connect(self._reread)
        session.estimated.connect(self._on_estimated)
        self.viewport.changed.connect(self.redraw)
        session.selection_changed.connect(self._on_selection)
        for signal in (
            self.pointer.changed,
            placing.offer_changed,
            placing.labelling.changed,
            session.tool_changed,
        ):
            signal.connect(self._on_pointer)

    @property
    def scene(self) -> FrameScene:
        """What the overlays show. It is always read for the frame of the picture on screen."""
        project, frame = self._session.project, self._playhead.picture.frame
        if self._scene is None or self._scene.frame != frame:
            self._scene = FrameScene.of(project, frame)
        elif not self._scene_is_current:
            self._scene = self._scene.revised(project)
        self._scene_is_current = True
        return self._scene

    @property
    def overlays(self) -> set[Overlay]:
        return self._chosen - self._withheld

    def hide_workings(self, on: bool) -> None:
        self._withheld = _WORKINGS if on else set()
        self.redraw()

    def show_overlay(self, overlay: Overlay, on: bool) -> None:
        (self._chosen.add if on else self._chosen.discard)(overlay)
        self.redraw()

    def show_layer(self, layer: Layer, on: bool) -> None:
        self._layers = [each for each in self._layers if each != layer] + [layer] * on
        self.redraw()

    def show_magnifier(self, on: bool) -> None:
        self._magnifier = on
        self.update()

    def quieten(self, on: bool) -> None:
        self._quieting = on
        self.redraw()

    def points_on_screen(self) -> Floats:
        """Return where the markers are, and the spots that a refused click is about."""
        offer = self._placing.offer
        spots = [(pin.x, pin.y) for pin in ((offer.clicked, offer.corner) if offer else ()) if pin]
        return self.viewport.mapping.to_screen(np.vstack([self.scene.samples["position"], *spots]))

    def zoom(self, factor: float) -> None:
        self.viewport.zoom(factor, self._zoom_centre())

    def zoom_to_pixels(self) -> None:
        self.viewport.zoom_to(1, self._zoom_centre())

    def in_view(self, positions: Array) -> Bools:
        """For a position beyond the picture, its nearest edge counts. A lack of position is always seen."""
        footage = self._session.footage
        x, y = self.viewport.mapping.to_screen(positions.clip(0, (footage.width - 1, footage.height - 1))).T
        return np.asarray(~((x < 0) | (x > self.width()) | (y < 0) | (y > self.height())))

    def note_shown(self) -> None:
        scene = self.scene
        seen = self.in_view(scene.samples["position"])
        ids = np.array([track.id for track in scene.tracks], np.int64)
        self._session.seen.add(scene.frame, ids[seen], scene.samples[seen])

    def view(self) -> QImage:
        """Return the picture and its overlays as they are on screen, without the pointer or the margins."""
        density = self.devicePixelRatioF()
        image = QImage(self.size() * density, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(density)
        with QPainter(image) as painter:
            painter.setFont(self.font())
            self._paint_backdrop(painter)
        footage = self._session.footage
        shown = self.viewport.mapping.bounds(footage.width, footage.height).intersected(QRectF(self.rect()))
        return image.copy(QRectF(shown.topLeft() * density, shown.size() * density).toRect())

    def paintEvent(self, event: QPaintEvent) -> None:
        density = self.devicePixelRatioF()
        if self._backdrop.size() != self.size() * density or self._backdrop.devicePixelRatio() != density:
            self._backdrop = blank_pixmap(self.size(), density, "backdrop")
            self._backdrop_is_current = False
        if not self._backdrop_is_current:
            with QPainter(self._backdrop) as painter:
                painter.setFont(self.font())
                self._paint_backdrop(painter)
            self._backdrop_is_current = True
            self.note_shown()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop)
            self._paint_cursor(painter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.viewport.resize(QRectF(self.rect()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        whole = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        self.pointer.button_down(event.position(), event.button(), whole=whole)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.pointer.move(
            event.position(), forcing=bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        if not event.buttons():  # a second finger that taps during a drag must not end it
            self.pointer.button_up(adding=bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier))

    def leaveEvent(self, event: QEvent) -> None:
        if self.pointer.press is None:
            self.pointer.move(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # A touchpad sends empty events when fingers touch and leave it, and the picture is to stay fitted.
        if self._wheel.pans(event):
            if not (shift := distance(event)).isNull():
                self.viewport.pan(shift)
        elif (factor := zoom_factor(event)) != 1:
            self.viewport.zoom(factor, event.position())

    def event(self, event: QEvent) -> bool:
        if pinched := pinch(event, self):
            self.viewport.zoom(*pinched)
            return True
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Shift:
            self.pointer.move(self.pointer.at, forcing=event.type() != QEvent.Type.KeyRelease)
        return super().event(event)

    def draw_features(self, painter: QPainter, mapping: Mapping) -> None:
        """Draw the layers that features have added."""
        for layer in self._layers:
            painter.save()
            layer(painter, mapping, self._playhead.picture.frame)
            painter.restore()

    def _paint_backdrop(self, painter: QPainter) -> None:
        mapping, area, selection = self.viewport.mapping, QRectF(self.rect()), self._session.selection
        overlays = OverlayPainter(painter, self.scene, mapping, area)
        quiet = self._quieting and np.isfinite(self.scene.samples["position"][:, 0]).sum().item() > _FEW
        picture, density = self._playhead.picture, self.devicePixelRatioF()
        view = UnderlayView(picture, mapping, self.size(), density, self.overlays, quiet)
        painter.drawPixmap(0, 0, self._underlay.of(view, self.scene))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if quiet:
            rows = [row for row, track in enumerate(self.scene.tracks) if track.id in selection[:1]]
            OverlayPainter(painter, self.scene.take(rows), mapping, area).draw_layers(self.overlays)
        self.draw_features(painter, mapping)
        overlays.draw_markers(selection, names=Overlay.NAMES in self.overlays)

    def _paint_cursor(self, painter: QPainter) -> None:
        cursor = CursorPainter(painter, self.viewport.mapping, QRectF(self.rect()))
        if self._placing.offer is not None:
            cursor.draw_offer(self._placing.offer)
        cursor.draw_gesture(self.pointer, self.scene)
        mapping, at = self.viewport.mapping, self.pointer.at
        for tool in self.pointer.tools:
            painter.save()
            tool.paint(painter, mapping, None if at is None else mapping.to_picture(at))
            painter.restore()
        hint = hint_for(self._session, self.pointer, self._placing, self.viewport.mapping)
        if hint is not None and self.pointer.at is not None:
            magnified = (self._playhead.picture, self.scene) if self._magnifier else None
            cursor.draw_hint(hint, self.pointer.at, magnified, self.points_on_screen())

    def selected_position(self) -> tuple[float, float] | None:
        if (track := self._session.selected) is None:
            return None
        frame = self._playhead.picture.frame
        x, y = span_samples(self._session.project, [track], frame, frame)["position"][0, 0].tolist()
        return (x, y) if self._session.project.footage.contains(x, y) else None

    def _zoom_centre(self) -> QPointF:
        """Keys zoom about the selected point, or else the middle."""
        area, position = QRectF(self.rect()), self.selected_position()
        point = self.viewport.mapping.point(*position) if position else area.center()
        return point if area.contains(point) else area.center()

    def _on_selection(self) -> None:
        if position := self.selected_position():
            self.viewport.reveal(*position)
        self.redraw()

    def _on_estimated(self, first: int, last: int) -> None:
        # A picture that is on its way will bring its own overlays.
        frame = self._playhead.picture.frame
        if first - TRAIL_FRAMES <= frame <= last + TRAIL_FRAMES and self._playhead.settled:
            self._reread()

    def _on_pointer(self) -> None:
        at, press = self.pointer.at, self.pointer.press
        shape = Qt.CursorShape.CrossCursor
        if press is not None and press.dragging and press.aim not in (Aim.GRAB, Aim.BOX, Aim.TOOL):
            shape = Qt.CursorShape.ClosedHandCursor
        elif at is not None and press is None:
            aim, track, _ = self.pointer.aim(at)
            if aim == Aim.GRAB and not self.pointer.pins_on_click(track):
                shape = Qt.CursorShape.SizeAllCursor
            elif aim == Aim.PAN:
                shape = Qt.CursorShape.OpenHandCursor
        self.setCursor(shape)
        self.update()

    def _reread(self) -> None:
        self._scene_is_current = False
        self.redraw()

    def redraw(self) -> None:
        self._backdrop_is_current = False
        self.update()
        self.content_changed.emit()
