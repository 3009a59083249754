"""A person at the window: real mouse and key events, on a small scene whose truth is known."""

from pathlib import Path

import cv2
import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from pintrack.project import track_samples
from pintrack_app.window.features.exchange.export_dialog import ExportDialog
from pintrack_app.window.main_window import MainWindow

FRAMES, WIDTH, HEIGHT = 40, 240, 160
VELOCITY = np.array([1.0, 0.0])
CORNER, OTHER_CORNER = (60, 50), (100, 110)
FLAT = (165, 80)
"""On frame 0, the middle of a blank square."""
LEFT, NONE = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
PATIENCE = 20_000


def write_scene(folder: Path) -> Path:
    """Texture that slides by VELOCITY. The grey of the top-left block tells the frame's number."""
    noise = np.random.default_rng(1).uniform(0, 255, (HEIGHT, WIDTH + FRAMES))
    world = np.clip((cv2.GaussianBlur(noise, (0, 0), 1.6) - 128) * 4 + 128, 0, 255).astype(np.uint8)
    for x, y in (CORNER, OTHER_CORNER):
        world[y - 4 : y + 4, FRAMES + x - 4 : FRAMES + x + 4] = np.kron(np.eye(2), np.full((4, 4), 255))
    world[FLAT[1] - 22 : FLAT[1] + 22, FRAMES + FLAT[0] - 22 : FRAMES + FLAT[0] + 22] = 128
    folder.mkdir(parents=True)
    for frame in range(FRAMES):
        picture = world[:, FRAMES - frame : FRAMES - frame + WIDTH].copy()
        picture[:8, :8] = 5 * frame
        cv2.imwrite(str(folder / f"{frame}.png"), picture)
    return folder


def truth(point: tuple[float, float], frame: int) -> np.ndarray:
    return point + VELOCITY * frame


class Driver:
    def __init__(self, qtbot, window: MainWindow) -> None:
        self.qtbot, self.window = qtbot, window

    @property
    def space(self):
        return self.window.workspace

    @property
    def project(self):
        return self.space.session.project

    @property
    def selected(self):
        return self.space.session.selected

    @property
    def frame(self) -> int:
        return self.space.playhead.picture.frame

    @property
    def message(self) -> str:
        return self.window.notice.message.text if self.window.notice.message else ""

    def samples(self, track_id: int | None = None) -> np.ndarray:
        return track_samples(self.project, self.selected.id if track_id is None else track_id)

    def wait(self, condition) -> None:
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def settle(self) -> None:
        space = self.space
        self.wait(
            lambda: space.tracking.idle and space.playhead.settled and not space.canvas.viewport.gliding
        )

    def opening(self, action) -> None:
        """Do something that opens a project, and wait for it."""
        before = self.space
        action()
        self.wait(lambda: self.space not in (None, before) and self.space.canvas.isVisible())
        self.wait(lambda: self.space.playhead.settled)
        QApplication.processEvents()

    def open(self, path: Path) -> None:
        self.opening(lambda: self.window.open(path))

    def press(self, *shortcuts: str, settle: bool = True) -> None:
        for shortcut in shortcuts:
            keys = QKeySequence(shortcut)[0]
            QTest.keyClick(self.window.windowHandle(), keys.key(), keys.keyboardModifiers())
            if settle and self.space is not None:
                self.settle()

    def type(self, text: str) -> None:
        QApplication.processEvents()
        QTest.keyClicks(QApplication.focusWidget(), text)
        self.press("Return")
        self.wait(self.space.canvas.hasFocus)

    def export_dialog(self) -> ExportDialog:
        """Wait for the dialog and its preview."""
        self.wait(lambda: isinstance(QApplication.activeModalWidget(), ExportDialog))
        dialog = QApplication.activeModalWidget()
        self.wait(dialog.go.isEnabled)
        return dialog

    def go_to(self, frame: int) -> None:
        scrubber = self.space.transport.scrubber
        QTest.mouseClick(scrubber, LEFT, pos=QPoint(round(scrubber.x_of(frame)), 30))
        self.wait(lambda: self.frame == frame)

    def on_canvas(self, position) -> QPoint:
        return self.space.canvas.viewport.mapping.point(*position).toPoint()

    def hover(self, position) -> None:
        QTest.mouseMove(self.window.windowHandle(), self._in_window(position))

    def click(self, position, modifiers=NONE) -> None:
        self.hover(position)
        QTest.mouseClick(self.window.windowHandle(), LEFT, modifiers, self._in_window(position))

    def grab(self, start, end) -> None:
        self.hover(start)
        QTest.mousePress(self.window.windowHandle(), LEFT, NONE, self._in_window(start))
        self.hover(end)

    def release(self, end) -> None:
        QTest.mouseRelease(self.window.windowHandle(), LEFT, NONE, self._in_window(end))

    def drag(self, start, end) -> None:
        self.grab(start, end)
        self.release(end)

    def screen(self) -> np.ndarray:
        """The canvas as it is drawn, in RGB."""
        image = self.space.canvas.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
        pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)
        return pixels[..., :3].astype(int)

    def frame_on_screen(self) -> int:
        at = self.on_canvas((3, 3))
        return round(self.screen()[at.y(), at.x(), 0] / 5)

    def _in_window(self, position) -> QPoint:
        return self.space.canvas.mapTo(self.window, self.on_canvas(position))
