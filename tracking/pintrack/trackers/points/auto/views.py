"""What each pin of a track says that the point looks like."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Array, Grey, Ints
from pintrack.compiled import lean
from pintrack.model.pin import Pin
from pintrack.trackers.points.auto.frames import Frames
from pintrack.vision.looks import OFFSETS, PIXELS, SCALES, UPRIGHT
from pintrack.vision.packed import Packed, sample
from pintrack.vision.rings import RING_PIXELS, RING_SCALES, cut_rings
from pintrack.vision.spots import KINDS, PALETTE, YY, find_spots, palette_of

MOST_VIEWS = 32
"""Of a track with more pins, the nearest in time are used: each one costs a seek."""


class Views(NamedTuple):
    """A row for each pin."""

    looks: Grey
    palettes: Grey
    spots: Grey
    rings: Grey
    frames: Ints


def joined(parts: Sequence[Views]) -> Views:
    return parts[0] if len(parts) == 1 else Views(*map(np.concatenate, zip(*parts, strict=True)))


@lean
def _cut(picture: Packed, x: float, y: float, view: Views) -> None:
    for scale in range(SCALES):
        sample(picture, scale, x, y, UPRIGHT, OFFSETS, view.looks[0, scale])
        palette_of(view.looks[0, scale], view.palettes[0, scale])
        find_spots(view.looks[0, scale], view.palettes[0, scale], view.spots[0, scale])
    cut_rings(picture, x, y, view.rings[0])


def gather(frames: Frames, origins: Sequence[Pin], tracks: Sequence[Sequence[Pin]]) -> list[Views]:
    """Return the views of each track, beginning with that of the pin that it starts from."""
    picture = lru_cache(1)(frames.picture)

    def view(pin: Pin) -> Views:
        shapes = (SCALES, 4, PIXELS), (SCALES, PALETTE), (SCALES, len(KINDS), YY + 1)
        parts: list[Array] = [np.empty((1, *s), np.float32) for s in (*shapes, (RING_SCALES, 4, RING_PIXELS))]
        made = Views._make([*parts, np.array([pin.frame], np.int64)])
        _cut(picture(pin.frame), float(pin.x / frames.unit), float(pin.y / frames.unit), made)
        return made

    groups = [
        sorted({origin, *pins}, key=lambda pin: (abs(pin.frame - origin.frame), pin.frame))[:MOST_VIEWS]
        for origin, pins in zip(origins, tracks, strict=True)
    ]
    pins = sorted({pin for group in groups for pin in group}, key=lambda pin: pin.frame)
    made = {pin: frames.scene.views.get((pin, frames.key), partial(view, pin)) for pin in pins}
    return [joined([made[pin] for pin in group]) for group in groups]
