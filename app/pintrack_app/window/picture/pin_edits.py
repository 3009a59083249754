"""What the editing keys do to the selected track."""

import math

from pintrack.model.pin import Pin, PinKind
from pintrack.project import Source, Track
from pintrack.project.project import naming
from pintrack.project.samples import span_samples
from pintrack_app.window.picture.vouching import UNPINNED, Vouching
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session

FINE_NUDGE = 0.25
COARSE_NUDGE = 1.0


class PinEdits:
    def __init__(self, session: Session, playhead: Playhead, vouching: Vouching) -> None:
        self._session, self._playhead, self._project = session, playhead, session.project
        self._vouching = vouching

    def nudge(self, dx: float, dy: float) -> None:
        if track := self._session.selected:
            frame = self._playhead.frame
            x, y = span_samples(self._project, [track], frame, frame)["position"][0, 0].tolist()
            if math.isnan(x):
                self._session.say(f"{track.name} has no position on this frame. Press P and click to pin it.")
            elif self._vouching.allows([track.id], (frame, frame), UNPINNED, "nudged"):
                pin = Pin(frame, *self._project.footage.clamped(x + dx, y + dy))
                self._project.set_pin(track.id, pin, nudge=True)

    def toggle_mark(self, kind: PinKind) -> None:
        """Mark the point hidden on this frame or end its track here, or take that mark off again."""
        if (track := self._session.selected) is None:
            return
        frame = self._playhead.frame
        pin = track.pin_at(frame)
        if pin is not None and pin.kind == kind:
            self._project.remove_pin(track.id, frame)
        elif _is_only_position(track, frame):
            self._session.say(
                f"This is the only pin that says where {track.name} is. Pin another frame first."
            )
        elif pin is None and span_samples(self._project, [track], frame, frame)["source"] == Source.ENDED:
            self._session.say(f"{track.name} has ended before this frame. A new pin starts it again.")
        elif self._vouching.allows([track.id], (frame, frame), UNPINNED, "marked"):
            self._project.set_pin(track.id, Pin(frame, kind=kind))

    def delete_pin(self) -> None:
        if (track := self._session.selected) is None:
            return
        frame = self._playhead.frame
        if track.pin_at(frame) is None:
            self._session.say(f"{track.name} has no pin on this frame. Shift+Delete deletes the whole track.")
        elif len(track.pins) == 1:
            self._session.select(track.id)
            self.delete_track()
        else:
            self._project.remove_pin(track.id, frame)

    def delete_track(self) -> None:
        if ids := self._session.selection:
            what = naming([self._project.tracks[key] for key in ids])
            self._project.remove_tracks(ids)
            self._session.say(f"Deleted {what}. Undo brings {'it' if len(ids) == 1 else 'them'} back.")

    def undo(self) -> None:
        if label := self._project.undo():
            self._session.say(f"Undone: {label}.")

    def redo(self) -> None:
        if label := self._project.redo():
            self._session.say(f"Redone: {label}.")

    def go_to_pin(self, direction: int) -> None:
        if track := self._session.selected:
            stops = (pin.frame for pin in track.pins if not _is_amid_hidden(track, pin))
            frames = [frame for frame in stops if (frame - self._playhead.frame) * direction > 0]
            if frames:
                self._playhead.seek(frames[0 if direction > 0 else -1])


def _is_amid_hidden(track: Track, pin: Pin) -> bool:
    around = (track.pin_at(pin.frame + step) for step in (-1, 0, 1))
    return all(each is not None and each.kind == PinKind.HIDDEN for each in around)


def _is_only_position(track: Track, frame: int) -> bool:
    return [pin.frame for pin in track.pins if pin.kind == PinKind.HERE] == [frame]
