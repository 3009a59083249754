"""One frame's contest: candidates are examined, judged and moved, a few times over, and the best go on."""

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.compiled import over_rows
from pintrack.filters import beam
from pintrack.filters.network import ERROR, HEADS, ODDS, SEEN, Network, judge, sigmoid
from pintrack.trackers.points.auto import features, motion, seeds
from pintrack.trackers.points.auto.examination import examine, turn
from pintrack.trackers.points.auto.features import FEATURES, GUESS, MEASUREMENTS, UNSEEN
from pintrack.trackers.points.auto.forecast import Forecast
from pintrack.trackers.points.auto.judges import Case, Witness
from pintrack.trackers.points.auto.state import WIDTH
from pintrack.trackers.points.base import State, join, take
from pintrack.vision.looks import SCALES

_ROUNDS = 3
_GAP = 5.5  # log odds behind the leader at which a path is dropped
_SETTLED = 0.2  # a candidate that moved less than this share of its error is not examined again
_DOUBT = 0.5  # above which a point is sought further, at the usual gate of 99%
_RISKY, _EVERY = 2.0, 3  # a path with so much risk behind it is sought further on every third frame
# The judge answers for a few frames only, but a wrong leap spoils all that follow. So these log odds are
# taken from what a wider search finds, from what lies far from every guess, and again if that is at rest.
_SEARCH, _LEAP, _IMPOSTOR = 1.5, 2.5, 4.0
_WAIVED = 0.9  # of those, where a sound path's wider surroundings have come along too
_MEMORY = 1.15  # for the same reason, a path that is behind falls further unless the frame speaks for it
_FAR = 0.02  # of the picture's size
_SOURCES = [FEATURES.index("source unseen"), FEATURES.index("source guess")]
_MOVEMENT = [FEATURES.index(f"movement mass {scale}") for scale in (0, 1)]
_CONTEXT = [FEATURES.index(f"look correlation {scale}") for scale in (1, 2)]
_GUESSED = MEASUREMENTS.index(features.GUESSES[0])


class Contest:
    def __init__(self, ahead: Forecast, network: Network, witness: Witness | None) -> None:
        self._ahead, self._paths, self._network, self._witness = ahead, ahead.state.paths, network, witness

    def run(self, hidden: Bools) -> tuple[State, Floats]:
        """Return the winners, by owner and best first, and each point's log chance that none is right."""
        allowed, rows = ~hidden[self._paths["owner"]], self._examined(seeds.nearby(self._ahead))
        unseen = self._unseen(take(rows, np.arange(len(allowed))))
        rows = _distinct(join([unseen, take(rows, allowed[rows["parent"]])]))
        unsure = allowed & self._unsure(rows)
        wider = [seeds.wider(self._ahead, unsure, rows)] if unsure.any() else []
        for _ in range(_ROUNDS):
            going = _best(rows, np.arange(len(rows["score"])), WIDTH + 2, _GAP + 1)[2] >= 0
            again = (rows["source"] != UNSEEN) & (
                rows["moved"] > _SETTLED * np.exp(rows["heads"][:, ERROR]) + 0.1
            )
            waiting, wider = (
                join([take({name: rows[name] for name in seeds.COLUMNS}, going & again), *wider]),
                [],
            )
            # Whether a point's candidates are thinned must not depend on the other points.
            busy = np.isin(rows["owner"], self._paths["owner"][waiting["parent"]])
            if not busy.any():
                break
            if self._witness:
                self._show(take(rows, busy))
            rows = _distinct(join([take(rows, ~busy | (going & ~again)), self._examined(waiting)]))
        return self._winners(rows), np.maximum(
            -np.logaddexp(0, beam.log_totals(rows["owner"], rows["score"])), -12
        )

    def _work(self, *rows: Array) -> None:
        parents, sources, places, moved, poses, evidence, measurements, likest, heads, shifts = rows
        ahead, systems = (
            self._ahead,
            np.empty((len(poses), SCALES, len(features.TEMPLATES), 6, 7), np.float32),
        )
        shared = ahead.prepared.picture, ahead.prepared.flow, ahead.state.views, ahead.parents
        examine(*shared, parents, sources, places, moved, poses, evidence, measurements, likest, systems)
        judge(self._network, evidence, measurements, heads, shifts)
        if ahead.frames.settings.update_reference:
            turn(systems, heads[:, HEADS:].copy(), motion.firmness(heads[:, ERROR].clip(-9, 9)), poses)

    def _examined(self, rows: State) -> State:
        count = len(rows["parent"])
        rows |= {
            "features": np.empty((count, len(FEATURES)), np.float32),
            "measurements": np.empty((count, len(MEASUREMENTS), 5), np.float32),
            "likest": np.empty((count, 5)),
            "heads": np.empty((count, HEADS + len(MEASUREMENTS)), np.float32),
            "shift": np.empty((count, 5)),
        }
        over_rows(self._work, (), list(rows.values()))
        return self._scored(rows)

    def _unseen(self, forecasts: State) -> State:
        """Judge the same places again, for the case that the point cannot be seen and has to coast."""
        rows = forecasts | {"place": self._ahead.expected, "pose": self._ahead.poses}
        rows["source"][:], rows["features"][:, _SOURCES] = UNSEEN, (1, 0)
        rows["measurements"][:, :_GUESSED, 2:], rows["measurements"][:, _GUESSED:, 2:] = 0, (1, 0, 1)
        judge(self._network, *(rows[name] for name in ("features", "measurements", "heads", "shift")))
        rows["heads"][:, SEEN] = features.UNSEEN_ODDS
        return self._scored(rows)

    def _scored(self, rows: State) -> State:
        ahead, parents, heads = self._ahead, rows["parent"], rows["heads"]
        most = np.log(ahead.frames.size * features.MOST_ERROR * (1 + 2 * (rows["source"] == UNSEEN)))
        heads[:, ERROR] = -np.logaddexp(-2 * heads[:, ERROR], -2 * most) / 2
        places = motion.confined(rows["place"] + rows["shift"][:, :2], ahead.frames.extent)
        rows |= {"seed": rows["place"], "place": places, "moved": motion.length(rows["shift"])}
        np.maximum.at(ahead.reach, parents, motion.length(places - ahead.expected[parents]))

        guesses = ahead.guesses[parents[:, None], [motion.INERTIA, motion.CAMERA, motion.FLOW, motion.HOME]]
        far = (motion.length(places[:, None] - guesses).min(axis=1) / (_FAR * ahead.frames.size)) ** 2
        resting = sigmoid(3 - rows["features"][:, _MOVEMENT].max(axis=1))
        caution = _SEARCH * (rows["source"] > GUESS) + (_LEAP + _IMPOSTOR * resting) * far / (1 + far)
        familiar = sigmoid(4 * (rows["features"][:, _CONTEXT].min(axis=1) - 1.7))
        caution *= 1 - _WAIVED * (self._paths["risk"][parents] < 1) * familiar
        rows["score"] = _MEMORY * self._paths["share"][parents] + heads[:, ODDS] - caution
        return rows | {"owner": self._paths["owner"][parents]}

    def _unsure(self, rows: State) -> Bools:
        """Tell which paths belong to a point whose guesses gave nothing convincing."""
        paths, owners, odds = self._paths, rows["owner"], np.exp(np.minimum(rows["score"], 60))
        seen = odds * (rows["source"] != UNSEEN) * sigmoid(rows["heads"][:, SEEN])
        doubt = 1 - np.bincount(owners, seen) / (1 + np.bincount(owners, odds))
        doubted = doubt > min(_DOUBT * (100 - self._ahead.frames.settings.gate) ** 0.5, 0.95)
        risky = (paths["risk"] > _RISKY) & (self._ahead.prepared.frame % _EVERY == 0)
        return np.asarray(doubted[paths["owner"]] | (paths["age"] == 0) | risky)

    def _winners(self, rows: State) -> State:
        kept, scores, heirs = _best(rows, rows["source"] == UNSEEN, WIDTH, _GAP)
        owners = rows["owner"][kept]
        order, firsts = np.lexsort((-scores, owners)), np.searchsorted(owners, owners)
        if self._witness:
            shifts = np.full_like(rows["place"], np.nan)
            shifts[kept] = rows["shift"][kept, :2]
            self._show(rows, shifts, np.where(heirs < 0, -1, (np.argsort(order) - firsts)[heirs]))
        # How likely each was among the ways that its own parent could go.
        steps = np.exp(np.minimum(beam.log_shares(rows["parent"], rows["score"]), 0))
        return take(rows | {"step": steps}, kept[order]) | {"score": beam.log_shares(owners, scores[order])}

    def _show(self, rows: State, shifts: Floats | float = np.nan, heirs: Ints | None = None) -> None:
        assert self._witness
        ahead, parents, owners = self._ahead, rows["parent"], rows["owner"]
        evidence = ahead.prepared.frame, rows["seed"], rows["features"], rows["measurements"]
        lineage = self._paths["share"][parents], parents - np.searchsorted(self._paths["owner"], owners)
        self._witness("candidates", Case(ahead.state.pins, owners, *evidence, *lineage, shifts, heirs))


def _radii(rows: State) -> Floats:
    return np.asarray(np.clip(np.exp(rows["heads"][:, ERROR], dtype=np.float64), 1.5, 5))


def _best(rows: State, kinds: Array, width: int, gap: float) -> tuple[Ints, Floats, Ints]:
    return beam.survivors(rows["owner"], kinds, rows["place"], _radii(rows), rows["score"], width, gap)


def _distinct(rows: State) -> State:
    """Drop the candidates that have come to the same place as a better one of their path."""
    kinds = 2 * rows["parent"] + (rows["source"] == UNSEEN)
    return take(rows, beam.survivors(rows["owner"], kinds, rows["place"], _radii(rows), rows["score"])[0])
