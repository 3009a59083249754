"""The time from a correction to its healed span, at 854 x 480: python -m tests.benchmarks.healing

The clip is badja-camel played forward and then back, as JPEG files, to make a span of 100 frames.
"""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

import pintrack
from pintrack.trackers.jobs import Job, Request
from pintrack.trackers.scheduler import Scheduler
from pintrack.trackers.warmup import warm_up
from tests.benchmarks.clips import folder, print_table

SPAN = 100


def job(pins):
    return Job((Request(0, pins, 0, SPAN),), pintrack.Settings())


def seconds(scheduler, job):
    start = time.perf_counter()
    for _ in scheduler.run(job):
        pass
    return time.perf_counter() - start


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
                *_, last = scheduler.run(job((pin,)))
                x, y = (last.steps["position"][0] + 5).clip(0, (footage.width - 1, footage.height - 1))
                corrected = job((pin, pintrack.Pin(SPAN, x, y)))
                times["after tracking forward"].append(seconds(scheduler, corrected))
            with pintrack.open_footage(scratch) as footage:
                times["in a project just opened"].append(seconds(Scheduler(footage), corrected))
    rows = [[name, f"{statistics.median(taken):.2f}", f"{max(taken):.2f}"] for name, taken in times.items()]
    print_table(["healing 100 frames", "median, s", "slowest of 10 points, s"], rows)


if __name__ == "__main__":
    main()
