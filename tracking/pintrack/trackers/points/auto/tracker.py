"""One step of `auto`: hold a contest for every point, let the winners learn, and report with a lag."""

from collections.abc import Sequence

import numpy as np

from pintrack.arrays import Bools, Floats, Ints
from pintrack.filters import beam
from pintrack.filters.network import ODDS, judge
from pintrack.model.pin import Pin
from pintrack.model.step import Verdict
from pintrack.trackers.base import Reports, Tracker
from pintrack.trackers.points.auto import (
    hindsight,
    history,
    home,
    motion,
    paths,
    renewal,
    report,
    spans,
    views,
)
from pintrack.trackers.points.auto.contest import contest
from pintrack.trackers.points.auto.forecast import Forecast
from pintrack.trackers.points.auto.frames import Frames, Prepared
from pintrack.trackers.points.auto.history import LAG
from pintrack.trackers.points.auto.judges import Judges, load_judges
from pintrack.trackers.points.auto.state import WIDTH, Beams, join_points, take_points
from pintrack.trackers.points.auto.witness import Case, Witness
from pintrack.trackers.points.base import positions_of, take
from pintrack.trackers.scene import Scene
from pintrack.trackers.settings import Settings

_ALONE, _BETWEEN = 1.03, 1.35  # by which ellipses are widened after one pass, and between two pins


class AutoTracker(Tracker[Beams]):
    lag = LAG
    cloud_size = WIDTH
    most_parked = 2000

    def __init__(
        self, scene: Scene, settings: Settings, judges: Judges | None = None, witness: Witness | None = None
    ) -> None:
        """A `witness` is shown all that the judges are."""
        super().__init__(scene, settings)
        self._judges, self._witness = judges or load_judges(), witness
        self.frames = Frames(scene, settings, self._judges.descriptors)

    def take(self, state: Beams, rows: Ints) -> Beams:
        return take_points(state, rows)

    def join(self, states: Sequence[Beams]) -> Beams:
        return join_points(states)

    def prepare(self, start: int, end: int) -> Prepared:
        return self.frames.prepare(start, end)

    def start(self, pins: Sequence[Pin], tracks: Sequence[Sequence[Pin]], direction: int) -> Beams:
        count, places = len(pins), positions_of(pins) / self.frames.unit
        own = paths.start(count) | motion.start(places, self.frames.size) | history.start(places)
        points = home.start(own) | {
            "lost": np.full(count, -9.0),
            "clouds": np.zeros((count, LAG + 1, WIDTH, 3), np.float32),
            "frame": np.full(count, pins[0].frame),
            "direction": np.full(count, direction),
        }
        state = Beams(list(pins), views.gather(self.frames, pins, tracks), points, own)
        renewal.start(state, self.frames.sight(pins[0].frame))
        return state

    def step(self, state: Beams, prepared: Prepared, hidden: Bools) -> Reports:
        ahead = Forecast(self.frames, state, prepared, hidden)
        owners, winners, lost = contest(ahead, self._judges.candidates, self._witness)
        looks, parents, hidden = state.paths.pop("looks"), winners["parent"].copy(), hidden[owners]
        state.points |= {"lost": lost, "frame": np.full(len(lost), prepared.frame)}
        state.paths = new = take(state.paths, parents)

        rates, (verdicts, pinned) = paths.adopt(new, winners, hidden), history.sources_of(winners["heads"])
        if prepared.repeated:  # no time has passed, and there is nothing new to learn
            rates, matching = 0 * rates, np.zeros(len(rates), bool)
        else:
            motion.learn(new, ahead.parents["guesses"][parents], ahead.parents["pose"][parents], rates > 0)
            matching = paths.learn(new, winners, rates, pinned)
        history.note(state, winners, ahead, np.where(hidden, Verdict.PINNED_HIDDEN, verdicts), pinned)
        renewal.learn(state, prepared.sight, bool(self.settings.update_reference), looks, parents, rates)
        home.settle(state.points, new, matching)
        return self._report(state, 0)

    def finish(self, state: Beams, targets: Floats) -> list[Reports]:
        """The paths that arrive at the far pin gain on the others."""
        own, owners = state.paths, state.paths["owner"]
        misses = np.nan_to_num(motion.length(own["place"] - targets[owners] / self.frames.unit))
        shares = beam.log_shares(
            owners, own["share"] - 3 * np.log1p((misses / (0.01 * self.frames.size)) ** 2)
        )
        order = np.lexsort((-shares, owners))
        state.paths = {"owner": owners, "share": shares[order]} | {
            name: own[name][order] for name in ("history", "life")
        }
        return [self._report(state, late) for late in range(1, LAG + 1)]

    def _report(self, state: Beams, late: int) -> Reports:
        records, signs, measurements = hindsight.evidence(state, self.frames, late)
        if self._witness:
            begun = np.flatnonzero(records["reach"] > 0)
            frames = state.points["frame"] - (LAG - late) * state.points["direction"]
            case = frames[begun], records["place"][begun], signs[begun], measurements[begun]
            self._witness("hindsight", Case(state.pins, begun, *case))
        heads, shifts = judge(self._judges.hindsight, signs, measurements)
        hindsight.overrule(heads, signs)
        steps, clouds = report.matched(records, self.frames.unit), state.points["clouds"][:, late]
        places = records["place"] + shifts[:, :2]
        report.conclude(steps, self.frames, places, heads, _ALONE, records["shape"], records["misses"] > 0)
        steps["covariance"] += (
            hindsight.coasting_variance(state, late)[:, None] * self.frames.unit**2 * (1, 0, 1)
        )
        steps["sample_size"] = 1 / np.maximum((clouds[..., 2] ** 2).sum(axis=1), 1 / WIDTH)
        return Reports(steps, clouds.copy() if self.draws_clouds else None)

    def fuse(self, forward: Reports, backward: Reports, first: Pin, last: Pin) -> Reports:
        ends, count = positions_of([first, last]) / self.frames.unit, len(forward.steps) - 1
        starts, signs, measurements = spans.evidence(forward.steps, backward.steps, ends, self.frames)
        if self._witness:
            frames = first.frame + 1 + np.arange(len(starts)) // spans.CHOICES
            self._witness("spans", Case([first], 0 * frames, frames, starts, signs, measurements))
        heads, shifts = judge(self._judges.spans, signs, measurements)
        places = starts + shifts[:, :2]
        path = spans.best_path(heads[:, ODDS], places, self.frames.size)
        ahead, behind, rows = (
            forward.steps[:-1],
            backward.steps[-2::-1],
            spans.CHOICES * np.arange(count) + path,
        )
        leads = np.where(path < 2, path == 0, ahead["chance"] > behind["chance"])
        steps = np.where(leads, ahead, behind)
        shapes = steps["covariance"] / steps["covariance"][:, ::2].sum(axis=1, keepdims=True)
        places = spans.eased(heads[:, ODDS], starts, places, rows, self.frames.size)
        report.conclude(
            steps, self.frames, places, heads[rows], _BETWEEN, shapes, spans.unseen(ahead, behind)
        )
        steps["final"] = True
        if forward.clouds is None or backward.clouds is None:
            return Reports(steps, None)
        return Reports(steps, np.where(leads[:, None, None], forward.clouds[:-1], backward.clouds[-2::-1]))
