"""Split, join and swap tracks from a frame on. Pins, acceptance and estimates all move with their frames."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from pintrack.arrays import Ints
from pintrack.errors import PintrackError
from pintrack.model.pin import Pin, PinKind
from pintrack.model.track import COLOURS, Run, Track, TrackKind, mask_of, ordered, runs_of
from pintrack.project.animals import part_track, skeleton_of, title_of
from pintrack.project.estimates import Cutting
from pintrack.project.history import Edit
from pintrack.project.imported import free_names
from pintrack.project.project import Project
from pintrack.project.regions import shaped
from pintrack.project.samples import Source, span_samples


@dataclass(frozen=True, eq=False)
class _Part:
    """A track's frames on one side of a cut."""

    pins: tuple[Pin, ...]
    accepted: tuple[Run, ...]


def split(project: Project, track_id: int, frame: int) -> int:
    """End a track before `frame`, and return the id of a new one that has the rest."""
    track = project.tracks[track_id]
    placed = _placed(project, track)
    if not (len(placed) and placed[0] < frame <= placed[-1]):
        raise PintrackError(f"{track.name} is not seen both before frame {frame} and from it on")
    new_id, (name,) = project.next_id, free_names(project, [track.name])
    guided, nothing = _is_guided(track), _Part((), ())
    if guided:
        frame = int(placed[placed >= frame][0])  # the new track has to begin with a pin
    # Without these marks, each half would be tracked into the other's frames.
    before, after = (_Part((Pin(at, kind=PinKind.END),), ()) if guided else nothing for at in (0, frame))
    new = Track(new_id, name, COLOURS[new_id % len(COLOURS)], (), kind=track.kind)
    tracks = {
        track_id: _joined(project, track, _head(project, track, frame), after),
        new_id: _joined(project, new, before, _tail(project, track, frame, guided)),
    }
    cuttings = _rest(project, new_id, frame, track_id), _rest(project, track_id, frame, new_id)
    project.apply(Edit(f"split {track.name} on frame {frame}", tracks, None, cuttings))
    return new_id


def swap(project: Project, one_id: int, other_id: int, frame: int) -> None:
    """Exchange all that two tracks have from `frame` on."""
    one, other = project.tracks[one_id], project.tracks[other_id]
    tracks, cuttings = _swapped(project, one, other, frame)
    project.apply(Edit(f"swap {one.name} and {other.name} from frame {frame}", tracks, None, cuttings))


def swap_animals(project: Project, one: str, other: str, frame: int) -> None:
    pairs = [((one, part), (other, part)) for part in skeleton_of(project).parts]
    _swap_parts(project, pairs, frame, f"{title_of(one)} and {title_of(other)}")


def swap_sides(project: Project, animal: str, sides: Sequence[tuple[str, str]], frame: int) -> None:
    """`sides` are pairs of a left and a right part."""
    pairs = [((animal, left), (animal, right)) for left, right in sides]
    _swap_parts(project, pairs, frame, f"left and right of {title_of(animal)}")


def _swap_parts(
    project: Project, pairs: Sequence[tuple[tuple[str, str], tuple[str, str]]], frame: int, what: str
) -> None:
    """Each of a pair is an animal and a part. One that has no track takes over from the other."""
    tracks, new_ids = {}, count(project.next_id)
    cuttings: list[Cutting] = []
    for pair in pairs:
        found = [part_track(project, *each) for each in pair]
        absent = [track.id not in project.tracks for track in found]
        if all(absent) or (any(absent) and not (_placed(project, found[absent[0]]) >= frame).any()):
            continue
        one, other = (
            replace(track, id=next(new_ids), pins=(Pin(0, kind=PinKind.END),)) if new else track
            for track, new in zip(found, absent, strict=True)
        )
        swapped, rests = _swapped(project, one, other, frame)
        tracks.update(swapped)
        cuttings += rests
    if not tracks:
        raise PintrackError(f"there is nothing of {what} from frame {frame} on")
    project.apply(Edit(f"swap {what} from frame {frame}", tracks, None, tuple(cuttings)))


def join(project: Project, one_id: int, other_id: int, frame: int) -> tuple[int, int]:
    """Continue the track that starts first with the other one. Return its id, and the frame of the seam.

    The seam is `frame`, brought into the frames on which both are seen, or to the later one's first if there
    are none. The later track is deleted, unless it is left with frames that a person pinned or accepted.
    """
    pair = [project.tracks[one_id], project.tracks[other_id]]
    seen = {track.id: _placed(project, track) for track in pair}
    if empty := [track.name for track in pair if not len(seen[track.id])]:
        raise PintrackError(f"{empty[0]} has no position on any frame")
    early, late = sorted(pair, key=lambda track: (seen[track.id][0], _pinned(track)[:1]))
    frame = max(min(frame, int(seen[early.id][-1]) + 1), int(seen[late.id][0]))
    if frame <= seen[early.id][0] or frame > seen[late.id][-1]:
        raise PintrackError(f"go to the frame from which {late.name} should continue {early.name}")
    tracks, cuttings = _swapped(project, early, late, frame)
    changed: dict[int, Track | None] = dict(tracks)
    lost_pins = any(at >= frame for at in _pinned(early)) or any(at < frame for at in _pinned(late))
    if not (lost_pins or tracks[late.id].accepted):
        changed[late.id] = None
        cuttings = cuttings[0], Cutting(late.id, (0, len(project.footage) - 1))
    project.apply(Edit(f"join {early.name} and {late.name} on frame {frame}", changed, None, cuttings))
    return early.id, frame


def _swapped(
    project: Project, one: Track, other: Track, frame: int
) -> tuple[dict[int, Track], tuple[Cutting, Cutting]]:
    if one.is_region != other.is_region:
        raise PintrackError(f"one of {one.name} and {other.name} is a point and the other a region")
    if one.kind != other.kind:  # each is to hold some of the target's estimates
        one, other = (replace(track, kind=TrackKind.TARGET) for track in (one, other))
    guided = _is_guided(one) or _is_guided(other)
    tracks = {
        track.id: _joined(project, track, _head(project, track, frame), _tail(project, giver, frame, guided))
        for track, giver in ((one, other), (other, one))
    }
    return tracks, (_rest(project, other.id, frame, one.id), _rest(project, one.id, frame, other.id))


def _pinned(track: Track) -> list[int]:
    return [pin.frame for pin in track.pins if pin.kind == PinKind.HERE]


def _is_guided(track: Track) -> bool:
    """Imported and linked tracks may have no pin, and then no tracker follows them."""
    return bool(_pinned(track))


def _placed(project: Project, track: Track) -> Ints:
    """List the frames on which a pin could stand where the track is."""
    samples = span_samples(project, [track], 0, len(project.footage) - 1)[0]
    return np.flatnonzero(samples["visible"] & project.footage.holds(samples["position"]))


def _pin_on(project: Project, track: Track, frame: int) -> Pin:
    position = span_samples(project, [track], frame, frame)["position"][0, 0].tolist()
    return track.pin_at(frame) or shaped(project.estimates, track, Pin(frame, *position))


def _head(project: Project, track: Track, frame: int) -> _Part:
    pins = [pin for pin in track.pins if pin.frame < frame]
    if _is_guided(track) and _pinned(track)[0] >= frame:
        # It was tracked backward, from a pin that it is about to lose.
        placed = _placed(project, track)
        pins += [_pin_on(project, track, at) for at in placed[placed < frame][-1:].tolist()]
    return _Part(tuple(pins), tuple((a, min(b, frame - 1)) for a, b in track.accepted if a < frame))


def _tail(project: Project, track: Track, frame: int, guided: bool) -> _Part:
    """The first frame on which it is seen gets a pin, or tracking again would undo the change of identity."""
    pins = {pin.frame: pin for pin in track.pins if pin.frame >= frame}
    ended = span_samples(project, [track], frame, frame)["source"][0, 0] == Source.ENDED
    if guided:
        placed = _placed(project, track)
        pins.update({at: _pin_on(project, track, at) for at in placed[placed >= frame][:1].tolist()})
    if ended:
        pins[frame] = Pin(frame, kind=PinKind.END)
    return _Part(tuple(pins.values()), tuple((max(a, frame), b) for a, b in track.accepted if b >= frame))


def _joined(project: Project, track: Track, head: _Part, tail: _Part) -> Track:
    accepted = runs_of(mask_of([*head.accepted, *tail.accepted], len(project.footage)))
    return replace(track, pins=ordered([*head.pins, *tail.pins]), accepted=tuple(accepted))


def _rest(project: Project, giver: int, frame: int, taker: int) -> Cutting:
    return replace(project.estimates.copy_out(giver, (frame, len(project.footage) - 1)), track=taker)
