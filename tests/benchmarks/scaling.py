"""Time and peak memory of `auto` against frames and points: python -m tests.benchmarks.scaling"""

import subprocess
import sys
import time
from dataclasses import replace

import pintrack
from pintrack.project import FootageReference, Project
from pintrack.trackers.scheduler import Scheduler
from pintrack.trackers.warmup import warm_up
from tests.benchmarks.clips import folder, load, print_table

CASES = [(1500, 0), (150, 20), (1500, 20), (150, 200)]
"""Frames and corners. With no corners, the clip's own labels are pinned."""


def measure(frames, corners):
    import resource

    clip = load(folder("long/sleap-flies"))
    project = Project(FootageReference.of(clip.footage), pintrack.Settings())
    points = pintrack.find_corners(clip.footage, count=corners) if corners else clip.pins()
    end = [pintrack.Pin(frames, kind=pintrack.PinKind.END)] if frames < len(clip.footage) else []
    project.add_tracks({name: pins + end for name, pins in points.items()})
    warm_up()
    job, start = replace(project.job(), clouds=False), time.perf_counter()
    for batch in Scheduler(clip.footage).run(job):
        project.store(job, batch)
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(frames, len(points), f"{time.perf_counter() - start:.1f}", round(kilobytes / 1000))


def main():
    folder("long/sleap-flies")
    # A process each, since the peak never falls.
    commands = [[sys.executable, "-m", __spec__.name, *map(str, case)] for case in CASES]
    rows = [
        subprocess.run(each, check=True, capture_output=True, text=True).stdout.split() for each in commands
    ]
    print_table(["frames", "points", "seconds", "peak memory, MB"], rows)


if __name__ == "__main__":
    measure(*map(int, sys.argv[1:])) if sys.argv[1:] else main()
