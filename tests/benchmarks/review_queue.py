"""Accuracy against the number of pins, for the review queue and for evenly spaced pins.

    python -m tests.benchmarks.review_queue [--clips NAME ...] [--plot docs/images/queue.svg]

A scripted corrector starts with one pin a track, and pins the truth wherever the queue sends it next. Where
the truth says hidden, it marks the point hidden, which counts as a pin. Only labelled frames after a track's
first pin are offered. Accuracy is the average Jaccard of `pintrack evaluate`, which leaves pinned frames out.

The pins are budgeted in two ways: the same number a track in each clip, and one queue for all of a folder's
clips, which is to stop at the same gain in each.

Each clip's work is kept in build/queue. `--clips` does only those again; with no name, none.
"""

import argparse
import heapq
import pickle
import warnings
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

import pintrack
from pintrack.model.pin import Pin, PinKind
from pintrack.project import FootageReference, Project
from pintrack.project.planning import healing_job
from pintrack.project.review.ranking import items_of
from pintrack.project.review.survey import survey
from pintrack.project.trajectories import trajectories_of
from pintrack.trackers.scheduler import Scheduler
from tests.benchmarks import charts, interpolation
from tests.benchmarks.clips import labelled, print_table

RESULTS = Path(__file__).resolve().parents[2] / "build" / "queue"
EVENLY, EACH, POOLED = "evenly spaced", "queue for each clip", "one queue"
EVEN = (1, 2, 3, 4, 5)
BUDGETS = (1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5)
"""Pins a track, on average."""


class Corrector:
    """Tracks do not affect each other, so many get their next pin in one sweep through the footage.

    Each stage of each track is kept. Any budget then gets what pinning one at a time would have given.
    """

    def __init__(self, clip):
        self.project = Project(FootageReference.of(clip.footage))
        self.ids = dict(zip(clip.pins(), self.project.add_tracks(clip.pins()), strict=True))
        self.stages, self.items = {name: [] for name in self.ids}, {name: [] for name in self.ids}
        self._track(clip, self.project.job(), self.ids)

    def correct(self, clip, names):
        for name in names:
            labels, frame = clip.truth[name], self.items[name][-1].frame
            row = np.searchsorted(labels.frames, frame)
            pin = (
                Pin(frame, *labels.positions[row]) if labels.visible[row] else Pin(frame, kind=PinKind.HIDDEN)
            )
            self.project.set_pin(self.ids[name], pin)
        self._track(clip, healing_job(self.project, [self.ids[name] for name in names]), names)

    def _track(self, clip, job, names):
        project, last = self.project, len(clip.footage) - 1
        with closing(Scheduler(clip.footage).run(replace(job, clouds=False))) as batches:
            for batch in batches:
                project.store(job, batch)
        trajectories = trajectories_of(project)
        for name in names:
            track, allowed = project.tracks[self.ids[name]], np.isin(range(last + 1), clip.truth[name].frames)
            rows = project.estimates.rows([track.id], 0, last)[0]
            items = items_of(
                project, track, rows, survey(project, track, rows), (track.pins[0].frame, last), allowed
            )
            self.stages[name].append(trajectories[name])
            self.items[name] += [max(items, key=lambda item: item.gain)] if items else []


def order_of(items, count):
    """Merge each track's successive items as one queue would serve them. Return the track of each pin."""
    heap, order = [(-each[0].gain, key, 0) for key, each in items.items() if each], []
    heapq.heapify(heap)
    while heap and len(order) < count:
        _, key, depth = heapq.heappop(heap)
        order.append(key)
        if depth + 1 < len(items[key]):
            heapq.heappush(heap, (-items[key][depth + 1].gain, key, depth + 1))
    return order


def queue_curve(pairs):
    """Work through one queue for these (clip, corrector) pairs, and score it at each budget."""
    items = {(index, name): each for index, (_, one) in enumerate(pairs) for name, each in one.items.items()}
    done = False
    while not done:
        order, done = order_of(items, round((BUDGETS[-1] - 1) * len(items))), True
        for index, (clip, one) in enumerate(pairs):
            if names := [name for name in one.ids if order.count((index, name)) == len(one.stages[name])]:
                one.correct(clip, names)
                done = False
    curve = []
    for budget in BUDGETS:
        served = order[: round((budget - 1) * len(items))]
        scores = [
            point_of(clip, {name: one.stages[name][served.count((index, name))] for name in one.ids})[1]
            for index, (clip, one) in enumerate(pairs)
        ]
        curve.append((1 + len(served) / len(items), float(np.mean(scores))))
    return curve


def point_of(clip, tracks):
    """Return the pins a track, and the accuracy."""
    pins = np.mean([(track.sources == "pin").sum() for track in tracks.values()])
    with warnings.catch_warnings(action="ignore", category=pintrack.PintrackWarning):
        scores = pintrack.evaluate(tracks, clip.truth, (clip.footage.width, clip.footage.height))
    return float(pins), scores.average_jaccard


def measure(clip):
    runs = {
        EVENLY: [clip.track(clip.pins(count)) for count in EVEN],
        "cross-faded Lucas-Kanade": [interpolation.lucas_kanade(clip.footage, clip.pins(n)) for n in EVEN],
        "straight lines": [interpolation.straight(clip.footage, clip.pins(count)) for count in EVEN],
    }
    corrector = Corrector(clip)
    curves = {name: [point_of(clip, tracks) for tracks in run] for name, run in runs.items()}
    return {EACH: queue_curve([(clip, corrector)]), **curves}, corrector


def pins_to_reach(curve, goal):
    """Interpolate to where the curve first reaches the goal."""
    index = next((index for index, (_, score) in enumerate(curve) if score >= goal), None)
    if not index:
        return np.nan if index is None else curve[0][0]
    (few, low), (many, high) = curve[index - 1 : index + 1]
    return few + (many - few) * (goal - low) / (high - low)


def summary(name, even, queue):
    return [
        name,
        even[0][1],
        even[2][1],
        even[4][1],
        queue[BUDGETS.index(3)][1],
        pins_to_reach(queue, even[4][1]),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--clips", nargs="*")
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    RESULTS.mkdir(parents=True, exist_ok=True)
    means = {}
    for kind in ("real", "rendered"):
        # Five pins must leave something to score.
        clips = [clip for clip in labelled(kind) if max(map(len, clip.truth.values())) > EVEN[-1]]
        paths = [RESULTS / f"{clip.name}.pickle" for clip in clips]
        for clip, path in zip(clips, paths, strict=True):
            if options.clips is None or clip.name in options.clips:
                path.write_bytes(pickle.dumps(measure(clip)))
        if options.clips or not all(path.exists() for path in paths):
            continue
        results, correctors = zip(*(pickle.loads(path.read_bytes()) for path in paths), strict=True)
        mean = {name: np.mean([each[name] for each in results], axis=0).tolist() for name in results[0]}
        means[kind] = {POOLED: queue_curve(list(zip(clips, correctors, strict=True))), **mean}
        rows = [
            summary(clip.name, each[EVENLY], each[EACH]) for clip, each in zip(clips, results, strict=True)
        ]
        rows += [summary(f"mean, {name}", mean[EVENLY], means[kind][name]) for name in (EACH, POOLED)]
        print_table([kind, "1 pin", "3 even", "5 even", "3 by queue", "pins to reach 5 even"], rows)
    if options.plot:
        options.plot.write_text(charts.panels(means, "pins a track", "average Jaccard, %"), encoding="utf-8")


if __name__ == "__main__":
    main()
