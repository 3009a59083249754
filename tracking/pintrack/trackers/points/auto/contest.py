"""One frame's contest: candidates are examined, judged and moved, a few times over, and the best go on."""

import math

import numpy as np

from pintrack.arrays import Array, Floats, Ints
from pintrack.compiled import lean, on_stack, over_rows, part
from pintrack.filters import beam
from pintrack.filters.network import ERROR, RIGHT, SEEN, Network
from pintrack.products import BLOCK
from pintrack.trackers.points.auto import seeds
from pintrack.trackers.points.auto.candidates import CANDIDATE, MOST, ROUNDS, FrameMaps
from pintrack.trackers.points.auto.features import UNSEEN
from pintrack.trackers.points.auto.forecast import Forecast
from pintrack.trackers.points.auto.judging import judge_block
from pintrack.trackers.points.auto.state import WIDTH
from pintrack.trackers.points.auto.witness import Witness, show_contests
from pintrack.trackers.points.base import rows_of

_GAP = 4.5  # log odds behind the leader at which a path is dropped
# A candidate that moved less than this share of its error, and so many pixels, is not examined again.
_SETTLED, _STILL = 0.2, 0.2
_GATES = (0, 70, 95)  # from each of these on, the look is sought on one more scale


@part
def _doubt(rows: Array, order: Ints) -> float:
    """Return the log chance that the point is not seen close to the candidate that is chosen."""
    total = sure = 0.0
    for n in order:
        heads, share = rows[n]["heads"], math.exp(rows[n]["score"] - rows[order[0]]["score"])
        total += share
        sure += share / (1 + math.exp(-heads[SEEN])) / (1 + math.exp(-heads[RIGHT]))
    return math.log(1.0001 - sure / total)


@part
def _distinct(rows: Array, round_: int, order: Ints) -> int:
    """Put out the candidates that have come to the place of a better one of their path. Rank the rest."""
    kinds, into, count = on_stack(np.int64, MOST), on_stack(np.int64, MOST), beam.ranked(rows, order)
    for rank in range(count):
        kinds[rank] = 2 * rows[order[rank]]["parent"] + (rows[order[rank]]["source"] == UNSEEN)
    beam.thin(rows, order[:count], kinds, len(order), np.inf, into)
    for rank in range(count):
        if into[rank] == rank:
            rows[order[rank]]["rounds"][1] = round_ + 1
        else:
            rows[order[rank]]["score"] = -np.inf
    return beam.ranked(rows, order)


@part
def _again(rows: Array, order: Ints, count: int) -> int:
    """Have the good candidates that are still on the move run again from where they are."""
    least = rows[order[0]]["score"] - _GAP - 1
    for n in order[: WIDTH + 2]:
        row = rows[n]
        restless = row["moved"] > _SETTLED * math.exp(row["heads"][ERROR]) + _STILL
        if restless and row["source"] != UNSEEN and row["score"] > least:
            rows[count], count = row, count + 1
            row["score"] = -np.inf
    return count


@part
def _crown(rows: Array, order: Ints, winners: Array) -> int:
    """Merge the paths that have met, and copy the best out with their log shares. Return how many."""
    kinds, into = on_stack(np.int64, MOST), on_stack(np.int64, MOST)
    odds, merged, total, count = on_stack(np.float64, MOST), on_stack(np.float64, MOST), 0.0, 0
    for rank, n in enumerate(order):
        kinds[rank], merged[rank] = rows[n]["source"] == UNSEEN, 0
        odds[rank] = math.exp(rows[n]["score"] - rows[order[0]]["score"])
    beam.thin(rows, order, kinds, len(winners), _GAP, into)
    for rank in range(len(order)):
        if into[rank] >= 0:
            merged[into[rank]] += odds[rank]
            total += odds[rank]
    for rank in range(len(order)):
        if into[rank] != rank:
            continue
        row, heir, siblings = rows[order[rank]], 0, 0.0
        for other, n in enumerate(order):
            heir += merged[other] > merged[rank] or (merged[other] == merged[rank] and other < rank)
            siblings += odds[other] * (rows[n]["parent"] == row["parent"])
        for other, n in enumerate(order):
            if into[other] == rank:
                rows[n]["heir"] = heir
        row["step"] = odds[rank] / siblings
        winners[heir], count = row, count + 1
        winners[heir]["score"] = math.log(merged[rank] / total)
    return count


@lean
def _hold(
    sight: FrameMaps, network: Network, widest: int, turning: bool, views: Array, looks: Array, paths: Array,
    bounds: Ints, winners: Array, counts: Ints, doubts: Floats, entrants: Array,
) -> None:  # fmt: skip
    """Hold each point's contest. `counts` gets its winners and entrants. Points may share `entrants`."""
    order = on_stack(np.int64, MOST)
    for point in range(len(bounds)):
        rows, first, last = entrants[point % len(entrants)], bounds[point, 0], bounds[point, 1]
        done = count = running = 0
        for parent in range(first, last):
            count = seeds.nearby(paths[parent], parent, rows, count)
        for round_ in range(ROUNDS):
            for n in range(done, count):
                rows[n]["rounds"][0], rows[n]["rounds"][1], rows[n]["heir"] = round_, round_, -1
            while done < count:
                end = min(done + BLOCK, count)
                end -= end < count and rows[end]["source"] == UNSEEN
                judge_block(sight, network, turning, views, looks, paths, rows[done:end])
                done = end
            running = _distinct(rows[:count], round_, order)
            doubts[point] = _doubt(rows, order[:running])
            count = count if round_ == ROUNDS - 1 else _again(rows, order[:running], count)
            if round_ == 0 and doubts[point] > paths[first]["patience"][0]:
                view = views[paths[first]["view"]]
                count = seeds.homeward(sight, view, looks[first], paths[first], first, rows, count)
            for parent in range(first, first if round_ else last):
                path, scale = paths[parent], widest if parent == first else 0
                if path["likely"] and doubts[point] > path["patience"][1]:
                    count = seeds.wider(sight, views, looks[parent], path, parent, scale, rows, count)
            if done == count:
                break
        counts[point, 0], counts[point, 1] = _crown(rows, order[:running], winners[point]), count


def contest(ahead: Forecast, network: Network, witness: Witness | None) -> tuple[Ints, Array, Floats]:
    """Return the winners' owners, the winners by owner and best first, and each point's log doubt."""
    state, settings, count = ahead.state, ahead.frames.settings, len(ahead.state.pins)
    rules = sum(settings.gate >= gate for gate in _GATES), bool(settings.update_reference)
    shared = ahead.prepared.sight, network, *rules, state.views, state.paths["looks"], ahead.parents
    bounds = np.searchsorted(state.paths["owner"], np.add.outer(np.arange(count), (0, 1)))
    winners, counts = np.empty((count, WIDTH), CANDIDATE), np.empty((count, 2), np.int64)
    own = bounds, winners, counts, (doubts := np.empty(count))

    def hold(bounds: Ints, winners: Array, counts: Ints, doubts: Floats) -> None:
        _hold(*shared, bounds, winners, counts, doubts, np.empty((1, MOST), CANDIDATE))

    if witness:
        _hold(*shared, *own, entrants := np.empty((count, MOST), CANDIDATE))
        show_contests(
            witness, state, ahead.prepared.frame, rows_of(entrants, np.arange(MOST) < counts[:, 1:])
        )
    else:
        over_rows(hold, (), own)
    won = np.arange(WIDTH) < counts[:, :1]
    return np.nonzero(won)[0], rows_of(winners, won), doubts
