"""Learning what the point looks like now, and changing to the pin that it is most like."""

import math

import numpy as np

from pintrack.arrays import Array, Floats, Ints
from pintrack.compiled import lean, on_stack, over_rows, part
from pintrack.trackers.points.auto.candidates import FrameMaps
from pintrack.trackers.points.auto.state import Beams
from pintrack.vectors import LANES, load, store, zeros
from pintrack.vision.descriptors import LENGTH
from pintrack.vision.likeness import normalise, read
from pintrack.vision.looks import GAP, OFFSETS, PIXELS, SCALES, TERMS, compare, support
from pintrack.vision.packed import Packed, sample
from pintrack.vision.rings import likest

LOOKS = np.dtype(
    [
        ("patches", "f4", (2, SCALES, 4, PIXELS)),  # the look and the memory
        ("descriptors", "f4", (2, LENGTH)),
        ("unrest", "f4", (SCALES, PIXELS)),
        ("weights", "f4", (2, SCALES, PIXELS)),  # for the looks, and for the pin
    ]
)
MEMORY_RATE = 0.1
_RATES = (0.7, MEMORY_RATE)
_BETTER_BY = 0.12  # in mean log gap, for another pin or angle to be taken
_SAME_POSE = 0.09


@part
def _misfit(picture: Packed, x: float, y: float, pose: Floats, view: Array) -> float:
    """Return the mean log gap to a pin, over all scales but the widest."""
    seen, spare = on_stack(np.float32, 4, PIXELS), on_stack(np.float32, TERMS, PIXELS)
    weights, calm, fit, total = (
        on_stack(np.float32, PIXELS),
        on_stack(np.float32, PIXELS),
        on_stack(np.float64, 5),
        0.0,
    )
    for n in range(PIXELS):
        calm[n] = 0
    for scale in range(SCALES - 1):
        sample(picture, scale, x, y, (pose[0], pose[1], pose[2], pose[3]), OFFSETS, seen)
        support(view["patches"][scale], calm, weights)
        compare(seen, view["patches"][scale], weights, 1.0, spare, fit)
        total += fit[GAP]
    return total / (SCALES - 1)


@part
def _change(picture: Packed, x: float, y: float, album: Array, own: int, turning: bool, pose: Floats) -> int:
    """Return another view, or the same one at another angle, if it fits clearly better. Else return -1."""
    rival, angle = likest(picture, x, y, album)
    cos, sin, other, apart = (
        math.cos(angle * turning),
        math.sin(angle * turning),
        on_stack(np.float64, 4),
        0.0,
    )
    other[0], other[1], other[2], other[3] = cos, -sin, sin, cos
    for k in range(4):
        apart += (pose[k] - other[k]) ** 2
    if rival == own and apart <= _SAME_POSE:
        return -1
    if _misfit(picture, x, y, pose, album[own]) - _misfit(picture, x, y, other, album[rival]) <= _BETTER_BY:
        return -1
    for k in range(4):
        pose[k] = other[k]
    return rival


@lean
def _renew(
    sight: FrameMaps, turning: bool, views: Array, olds: Array, parents: Ints, rates: Floats, places: Floats,
    albums: Ints, owns: Ints, poses: Floats, news: Array,
) -> None:  # fmt: skip
    """Blend the picture at each place into its parent's looks, and weigh their pixels anew."""
    seen, descriptor = on_stack(np.float32, 4, PIXELS), on_stack(np.float32, LENGTH)
    for row in range(len(places)):
        old, new, rate, (x, y), pose = (
            olds[parents[row]],
            news[row],
            rates[row],
            (places[row, 0], places[row, 1]),
            poses[row],
        )
        if rate == 0:
            news[row] = old
            continue
        album = views[albums[row, 0] : albums[row, 1]]
        rival = _change(sight.picture, x, y, album, owns[row], turning, pose)
        afresh, owns[row] = rival >= 0, rival if rival >= 0 else owns[row]
        for scale in range(SCALES):
            sample(sight.picture, scale, x, y, (pose[0], pose[1], pose[2], pose[3]), OFFSETS, seen)
            was, before, unrest = old["patches"][0, scale], old["unrest"][scale], new["unrest"][scale]
            for n in range(0, PIXELS, LANES):
                change = zeros()
                for at in range(n, 3 * PIXELS, PIXELS):
                    change += abs(load(seen, at) - load(was, at))
                store(
                    unrest, n, (load(before, n) + 0.4 * rate * (change - load(before, n))) * int(not afresh)
                )
            for kind in range(2):
                was, now, share = (
                    old["patches"][kind, scale],
                    new["patches"][kind, scale],
                    rate * _RATES[kind],
                )
                for n in range(0, 4 * PIXELS, LANES):
                    store(now, n, load(was, n) + (1.0 if afresh else share) * (load(seen, n) - load(was, n)))
                support(
                    album[owns[row]]["patches"][scale] if kind else now, unrest, new["weights"][kind, scale]
                )
        read(sight.described, x, y, descriptor)
        for kind in range(2):
            known, learnt = old["descriptors"][kind], new["descriptors"][kind]
            for k in range(LENGTH):
                learnt[k] = known[k] + rate * _RATES[kind] * (descriptor[k] - known[k])
            normalise(learnt)


def learn(state: Beams, sight: FrameMaps, turning: bool, olds: Array, parents: Ints, rates: Floats) -> None:
    """Make the paths' "looks" from their parents' in `olds`."""
    paths = state.paths
    paths["looks"], albums = np.empty(len(parents), LOOKS), state.album_bounds[paths["owner"]]
    rows = parents, rates, paths["place"], albums, paths["view"], paths["pose"], paths["looks"]
    over_rows(_renew, (sight, turning, state.views, olds), rows)


def start(state: Beams, sight: FrameMaps) -> None:
    count, pinned = len(state.pins), state.views[state.album_bounds[:, 0]]
    olds = np.zeros(count, LOOKS)
    olds["patches"], olds["descriptors"] = pinned["patches"][:, None], pinned["descriptor"][:, None]
    learn(state, sight, False, olds, np.arange(count), np.ones(count))
