"""The one gate before an edit that counts as a person's word on frames: have they been shown?"""

from collections.abc import Collection

import numpy as np

from pintrack.arrays import Array
from pintrack.model.track import Run
from pintrack.project import Source, Track
from pintrack.project.samples import span_samples
from pintrack_app.window.picture.canvas import Canvas
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import counted

ESTIMATED = (Source.TRACKED, Source.PREDICTED)
UNPINNED = (*ESTIMATED, Source.ACCEPTED, Source.NONE)


class Vouching:
    def __init__(self, session: Session, playhead: Playhead, canvas: Canvas) -> None:
        self._session, self._playhead, self._canvas = session, playhead, canvas
        # On a busy computer the next frame could otherwise come before this one is painted.
        playhead.shown.connect(lambda: canvas.repaint() if playhead.showing_each else None)

    def unseen(self, tracks: list[Track], run: Run, sources: Collection[Source]) -> dict[int, Array]:
        """Return, by frame, the positions of the samples of these sources that have not been shown."""
        self._canvas.note_shown()
        samples = span_samples(self._session.project, tracks, *run)
        ids, wanted = np.array([track.id for track in tracks]), np.isin(samples["source"], list(sources))
        found = {}
        for index in np.flatnonzero(wanted.any(axis=0)).tolist():
            column = samples[:, index]
            rows = wanted[:, index] & ~self._session.seen.holds(run[0] + index, ids, column)
            if rows.any():
                found[run[0] + index] = column["position"][rows]
        return found

    def allows(self, ids: list[int], run: Run, sources: Collection[Source], deed: str) -> bool:
        """Tell whether the person is at these frames and has seen them all. If not, show them instead."""
        session, playhead, (first, last) = self._session, self._playhead, run
        unseen = self.unseen([session.project.tracks[key] for key in ids], run, sources)
        if not unseen and first <= playhead.picture.frame <= last and first <= playhead.frame <= last:
            return True
        if unseen:
            self._bring_into_view(np.concatenate(list(unseen.values())))
        if first == last:
            playhead.seek(first)
            cause = f"the point on frame {first} was not on screen"
        elif unseen:
            playhead.play_over(min(unseen), max(unseen))
            cause = (
                f"you had not been shown {len(unseen):,} of the {counted(last - first + 1, 'marked frame')}"
            )
        else:
            playhead.seek((first + last) // 2)
            cause = f"the marked frames, {first} to {last}, were not on screen"
        session.say(f"Not {deed} yet: {cause}. Look, and press the key again.")
        return False

    def _bring_into_view(self, positions: Array) -> None:
        if not self._canvas.in_view(positions).all():
            self._canvas.viewport.fit(at_once=True)
