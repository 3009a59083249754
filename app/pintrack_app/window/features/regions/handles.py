"""Correcting a region with the mouse. Each gesture makes one pin."""

from dataclasses import dataclass, replace
from enum import Enum

import cv2
import numpy as np
from PySide6.QtGui import QAction, QPainter

from pintrack.errors import PintrackError
from pintrack.model.pin import Pin
from pintrack.project import Track
from pintrack.project.regions import shape_on
from pintrack_app.window.features.regions.overlay import curve_of, draw_handle, shown_regions, stroke
from pintrack_app.window.features.regions.reshaping import handles_of, moved, pulled, turned, turning_handle
from pintrack_app.window.features.regions.tools import ellipse_between
from pintrack_app.window.picture.canvas import Canvas
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tools import GRAB_RADIUS, PointerTool, Position, Tool
from pintrack_app.window.session.tracking import Tracking
from pintrack_app.window.widgets.mapping import Mapping

_TURNING_GAP = 20  # px on screen
_LEAST_FOR_HANDLES = 24  # px on screen: on a smaller region they would hide it and its centre
_EDGE_REACH = 0.6  # of the reach of a grab


class Action(Enum):
    """What a drag does, in the words of its hint."""

    MOVE = "Click selects, drag moves {}"
    PULL = "Drag: reshape {}"
    TURN = "Drag: turn and resize {}"
    PLACE = "Click: pin {} here"
    REDRAW = "Click: pin {} here. Drag: draw it anew"


@dataclass(frozen=True)
class Grip:
    action: Action
    track: Track
    pin: Pin
    handle: int = -1


class HandleTool(PointerTool):
    """It is never chosen. It takes the presses on a region, and those of the pin tool for a region."""

    def __init__(self, session: Session, canvas: Canvas, tracking: Tracking, switch: QAction) -> None:
        self._session, self._canvas, self._tracking, self._switch = session, canvas, tracking, switch
        self._aimed: Grip | None = None
        self._held: Grip | None = None
        self._start: Position = (0.0, 0.0)
        self._draft: Pin | None = None
        """The last sound shape of the drag."""

    def claims(self, at: Position) -> bool:
        self._aimed = self._grip_at(at, self._canvas.viewport.mapping)
        return self._aimed is not None

    def hint(self, at: Position) -> str:
        grip = self._aimed if self._held is None else None  # the magnifier would cover the shape
        return grip.action.value.format(grip.track.name) if grip else ""

    def press(self, at: Position) -> None:
        self._held, self._start, self._draft = self._aimed, at, None

    def drag(self, at: Position) -> None:
        if self._held is None:
            return
        try:
            pin = self._dragged(self._held, at)
        except PintrackError:
            return  # the shape has no size or crosses itself here, and the pointer may yet come back
        x, y = self._session.project.footage.clamped(pin.x, pin.y)
        self._draft = replace(pin, x=x, y=y)

    def release(self, at: Position, *, dragged: bool) -> None:
        grip, pin = self._held, self._draft
        self.cancel()
        if grip is None or grip.track.id not in self._session.project.tracks:
            return
        self._session.select(grip.track.id)
        if not dragged and grip.action in (Action.PLACE, Action.REDRAW):
            pin = grip.pin
        if pin is not None:
            with self._session.attempt("pinned", "error"):
                self._session.project.set_pin(grip.track.id, pin)
        elif dragged:
            self._session.say("Not pinned: the shape would have no size, or cross itself.")

    def cancel(self) -> None:
        self._held = self._draft = None

    def paint(self, painter: QPainter, mapping: Mapping, at: Position | None) -> None:
        if self._held is not None and self._draft is not None:
            stroke(painter, mapping.to_screen(curve_of(self._draft)), "#ffffff")
            return
        if isinstance(self._session.tool, PointerTool) or self._tracking.leading:
            return
        for grip, place in self._handles(mapping):
            lit = at is not None and grip == self._aimed
            draw_handle(
                painter, mapping.point(*place), grip.track.colour, round_=grip.action == Action.TURN, lit=lit
            )

    def _regions(self) -> list[tuple[Track, Pin]]:
        """List the regions that are drawn, the selected one first."""
        if not self._switch.isChecked():
            return []
        regions = [(track, pin) for _, track, pin in shown_regions(self._session.project, self._canvas.scene)]
        return sorted(regions, key=lambda region: region[0] is not self._session.selected)

    def _handles(self, mapping: Mapping) -> list[tuple[Grip, Position]]:
        handles = []
        for track, pin in self._regions()[:1]:
            if track is self._session.selected:
                if np.ptp(mapping.to_screen(curve_of(pin)), axis=0).max() >= _LEAST_FOR_HANDLES:
                    handles = [
                        (Grip(Action.PULL, track, pin, n), each) for n, each in enumerate(handles_of(pin))
                    ]
                place = turning_handle(pin, _TURNING_GAP / mapping.scale, mapping.aspect)
                handles.append((Grip(Action.TURN, track, pin), place))
        return [(grip, (float(x), float(y))) for grip, (x, y) in handles]

    def _grip_at(self, at: Position, mapping: Mapping) -> Grip | None:
        session, scene = self._session, self._canvas.scene
        handles = self._handles(mapping)
        gaps = [float(mapping.gaps(place, at)) for _, place in handles]
        if gaps and min(gaps) <= GRAB_RADIUS:
            return handles[gaps.index(min(gaps))][0]
        if session.tool == Tool.PIN_SELECTED:
            return self._pinning_grip(at, mapping)
        under = np.flatnonzero(mapping.gaps(scene.samples["position"], at) <= GRAB_RADIUS).tolist()
        if not all(scene.tracks[row].is_region for row in under):
            return None  # a point is the smaller target
        for track, pin in self._regions():
            if _on_edge(pin, at, mapping) or any(scene.tracks[row] is track for row in under):
                return Grip(Action.MOVE, track, pin)
        return None

    def _pinning_grip(self, at: Position, mapping: Mapping) -> Grip | None:
        """A region needs no corner, so the pin tool's click is spared the test that a point's gets."""
        project, track = self._session.project, self._session.selected
        if track is None or not track.is_region or not project.footage.contains(*at):
            return None
        shown = next((pin for each, pin in self._regions() if each is track), None)
        if shown is not None and _on_edge(shown, at, mapping):
            return Grip(Action.MOVE, track, shown)
        frame = self._canvas.scene.frame
        shape = shape_on(project.estimates, track, frame)
        on_centre = shown is not None and mapping.gaps(at, (shown.x, shown.y)) <= GRAB_RADIUS
        return Grip(
            Action.PLACE if shape.knots or on_centre else Action.REDRAW, track, Pin(frame, *at, shape=shape)
        )

    def _dragged(self, grip: Grip, at: Position) -> Pin:
        shift, aspect = np.subtract(at, self._start), self._session.footage.pixel_aspect
        match grip.action:
            case Action.PULL:
                return pulled(grip.pin, grip.handle, shift, aspect)
            case Action.TURN:
                return turned(grip.pin, np.array(self._start), np.array(at), aspect)
            case Action.REDRAW:
                return ellipse_between(grip.pin.frame, self._start, at)
            case _:
                return moved(grip.pin, shift)


def _on_edge(pin: Pin, at: Position, mapping: Mapping) -> bool:
    curve = ((curve_of(pin) - at) * mapping.scales).astype(np.float32)
    return abs(cv2.pointPolygonTest(curve, (0, 0), True)) <= _EDGE_REACH * GRAB_RADIUS
