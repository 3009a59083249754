"""What each pin of a track says that the point looks like."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from pintrack.arrays import Array
from pintrack.compiled import lean, on_stack
from pintrack.model.pin import Pin
from pintrack.trackers.points.auto.candidates import FrameMaps
from pintrack.trackers.points.auto.frames import Frames
from pintrack.vision.descriptors import LENGTH
from pintrack.vision.likeness import cosine, read, seek
from pintrack.vision.looks import OFFSETS, PIXELS, SCALES, UPRIGHT
from pintrack.vision.packed import sample
from pintrack.vision.rings import RING_PIXELS, RING_SCALES, cut_rings
from pintrack.vision.spots import KINDS, PALETTE, YY, find_spots, palette_of

MOST_VIEWS = 32
"""Of a track with more pins, the nearest in time are used: each one costs a seek."""
_TWINS = 6
_PEAKS = _TWINS + 1
VIEW = np.dtype(
    [
        ("patches", "f4", (SCALES, 4, PIXELS)),
        ("rings", "f4", (RING_SCALES, 4, RING_PIXELS)),
        ("descriptor", "f4", LENGTH),
        ("palettes", "f4", (SCALES, PALETTE)),
        ("spots", "f4", (SCALES, len(KINDS), YY + 1)),
        ("twins", "f4", (_TWINS, LENGTH)),  # the likest other places in its frame, which are not the point
        ("twin", "f4"),  # the highest cosine with them
        ("frame", "i8"),
    ],
    align=True,
)


@lean
def _cut(sight: FrameMaps, x: float, y: float, views: Array) -> None:
    view, found = views[0], on_stack(np.float64, _PEAKS, 3)
    for scale in range(SCALES):
        sample(sight.picture, scale, x, y, UPRIGHT, OFFSETS, view["patches"][scale])
        palette_of(view["patches"][scale], view["palettes"][scale])
        find_spots(view["patches"][scale], view["palettes"][scale], view["spots"][scale])
    cut_rings(sight.picture, x, y, view["rings"][:])
    read(sight.described, x, y, view["descriptor"][:])
    for n in range(_PEAKS):
        found[n, 0], found[n, 1], found[n, 2] = x, y, np.inf if n else -1e9
    seek(sight.described, view["descriptor"][:], x, y, 1e6, 1e6, found)
    view["twin"] = -1
    for n in range(_TWINS):
        read(sight.described, found[n + 1, 0], found[n + 1, 1], view["twins"][n])
        view["twin"] = max(view["twin"], cosine(view["descriptor"][:], view["twins"][n]))


def gather(frames: Frames, origins: Sequence[Pin], tracks: Sequence[Sequence[Pin]]) -> list[Array]:
    """Return the views of each track, beginning with that of the pin that it starts from."""
    sight = lru_cache(1)(frames.sight)

    def view(pin: Pin) -> bytes:
        made = np.zeros(1, VIEW)
        made["frame"] = pin.frame
        _cut(sight(pin.frame), float(pin.x / frames.unit), float(pin.y / frames.unit), made)
        return made.tobytes()

    groups = [
        sorted({origin, *pins}, key=lambda pin: (abs(pin.frame - origin.frame), pin.frame))[:MOST_VIEWS]
        for origin, pins in zip(origins, tracks, strict=True)
    ]
    pins = sorted({pin for group in groups for pin in group}, key=lambda pin: pin.frame)
    made = {pin: frames.scene.views.get((pin, frames.key), partial(view, pin)) for pin in pins}
    return [np.frombuffer(bytearray().join(made[pin] for pin in group), VIEW) for group in groups]
