"""What a turn of the wheel, two fingers on a touchpad and a pinch each ask for."""

import sys
import time

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QInputDevice, QNativeGestureEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

ZOOM_STEP = 1.4
NOTCH = 120
"""Qt's angle for one click of a wheel."""
_FINE_NOTCH = 15  # free-spinning wheels send eighths of a notch
_PAUSE = 0.25  # s after which scrolling is another gesture


class Wheel:
    """One widget's memory of the scrolling under way."""

    def __init__(self) -> None:
        self._rest = 0
        self._fingers_until = 0.0

    def steps(self, event: QWheelEvent, size: int = NOTCH) -> int:
        """Count whole steps down or to the right, and keep what is left over for the next event."""
        across, up = event.angleDelta().x(), event.angleDelta().y()
        turn = -(across if abs(across) > abs(up) else up)
        if event.phase() == Qt.ScrollPhase.ScrollBegin or turn * self._rest < 0:
            self._rest = 0
        steps = int((self._rest + turn) / size)
        self._rest += turn - steps * size
        return steps

    def pans(self, event: QWheelEvent) -> bool:
        """Where a wheel zooms, fingers and sideways scrolling pan instead, unless Ctrl is down."""
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            return False
        # Now and then a touchpad's step looks like a wheel's.
        if _is_from_fingers(event) or time.monotonic() < self._fingers_until:
            self._fingers_until = time.monotonic() + _PAUSE
            return True
        return abs(event.angleDelta().x()) > abs(event.angleDelta().y())


def _is_from_fingers(event: QWheelEvent) -> bool:
    """Only a phase is proof: a wheel may come with a distance, and Qt may take a mouse for a touchpad."""
    if event.phase() != Qt.ScrollPhase.NoScrollPhase:
        return True
    angle, pixels = event.angleDelta(), event.pixelDelta()
    notch = _FINE_NOTCH if pixels.isNull() or pixels == angle else NOTCH
    if not angle.isNull() and angle.x() % notch == angle.y() % notch == 0:
        return False
    # Windows passes a touchpad off as a mouse, and only its uneven steps tell.
    touchpad = event.deviceType() == QInputDevice.DeviceType.TouchPad or sys.platform == "win32"
    return touchpad or not pixels.isNull()


def distance(event: QWheelEvent) -> QPointF:
    """Return how far the content should move on the screen."""
    return QPointF(event.angleDelta()) / 2 if event.pixelDelta().isNull() else QPointF(event.pixelDelta())


def zoom_factor(event: QWheelEvent) -> float:
    return float(ZOOM_STEP ** (event.angleDelta().y() / NOTCH))


def pinch(event: QEvent, widget: QWidget) -> tuple[float, QPointF] | None:
    """Return the factor and the centre, if the event is a pinch."""
    if (
        isinstance(event, QNativeGestureEvent)
        and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture
    ):
        # Qt leaves a gesture's own position relative to the window.
        return max(1 + event.value(), 0.1), widget.mapFromGlobal(event.globalPosition())
    return None
