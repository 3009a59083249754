"""What the mouse does on the picture: click to pin, drag a point, drag a box, or drag to pan."""

from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np
from PySide6.QtCore import QObject, QPointF, Qt, Signal

from pintrack.model.pin import Pin
from pintrack.project import Track, frame_samples
from pintrack_app.window.picture.placing import Placing
from pintrack_app.window.picture.viewport import Viewport
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tools import GRAB_RADIUS, PointerTool, Tool

_DRAG_FROM = 4  # px of travel before a press is a drag and not a shaky click


class Aim(Enum):
    """What pressing the left button would do."""

    PLACE = auto()
    GRAB = auto()
    TAKE_OFFER = auto()
    BOX = auto()
    PAN = auto()
    TOOL = auto()
    """A feature's tool gets the press."""


@dataclass
class Press:
    aim: Aim
    frame: int
    start: QPointF
    origin: tuple[float, float]
    """The position in the picture under the press."""
    track: Track | None
    grabbed_at: tuple[float, float]
    tool: PointerTool | None = None
    dragging: bool = False
    together: list[int] = field(default_factory=list)
    """The tracks that a drag moves, if there are several."""


class Pointer(QObject):
    changed = Signal()
    held = Signal(bool)
    moved = Signal(list, float, float)
    """Several tracks were dragged together. Carries their ids, and the shift in x and y."""

    def __init__(self, session: Session, playhead: Playhead, placing: Placing, viewport: Viewport) -> None:
        super().__init__(session)
        self.at: QPointF | None = None
        self.forcing = False
        """Shift is down: a click pins whatever it lands on."""
        self.resting = False
        """The picture has run on under a still pointer: the person is watching, not aiming."""
        self.insistent = False
        """A click is the answer to a question about the selected point, whatever it lands on."""
        self.press: Press | None = None
        self.tools: list[PointerTool] = []
        self._session, self._playhead, self._placing, self._viewport = session, playhead, placing, viewport
        self._frame = playhead.picture.frame
        playhead.shown.connect(self._on_shown)

    def tool_at(self, at: QPointF) -> PointerTool | None:
        """Return the feature's tool that would get a press, if any."""
        if isinstance(self._session.tool, PointerTool):
            return self._session.tool
        if self.forcing or self._session.tool == Tool.SUGGEST_BOX:
            return None
        position = self._viewport.mapping.to_picture(at)
        return next((tool for tool in self.tools if tool.claims(position)), None)

    def aim(self, at: QPointF) -> tuple[Aim, Track | None, tuple[float, float]]:
        """Say what a press would do, to which track, and where that track's point is."""
        mapping, project, offer = self._viewport.mapping, self._session.project, self._placing.offer
        x, y = mapping.to_picture(at)
        if self.tool_at(at) is not None:
            return Aim.TOOL, None, (x, y)
        if self._session.tool == Tool.SUGGEST_BOX:
            return Aim.BOX, None, (x, y)
        if not self.forcing:
            corner = offer and offer.corner
            if corner and mapping.gaps((corner.x, corner.y), (x, y)) <= GRAB_RADIUS:
                return Aim.TAKE_OFFER, None, (corner.x, corner.y)
            tracks = list(project.tracks.values())
            positions = frame_samples(project, self._playhead.picture.frame)["position"]
            distances = mapping.gaps(positions, (x, y))
            # Of points that overlap, the selected one is on top.
            near = np.flatnonzero(distances <= GRAB_RADIUS).tolist()
            if near:
                row = min(near, key=lambda row: (tracks[row] is not self._session.selected, distances[row]))
                return Aim.GRAB, tracks[row], tuple(positions[row].tolist())
        return Aim.PLACE if project.footage.contains(x, y) else Aim.PAN, None, (x, y)

    def dragged_point(self) -> tuple[Track, float, float] | None:
        """The point keeps its offset from the pointer, so that grabbing it off centre does not move it."""
        press = self.press
        if press is None or press.track is None or not press.dragging or self.at is None:
            return None
        x, y = np.add(press.grabbed_at, self._viewport.mapping.to_picture(self.at)) - press.origin
        return press.track, *self._session.project.footage.clamped(x, y)

    def move(self, at: QPointF | None, *, forcing: bool = False) -> None:
        before, self.at, self.forcing, self.resting = self.at, at, forcing, False
        if (press := self.press) is not None and at is not None:
            if not press.dragging and (at - press.start).manhattanLength() >= _DRAG_FROM:
                press.dragging, before = True, press.start
            if press.dragging and press.tool is not None:
                press.tool.drag(self._viewport.mapping.to_picture(at))
            elif press.dragging and press.aim not in (Aim.GRAB, Aim.BOX) and before is not None:
                self._viewport.pan(at - before)
        self.changed.emit()

    def button_down(self, at: QPointF, button: Qt.MouseButton, *, whole: bool = False) -> None:
        """With `whole`, a drag moves the point's animal. So it does if all of that is selected."""
        if self.press is not None:
            return
        origin = self._viewport.mapping.to_picture(at)
        aim, track, position = (
            self.aim(at) if button == Qt.MouseButton.LeftButton else (Aim.PAN, None, origin)
        )
        tool = self.tool_at(at) if aim == Aim.TOOL else None
        self.press = Press(aim, self._playhead.picture.frame, at, origin, track, position, tool)
        if track is not None and len(parts := self._session.animals.whole([track.id])) > 1:
            self.press.together = parts if whole or set(parts) <= set(self._session.selection) else []
        if aim != Aim.PAN:
            self._playhead.hold()
            self.held.emit(True)
        if tool is not None:
            tool.press(origin)
        self.changed.emit()

    def button_up(self, *, adding: bool = False) -> None:
        """With `adding`, a click on a point adds it to the selection or takes it out."""
        press, dragged = self.press, self.dragged_point()
        self._let_go()
        if press is None or self.at is None:
            return
        session = self._session
        if press.track is not None and press.track.id not in session.project.tracks:
            return
        if press.tool is not None:
            press.tool.release(self._viewport.mapping.to_picture(self.at), dragged=press.dragging)
        elif dragged is not None and press.together:
            self.moved.emit(press.together, *np.subtract(dragged[1:], press.grabbed_at).tolist())
        elif dragged is not None:
            session.select(dragged[0].id)
            session.project.set_pin(dragged[0].id, Pin(press.frame, *dragged[1:]))
        elif press.aim == Aim.BOX:
            self._finish_box(press, self._viewport.mapping.to_picture(self.at))
        elif adding and press.track is not None:
            session.toggle(press.track.id)
        elif not press.dragging:
            self._click(press)

    def cancel(self) -> None:
        if self.press is not None and self.press.tool is not None:
            self.press.tool.cancel()
        self._let_go()

    def _let_go(self) -> None:
        self.press = None
        self.held.emit(False)
        self.changed.emit()

    def pins_on_click(self, track: Track | None) -> bool:
        """With the pin tool, a click just beside the selected point corrects it. Joints may lie close."""
        tool, target = self._session.tool, self._placing.target
        if tool == Tool.PIN_SELECTED:
            return track is target or self.insistent
        return tool == Tool.STEP_ON or target is not None

    def _click(self, press: Press) -> None:
        if press.aim == Aim.TAKE_OFFER:
            self._placing.accept_offer()
        elif press.aim == Aim.PLACE or (press.aim == Aim.GRAB and self.pins_on_click(press.track)):
            self._placing.click(*press.origin, force=self.forcing)
        elif press.track is not None:
            self._session.select(press.track.id)

    def _finish_box(self, press: Press, end: tuple[float, float]) -> None:
        if not press.dragging:
            self._session.say("Drag a box around the part of the picture that should get points.")
            return
        (left, right), (top, bottom) = (sorted(pair) for pair in zip(press.origin, end, strict=True))
        self._placing.suggest((left, top, right, bottom))
        self._session.use(Tool.NEW_TRACK)

    def _on_shown(self) -> None:
        self.resting = not self._playhead.by_hand and self._playhead.picture.frame != self._frame
        self._frame = self._playhead.picture.frame
        # A key changed the frame under the button: the gesture was meant for another picture.
        if self.press and self.press.aim != Aim.PAN and self.press.frame != self._playhead.picture.frame:
            self.cancel()
