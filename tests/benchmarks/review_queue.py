"""What is left when the review queue is empty, and the pins that this took beside evenly spaced ones.

    python -m tests.benchmarks.review_queue [--clips NAME ...] [--held-out FOLDER] [--folder rendered]

A scripted corrector starts with each track's first label and a tolerance of 4 px at 256 x 256. It answers
every item with the truth, by a pin or by marking the point hidden, until there is none. It can answer only
on labelled frames, so the queue is told to ask about those alone. To save time it answers the worse half of
the queue before anything is tracked again.
"""

import argparse
from contextlib import closing
from dataclasses import replace

import numpy as np

from pintrack.model.pin import Pin, PinKind
from pintrack.project import FootageReference, Project
from pintrack.project.planning import healing_job
from pintrack.project.review.queue import ReviewQueue
from pintrack.project.review.risk import note_answers
from pintrack.project.review.tolerance import set_tolerance
from pintrack.project.trajectories import trajectories_of
from pintrack.trackers.scheduler import Scheduler
from tests.benchmarks.clips import add_held_out, judged_by, labelled, print_table, scaled_errors

TOLERANCE = 4
EVEN = (1, 2, 3, 4, 5, 7, 9, 13, 17, 25, 33, 49, 65, 129, 10**4)
"""Pins a track. The last pins every label."""


def run(clip, project, job):
    with closing(Scheduler(clip.footage).run(replace(job, clouds=False))) as batches:
        for batch in batches:
            project.store(job, batch)


def corrected(clip):
    """Return the project when its queue is empty, and the share of the rest that the queue expects within."""
    project, frames = Project(FootageReference.of(clip.footage)), np.arange(len(clip.footage))
    project.add_tracks(clip.pins())
    set_tolerance(project, TOLERANCE * float(np.sqrt(clip.footage.width * clip.footage.height)) / 256)
    truth = {key: clip.truth[track.name] for key, track in project.tracks.items()}
    asked = {
        key: np.isin(frames, truth[key].frames) & (frames > each.pins[0].frame)
        for key, each in project.tracks.items()
    }
    queue, job = ReviewQueue(project, asked=asked), project.job()
    requests = (
        replace(each, first=each.pins[0].frame, last=int(truth[each.track].frames[-1]))
        for each in job.requests
    )
    run(clip, project, replace(job, requests=tuple(requests)))
    while items := queue.items():
        # One pin changes all of a span, so only its worst item is answered.
        spans = [
            (item.track, int(project.tracks[item.track].pin_table["frame"].searchsorted(item.frame)))
            for item in items
        ]
        worst = [item for index, item in enumerate(items) if spans.index(spans[index]) == index]
        worst = worst[: (len(worst) + 1) // 2]
        for item, question in [(item, queue.question(item)) for item in worst]:
            labels = truth[item.track]
            row = labels.frames.searchsorted(item.frame)
            seen = labels.visible[row]
            project.set_pin(
                item.track,
                Pin(item.frame, *labels.positions[row]) if seen else Pin(item.frame, kind=PinKind.HIDDEN),
            )
            note_answers(project, [question] if question else [])
        run(clip, project, healing_job(project, {item.track for item in worst}))
    risks = np.concatenate([risk[risk > 0] for risk in map(queue.risk, project.tracks.values())])
    return project, 100 - 100 * float(risks.mean()) if len(risks) else np.nan


def share_within(clip, tracks):
    errors = scaled_errors(clip, tracks)[0]
    return 100 * float(np.mean(errors < TOLERANCE)) if len(errors) else 100.0, len(errors)


def even_pins(clip, goal):
    """Interpolate to the number of evenly spaced pins that first reaches this share."""
    before = None
    for count in EVEN:
        points = clip.pins(count)
        pins, share = sum(map(len, points.values())), share_within(clip, clip.track(points))[0]
        if share >= goal:
            return pins if before is None else round(np.interp(goal, (before[1], share), (before[0], pins)))
        before = pins, share
    raise AssertionError("with every label pinned, none is left to be wrong")


def measure(clip):
    project, expected = corrected(clip)
    share, left = share_within(clip, trajectories_of(project))
    kinds = [pin.kind for track in project.tracks.values() for pin in track.pins]
    pins, marks = kinds.count(PinKind.HERE), kinds.count(PinKind.HIDDEN)
    return [
        clip.name,
        clip.kind,
        left,
        expected if left else "",
        share if left else "",
        pins,
        marks,
        even_pins(clip, share),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--clips", nargs="*")
    parser.add_argument("--folder", default="real", choices=("real", "rendered"))
    add_held_out(parser)
    options, rows = parser.parse_args(), []
    for clip in labelled(options.folder):
        if options.clips is None or clip.name in options.clips:
            with judged_by(clip.judges(options.held_out)):
                rows.append(measure(clip))
    print_table(
        ["Clip", "Kind", "Labels left", "Expected", "Within", "Pins", "Hidden marks", "Even pins"], rows
    )
    sums = {
        kind: np.sum([row[5:] for row in rows if row[1] == kind], axis=0)
        for kind in sorted({row[1] for row in rows})
    }
    totals = [
        [kind, *each.tolist(), f"{each[0] / each[2]:.2f}", f"{each[:2].sum() / each[2]:.2f}"]
        for kind, each in sums.items()
    ]
    print_table(["Kind", "Pins", "Hidden marks", "Even pins", "Ratio", "With the marks"], totals)


if __name__ == "__main__":
    main()
