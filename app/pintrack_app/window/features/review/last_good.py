"""The last good frame before the failure under review, to compare the picture with."""

from functools import partial

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from pintrack_app.window.features.review.reviewing import Reviewing
from pintrack_app.window.picture.overlays import OverlayPainter
from pintrack_app.window.picture.scene import FrameScene
from pintrack_app.window.picture.viewport import scale_for
from pintrack_app.window.session.display_frames import DisplayFrame, render
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.threads import BackgroundCall
from pintrack_app.window.widgets.mapping import Mapping, draw_image
from pintrack_app.window.widgets.theme import colour

_LEAST_SHOWN = 1 / 5  # of the picture's height


class LastGood(QWidget):
    def __init__(self, session: Session, playhead: Playhead, reviewing: Reviewing) -> None:
        super().__init__()
        self._session, self._playhead, self._reviewing = session, playhead, reviewing
        self.picture: DisplayFrame | None = None
        self._frame: int | None = None
        self._background = BackgroundCall(self, session.complain)
        self.setFixedHeight(11 * self.fontMetrics().height())
        self.setAccessibleName("The last good frame")
        self.setToolTip("Hold the button down on it to see this frame in the large picture.")
        self.hide()
        reviewing.changed.connect(self._follow)
        session.closing.connect(self._background.cancel)

    def paintEvent(self, event: QPaintEvent) -> None:
        session, area, picture = self._session, QRectF(self.rect()), self.picture
        with QPainter(self) as painter:
            painter.fillRect(area, colour("backdrop"))
            if picture is None:
                return
            box, image, aspect = (
                self._reviewing.box_on(picture.frame),
                picture.images[0],
                session.footage.pixel_aspect,
            )
            scale = scale_for(box, area, aspect, area.height() / (_LEAST_SHOWN * image.height()))
            mapping = Mapping(aspect=aspect).putting(
                (box.center().x(), box.center().y()), area.center(), scale
            )
            draw_image(painter, image, mapping.bounds(image.width(), image.height()), area, smooth=True)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            overlays = OverlayPainter(painter, FrameScene.of(session.project, picture.frame), mapping, area)
            overlays.draw_edges(session.animals.edges())
            overlays.draw_markers(session.selection, names=False)
            text = f" Last good: frame {picture.frame} "
            caption = QRectF(self.fontMetrics().boundingRect(self.rect(), Qt.AlignmentFlag.AlignLeft, text))
            painter.fillRect(caption, colour("backdrop", 0.8))
            painter.setPen(colour("text"))
            painter.drawText(caption, text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._frame is not None:
            self._playhead.seek(self._frame)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._reviewing.current is not None:
            self._playhead.seek(self._reviewing.current.frame)

    def _follow(self) -> None:
        frame = None if (item := self._reviewing.current) is None else item.good
        if frame != self._frame:
            self._frame, self.picture = frame, None
            self._background.cancel()
            if frame is not None:
                self._background.submit(
                    partial(render, self._session.footage, frame, self._playhead.levels), self._show
                )
        self.setVisible(frame is not None)
        self.update()

    def _show(self, picture: DisplayFrame) -> None:
        self.picture = picture
        self.update()
