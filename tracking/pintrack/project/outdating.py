"""What an edit outdates: the one place that decides which estimates no longer follow from pins and settings.

A pin outdates the spans that it changes, and a setting the tracks whose method reads it. Accepted estimates
always stand. So do protected ones, but for a stretch around a new pin in which the point was not seen.
"""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from pintrack.model.pin import Pin, PinKind, Span, spans_of
from pintrack.model.track import Run, Track, mask_of, runs_of
from pintrack.project.estimates import Cutting, Estimates
from pintrack.trackers.settings import Settings


def changed_runs(old: tuple[Pin, ...], new: tuple[Pin, ...], frame_count: int) -> list[Run]:
    """List the frames whose estimates under the `old` pins do not hold under the `new`, or the reverse."""
    if old is new:
        return []
    old_spans, new_spans = (set(spans_of(pins, frame_count)) for pins in (old, new))
    hidden = sorted(_hidden_frames(old) ^ _hidden_frames(new))

    def holds_hidden(span: Span) -> bool:
        return bisect_left(hidden, span.first) < bisect_left(hidden, span.last + 1)

    changed = (old_spans ^ new_spans) | set(filter(holds_hidden, old_spans))
    runs: list[Run] = []
    for first, last in sorted((span.first, span.last) for span in changed):
        if runs and first <= runs[-1][1] + 1:
            runs[-1] = (runs[-1][0], max(last, runs[-1][1]))
        else:
            runs.append((first, last))
    return runs


def _hidden_frames(pins: tuple[Pin, ...]) -> set[int]:
    return {pin.frame for pin in pins if pin.kind == PinKind.HIDDEN}


def outdated_by_settings(track: Track, old: Settings, new: Settings) -> bool:
    return old is not new and old.in_use(region=track.is_region) != new.in_use(region=track.is_region)


def outdated(
    estimates: Estimates,
    track: Track,
    runs: list[Run],
    new_pins: Sequence[Pin] = (),
    *,
    spare_protected: bool = True,
) -> list[Cutting]:
    """Describe emptying these runs, but for accepted estimates and the protected ones that stand."""
    track_id, frame_count = track.id, len(estimates.extent(track.id))
    spared = np.zeros(frame_count, bool)
    if runs and spare_protected and estimates.holds_protected(track_id):
        steps = estimates.rows([track_id], 0, frame_count - 1)[0]["step"]
        spared = steps["protected"].copy()
        pinned = [pin.frame for pin in new_pins if pin.kind == PinKind.HERE]
        for first, last in runs_of(~(spared & steps["visible"])):
            if any(first <= frame <= last for frame in pinned):
                spared[first : last + 1] = False
    spared |= mask_of(track.accepted, frame_count)
    return [
        Cutting(track_id, (first + start, first + end))
        for first, last in runs
        for start, end in runs_of(~spared[first : last + 1])
    ]


def outdated_by_pins(
    estimates: Estimates, old: Track | None, new: Track | None, runs: list[Run]
) -> list[Cutting]:
    """Describe what changing a track from `old` to `new` empties, given the runs whose pins differ."""
    if old is None:
        return [Cutting(new.id, run) for run in runs] if new else []
    if new is None:
        return [Cutting(old.id, (0, len(estimates.extent(old.id)) - 1))]
    return outdated(estimates, new, runs, [pin for pin in new.pins if old.pin_at(pin.frame) != pin])
