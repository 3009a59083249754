"""Giving candidates their scores, and moving them to the blend of their measurements."""

import math

import numpy as np

from pintrack.arrays import Array
from pintrack.compiled import on_stack, part
from pintrack.filters.beam import apart
from pintrack.filters.network import ERROR, ODDS, ROOM, SEEN, Network, blend, infer
from pintrack.products import BLOCK
from pintrack.trackers.points.auto.candidates import FrameMaps
from pintrack.trackers.points.auto.examination import examine, turn, unsee
from pintrack.trackers.points.auto.features import FEATURES, GUESS, HOME, UNSEEN, UNSEEN_ODDS
from pintrack.vision.looks import SCALES

# The judge answers for a few frames only, but a wrong leap spoils all that follow. So what a wider search
# finds loses some log odds, and a path that is behind falls further unless the frame speaks for it.
_SEARCH, _MEMORY = 0.9, 1.15
_IMPOSTOR, _AT_REST = 4.0, 3.0  # it loses more if it lies still, and the point was moving when pinned
_MOVING, _PINNED_MOVING = map(FEATURES.index, ("movement mass 1", "pinned movement 1"))


@part
def _score(sight: FrameMaps, path: Array, row: Array) -> None:
    heads, place = row["heads"], row["place"][:]
    for axis in range(2):  # a zoom would carry a lost point to infinity
        side = sight.picture.layout[0, 2 - axis]
        place[axis] = min(max(place[axis] + row["shift"][axis], -2.0 * side), 3.0 * side)
    row["moved"], row["radius"] = apart(place, row["seed"][:]), min(max(math.exp(heads[ERROR]), 1.5), 5.0)
    row["score"] = _MEMORY * path["share"] + heads[ODDS] - _SEARCH * (row["source"] > GUESS)
    moving = row["features"][_MOVING]
    if GUESS < row["source"] != HOME and moving < min(_AT_REST, row["features"][_PINNED_MOVING] - 2):
        row["score"] -= _IMPOSTOR
    if row["source"] == UNSEEN:
        heads[SEEN] = UNSEEN_ODDS
    elif path["hidden"]:
        row["score"] = -np.inf
    away = apart(place, path["expected"][:])
    row["score"] -= math.log1p((away / path["leeway"]) ** 2)
    path["reach"] = max(path["reach"], away)


@part
def judge_block(
    sight: FrameMaps, network: Network, turning: bool, views: Array, looks: Array, paths: Array, rows: Array
) -> None:
    """Examine, score and move up to BLOCK candidates. One that is unseen follows the one that it copies."""
    block, systems = on_stack(np.float32, BLOCK, ROOM), on_stack(np.float32, BLOCK, SCALES, 3, 6, 7)
    for n in range(len(rows)):
        row = rows[n]
        row["seed"][0], row["seed"][1] = row["place"][0], row["place"][1]
        if row["source"] == UNSEEN:
            unsee(rows[n - 1], row)
        else:
            examine(sight, views, looks[row["parent"]], paths[row["parent"]], row, systems[n])
    for n in range(BLOCK):
        features = rows[n % len(rows)]["features"]
        for k in range(len(features)):
            block[n, k] = features[k]
    at = infer(network, block)
    for n in range(len(rows)):
        row, heads = rows[n], rows[n]["heads"][:]
        blend(block[n, at:], row["measurements"][:], heads, row["shift"][:])
        heads[ERROR] = min(max(heads[ERROR], -3.0), 6.0)
        if turning and row["source"] != UNSEEN:
            turn(systems[n], heads, row["pose"][:])
        _score(sight, paths[row["parent"]], row)
