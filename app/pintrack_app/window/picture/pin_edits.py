"""What the editing keys do to the selected tracks."""

import math

from PySide6.QtCore import QObject, Signal

from pintrack.model.pin import Pin, PinKind
from pintrack.project import Source, Track
from pintrack.project.project import naming
from pintrack.project.samples import span_samples
from pintrack_app.window.picture.vouching import UNPINNED, Vouching
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session

FINE_NUDGE = 0.25
COARSE_NUDGE = 1.0


class PinEdits(QObject):
    marked = Signal()
    """Points were marked hidden, or their tracks ended."""

    def __init__(self, session: Session, playhead: Playhead, vouching: Vouching) -> None:
        super().__init__(session)
        self._session, self._playhead, self._project = session, playhead, session.project
        self._vouching = vouching

    def nudge(self, dx: float, dy: float) -> None:
        """Move the selected point, or its animal if all of that is selected."""
        if selection := self._session.selection:
            whole = self._session.animals.whole(selection[:1])
            self.move(whole if set(whole) <= set(selection) else selection[:1], dx, dy, nudge=True)

    def move(self, ids: list[int], dx: float, dy: float, *, nudge: bool = False) -> None:
        """Pin the first track's point, and those of the others that are in view, each shifted alike."""
        frame, tracks = self._playhead.frame, [self._project.tracks[key] for key in ids]
        samples = span_samples(self._project, tracks, frame, frame)[:, 0]
        pins = [
            (track, Pin(frame, *self._project.footage.clamped(*(sample["position"] + (dx, dy)).tolist())))
            for track, sample in zip(tracks, samples, strict=True)
            if sample["visible"] or (track is tracks[0] and not math.isnan(sample["position"][0]))
        ]
        if not pins:
            self._session.say(f"{tracks[0].name} has no position on this frame. Press P and click to pin it.")
        elif self._vouching.allows([track.id for track, _ in pins], (frame, frame), UNPINNED, "moved"):
            self._project.set_pins(pins, nudge=nudge)

    def toggle_mark(self, kind: PinKind, ids: list[int] | None = None) -> None:
        """Mark the selected points hidden on this frame or end their tracks here, or take that mark off."""
        project, frame = self._project, self._playhead.frame
        if not (tracks := [project.tracks[key] for key in ids or self._session.selection]):
            return
        ended = span_samples(project, tracks, frame, frame)["source"][:, 0] == Source.ENDED
        unmarked = [
            track
            for track, over in zip(tracks, ended, strict=True)
            if ((pin := track.pin_at(frame)) and pin.kind != kind) or not (pin or over)
        ]
        if not any(track.pin_at(frame) for track in tracks) and ended.all():
            self._session.say(f"{tracks[0].name} has ended before this frame. A new pin starts it again.")
        elif not unmarked:
            label = f"unpin {naming(tracks)} on frame {frame}"
            project.change_tracks(label, {track.id: track.without_pin(frame) for track in tracks})
        elif only := next((track for track in unmarked if _is_only_position(track, frame)), None):
            self._session.say(
                f"This is the only pin that says where {only.name} is. Pin another frame first."
            )
        elif self._vouching.allows([track.id for track in unmarked], (frame, frame), UNPINNED, "marked"):
            project.set_pins([(track, Pin(frame, kind=kind)) for track in unmarked])
            self.marked.emit()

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
