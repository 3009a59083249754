"""One step of `auto`: branch every path, keep the best branches, measure on each, and report with a lag."""

from collections.abc import Sequence

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.compiled import over_rows
from pintrack.filters import beam
from pintrack.filters.gates import gate_limit
from pintrack.model.pin import Pin
from pintrack.model.step import PIN_VARIANCE, STEP, Verdict, blank_steps, packed, unpacked
from pintrack.trackers.base import Reports
from pintrack.trackers.points.auto import anchor, doubt, evidence, inertia, views
from pintrack.trackers.points.auto.frames import Frames, Prepared
from pintrack.trackers.points.auto.ingredients import Ingredients
from pintrack.trackers.points.auto.recall import recall
from pintrack.trackers.points.auto.report import report
from pintrack.trackers.points.auto.state import Beams, join_points, take_points
from pintrack.trackers.points.base import PointTracker, positions_of, take
from pintrack.trackers.points.measurement import carry_references
from pintrack.trackers.scene import Scene
from pintrack.trackers.settings import Settings
from pintrack.vision import candidates
from pintrack.vision.looks import PIXELS, SCALES, renew_looks

_LAG = 16  # frames that the later evidence has, to overturn a choice of path
_WIDTH = 3
_GAP = 8.0  # log odds behind the leader at which a path is dropped
_MERGED = 3.0  # or at which it is, once it has come to the leader's place
_PATIENCE = 40  # frames for which the last anchored path is kept, unseen, whatever its score
_LOOK_RATE = 0.6
_ROUTINE = 0.1  # a cost this close to the usual one needs no search
_CENTRED = 1.5  # log odds for finding a spot's centre
_SETTLED = 3  # frames that it takes to learn a course to coast by
_ALL = Ingredients()
_RAW = np.dtype((np.void, STEP.itemsize))  # NumPy copies these whole, and a STEP field by field


def _pinned_steps(pins: Sequence[Pin]) -> Array:
    steps = blank_steps(len(pins))
    steps["position"], steps["covariance"] = positions_of(pins), (PIN_VARIANCE, 0, PIN_VARIANCE)
    return steps


class AutoTracker(PointTracker[Beams]):
    def __init__(self, scene: Scene, settings: Settings, ingredients: Ingredients = _ALL) -> None:
        super().__init__(scene, settings)
        self.ingredients, self.frames = ingredients, Frames(scene, settings, ingredients)
        self.lag = _LAG if ingredients.hindsight else 0
        self._normals = np.random.default_rng(settings.seed).standard_normal((settings.particles, 2))

    def take(self, state: Beams, rows: Ints) -> Beams:
        return take_points(state, rows)

    def join(self, states: Sequence[Beams]) -> Beams:
        return join_points(states)

    def prepare(self, start: int, end: int) -> Prepared:
        return self.frames.prepare(start, end)

    def start(self, pins: Sequence[Pin], tracks: Sequence[Sequence[Pin]], direction: int) -> Beams:
        count = len(pins)
        albums = views.gather(self.frames, pins, tracks if self.ingredients.every_pin else [()] * count)
        identities, zeros = np.tile(np.eye(2), (count, 1, 1)), np.zeros(count)
        paths = {
            "owner": np.arange(count),
            "score": zeros,
            "home": np.ones(count, bool),  # the path that was last seen to match a pinned patch
            "history": np.tile(_pinned_steps(pins).view(_RAW)[:, None], self.lag + 1),
            "mean": positions_of(pins),
            "covariance": 0.05 * identities,
            "age": zeros,  # frames on which it was followed from the frame before
            "misses": zeros,  # frames since it was last seen
            "look": np.concatenate([album.views[0]["look"] for album in albums]),
            "unrest": np.zeros((count, SCALES, PIXELS), np.float32),
            "inverse": identities,  # the turn and the change of light since the look was renewed
            "light": zeros + 1,
            "view": np.zeros(count, np.int64),
            "warp": identities,  # the same since the view was pinned
            "gain": zeros + 1,
            "matches": zeros,
            "misfit": zeros,
        }
        paths |= inertia.start(count, self.frames.size) | evidence.start(count) | doubt.start(count)
        return Beams(albums, {name: column.copy() for name, column in paths.items()})

    def step(self, state: Beams, prepared: Prepared, hidden: Bools) -> Reports:
        ahead = self._forecast(state, prepared)
        found = self._propose(state, prepared, ahead, hidden)
        worsening = evidence.worsening(state.paths, found)
        parents, choices = self._branch(state, found, ahead)

        paths, unit = state.paths, self.frames.unit
        followed, columns = choices < candidates.MOST, np.minimum(choices, candidates.MOST - 1)
        chosen = np.where(followed[:, None], found[parents, columns], np.nan)
        self._spread(state, chosen, followed)
        skipped = hidden[paths["owner"]]
        leaders = beam.leaders(paths["owner"], paths["score"])[paths["owner"]]
        if self.ingredients.recall:
            recall(state, self.frames, prepared, (leaders == np.arange(len(leaders))) & ~followed & ~skipped)
        limit = gate_limit(self.settings.gate / 100)
        # A wide gate is dear to search, so a path that is far behind does so on every other frame.
        behind = paths["score"] < paths["score"][leaders] - _GAP
        resting = behind & ~followed & (paths["misses"] > _LAG / 2) & (paths["misses"] % 2 == 1)
        unmeasured = skipped | resting | (not self.ingredients.anchor)
        match = anchor.correct(state, prepared.picture, followed, unmeasured, limit)
        if self.settings.update_reference:
            anchor.refit(state, prepared.picture, match.clean)
        centred = anchor.centre(state, prepared.after, match, followed)
        paths["score"] += np.maximum(match.evidence, _CENTRED * centred)

        seen, steady = followed | match.taken, followed & (paths["misses"] == 0)
        # A fit much worse than usual may be half covered, and should change little.
        trust = steady * np.where(worsening[parents, columns] < 0.5, 1, 0.3)
        errors = chosen[:, : candidates.Y + 1] - ahead.expected[parents]
        doubt.learn(paths, chosen, errors, match, centred, unit)
        if self.ingredients.inertia:
            inertia.learn(paths, followed, trust, errors, self._turns(chosen)[:, 0])
        evidence.learn(paths, chosen, followed, steady)
        paths["age"] += steady
        paths["misses"] = np.where(seen, 0, paths["misses"] + 1)
        self._renew(state, prepared, np.where(steady, _LOOK_RATE * trust, seen))
        views.switch(state, prepared.after, self.frames.base, chosen[:, candidates.LIKENESS])

        steps = match.steps
        steps["position"] = paths["mean"]
        steps["covariance"] = packed(self.bound(doubt.covariance(paths, unit)))
        steps["visible"] = seen & self.scene.contains(paths["mean"])
        steps["verdict"][resting] = Verdict.LOST
        steps["verdict"][skipped] = Verdict.PINNED_HIDDEN
        self._conclude(state, steps, (match.clean | centred) & (paths["age"] >= _SETTLED))
        return self._report(state, 0)

    def finish(self, state: Beams, targets: Floats) -> list[Reports]:
        paths = state.paths
        misses = ((paths["mean"] - targets[paths["owner"]]) ** 2).sum(axis=1)
        paths["score"] -= 4 * np.log1p(np.nan_to_num(misses) / (2 * self.frames.unit) ** 2)
        return [self._report(state, column) for column in range(1, self.lag + 1)]

    def _report(self, state: Beams, column: int) -> Reports:
        return report(state, column, self.frames.size, self._normals, self.draws_clouds)

    def _turns(self, chosen: Floats) -> Floats:
        turns = chosen[:, candidates.SPIN : candidates.GROWTH + 1]
        return np.where(np.isfinite(turns) & self.ingredients.rotation_and_zoom, turns.clip(-0.5, 0.5), 0)

    def _forecast(self, state: Beams, prepared: Prepared) -> inertia.Forecast:
        """Carry the looks by the motion expected, and say where that leads."""
        paths, pair = state.paths, prepared.pair
        turn = inertia.similarity(paths["spin"], 0.0)
        if self.ingredients.rotation_and_zoom:
            turn = turn @ pair.dominant.jacobian(paths["mean"])
        carry_references(paths, pair, turn, self.settings)
        paths["inverse"] = np.clip(paths["inverse"] @ np.linalg.inv(turn), -20, 20)
        paths["light"] = np.clip(paths["light"] * pair.gain, 0.1, 10)
        still = paths["mean"] + pair.dominant.displacement(paths["mean"])
        return inertia.forecast(paths, still, self.frames.unit)

    def _propose(self, state: Beams, prepared: Prepared, ahead: inertia.Forecast, hidden: Bools) -> Floats:
        paths = state.paths
        routine = np.where((paths["age"] > 1) & (paths["misses"] == 0), paths["cost"] + _ROUTINE, -np.inf)
        # A path that is far behind waits for the point to come to it.
        idle = (paths["score"] < -_GAP) | (not self.ingredients.search)
        routine, variances = np.where(idle, np.inf, routine), np.where(idle, np.inf, ahead.variance)
        guesses = np.stack([ahead.expected, ahead.still, paths["mean"]], axis=1)
        found = np.empty((len(guesses), candidates.MOST, candidates.COLUMNS))
        pinned, rows = state.views()
        adaptive = self.ingredients.support_weights
        own = (paths[name] for name in ("warp", "gain", "look", "unrest", "inverse", "light"))
        over_rows(
            candidates.propose,
            (prepared.before, prepared.after, self.frames.base, adaptive, pinned["look"], pinned["reach"]),
            (rows, *own, guesses, variances, routine, found),
        )
        found[hidden[paths["owner"]]] = np.nan
        return found

    def _branch(self, state: Beams, found: Floats, ahead: inertia.Forecast) -> tuple[Ints, Ints]:
        """Replace the paths by their best continuations. Return each one's parent and choice."""
        paths, unit = state.paths, self.frames.unit
        inside = self.scene.contains(ahead.expected)
        scores = evidence.score(paths, found, ahead, inside, unit, self.ingredients)
        places = np.concatenate([found[..., : candidates.Y + 1], ahead.coasting[:, None]], axis=1)
        kept, width = np.full(len(state), -1), 1
        if self.ingredients.several_paths:
            # What looks like a smooth change may be a cover sliding in, and only its leaving will tell.
            homes = np.flatnonzero(paths["home"] & (paths["misses"] < _PATIENCE))
            kept[paths["owner"][homes]], width = homes, _WIDTH
        parents, choices = beam.survivors(state.starts(), scores, places, kept, width, _GAP, 3 * unit)
        state.paths = take(paths, parents)
        state.paths["score"] = scores[parents, choices]
        state.paths["mean"] = self.confine(places[parents, choices])
        state.paths["home"] = (parents == kept[state.paths["owner"]]) & (choices == candidates.MOST)
        return parents, choices

    def _spread(self, state: Beams, chosen: Floats, followed: Bools) -> None:
        """Add the step's process noise, and the rotation and zoom that it found."""
        paths, identity = state.paths, np.eye(2)
        fitted = 0.1 * unpacked(chosen[:, candidates.XX : candidates.YY + 1]) + 0.02 * identity
        coasting = inertia.coasting_variance(paths, self.frames.unit)[:, None, None] * identity
        noise = np.where(followed[:, None, None], fitted, coasting)
        if self.settings.process_noise:
            noise = self.settings.process_noise**2 * identity
        paths["covariance"] = self.bound(paths["covariance"] + noise)
        undo = inertia.similarity(*-self._turns(chosen).T)
        paths["inverse"] = paths["inverse"] @ undo
        if self.settings.update_reference:
            paths["warp"] = paths["warp"] @ undo

    def _renew(self, state: Beams, prepared: Prepared, rates: Floats) -> None:
        paths = state.paths
        rows = rates, *(paths[name] for name in ("mean", "inverse", "light", "look", "unrest"))
        over_rows(renew_looks, (prepared.after, self.frames.base), rows)
        paths["inverse"][rates > 0], paths["light"][rates > 0] = np.eye(2), 1

    def _conclude(self, state: Beams, steps: Array, clean: Bools) -> None:
        paths = state.paths
        owners = paths["owner"]
        leaders = beam.leaders(owners, paths["score"])[owners]
        paths["score"] -= paths["score"][leaders]
        paths["home"] = np.where(clean[leaders], leaders == np.arange(len(owners)), paths["home"])
        paths["history"] = np.roll(paths["history"], -1, axis=1)
        paths["history"][:, -1] = steps.view(_RAW)
        near = np.hypot(*(paths["mean"] - paths["mean"][leaders]).T) < self.frames.unit
        merged = near & (paths["score"] < -_MERGED) & (paths["misses"] == 0) & ~paths["home"]
        state.paths = take(paths, np.flatnonzero(~merged))
