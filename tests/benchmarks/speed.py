"""Frames a second on badja-camel with its 100 corners, decoding included: python -m tests.benchmarks.speed"""

import statistics
import time
import warnings

import cv2
import numpy as np

import pintrack
from pintrack.trackers.settings import METHODS
from pintrack.trackers.warmup import warm_up
from tests.benchmarks.clips import folder, print_table

RUNS = 5


def with_pintrack(frames, points, method):
    with pintrack.open_footage(frames) as footage:
        pintrack.track(footage, points, method=method)


def with_opencv(frames, points):
    """Pyramidal Lucas-Kanade, one way and with no check: the least that any tracker could do."""
    positions = np.float32([(pins[0].x, pins[0].y) for pins in points.values()])
    before = None
    for path in sorted(frames.iterdir()):
        after = cv2.cvtColor(cv2.imread(str(path)), cv2.COLOR_BGR2GRAY)
        if before is not None:
            positions = cv2.calcOpticalFlowPyrLK(before, after, positions, None, winSize=(21, 21))[0]
        before = after


def seconds(work, *arguments):
    times = []
    for _ in range(RUNS):
        start = time.perf_counter()
        work(*arguments)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def main():
    clip = folder("real/badja-camel")
    frames, points = clip / "frames", pintrack.read_points(clip / "corners.csv")
    warnings.simplefilter("ignore", pintrack.PintrackWarning)
    warm_up()
    times = {method: seconds(with_pintrack, frames, points, method) for method in METHODS}
    times["OpenCV Lucas-Kanade"] = seconds(with_opencv, frames, points)
    count = len(list(frames.iterdir()))
    print_table(
        ["method", "frames a second"], [[name, round(count / taken)] for name, taken in times.items()]
    )


if __name__ == "__main__":
    main()
