"""Running the tracker on an example, and noting what its judges were asked, with the right answers."""

from collections import defaultdict
from unittest.mock import patch

import numpy as np

from pintrack.model.pin import Pin
from pintrack.trackers.jobs import Job, Request
from pintrack.trackers.points.auto.frames import Frames
from pintrack.trackers.points.auto.judges import Judges
from pintrack.trackers.points.auto.tracker import AutoTracker
from pintrack.trackers.points.auto.witness import Case
from pintrack.trackers.points.base import State, join, take
from pintrack.trackers.scheduler import TRACKERS, Scheduler
from pintrack.trackers.settings import Settings
from training.examples import Example, Generation, Recording

_TRACKS = 18
STRETCH = 20
"""Frames over which a choice is held to account for what comes of it."""
_HOPELESS = 0.04  # of the picture's size; a stretch with nothing so near the truth teaches little
_EARLY = 0.2  # the share of a frame's earlier contests that is kept


def _requests(
    example: Example, random: np.random.Generator, longest: int, closed: bool
) -> list[tuple[int, Request]]:
    """Pin some points as a person would: on a few frames, and a little off."""
    footage = example.footage
    requests: list[tuple[int, Request]] = []
    count, backward = len(footage), random.random() < 0.35
    inner = (example.positions > 1).all(axis=2) & (
        example.positions < (footage.width - 2, footage.height - 2)
    ).all(axis=2)
    usable = (example.visible == 1) & inner
    points, slip = np.flatnonzero(usable.sum(axis=1) > 1), random.choice([0, 0, 0, 0.15, 0.4, 0.8])
    for point in np.resize(random.permutation(points), _TRACKS * (len(points) > 0) * 2 // (2 + closed)):
        known = np.flatnonzero(usable[point])[:: -1 if backward else 1]
        # Tracks of one point begin on different frames.
        begin = (
            random.uniform(0, 0.7)
            if len(points) < _TRACKS / 2 or longest < 20
            else random.choice([0, 0, 0.25])
        )
        shares = [begin, *([(1 + begin) / 2] * random.integers(2)), 1] if closed else [begin]
        frames = sorted({int(known[round(share * (len(known) - 1))]) for share in shares})
        pins = tuple(
            Pin(n, *(example.positions[point, n] + random.normal(0, slip, 2)).tolist()) for n in frames
        )
        first, last = (
            frames[0] - longest * (backward and not closed),
            frames[-1] + longest * (not (backward or closed)),
        )
        requests.append((int(point), Request(len(requests), pins, max(first, 0), min(last, count - 1))))
    return requests


def _stretches(table: State, random: np.random.Generator) -> State:
    """Cut each pass into stretches of STRETCH frames, and keep those that have something to teach."""
    table = take(table, np.lexsort((table["time"], table["pass"])))
    keys = table["pass"] * 1000 + table["time"] // STRETCH
    table["opens"], table["time"] = np.diff(keys, prepend=-1) != 0, table["time"] % STRETCH
    stretches, known = np.cumsum(table["opens"]) - 1, np.isfinite(table["visible"])
    hopeful = np.bincount(stretches, known & (np.hypot(*table["truth"].T) < _HOPELESS * table["size"])) > 0
    wanted = (np.bincount(stretches, known) > 0) & (hopeful | (random.random(len(hopeful)) < 0.25))
    return take(table, wanted[stretches])


def roll_out(
    item: Generation | Recording, judges: Judges, seed: int, longest: int, closed: float = 0.4
) -> dict[str, State]:
    """Return a table of rows for each stage. "first" marks where a contest begins, and "opens" a stretch.

    With the chance `closed`, the tracks get several pins.
    """
    random = np.random.default_rng(seed)
    example = item.load(random)
    requests, scheduler = (
        _requests(example, random, longest, random.random() < closed),
        Scheduler(example.footage),
    )
    origins = [(pin, point) for point, request in requests for pin in request.pins]
    numbers, point_of = (
        {pin: n for n, (pin, _) in enumerate(origins)},
        np.array([point for _, point in origins]),
    )
    frames, tables = Frames(scheduler.scene, Settings()), defaultdict(list)

    def witness(stage: str, case: Case) -> None:
        if not len(case.owners):
            return
        pins, when = np.array([numbers[pin] for pin in case.pins])[case.owners], case.frames + 0 * case.owners
        first = np.diff(case.owners * len(example.footage) + when, prepend=-1) != 0
        since, visible = (
            when - np.array([pin.frame for pin in case.pins])[case.owners],
            example.visible[point_of[pins], when],
        )
        table = {
            "first": first,
            "opens": first,
            "pass": 2 * pins + (since < 0),
            "time": np.abs(since) - 1,
            "parent": 0 * when + case.parents,
            "heir": 0 * when - 1 if case.heirs is None else case.heirs,
            "prior": np.zeros(len(when), np.float32) + np.float32(case.priors),
            "shift": (0 * case.places + case.shifts).astype(np.float32),
            "truth": (example.positions[point_of[pins], when] / frames.unit - case.places).astype(np.float32),
            "visible": visible.astype(np.float32),
            "size": np.full(len(when), frames.size, np.float32),
            "features": case.features.astype(np.float16),
            "measurements": case.measurements.clip(-6e4, 6e4).astype(np.float16),
        }
        drawn = random.random(len(first))[np.cumsum(first) - 1] < (_EARLY if stage == "candidates" else 1)
        tables[stage].append(table if case.heirs is not None else take(table, np.isfinite(visible) & drawn))

    job = Job(tuple(request for _, request in requests), Settings(), clouds=False)
    with patch.dict(TRACKERS, auto=lambda scene, settings: AutoTracker(scene, settings, judges, witness)):
        for _ in scheduler.run(job):
            pass
    return {
        stage: _stretches(join(parts), random) if stage == "candidates" else join(parts)
        for stage, parts in tables.items()
    }
