"""The two trackers that the 2005 paper compares itself with."""

from collections.abc import Sequence

import cv2
import numpy as np

from pintrack.arrays import Array, Bools, Floats
from pintrack.compiled import over_rows
from pintrack.model.pin import Pin
from pintrack.model.step import PIN_VARIANCE, Verdict, blank_steps
from pintrack.trackers.base import Reports
from pintrack.trackers.points.base import State, TableTracker, positions_of
from pintrack.trackers.points.conditional import moves_alone
from pintrack.trackers.scene import Pair
from pintrack.vision.local_motion import local_motions, residual_variances
from pintrack.vision.motion import TERMS

_LEAST_DRIFT = 0.02  # px² a frame
_ROUND_TRIP = 1.0  # px by which tracking back may miss the start
_LOST_DRIFT = 25.0


def _report(state: State, visible: Bools, verdicts: Array) -> Reports:
    steps = blank_steps(len(visible))
    steps["position"], steps["visible"], steps["verdict"] = state["position"], visible, verdicts
    steps["covariance"] = state["variance"][:, None] * (1, 0, 1)
    return Reports(steps, None)


class MotionTracker(TableTracker):
    """`rdm`: Euler integration of the conditional filters' dynamics, with no measurement."""

    def start(self, pins: Sequence[Pin], tracks: Sequence[Sequence[Pin]], direction: int) -> State:
        points = positions_of(pins)
        return {
            "position": points,
            "variance": np.full(len(pins), PIN_VARIANCE),
            "local": moves_alone(self.scene, self.settings, points, pins[0].frame, direction),
            "drift": np.zeros_like(points),
        }

    def step(self, state: State, prepared: Pair, hidden: Bools) -> Reports:
        pair, points, local = prepared, state["position"], state["local"]
        shifts = pair.dominant.displacement(points)
        camera = shifts[local]
        own = np.empty((len(camera), 1, 2))
        starts = np.stack([camera, camera + state["drift"][local]], axis=1)
        shared = pair.before, pair.after, self.settings.support, TERMS[self.settings.local_model]
        over_rows(local_motions, shared, (points[local].reshape(own.shape), starts, own))
        shifts[local], state["drift"][local] = own[:, 0], own[:, 0] - camera
        variances = np.full(len(points), self.settings.process_noise**2)
        if not self.settings.process_noise:
            residual_variances(pair.before, pair.after, pair.noise, points, shifts, variances)
        state["position"] = self.confine(points + shifts)
        state["variance"] += variances + _LEAST_DRIFT
        inside = self.scene.contains(state["position"])
        verdicts = np.select([hidden, ~inside], [Verdict.PINNED_HIDDEN, Verdict.OUTSIDE], Verdict.NONE)
        return _report(state, inside & ~hidden, verdicts)


class LucasKanadeTracker(TableTracker):
    """`klt`: OpenCV's pyramidal Lucas-Kanade. A point that fails the forward-backward check stays lost."""

    def prepare(self, start: int, end: int) -> list[Array]:
        return [cv2.convertScaleAbs(self.scene.pyramid(frame).level(0)) for frame in (start, end)]

    def start(self, pins: Sequence[Pin], tracks: Sequence[Sequence[Pin]], direction: int) -> State:
        count = len(pins)
        return {
            "position": positions_of(pins),
            "variance": np.full(count, PIN_VARIANCE),
            "lost": np.zeros(count, bool),
        }

    def _flow(self, before: Array, after: Array, points: Floats) -> tuple[Floats, Bools]:
        side = max(self.settings.window or 21, 5)
        start = points.astype(np.float32)
        moved, found, _ = cv2.calcOpticalFlowPyrLK(before, after, start, start.copy(), winSize=(side, side))
        return moved.astype(np.float64), found[:, 0] == 1

    def step(self, state: State, prepared: list[Array], hidden: Bools) -> Reports:
        (before, after), points = prepared, state["position"]
        moved, found = self._flow(before, after, points)
        back, returned = self._flow(after, before, moved)
        miss = np.hypot(*(back - points).T)
        lost = state["lost"] | ~found | ~returned | ~(miss < _ROUND_TRIP)
        state["position"], state["lost"] = self.confine(np.where(found[:, None], moved, points)), lost
        state["variance"] += np.where(lost, _LOST_DRIFT, miss**2 + _LEAST_DRIFT)
        inside = self.scene.contains(state["position"])
        verdicts = np.select(
            [hidden, ~inside, lost], [Verdict.PINNED_HIDDEN, Verdict.OUTSIDE, Verdict.LOST], Verdict.NONE
        )
        return _report(state, verdicts == Verdict.NONE, verdicts)
