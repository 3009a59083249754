"""Frames a second on badja-camel with its 100 corners, decoding included: python -m tests.benchmarks.speed"""

import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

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


def as_a_process(clip):
    """Start-up, decoding, tracking with `auto` and writing the CSV."""
    with tempfile.TemporaryDirectory() as scratch:
        options = ["--points", clip / "corners.csv", "--out", Path(scratch, "tracks.csv")]
        command = [sys.executable, "-m", "pintrack_app", "track", clip / "frames", *options]
        subprocess.run(command, check=True, capture_output=True)


def blender_seconds(clip):
    """Return the time of Blender's tracking alone, and how many positions it gave."""
    script, first = Path(__file__).with_name("blender_tracking.py"), min((clip / "frames").iterdir())
    command = [
        "blender",
        "--background",
        "--factory-startup",
        "--python",
        script,
        "--",
        first,
        clip / "corners.csv",
    ]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    taken, positions = re.search(r"^tracked (\S+) (\d+)", output, re.MULTILINE).groups()
    return float(taken), int(positions)


def seconds(work, *arguments, runs=RUNS):
    times = []
    for _ in range(runs):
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
    count, blender = len(list(frames.iterdir())), shutil.which("blender")
    # By turns, so that a change in the machine's speed hits both.
    turns = [(seconds(as_a_process, clip, runs=1), blender and blender_seconds(clip)) for _ in range(RUNS)]
    times["auto, the whole process"] = statistics.median(ours for ours, _ in turns)
    if blender:
        taken, positions = statistics.median_low(theirs for _, theirs in turns)
        times[f"Blender's tracking alone ({positions} of {count * len(points)} positions)"] = taken
    else:
        print("Blender is not installed, and is left out.")
    rows = [[name, f"{taken:.2f}", round(count / taken)] for name, taken in times.items()]
    print_table(["method", "seconds", "frames a second"], rows)


if __name__ == "__main__":
    main()
