"""Linking a known number of targets, none of which leaves.

First that many units flow from the first frame to the last, through the runs of detections. It tells which
runs are one target, which are a blob of several, and which are none. Then each target that goes into a
blob is matched to one that comes out, by its motion and its looks.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count as counter
from itertools import islice

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.filters.association import optimal
from pintrack.filters.network_flow import cheapest_flows
from pintrack.trackers.targets.bodies import threads
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.continuation import GAP
from pintrack.trackers.targets.evidence import LinkEvidence
from pintrack.trackers.targets.gating import heavy_tailed
from pintrack.trackers.targets.identities import settled
from pintrack.trackers.targets.routes import FIRST, LAST, Routes

# Minus the logs of chances.
UNSEEN = 0.5
"""That a target has no detection of its own, for each frame."""
LOST = 25.0
"""That it vanishes and comes back elsewhere, or much later."""
USUAL, BRIEF = 2.0, 10
"""The most that a usual step costs for its distance, and the most frames that it takes."""
DETOUR, PICTURED_DETOUR = 7.0, 12.0
"""The most that a step costs which the flow did not take, but a target may have. Looks can outweigh more."""
BODY = 0.5
"""How far, in its sizes, a target usually lies from the centre of a blob that it shares."""
TOLL = 0.8
"""The share of a route's cost that counts beside the evidence, which tells much the same."""
SHORTEST = 2
"""Fewer detections tell neither a heading nor a look."""
STILL, RESTING = 0.15, 10
"""In sizes from where a run began, on average, and in frames."""
RIVALS = 24
"""The most targets that are remembered as having gone into one blob."""
FORCED = 1000.0
"""A gain that makes any link better than none."""
_Way = tuple[float, tuple[Ints, ...]]
"""Its cost, and the detections of the runs that it passes through."""


def _gap_toll(time: Ints) -> Floats:
    return np.asarray(2 * GAP * np.log(time))


class Census:
    """The network. Run k is the arc from node 2k to 2k + 1, and further nodes are being lost at some time."""

    def __init__(self, evidence: LinkEvidence, longest_gap: int) -> None:
        self._evidence, self._continuation = evidence, evidence.continuation
        self._runs = runs = evidence.runs
        frames, count = self._evidence.detections.frames, len(runs)
        begun, ended = frames[runs.firsts], frames[runs.lasts] + 1
        times = np.union1d(begun, ended)
        lost, each = 2 * count + np.arange(len(times)), np.arange(count)
        earlier, later, steps = self._steps(longest_gap)
        self._source, self._sink, self._span = int(lost[0]), int(lost[-1]), int(times[-1] - times[0])
        arcs = (
            (2 * each, 2 * each + 1, np.zeros(count)),
            (2 * earlier + 1, 2 * later, steps),
            (lost[:-1], lost[1:], np.zeros(len(times) - 1)),
            (
                lost[np.searchsorted(times, begun)],
                2 * each,
                np.minimum(_gap_toll(begun - times[0] + 1), LOST / 2),
            ),
            (
                2 * each + 1,
                lost[np.searchsorted(times, ended)],
                np.minimum(_gap_toll(times[-1] - ended + 1), LOST / 2),
            ),
        )
        self._starts, self._ends = (
            np.concatenate([arc[side] for arc in arcs], dtype=np.int64) for side in (0, 1)
        )
        self._tolls = np.concatenate([arc[2] for arc in arcs])
        # Of the nodes at one time, those where runs end come first and those where runs begin last.
        self._order = np.append(np.column_stack([3 * begun + 2, 3 * ended]), 3 * times + 1)
        waits = self._order[self._ends] // 3 - self._order[self._starts] // 3
        self._costs = np.tile((self._tolls + UNSEEN * waits)[:, None], 4)
        self._costs[:count] -= UNSEEN * self._support()

    def _steps(self, longest_gap: int) -> tuple[Ints, Ints, Floats]:
        """List the runs that could follow each other, and what the distance and the gap cost."""
        runs, detections, noise = self._runs, self._evidence.detections, self._evidence.noise_model
        labels, each, count = runs.labels(len(detections)), np.repeat(np.arange(len(runs)), 3), len(runs)
        earlier, later = self._continuation.candidates(*self._continuation.ends(runs), longest_gap)
        onward, back = (
            detections.nearest(detections.frames[rows] + step, detections.positions[rows], (1, 2, 3))[1]
            for rows, step in ((runs.lasts, 1), (runs.firsts, -1))
        )
        keys = (
            earlier * count + later,
            (each * count + labels[onward])[np.isin(onward, runs.firsts)],
            (labels[back] * count + each)[np.isin(back, runs.lasts)],
        )
        earlier, later = np.divmod(np.unique(np.concatenate(keys)), count)
        before, after = runs.lasts[earlier], runs.firsts[later]
        time = detections.frames[after] - detections.frames[before]
        spread = (BODY * np.maximum(noise.sizes[before], noise.sizes[after])) ** 2
        spread += np.maximum(noise.speed[before], noise.speed[after]) * time[:, None] ** 1.5
        distances = ((detections.positions[after] - detections.positions[before]) ** 2 / spread).sum(axis=1)
        tolls = heavy_tailed(distances**2 / 4, 2) + _gap_toll(time)
        # A usual step costs only its excess over its rivals, or a target that is often missed would not pay.
        least = np.full((2, count), np.inf)
        np.minimum.at(least[0], earlier, tolls)
        np.minimum.at(least[1], later, tolls)
        tolls -= 0.95 * np.min(
            [least[0, earlier], least[1, later], USUAL + _gap_toll(np.minimum(time, BRIEF))], axis=0
        )
        likely = tolls < LOST
        return earlier[likely], later[likely], tolls[likely]

    def _support(self) -> Floats:
        """Return for how many frames each run bears out a first target, a second and a third."""
        shares = self._evidence.bulk
        first = np.clip(self._evidence.noise_model.worth, 0.1, 1) * np.clip(2 * shares, 0.1, 1)
        # What never stirs may be a speck or a reflection, so a target that does goes before it.
        runs, places = self._runs, self._evidence.detections.positions
        strayed = np.zeros(len(first))
        strayed[runs.rows] = np.hypot(*(places[runs.rows] - places[runs.firsts][runs.owners]).T)
        still = (runs.sums(strayed / self._evidence.noise_model.units) < STILL * runs.lengths) & (
            runs.lengths > RESTING
        )
        first[runs.rows] *= np.where(still, 0.5, 1)[runs.owners]
        further = (0.8 * first * np.clip(2 * (shares - usual), 0, 1) for usual in (1.2, 2.0))
        return np.column_stack([self._runs.sums(each) for each in (first, *further, 0 * first)])

    def flows(self) -> Iterator[tuple[Ints, float]]:
        """Yield the flow for each count from 1, and the share of the footage that bears out its last unit."""
        for flow, cost in cheapest_flows(self._starts, self._ends, self._costs, self._source, self._sink):
            self._evidence.pause()
            yield flow, 1 - cost / (UNSEEN * self._span)

    def solve(self, flow: Ints, vouched: Ints) -> tuple[Chains, Routes]:
        """`vouched` are the detections that a person has named."""
        runs, evidence, detections = self._runs, self._evidence, self._evidence.detections
        count = int(flow[self._starts == self._source].sum())
        loads, telling = flow[: len(runs)], runs.lengths >= SHORTEST
        telling[runs.labels(len(detections))[vouched]] = True
        single = (loads == 1) & telling
        pieces, ways = runs.only(single), self._ways(flow, np.flatnonzero(single), count)
        earlier, later = np.array(list(ways)).T
        costs, inner = (
            TOLL * np.array([cost for cost, _ in ways.values()]),
            np.maximum(earlier, later) < len(pieces),
        )
        if inner.any():
            if evidence.portraits is not None:
                seen = detections, evidence.portraits.specks, runs, loads
                evidence.threads = [threads(*seen, way, evidence.pause) for way in (1, -1)]
            tails, heads = self._continuation.ends(pieces)
            costs[inner] += evidence.cost(tails.take(earlier[inner]), heads.take(later[inner]))
        links = earlier, later, np.maximum(FORCED - costs, FORCED / 2)
        chosen = (
            optimal(*links) if evidence.portraits is None else settled(pieces, *links, evidence.appearance)
        )

        lasts, firsts = (
            np.append(rows, np.full(2 * count, edge)).tolist()
            for rows, edge in ((pieces.lasts, FIRST), (pieces.firsts, LAST))
        )
        passed = [parts for _, parts in ways.values()]
        unparted = chosen[np.minimum(earlier, later)[chosen] >= len(pieces)]
        # Several ways may lead from one piece to the end of the footage: the chosen wins, or the cheapest.
        order = np.append(np.argsort(-costs, kind="stable"), chosen).tolist()
        routes = Routes(
            {(lasts[earlier[each]], firsts[later[each]]): passed[each] for each in order},
            [np.concatenate(passed[each]) for each in unparted if passed[each]],
            runs.only(loads > 1).rows,
        )
        joins = chosen[inner[chosen]]
        return pieces.joined(earlier[joins], later[joins]), routes

    def _ways(self, flow: Ints, single: Ints, count: int) -> dict[tuple[int, int], _Way]:
        """Find the cheapest way from the end of each single run to the beginning of each that it can reach.

        The beginning and the end of the footage are `count` further pieces each.
        """
        number, leaving = {run: index for index, run in enumerate(single.tolist())}, defaultdict(list)
        used = np.append(self._starts[flow > 0], self._sink)
        detour = DETOUR if self._evidence.portraits is None else PICTURED_DETOUR
        near = (self._tolls < detour) & (np.maximum(self._starts, self._ends) < self._source)
        usable = np.flatnonzero((flow > 0) | near & np.isin(self._starts, used) & np.isin(self._ends, used))
        for start, *arc in zip(
            *(each[usable].tolist() for each in (self._starts, self._ends, self._tolls, flow)), strict=True
        ):
            leaving[start].append(arc)
        sources, sinks = list(range(len(single), len(single) + count)), counter(len(single) + count)
        reached = defaultdict[int, dict[int, _Way]](dict, {self._source: dict.fromkeys(sources, (0.0, ()))})
        # Each unit of the flow is followed too, so that there is always one way to match them all.
        carried, ways, parts = defaultdict(list, {self._source: sources}), {}, self._runs.parts()
        for node in sorted(leaving, key=self._order.tolist().__getitem__):
            here, units = reached.pop(node, {}), carried.pop(node, [])
            run = node // 2 if node < self._source and node % 2 == 0 else -1
            if run in number:
                ways.update({(tail, number[run]): way for tail, way in here.items()})
                reached[node + 1], carried[node + 1] = {number[run]: (0.0, ())}, [number[run]]
                continue
            if run >= 0:
                here = {tail: (cost, (*passed, parts[run])) for tail, (cost, passed) in here.items()}
            rivals = [(tail, *way) for tail, way in here.items() if node != self._source][-RIVALS:]
            for end, toll, load in leaving[node]:
                there, spare = {} if end == self._sink else reached[end], 1.5 * LOST - toll
                for tail, cost, passed in rivals:
                    if cost < spare and (tail not in there or cost + toll < there[tail][0]):
                        there[tail] = cost + toll, passed
                for tail in units[:load]:
                    cost, passed = here[tail]
                    if tail not in there or cost + toll < there[tail][0]:
                        there[tail] = cost + toll, passed
                    carried[end].append(tail)
                del units[:load]
                if end == self._sink:
                    ways.update(
                        {(tail, head): way for head in islice(sinks, load) for tail, way in there.items()}
                    )
        return ways
