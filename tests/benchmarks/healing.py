"""The time from a correction to its healed span, at 854 x 480: python -m tests.benchmarks.healing

The clip is badja-camel played forward and then back, as JPEG files, to make a span of 100 frames.
"""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

import pintrack
from pintrack.trackers.jobs import Job, Request
from pintrack.trackers.scheduler import Scheduler
from pintrack.trackers.warmup import warm_up
from tests.benchmarks.clips import folder, print_table

SPAN = 100
STAGES = ("the first rows", "the end of the first pass", "the final result")


def job(pins):
    return Job((Request(0, pins, 0, SPAN),), pintrack.Settings())


def seconds(scheduler, job):
    """Return the times by which some frame had a row, every frame had one, and the last row had come."""
    start, waiting, first, whole = time.perf_counter(), set(range(1, SPAN)), None, None
    for batch in scheduler.run(job):
        if len(batch.frames):
            final = time.perf_counter() - start
            waiting -= set(batch.frames.tolist())
            first, whole = first or final, whole or (None if waiting else final)
    return first, whole, final


def main():
    clip = folder("real/badja-camel")
    files = sorted((clip / "frames").iterdir())
    warm_up()
    times = {"after tracking forward": [], "in a project just opened": []}
    with tempfile.TemporaryDirectory() as scratch:
        for frame, file in enumerate((files + files[-2::-1])[: SPAN + 1]):
            shutil.copy(file, Path(scratch, f"{frame}.jpg"))
        for [pin] in list(pintrack.read_points(clip / "corners.csv").values())[::10]:
            with pintrack.open_footage(scratch) as footage:
                scheduler = Scheduler(footage)
                ends = [each.steps[each.frames == SPAN] for each in scheduler.run(job((pin,)))]
                x, y = (np.concatenate(ends)["position"][-1] + 5).clip(
                    0, (footage.width - 1, footage.height - 1)
                )
                corrected = job((pin, pintrack.Pin(SPAN, x, y)))
                times["after tracking forward"].append(seconds(scheduler, corrected))
            with pintrack.open_footage(scratch) as footage:
                times["in a project just opened"].append(seconds(Scheduler(footage), corrected))
    rows = [
        [name, stage, f"{statistics.median(taken):.2f}", f"{max(taken):.2f}"]
        for name, runs in times.items()
        for stage, taken in zip(STAGES, zip(*runs, strict=True), strict=True)
    ]
    print_table(["healing 100 frames", "until", "median, s", "slowest of 10 points, s"], rows)


if __name__ == "__main__":
    main()
