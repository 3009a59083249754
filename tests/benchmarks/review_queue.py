"""Accuracy against the number of pins, for the review queue and for evenly spaced pins.

    python -m tests.benchmarks.review_queue [--clips NAME ...] [--plot docs/images/queue.svg]

A scripted corrector starts with one pin a track, and pins the truth wherever the clip's queue sends it next.
Where the truth says hidden, it marks the point hidden, which counts as a pin. Only labelled frames are
offered. Accuracy is the average Jaccard of `pintrack evaluate`, which leaves pinned frames out.

Each clip's results are kept in build/queue. `--clips` measures only those again; with no name, none.
"""

import argparse
import heapq
import json
import warnings
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

import pintrack
from pintrack.formats.trajectories import trajectories_of
from pintrack.project import FootageReference, Project
from pintrack.project.planning import healing_job
from pintrack.project.review.ranking import items_of
from pintrack.project.review.survey import survey
from pintrack.trackers.engine import Engine
from pintrack.trackers.pins import Pin, PinKind
from tests.benchmarks import charts, interpolation
from tests.benchmarks.clips import labelled, print_table

RESULTS = Path(__file__).resolve().parents[2] / "build" / "queue"
EVEN = (1, 2, 3, 4, 5)
BUDGETS = (1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5)
"""Pins a track, on average."""


def next_item(project, track, labels):
    last = len(project.footage) - 1
    allowed = np.isin(np.arange(last + 1), labels.frames)
    rows = project.estimates.rows([track.id], 0, last)[0]
    items = items_of(project, track, rows, survey(project, track, rows), (0, last), allowed)
    return max(items, key=lambda item: item.gain, default=None)


def order_of(gains, count):
    """Merge each track's gains as one queue would serve them. Return the track of each pin."""
    heap, order = [(-each[0], name, 0) for name, each in gains.items() if each], []
    heapq.heapify(heap)
    while heap and len(order) < count:
        _, name, depth = heapq.heappop(heap)
        order.append(name)
        if depth + 1 < len(gains[name]):
            heapq.heappush(heap, (-gains[name][depth + 1], name, depth + 1))
    return order


def corrected(clip):
    """Return the tracks at each budget.

    Tracks do not affect each other, so many get their next pin in one sweep through the footage. The result
    is the same as that of pinning one at a time.
    """
    project, engine = Project(FootageReference.of(clip.footage)), Engine(clip.footage)
    ids = dict(zip(clip.pins(), project.add_tracks(clip.pins()), strict=True))
    stages, gains, items = {name: [] for name in ids}, {name: [] for name in ids}, {}
    job, changed = project.job(), list(ids)
    while changed:
        with closing(engine.run(replace(job, clouds=False))) as batches:
            for batch in batches:
                project.store(job, batch)
        trajectories = trajectories_of(project)
        for name in changed:
            stages[name].append(trajectories[name])
            items[name] = next_item(project, project.tracks[ids[name]], clip.truth[name])
            gains[name] += [items[name].gain] if items[name] else []
        order = order_of(gains, round((BUDGETS[-1] - 1) * len(ids)))
        changed = [name for name in ids if order.count(name) == len(stages[name])]
        for name in changed:
            labels, frame = clip.truth[name], items[name].frame
            row = np.searchsorted(labels.frames, frame)
            pin = (
                Pin(frame, *labels.positions[row]) if labels.visible[row] else Pin(frame, kind=PinKind.HIDDEN)
            )
            project.set_pin(ids[name], pin)
        job = healing_job(project, [ids[name] for name in changed])
    served = (order[: round((budget - 1) * len(ids))] for budget in BUDGETS)
    return [{name: stages[name][pins.count(name)] for name in ids} for pins in served]


def point_of(clip, tracks):
    """Return the pins a track that were really used, and the accuracy."""
    pins = np.mean([(track.sources == "pin").sum() for track in tracks.values()])
    with warnings.catch_warnings(action="ignore", category=pintrack.PintrackWarning):
        scores = pintrack.evaluate(tracks, clip.truth, (clip.footage.width, clip.footage.height))
    return float(pins), scores.average_jaccard


def measure(clip):
    runs = {
        "review queue": corrected(clip),
        "evenly spaced": [clip.track(clip.pins(count)) for count in EVEN],
        "cross-faded Lucas-Kanade": [interpolation.lucas_kanade(clip.footage, clip.pins(n)) for n in EVEN],
        "straight lines": [interpolation.straight(clip.footage, clip.pins(count)) for count in EVEN],
    }
    return {name: [point_of(clip, tracks) for tracks in run] for name, run in runs.items()}


def pins_to_reach(curve, goal):
    """Interpolate to where the curve first reaches the goal."""
    index = next((index for index, (_, score) in enumerate(curve) if score >= goal), None)
    if not index:
        return np.nan if index is None else curve[0][0]
    (few, low), (many, high) = curve[index - 1 : index + 1]
    return few + (many - few) * (goal - low) / (high - low)


def summary(name, curves):
    even, queue = curves["evenly spaced"], curves["review queue"]
    at_three = queue[BUDGETS.index(3)][1]
    return [name, even[0][1], even[2][1], even[4][1], at_three, pins_to_reach(queue, even[4][1])]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--clips", nargs="*")
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    RESULTS.mkdir(parents=True, exist_ok=True)
    means = {}
    for kind in ("real", "rendered"):
        results = {}
        for clip in labelled(kind):
            path = RESULTS / f"{clip.name}.json"
            # Five pins must leave something to score.
            enough = max(map(len, clip.truth.values())) > EVEN[-1]
            if enough and (options.clips is None or clip.name in options.clips):
                path.write_text(json.dumps(measure(clip)))
            if path.exists():
                results[clip.name] = json.loads(path.read_text())
            clip.footage.close()
        if results:
            names = next(iter(results.values()))
            means[kind] = {
                name: np.mean([each[name] for each in results.values()], 0).tolist() for name in names
            }
            header = [kind, "1 pin", "3 even", "5 even", "3 by queue", "pins to reach 5 even"]
            print_table(header, [summary(*each) for each in (*results.items(), ("mean", means[kind]))])
    if options.plot:
        options.plot.write_text(charts.panels(means, "pins a track", "average Jaccard, %"), encoding="utf-8")


if __name__ == "__main__":
    main()
