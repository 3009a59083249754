"""The project: tracks, settings and estimates, changed only by edits that can be undone."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count, islice

import numpy as np

from pintrack.errors import PintrackError
from pintrack.limits import check_tracks
from pintrack.model.calibration import GEOMETRY, SCALE, Calibration
from pintrack.model.pin import Pin, PinKind
from pintrack.model.track import COLOURS, Track, mask_of, ordered
from pintrack.project.estimates import Estimates
from pintrack.project.guides import guides_of
from pintrack.project.history import Edit, History
from pintrack.project.outdating import changed_runs, outdated, outdated_by_pins, outdated_by_settings
from pintrack.project.reference import FootageReference
from pintrack.project.regions import check_shapes, shaped
from pintrack.trackers.jobs import Batch, Job, Request
from pintrack.trackers.settings import Settings


class Project:
    """One thread owns a project. Others get a `Job` and hand back batches for `store`."""

    def __init__(
        self,
        footage: FootageReference,
        settings: Settings | None = None,
        tracks: Iterable[Track] = (),
        next_id: int = 0,
        attachments: Mapping[str, bytes] | None = None,
    ) -> None:
        self.footage = footage
        self.estimates = Estimates(len(footage))
        self.history = History()
        self.listeners: list[Callable[[Edit], None]] = []
        """Called after every edit, undo and redo, with the edit that was applied."""
        self.warnings: list[str] = []
        """What was found amiss in the file that the project was read from."""
        self._attachments = dict(attachments or {})
        self._settings = settings or Settings()
        self._guides: dict[int, tuple[Track, tuple[Pin, ...]]] = {}
        self._tracks = {track.id: track for track in sorted(tracks, key=lambda track: track.id)}
        self.next_id = max(next_id, max(self._tracks, default=-1) + 1)

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def tracks(self) -> Mapping[int, Track]:
        """By id, in the order in which they were made."""
        return self._tracks

    @property
    def attachments(self) -> Mapping[str, bytes]:
        """What else is saved and undone with the project, such as its scale, each under its own name."""
        return self._attachments

    @property
    def calibration(self) -> Calibration:
        stored = self._attachments.get
        return Calibration.stored(stored(SCALE), stored(GEOMETRY), self.footage.pixel_aspect)

    def calibrate(self, label: str, calibration: Calibration) -> None:
        parts = calibration.attachments()
        if changed := {name: data for name, data in parts.items() if data != self._attachments.get(name)}:
            self._perform(Edit(label, {}, None, (), changed))

    def guides(self, track: Track | None) -> tuple[Pin, ...]:
        """Return the pins to give a tracker: the track's own, and one at each end of an accepted span."""
        if track is None or not track.accepted:
            return track.pins if track else ()
        if self._guides.get(track.id, (None,))[0] is not track:
            self._guides[track.id] = track, guides_of(track, self.estimates, self.footage)
        return self._guides[track.id][1]

    def copy(self, *, clouds: bool = False) -> "Project":
        """Copy the tracks and their estimates, without the history, for another thread to read."""
        other = Project(self.footage, self._settings, self._tracks.values(), self.next_id, self._attachments)
        other.estimates = self.estimates.copy()
        for first, block in self.estimates.clouds.blocks.items() if clouds else ():
            other.estimates.clouds.put(first, block)
        return other

    def free_names(self, how_many: int) -> list[str]:
        taken = {track.name for track in self._tracks.values()}
        names = (f"point {number}" for number in count(1))
        return list(islice((name for name in names if name not in taken), how_many))

    def add_tracks(self, pins_by_name: Mapping[str, Iterable[Pin]]) -> list[int]:
        """Add tracks as one edit, and return their ids."""
        tracks = [
            Track(track_id, name, COLOURS[track_id % len(COLOURS)], ordered(pins))
            for track_id, (name, pins) in enumerate(pins_by_name.items(), self.next_id)
        ]
        self.change_tracks(f"add {naming(tracks)}", {track.id: track for track in tracks})
        return [track.id for track in tracks]

    def remove_tracks(self, ids: Iterable[int]) -> None:
        tracks = [self._tracks[track_id] for track_id in ids]
        self.change_tracks(f"delete {naming(tracks)}", {track.id: None for track in tracks})

    def set_pin(self, track_id: int, pin: Pin, *, nudge: bool = False) -> None:
        """Add a pin, or replace the one on its frame. Successive nudges of one pin are undone as one."""
        self.set_pins([(self._tracks[track_id], pin)], nudge=nudge)

    def set_pins(self, pins: Sequence[tuple[Track, Pin]], *, nudge: bool = False) -> None:
        """Do the same as one edit for several tracks, on one frame. A track may be new."""
        tracks, pin = [track for track, _ in pins], pins[0][1]
        verb = {PinKind.HERE: "nudge" if nudge else "pin", PinKind.HIDDEN: "hide", PinKind.END: "end"}
        self.change_tracks(
            f"{verb[pin.kind]} {naming(tracks)} on frame {pin.frame}",
            {track.id: track.with_pin(shaped(self.estimates, track, each)) for track, each in pins},
            gesture=(*(track.id for track in tracks), pin.frame, pin.kind) if nudge else None,
        )

    def remove_pin(self, track_id: int, frame: int) -> None:
        track = self._tracks[track_id]
        self.change_tracks(f"unpin {track.name} on frame {frame}", {track_id: track.without_pin(frame)})

    def rename(self, track_id: int, name: str) -> None:
        track = self._tracks[track_id]
        self.change_tracks(f"rename {track.name}", {track_id: replace(track, name=name)})

    def recolour(self, ids: int | Iterable[int], colour: str) -> None:
        tracks = [
            replace(self._tracks[key], colour=colour) for key in ([ids] if isinstance(ids, int) else ids)
        ]
        self.change_tracks(f"recolour {naming(tracks)}", {track.id: track for track in tracks})

    def change_settings(self, settings: Settings) -> None:
        """Outdate the estimates of those tracks whose method reads a setting that differs."""
        if settings != self._settings:
            whole = [(0, len(self.footage) - 1)]
            tracks = (
                track
                for track in self._tracks.values()
                if outdated_by_settings(track, self._settings, settings)
            )
            cuttings = (each for track in tracks for each in outdated(self.estimates, track, whole))
            self._perform(Edit("change settings", {}, settings, tuple(cuttings)))

    def attach(self, label: str, name: str, data: bytes | None) -> None:
        if data != self._attachments.get(name):
            self._perform(Edit(label, {}, None, (), {name: data}))

    def apply(self, edit: Edit, *, amend: bool = False) -> None:
        """Make an edit that was put together elsewhere. With `amend`, it is undone with the last one."""
        self.check(edit.tracks)
        self._perform(edit, amend=amend)

    def undo(self) -> str | None:
        """Return the label of the edit that was undone, or None if there was none."""
        return self._travel(self.history.undoable, self.history.redoable)

    def redo(self) -> str | None:
        return self._travel(self.history.redoable, self.history.undoable)

    def job(self) -> Job:
        """Describe tracking every frame of every track."""
        last = len(self.footage) - 1
        requests = tuple(Request(track.id, self.guides(track), 0, last) for track in self._tracks.values())
        return Job(requests, self._settings)

    def store(self, job: Job, batch: Batch, *, extend: bool = True) -> int:
        """Keep the rows of a batch that no edit has outdated since `job` was made, and count them.

        With `extend`, their frames are tracked again after later edits. Healing leaves it off.
        """
        if not len(batch.tracks):
            return 0
        keep = np.ones(len(batch.tracks), bool)
        for request in job.requests:
            track = self._tracks.get(request.track)
            if track is None or outdated_by_settings(track, job.settings, self._settings):
                keep &= batch.tracks != request.track
                continue
            for first, last in changed_runs(request.pins, self.guides(track), len(self.footage)):
                keep &= (batch.tracks != track.id) | (batch.frames < first) | (batch.frames > last)
            if track.accepted:
                keep &= (batch.tracks != track.id) | ~mask_of(track.accepted, len(self.footage))[batch.frames]
        tracks, frames = batch.tracks[keep], batch.frames[keep]
        particles = None if batch.particles is None else batch.particles[keep]
        self.estimates.write(tracks, frames, batch.steps[keep], particles)
        if extend:
            for track_id, frame in zip(tracks.tolist(), frames.tolist(), strict=True):
                self.estimates.extent(track_id)[frame] = True
        return len(tracks)

    def check(self, tracks: Mapping[int, Track | None]) -> None:
        """Raise PintrackError unless the project could hold these tracks in place of its own."""
        names = {track.name for track in self._tracks.values() if track.id not in tracks}
        check_tracks(len(names) + sum(track is not None for track in tracks.values()), len(self.footage))
        for track in filter(None, tracks.values()):
            if not track.name.strip():
                raise PintrackError("a track needs a name")
            if track.name in names:
                raise PintrackError(f"there is already a track named {track.name!r}")
            names.add(track.name)
            if not re.fullmatch("#[0-9a-fA-F]{6}", track.colour):
                raise PintrackError(f"the colour of track {track.name!r} is not of the form #rrggbb")
            check_shapes(track)
            edges = [-1, *(edge for first, last in track.accepted for edge in (first, last + 1))]
            if edges != sorted(set(edges)) or edges[-1] > len(self.footage):
                raise PintrackError(
                    f"track {track.name!r} has accepted spans that overlap or leave the footage"
                )
            for index, pin in enumerate(track.pins):
                self.footage.check_pin(track.name, pin)
                if index and track.pins[index - 1].frame == pin.frame:
                    raise PintrackError(f"track {track.name!r} has two pins on frame {pin.frame}")

    def change_tracks(self, label: str, tracks: Mapping[int, Track | None], gesture: Hashable = None) -> None:
        """Put these tracks in place of the project's, and outdate the estimates that no longer follow."""
        tracks = {key: track for key, track in tracks.items() if track != self._tracks.get(key)}
        if not tracks:
            return
        self.check(tracks)
        cuttings = []
        for track_id, new in tracks.items():
            old = self._tracks.get(track_id)
            runs = changed_runs(self.guides(old), self.guides(new), len(self.footage))
            cuttings += outdated_by_pins(self.estimates, old, new, runs)
        self._perform(Edit(label, tracks, None, tuple(cuttings)), gesture)

    def _perform(self, edit: Edit, gesture: Hashable = None, *, amend: bool = False) -> None:
        reverse = self._exchange(edit)
        for cutting in reverse.cuttings:
            self.estimates.extend_over(cutting)
        replanned = {cutting.track for cutting in edit.cuttings if cutting.extent is not None}
        for track_id, old in reverse.tracks.items():
            if old is not None and track_id not in replanned:
                # A pin beside a tracked frame counts as tracked, or deleting it would leave a hole.
                extent, pinned = (
                    self.estimates.extent(track_id),
                    old.pin_table["frame"][old.pin_table["here"]],
                )
                beside = np.clip(pinned[:, None] + (-1, 0, 1), 0, len(extent) - 1)
                extent[pinned] = extent[beside].any(axis=1)
        if amend and self.history.undoable:
            self.history.amend(reverse)
        else:
            self.history.record(reverse, gesture)
        self._announce(edit)

    def _travel(self, source: list[Edit], target: list[Edit]) -> str | None:
        if not source:
            return None
        self.history.end_gesture()
        edit = source.pop()
        target.append(self._exchange(edit))
        self._announce(edit)
        return edit.label

    def _exchange(self, edit: Edit) -> Edit:
        reverse = Edit(
            edit.label,
            {track_id: self._tracks.get(track_id) for track_id in edit.tracks},
            None if edit.settings is None else self._settings,
            tuple(self.estimates.exchange(cutting) for cutting in edit.cuttings)[::-1],
            {name: self._attachments.get(name) for name in edit.attachments},
        )
        attached = {**self._attachments, **edit.attachments}
        self._attachments = {name: data for name, data in attached.items() if data is not None}
        merged = {**self._tracks, **edit.tracks}
        self._tracks = {key: track for key in sorted(merged) if (track := merged[key]) is not None}
        self._settings = edit.settings or self._settings
        self.next_id = max(self.next_id, max(edit.tracks, default=-1) + 1)
        return reverse

    def _announce(self, edit: Edit) -> None:
        for listener in self.listeners:
            listener(edit)


def naming(tracks: list[Track]) -> str:
    return tracks[0].name if len(tracks) == 1 else f"{len(tracks)} tracks"
