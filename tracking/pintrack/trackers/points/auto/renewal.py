"""Learning what the point looks like now, and changing to the pin that it is most like."""

import math

import numpy as np

from pintrack.arrays import Floats, Grey, Ints
from pintrack.compiled import lean, on_stack, over_rows
from pintrack.trackers.points.auto.state import Beams
from pintrack.trackers.points.auto.views import Views
from pintrack.trackers.points.base import State
from pintrack.vision.looks import GAP, OFFSETS, PIXELS, SCALES, compare, support
from pintrack.vision.packed import Packed, sample

RENEWED = ("looks", "unrest", "weights")
"""The columns of a path that are too large to copy before they are renewed."""
MEMORY_RATE = 0.1
_RATES = (0.7, MEMORY_RATE)  # of the look and of the memory
_BETTER_BY = 0.12  # in mean log gap, for another pin or angle to be taken
_SAME_POSE = 0.09


@lean
def _renew(
    picture: Packed, views: Views, old_looks: Grey, old_unrest: Grey, parents: Ints, rates: Floats,
    places: Floats, rivals: Ints, angles: Floats, own: Ints, poses: Floats, looks: Grey, unrest: Grey,
    weights: Grey,
) -> None:  # fmt: skip
    """Blend the picture at each place into its parent's looks, and weigh their pixels anew.

    The view `rivals`, at its angle, replaces the view `own` and its pose where it fits clearly better.
    """
    seen = on_stack(np.float32, 2, SCALES, 4, PIXELS)
    spare, fit = on_stack(np.float32, 5, PIXELS), on_stack(np.float64, 5)
    both, calm = on_stack(np.float64, 2, 4), on_stack(np.float32, PIXELS)
    for n in range(PIXELS):
        calm[n] = 0
    for row in range(len(places)):
        cos, sin, rate, apart = math.cos(angles[row]), math.sin(angles[row]), rates[row], 0.0
        both[1, 0], both[1, 1], both[1, 2], both[1, 3] = cos, -sin, sin, cos
        for k in range(4):
            both[0, k] = poses[row, k]
            apart += (both[0, k] - both[1, k]) ** 2
        contested, lead = rate > 0 and (rivals[row] != own[row] or apart > _SAME_POSE), 0.0
        for side in range(1 + contested):
            pose = both[side, 0], both[side, 1], both[side, 2], both[side, 3]
            for scale in range(SCALES):
                sample(picture, scale, places[row, 0], places[row, 1], pose, OFFSETS, seen[side, scale])
                if contested and scale < SCALES - 1:
                    pinned = views.looks[rivals[row] if side else own[row], scale]
                    support(pinned, calm, weights[row, 0, scale])
                    compare(seen[side, scale], pinned, weights[row, 0, scale], 1.0, spare, fit)
                    lead += (1 - 2 * side) * fit[GAP] / (SCALES - 1)
        side = int(lead > _BETTER_BY)
        own[row] = rivals[row] if side else own[row]
        for k in range(4):
            poses[row, k] = both[side, k]
        for scale in range(SCALES):
            new, was = seen[side, scale], old_looks[parents[row], 0, scale]
            share = np.float32(0.4 * rate * (1 - side))
            for n in range(PIXELS):
                change = abs(new[0, n] - was[0, n]) + abs(new[1, n] - was[1, n]) + abs(new[2, n] - was[2, n])
                before = old_unrest[parents[row], scale, n]
                unrest[row, scale, n] = np.float32(1 - side) * before + share * (change - before)
            for kind in range(2):
                was, now = old_looks[parents[row], kind, scale], looks[row, kind, scale]
                share = np.float32(1.0 if side else rate * _RATES[kind])
                for k in range(4):
                    for n in range(PIXELS):
                        now[k, n] = was[k, n] + share * (new[k, n] - was[k, n])
                template = views.looks[own[row], scale] if kind else now
                support(template, unrest[row, scale], weights[row, kind, scale])


def learn(state: Beams, picture: Packed, old: State, parents: Ints, rates: Floats, likest: Floats) -> None:
    """Make the RENEWED columns from the parents' in `old`. `likest` has a view and an angle."""
    paths, count = state.paths, len(parents)
    firsts = state.album_bounds[paths["owner"], 0]
    own, rivals = firsts + paths["view"], firsts + likest[:, 0].astype(np.int64)
    shapes = (2, SCALES, 4, PIXELS), (SCALES, PIXELS), (2, SCALES, PIXELS)
    paths |= {
        name: np.empty((count, *shape), np.float32) for name, shape in zip(RENEWED, shapes, strict=True)
    }
    rows = parents, rates, paths["place"], rivals, likest[:, 1].copy(), own, paths["pose"]
    over_rows(
        _renew, (picture, state.views, old["looks"], old["unrest"]), (*rows, *(paths[n] for n in RENEWED))
    )
    paths["view"] = own - firsts


def start(state: Beams, picture: Packed) -> None:
    count, looks = len(state.pins), np.array([album.looks[[0, 0]] for album in state.albums])
    pinned = {"looks": looks, "unrest": np.zeros((count, SCALES, PIXELS), np.float32)}
    learn(state, picture, pinned, np.arange(count), np.zeros(count), np.zeros((count, 2)))
