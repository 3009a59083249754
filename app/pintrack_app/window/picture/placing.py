"""Putting points on the picture: the corner test on clicks, the offer after a weak one, and suggestions."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

from pintrack.arrays import Grey
from pintrack.model.pin import Pin
from pintrack.model.track import Track
from pintrack.project import frame_samples
from pintrack.vision.corners import MIN_STRENGTH, best_corners, nearest_corner, strength_at
from pintrack.vision.pictures import to_grey
from pintrack_app.window.picture.labelling import Labelling
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.threads import BackgroundCall
from pintrack_app.window.session.tools import Tool
from pintrack_app.window.widgets.basics import counted
from pintrack_app.window.widgets.notice import Message

Box = tuple[float, float, float, float]
OFFER_RADIUS = 40
_FLAT = 0.01  # a strength at which there is nothing to see
_CROP = OFFER_RADIUS + 32  # px around a click that decide its strength and the corners on offer


@dataclass(frozen=True)
class Offer:
    """A refused click, and the nearest point that would have passed."""

    clicked: Pin
    corner: Pin | None
    message: Message


class Placing(QObject):
    offer_changed = Signal()
    placed = Signal()
    """A click has made a pin."""

    def __init__(self, session: Session, playhead: Playhead) -> None:
        super().__init__(session)
        self.offer: Offer | None = None
        self.suggestion_count = 20
        self.stride = 1
        """The frames by which a click steps on."""
        self.filtering = True
        """A free point, clicked or suggested, has to pass the corner test."""
        self.labelling = Labelling(session, playhead)
        self._session, self._playhead = session, playhead
        self._background = BackgroundCall(self, session.complain)
        session.closing.connect(self._background.cancel)
        # An offer is for one frame, one track and one tool.
        playhead.shown.connect(self._on_shown)
        for signal in (session.edited, session.selection_changed, session.tool_changed):
            signal.connect(self.drop_offer)

    @property
    def target(self) -> Track | None:
        """The track that a click pins, which may be yet to be added. With none, it starts a free point."""
        if self._session.tool == Tool.NEXT_PART:
            return self.labelling.track
        return self._session.selected if self._session.tool in (Tool.PIN_SELECTED, Tool.STEP_ON) else None

    @property
    def trusting(self) -> bool:
        """A joint or a ball is often no corner, so for all but a new free point the test only advises."""
        return self._session.tool != Tool.NEW_TRACK or not self.filtering

    def strength(self, x: float, y: float) -> float | None:
        """Return None while a proxy's picture is on screen, whose corners are not the video's."""
        if not self._playhead.picture.exact:
            return None
        grey, left, top = self._grey_around(x, y)
        return strength_at(grey, x - left, y - top)

    def click(self, x: float, y: float, *, force: bool) -> None:
        """Pin a position of the picture on screen, unless it is too weak to track and not forced."""
        self.drop_offer()
        pin = Pin(self._playhead.picture.frame, x, y)
        if not self._session.project.footage.contains(x, y):
            self._session.say("That is outside the picture.")
        elif force or self.trusting:
            self._place(pin)
        else:
            self._playhead.refine_now()
            if (strength := self.strength(x, y) or 0.0) >= MIN_STRENGTH:
                self._place(pin)
            else:
                self._refuse(pin, strength)

    def accept_offer(self) -> None:
        if self.offer is not None and self.offer.corner is not None:
            self._place(self.offer.corner)

    def drop_offer(self) -> None:
        if self.offer is not None:
            offer, self.offer = self.offer, None
            self._session.withdrawn.emit(offer.message)
            self.offer_changed.emit()

    def suggest(self, box: Box | None = None) -> None:
        """Start tracks on the best corners of the picture on screen, or of a box in it."""
        frame, footage, count = self._playhead.picture.frame, self._session.footage, self.suggestion_count
        taken = frame_samples(self._session.project, frame)
        avoid, least = taken["position"][taken["visible"]], MIN_STRENGTH if self.filtering else _FLAT

        def find() -> list[Pin]:
            corners = best_corners(to_grey(footage.read(frame), footage.white), count, box, avoid, least)
            return [Pin(frame, x, y) for x, y in corners.tolist()]

        self._background.submit(find, lambda pins: self._add_suggested(pins, count))

    def _add_suggested(self, pins: list[Pin], wanted: int) -> None:
        if not pins:
            self._session.say("No free corner here is strong enough. Shift+click pins any point.")
            return
        self._add_tracks(pins)
        short = f" No more of the {wanted} were strong enough." if len(pins) < wanted else ""
        self._session.say(f"Added {counted(len(pins), 'point')} on frame {pins[0].frame}.{short}")

    def _add_tracks(self, pins: list[Pin]) -> None:
        project = self._session.project
        names = project.free_names(len(pins))
        project.add_tracks({name: [pin] for name, pin in zip(names, pins, strict=True)})

    def _place(self, pin: Pin) -> None:
        self.drop_offer()
        session, track = self._session, self.target
        if track is not None and not track.pin_table["here"].any():
            # A part that shows late catches up with the rest of its animal.
            estimates, animal = session.project.estimates, session.animals.skeleton.animal_of(track.name)
            for other in session.animals.by_name.get(animal, {}).values() if animal is not None else ():
                estimates.extent(track.id)[estimates.extent(other.id)] = True
        if session.tool == Tool.NEXT_PART:
            self.labelling.label(pin)
        elif track is None:
            self._add_tracks([pin])
        else:
            if session.tool == Tool.STEP_ON and track.pin_at(pin.frame - self.stride):
                # The frames that were stepped over are tracked at once, as after a correction.
                session.project.estimates.extent(track.id)[pin.frame - self.stride : pin.frame] = True
            session.project.set_pin(track.id, pin)
        if session.tool == Tool.STEP_ON:
            self.step_on()
        self.placed.emit()

    def step_on(self) -> None:
        if (frame := self._playhead.frame + self.stride) <= self._session.work_range[1]:
            self._playhead.seek(frame)
        else:
            self._session.say("That was the last step.")

    def _refuse(self, pin: Pin, strength: float) -> None:
        grey, left, top = self._grey_around(pin.x, pin.y)
        found = nearest_corner(grey, pin.x - left, pin.y - top, OFFER_RADIUS)
        corner = None if found is None else Pin(pin.frame, found[0] + left, found[1] + top)
        text = (
            f"Not pinned: the spot under the × is flat or a straight edge, so a match could slide "
            f"(corner strength {rounded_down(strength)} there, needs {MIN_STRENGTH:.1f})."
        )
        anyway = ("Pin anyway", lambda: self._place(pin))
        if corner is None:
            message = Message(f"{text} There is no corner within {OFFER_RADIUS} px.", "warning", (anyway,))
        else:
            message = Message(text, "warning", (("Use nearest corner (Enter)", self.accept_offer), anyway))
        self.offer = Offer(pin, corner, message)
        self._session.said.emit(message)
        self.offer_changed.emit()

    def _on_shown(self) -> None:
        if self.offer is not None and self.offer.clicked.frame != self._playhead.picture.frame:
            self.drop_offer()

    def _grey_around(self, x: float, y: float) -> tuple[Grey, int, int]:
        """Convert only a crop, so that hovering costs the same on any size of picture."""
        x, y = self._session.project.footage.clamped(x, y)
        left, top = max(round(x) - _CROP, 0), max(round(y) - _CROP, 0)
        crop = self._playhead.picture.pixels[top : round(y) + _CROP, left : round(x) + _CROP]
        return to_grey(crop, self._session.footage.white), left, top


def rounded_down(strength: float) -> str:
    """A strength that fails must not be shown as the one that passes."""
    return f"{int(strength * 10) / 10:.1f}"
