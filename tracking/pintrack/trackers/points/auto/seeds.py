"""The sources of candidates. Each gives a table of the paths, places and poses that are to be examined."""

from collections.abc import Sequence

import numpy as np

from pintrack.arrays import Bools, Floats, Grey, Ints
from pintrack.compiled import over_rows
from pintrack.filters import beam
from pintrack.trackers.points.auto import motion
from pintrack.trackers.points.auto.features import GUESS, HOME, LOOK_SEARCH, MOVER, PIN_SEARCH, SPOT, UNSEEN
from pintrack.trackers.points.auto.forecast import Forecast
from pintrack.trackers.points.base import State, join, take
from pintrack.vision.salience import rank
from pintrack.vision.search import REACH, search

COLUMNS = ("parent", "source", "place", "moved", "pose")
_DISTINCT = 2.5  # seeds that are nearer than this lead to one place
_UNREFINED = 20.0  # stands for how far a seed last moved
_LIKELY = np.log(0.05)  # the share from which a path has more than its forecast tried
_GATES = (50, 70, 95)  # from each of these on, the look is sought on one more scale
_CLOSE_SECOND = 0.3  # in cost, for a search to give two places


def _seeds(parents: Ints, sources: Ints | int, places: Floats, poses: Floats) -> State:
    columns = parents, 0 * parents + sources, places, np.full(len(parents), _UNREFINED), poses[parents]
    return dict(zip(COLUMNS, columns, strict=True))


def _found(parents: Ints, sources: Ints, found: Floats, poses: Floats) -> State:
    rows, columns = np.nonzero(np.isfinite(found[..., 2]))
    return _seeds(parents[rows], sources[rows], found[rows, columns, :2], poses)


def nearby(ahead: Forecast) -> State:
    """Give every path's forecast, in order, and then the other distinct guesses of the likely paths."""
    shares, tried = ahead.state.paths["share"], [ahead.expected]
    seeds = [_seeds(np.arange(len(shares)), GUESS, ahead.expected, ahead.poses)]
    for place in (ahead.guesses[:, motion.FLOW], ahead.guesses[:, motion.CAMERA]):
        wanted = np.all(
            [shares > _LIKELY, *(motion.length(place - other) > _DISTINCT for other in tried)], axis=0
        )
        seeds.append(_seeds(np.flatnonzero(wanted), GUESS, place[wanted], ahead.poses))
        tried.append(place)
    return join(seeds)


def _searched(
    ahead: Forecast, whose: Ints, centres: Floats, poses: Floats, searches: Sequence[tuple[int, int]]
) -> State:
    """Search around a place for some paths' looks or pins."""
    rows, (sources, scales) = np.repeat(whose, len(searches)), np.tile(searches, (len(whose), 1)).T.copy()
    parents, pinned, found = ahead.parents, sources != LOOK_SEARCH, np.full((len(rows), 2, 3), np.inf)
    pins, weights = (
        ahead.state.views.looks[parents.views[rows], scales],
        parents.weights[rows, 1 * pinned, scales],
    )
    looks = np.where(pinned[:, None, None], pins, parents.looks[rows, 0, scales])
    over_rows(search, (ahead.prepared.picture,), (looks, weights, scales, centres[rows], poses[rows], found))
    found[found[..., 2] > found[..., 2].min(axis=1, keepdims=True) + _CLOSE_SECOND] = np.inf
    return _found(rows, sources, found, poses)


def _anywhere(ahead: Forecast, whose: Ints, peaks: Grey, source: int, count: int) -> State:
    """Take the peaks of the whole picture that are most like some paths' pins."""
    found, colours = (
        np.full((len(whose), count, 3), np.inf),
        ahead.state.views.palettes[ahead.parents.views[whose]],
    )
    guesses = np.ascontiguousarray(ahead.guesses[whose][:, [motion.INERTIA, motion.CAMERA]])
    rank(peaks, 1.2 if source == MOVER else 2.5, colours, guesses, ahead.spreads[whose], found)
    return _found(whose, 0 * whose + source, found, ahead.poses)


def wider(ahead: Forecast, unsure: Bools, examined: State) -> State:
    """Look further for the paths that are `unsure`, but not where they have a candidate already."""
    paths, homes = ahead.state.paths, ahead.guesses[:, motion.HOME]
    leading, strayed = beam.are_first(paths["owner"]), motion.length(homes - ahead.expected)
    leaders, others = (
        np.flatnonzero(unsure & leading),
        np.flatnonzero(unsure & ~leading & (paths["share"] > _LIKELY)),
    )
    scales = [scale for scale, gate in enumerate(_GATES, 1) if ahead.frames.settings.gate >= gate]
    searches = [*((LOOK_SEARCH, scale) for scale in scales), (PIN_SEARCH, 1)]
    corners = REACH * 2 ** (scales[-1] + 0.5) * ahead.prepared.picture.spacing
    ahead.reach[leaders] = np.maximum(ahead.reach[leaders], corners)
    away, home_poses = leaders[strayed[leaders] > 1], ahead.state.points["home pose"][paths["owner"]]
    known = take({name: examined[name] for name in COLUMNS}, examined["source"] != UNSEEN)
    movers, spots = ahead.prepared.peaks
    rows = join(
        [
            known,
            _seeds(away, HOME, homes[away], home_poses),
            _searched(ahead, leaders, ahead.expected, ahead.poses, searches),
            _searched(ahead, leaders[strayed[leaders] > REACH], homes, home_poses, [(HOME, 1)]),
            _anywhere(ahead, leaders, movers, MOVER, 4),
            _anywhere(ahead, leaders, spots, SPOT, 2),
            _anywhere(ahead, others, movers, MOVER, 1),
        ]
    )
    order = -np.arange(len(rows["parent"]), dtype=np.float64)
    kept = beam.survivors(
        rows["parent"], rows["source"] == HOME, rows["place"], 0 * order + _DISTINCT, order
    )[0]
    return take(rows, kept[kept >= len(known["parent"])])
