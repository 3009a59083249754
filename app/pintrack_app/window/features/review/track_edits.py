"""The commands on a marked span, and those that change which track is which."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from PySide6.QtWidgets import QWidget

from pintrack.errors import PintrackError
from pintrack.model.pin import PinKind
from pintrack.model.track import Run
from pintrack.project import Project, frame_samples, identities, spans
from pintrack.project.animals import title_of
from pintrack.project.jumps import worst_new_jump
from pintrack.project.project import naming
from pintrack.project.work_range import restrict
from pintrack_app.window.picture.vouching import ESTIMATED, UNPINNED, Vouching
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.widgets.basics import counted

T = TypeVar("T")


class TrackEdits:
    def __init__(self, session: Session, playhead: Playhead, vouching: Vouching, parent: QWidget) -> None:
        self._session, self._playhead, self._parent = session, playhead, parent
        self._project, self._vouching = session.project, vouching

    @property
    def span(self) -> Run:
        """The marked frames, or else the one on screen."""
        return self._session.span or (self._playhead.frame, self._playhead.frame)

    def mark_end(self, end: int) -> None:
        """Put the span's first (0) or last (1) frame here. A new span reaches to the work range's end."""
        frame, (first, last) = self._playhead.frame, self._session.span or self._session.work_range
        self._session.mark((min(first, frame), frame) if end else (frame, max(last, frame)))

    def accept(self, ids: list[int]) -> None:
        if not self._vouching.allows(ids, self.span, ESTIMATED, "accepted"):
            return
        count = spans.accept(self._project, ids, self.span)
        self._done(
            f"Accepted {counted(count, 'estimate')}." if count else "There is no new estimate to accept here."
        )

    def release(self) -> None:
        released = spans.release(self._project, self._session.selection, self.span)
        self._done("No longer accepted." if released else "Nothing is accepted here.")

    def hide(self) -> None:
        if self._vouching.allows(self._session.selection, self.span, UNPINNED, "hidden"):
            spans.hide(self._project, self._session.selection, self.span)
            self._done("")

    def clear(self) -> None:
        spans.clear(self._project, self._session.selection, self.span)
        self._done("Cleared. The frames stay empty until they are tracked again.")

    def track_again(self) -> None:
        reached = spans.track_again(self._project, self._session.selection, self.span)
        self._done("" if reached else "No pin reaches these frames. Pin the point on one of them.")

    def toggle_range(self) -> None:
        span, whole = self._session.span, (0, self._playhead.last)
        if span is None and self._session.work_range == whole:
            self._session.say("First mark the frames to work on: drag in the timeline, or press [ and ].")
            return
        restrict(self._project, span)
        first, last = self._session.work_range
        self._done(f"Tracking, playback, review and rendering now cover frames {first} to {last}.")

    def split(self) -> None:
        with self._session.attempt("split"):
            key, frame = self._session.selection[0], self._playhead.frame
            new = self._with_seam(lambda project: identities.split(project, key, frame), [key])
            self._session.select(new)
            self._session.say(f"The rest of the track is now {self._project.tracks[new].name}.")

    def swap(self) -> None:
        with self._session.attempt("swapped"):
            pair, frame = self._pair(), self._playhead.frame
            self._with_seam(lambda project: identities.swap(project, *pair, frame), pair)
            self._session.say(f"Swapped {self._names(pair)} from frame {frame} on.")

    def swap_animals(self) -> None:
        with self._session.attempt("swapped"):
            animals, frame = self._session.animals, self._playhead.frame
            one, other = self._animal_pair()
            ids = animals.ids(one) + animals.ids(other)
            self._with_seam(lambda project: identities.swap_animals(project, one, other, frame), ids)
            self._session.say(f"Swapped {title_of(one)} and {title_of(other)} from frame {frame} on.")

    def swap_sides(self) -> None:
        """Swap every pair of the selected animal, or those of the selected parts if there are several."""
        session, frame = self._session, self._playhead.frame
        animals, name = session.animals, session.animals.names[session.selection[0]]
        chosen = {part for part, track in animals.by_name[name].items() if track.id in session.selection}
        sides = [pair for pair in animals.skeleton.sides() if len(chosen) < 2 or chosen.intersection(pair)]
        with session.attempt("swapped"):
            if not sides:
                raise PintrackError(
                    "no two of these parts are named alike but for left and right, or L and R"
                )
            self._with_seam(
                lambda project: identities.swap_sides(project, name, sides, frame), animals.ids(name)
            )
            lefts = ", ".join(left for left, _ in sides)
            session.say(f"Swapped {lefts} with the right side from frame {frame} on.")

    def join(self) -> None:
        with self._session.attempt("joined"):
            if len(self._session.selection) != 2:
                raise PintrackError("select the two tracks first, with Ctrl+click")
            pair = self._pair()
            names, now = self._names(pair), self._playhead.frame
            kept, frame = self._with_seam(lambda project: identities.join(project, *pair, now), pair)
            self._session.select(kept)
            left = [self._project.tracks[key] for key in pair if key != kept and key in self._project.tracks]
            rest = (
                f" {naming(left)} keeps the frames that were left over, since you checked some."
                if left
                else ""
            )
            self._session.say(f"Joined {names} on frame {frame}.{rest}")

    def _with_seam(self, edit: Callable[[Project], T], ids: Sequence[int]) -> T:
        """Make an edit of some tracks at a frame, unless it would pin an estimate that was never shown.

        One that makes a track jump is questioned first.
        """
        trial, tracks = self._project.copy(), [self._project.tracks[key] for key in ids]
        edit(trial)
        changed = (
            track for track in trial.tracks.values() if track is not self._project.tracks.get(track.id)
        )
        seams = {pin for track in changed for pin in track.pins if pin.kind == PinKind.HERE}
        for pin in seams.difference(*(track.pins for track in tracks)):
            unseen = self._vouching.unseen(tracks, (pin.frame, pin.frame), ESTIMATED)
            if unseen and [pin.x, pin.y] in unseen[pin.frame].tolist():
                raise PintrackError(
                    f"it needs a pin at the seam, on frame {pin.frame}, and you have not been shown "
                    "the point there. Look at it first"
                )
        if jump := worst_new_jump(self._project, trial, list(ids)):
            detail = f"A track would jump {jump}. That is far more than it moves anywhere else."
            if not dialogs.ask(
                self._parent, "Are these the right two?", detail, {"Do it anyway": dialogs.Role.AcceptRole}
            ):
                raise PintrackError(f"a track would jump {jump}")
        return edit(self._project)

    def _pair(self) -> tuple[int, int]:
        """Return the two selected tracks, or the one and its nearest neighbour on this frame."""
        chosen, ids = self._session.selection, list(self._project.tracks)
        if len(chosen) == 2:
            return chosen[0], chosen[1]
        positions, row = frame_samples(self._project, self._playhead.frame)["position"], ids.index(chosen[0])
        distances = np.hypot(*(positions - positions[row]).T)
        distances[row] = np.nan
        if len(chosen) > 2 or np.isnan(distances).all():
            raise PintrackError("select the two tracks first, with Ctrl+click")
        return chosen[0], ids[np.nanargmin(distances)]

    def _animal_pair(self) -> tuple[str, str]:
        """Return the two animals that have selected parts, or the one and the nearest other on this frame."""
        names, project = self._session.animals.names, self._project
        chosen = list(dict.fromkeys(names[key] for key in self._session.selection if key in names))
        others = set(names.values()) - {chosen[0]}
        if len(chosen) == 2 or len(others) == 1:
            return chosen[0], chosen[1] if len(chosen) == 2 else others.pop()
        positions = dict(
            zip(project.tracks, frame_samples(project, self._playhead.frame)["position"], strict=True)
        )
        placed = [(names[key], positions[key]) for key in names if not np.isnan(positions[key][0])]
        gaps = [
            (math.dist(own, theirs), other)
            for name, own in placed
            if name == chosen[0]
            for other, theirs in placed
            if other != name
        ]
        if len(chosen) > 2 or not gaps:
            raise PintrackError("select a part of each of two animals first, with Ctrl+click")
        return chosen[0], min(gaps)[1]

    def _names(self, pair: tuple[int, int]) -> str:
        return " and ".join(self._project.tracks[key].name for key in pair)

    def _done(self, text: str) -> None:
        # A span that stayed marked would be caught by a key pressed much later, elsewhere.
        self._session.mark(None)
        if text:
            self._session.say(text)
