"""The sources of candidates. Each adds to a point's candidates, and returns how many there are then."""

import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.compiled import on_stack, part
from pintrack.filters.beam import apart
from pintrack.trackers.points.auto import features as names
from pintrack.trackers.points.auto.candidates import FrameMaps
from pintrack.trackers.points.auto.motion import CAMERA, FLOW, HOME, INERTIA
from pintrack.vision.descriptors import LENGTH
from pintrack.vision.likeness import normalise, seek
from pintrack.vision.salience import rank
from pintrack.vision.search import REACH, search

_DISTINCT = 2.5  # seeds that are nearer than this lead to one place
_UNREFINED = 20.0  # stands for how far a seed last moved
_LEAST_SPREAD = 3.0  # cells of descriptors
# By how much a peak may cost more than the best of its search, and still be examined.
_OF_MOVERS, _OF_PATCHES, _OF_LIKENESS = 3.0, 0.3, 1.5


@part
def _add(rows: Array, count: int, parent: int, source: int, place: Floats, pose: Floats) -> int:
    """Add a seed, unless its path has been sought there already in that pose."""
    for n in range(0 if source in (names.UNSEEN, names.HOME) else count):
        known = rows[n]["parent"] == parent and rows[n]["source"] != names.UNSEEN
        if known and apart(place, rows[n]["place"][:]) < _DISTINCT:
            return count
    row = rows[count]
    row["parent"], row["source"], row["moved"] = parent, source, _UNREFINED
    row["place"][0], row["place"][1] = place[0], place[1]
    for k in range(4):
        row["pose"][k] = pose[k]
    return count + 1


@part
def _take(rows: Array, count: int, parent: int, source: int, found: Floats, lead: float, pose: Floats) -> int:
    """Add the peaks that cost at most `lead` more than the best, and clear them all."""
    least = np.inf
    for n in range(len(found)):
        least = min(least, found[n, 2])
    for n in range(len(found)):
        if found[n, 2] < least + lead:
            count = _add(rows, count, parent, source, found[n], pose)
        found[n, 2] = np.inf
    return count


@part
def nearby(path: Array, parent: int, rows: Array, count: int) -> int:
    """Add a path's forecast, the same unseen, and its other guesses if it is likely."""
    pose = path["pose"][:]
    for source in (names.GUESS, names.UNSEEN):
        count = _add(rows, count, parent, source, path["expected"][:], pose)
    if path["likely"] and not path["hidden"]:
        for guess in (FLOW, CAMERA):
            count = _add(rows, count, parent, names.GUESS, path["guesses"][guess], pose)
    return count


@part
def homeward(
    sight: FrameMaps, view: Array, looks: Array, path: Array, parent: int, rows: Array, count: int
) -> int:
    """Add a path's home, and what matches its pin near there."""
    home, pose, found = path["guesses"][HOME], path["home pose"][:], on_stack(np.float64, 2, 3)
    count, found[0, 2], found[1, 2] = _add(rows, count, parent, names.HOME, home, pose), np.inf, np.inf
    if apart(home, path["expected"][:]) > _DISTINCT:
        search(sight.picture, view["patches"][1], looks["weights"][1, 1], 1, home, pose, found)
    return _take(rows, count, parent, names.HOME, found, _OF_PATCHES, pose)


@part
def _pinned(views: Array, path: Array, out: Grey) -> None:
    """Write the descriptor that is half that of a path's own pin, and half that of all its point's pins."""
    album = views[path["album"][0] : path["album"][1]]
    for k in range(LENGTH):
        out[k] = views[path["view"]]["descriptor"][k] * len(album)
        for n in range(len(album)):
            out[k] += album[n]["descriptor"][k]
    normalise(out)


@part
def wider(
    sight: FrameMaps,
    views: Array,
    looks: Array,
    path: Array,
    parent: int,
    widest: int,
    rows: Array,
    count: int,
) -> int:
    """Look further for a path: by what moves, its patches up to the scale `widest`, and its descriptors.

    With a `widest` of 0, take only the likeliest thing that moves.
    """
    found, pins = on_stack(np.float64, 4, 3), on_stack(np.float32, LENGTH)
    view, pose, expected, guesses = views[path["view"]], path["pose"][:], path["expected"][:], path["guesses"]
    for n in range(4):
        found[n, 2] = np.inf
    _pinned(views, path, pins)
    likely, movers = (guesses[INERTIA], guesses[CAMERA]), found[: 4 if widest else 1]
    rank(sight.movers, sight.described, view["palettes"][:], pins, likely, float(path["spread"]), movers)
    count = _take(rows, count, parent, names.MOVER, movers, _OF_MOVERS, pose)
    if not widest:
        return count

    for scale in range(1, widest + 1):
        search(
            sight.picture,
            looks["patches"][0, scale],
            looks["weights"][0, scale],
            scale,
            expected,
            pose,
            found[:2],
        )
        count = _take(rows, count, parent, names.LOOK_SEARCH, found, _OF_PATCHES, pose)
    search(sight.picture, view["patches"][1], looks["weights"][1, 1], 1, expected, pose, found[:2])
    count = _take(rows, count, parent, names.PIN_SEARCH, found, _OF_PATCHES, pose)

    reach, spread = (
        REACH * sight.picture.spacing * (1 << widest),
        path["spread"] + _LEAST_SPREAD * sight.described.pitch,
    )
    path["reach"] = max(path["reach"], 2**0.5 * reach)
    seek(sight.described, looks["descriptors"][0], expected[0], expected[1], spread, reach, found[:1])
    count = _take(rows, count, parent, names.LOOK_LIKENESS, found, _OF_LIKENESS, pose)
    seek(sight.described, pins, expected[0], expected[1], spread, 1e6, found[:3])
    return _take(rows, count, parent, names.PIN_LIKENESS, found, _OF_LIKENESS, pose)
