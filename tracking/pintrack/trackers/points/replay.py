"""A conditional filter's match on one frame, as the filter itself saw it.

A step keeps a match's outcome but not its surfaces. A pass depends only on its pin and the settings, so it is
run again, and is believed only if it comes to the stored match.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Grey
from pintrack.footage.base import Footage
from pintrack.model.pin import Pin
from pintrack.trackers.jobs import Request
from pintrack.trackers.passes import Pass, plan_passes
from pintrack.trackers.points.base import State
from pintrack.trackers.points.conditional import ConditionalTracker
from pintrack.trackers.points.measurement import match
from pintrack.trackers.scene import Pair, Recent, Scene
from pintrack.trackers.settings import Settings
from pintrack.vision import matching
from pintrack.vision.reference import render
from pintrack.vision.sampling import cut

_FRAMES_A_CALL = 20
_LEAST_REACH, _MOST_REACH = 10, 48


@dataclass(frozen=True, eq=False)
class Match:
    """The pictures of figures 5 to 8 of the 2005 paper. The surfaces have `centre` in their middle."""

    pin: Pin
    centre: tuple[float, float]
    pinned: Grey
    reference: Grey
    current: Grey
    surface: Floats
    """The residuals as far as the gate reaches."""
    residuals: Floats
    """Those on W'."""
    levelled: Floats
    response: Floats


@dataclass
class _Record:
    """A pass so far: for each frame, what its measurement began from, and its step."""

    state: State | None = None
    inputs: list[State] = field(default_factory=list)
    steps: list[Array] = field(default_factory=list)


class _Recorder(ConditionalTracker):
    inputs: State

    def _measure(
        self, state: State, pair: Pair, centres: Floats, gates: Floats, hidden: Bools
    ) -> tuple[Array, Bools]:
        inputs = {"warp": state["warp"], "gain": state["gain"], "centre": centres, "gate": gates}
        self.inputs = {name: array.copy() for name, array in inputs.items()}
        return super()._measure(state, pair, centres, gates, hidden)


class Replays:
    """Remembers the latest passes, so that going through a track costs one pass. For one thread."""

    def __init__(self, footage: Footage) -> None:
        self._footage = footage
        self._records = Recent(8)

    def match(
        self, pin_sets: Iterable[tuple[Pin, ...]], frame: int, step: Array, settings: Settings
    ) -> Match | int | None:
        """Return the match behind a step, or None if no pass from these pins comes to it.

        A call tracks only a few frames. If more remain, it returns their number, and is to be repeated.
        """
        tracker = _Recorder(Scene(self._footage), settings)  # a scene that lasted would hold whole pictures
        passes = [
            each for pins in pin_sets for each in plan_passes(Request(0, pins, frame, frame), self._footage)
        ]
        for each in sorted(passes, key=lambda each: abs(frame - each.pin.frame)):
            record = self._records.get((each.pin, each.direction, each.hidden, settings), _Record)
            length = abs(frame - each.pin.frame)
            record.state = record.state or tracker.start([each.pin], [each.pins], each.direction)
            for count in range(len(record.steps), length)[:_FRAMES_A_CALL]:
                end = each.pin.frame + each.direction * (count + 1)
                pair = tracker.prepare(end - each.direction, end)
                record.steps.append(tracker.step(record.state, pair, np.array([end in each.hidden])).steps[0])
                record.inputs.append(tracker.inputs)
            if len(record.steps) < length:
                return length - len(record.steps)
            if _same(record.steps[length - 1], step):
                return _laid_open(tracker, each, record.state | record.inputs[length - 1], frame, step)
        return None


def _same(step: Array, stored: Array) -> bool:
    """Another processor may round differently."""
    return bool(step["verdict"] == stored["verdict"]) and all(
        np.allclose(step[name], stored[name], rtol=1e-5, atol=1e-3, equal_nan=True)
        for name in ("prediction", "measurement", "measurement_covariance", "quality")
    )


def _laid_open(tracker: ConditionalTracker, origin: Pass, state: State, frame: int, step: Array) -> Match:
    settings, pair = tracker.settings, tracker.prepare(frame - origin.direction, frame)
    question = state, pair, state["centre"], state["gate"], settings
    [found], [surfaces] = match(*question, settings.confidence_window | 1)
    x, y = found[[matching.COLUMN, matching.ROW]].tolist()
    across = np.sqrt(step["gate"][::2] * step["gate_limit"]) + np.abs(step["prediction"] - (x, y))
    reach = int(np.clip(across.max() + 2, max(_LEAST_REACH, len(surfaces[0]) // 2), _MOST_REACH))
    wide = match(*question, 2 * reach + 1)[1][0, 0]
    side, source, extent = int(state["side"][0]), state["source"][0], state["extent"][0]
    pinned, _ = render(source, extent, np.eye(2), 1.0, side)
    reference, _ = render(source, extent, state["warp"][0], float(state["gain"][0]), side)
    current = np.empty_like(reference)
    cut(pair.after.level(0), found[matching.X] - side // 2, found[matching.Y] - side // 2, current)
    return Match(origin.pin, (x, y), pinned, reference, current, wide, *surfaces)
