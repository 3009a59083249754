"""Accuracy and speed of the region methods beside CSRT: python -m tests.benchmarks.regions --help

Frames are decoded beforehand for all. CSRT runs if PINTRACK_CSRT_PYTHON names a Python with opencv-contrib,
which cannot share an environment with opencv-python-headless.
"""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import pintrack
from pintrack.trackers.settings import REGION_METHODS
from tests.benchmarks.clips import print_table
from tests.benchmarks.region_clips import HEADS, head, target

CSRT_PYTHON = os.environ.get("PINTRACK_CSRT_PYTHON")
# Sequence, target, first frame and frames. The defaults were chosen on other targets or frames of these.
OTHERS = [
    *(
        ("PETS09-S2L1", number, first, 100)
        for number, first in ((1, 240), (2, 480), (3, 545), (4, 525), (5, 590))
    ),
    *(("flies", number, 300, 100) for number in (1, 2)),
    *(("zebrafish", number, 0, 100) for number in (4, 10, 11)),
]


def run_ours(clip, method, seed, pins):
    frames = np.linspace(0, len(clip.boxes) - 1, pins).astype(int).tolist()
    start = time.perf_counter()
    region = pintrack.track_region(clip.footage, map(clip.pin, frames), method=method, seed=seed)
    return np.hstack([region.positions, region.sizes]), time.perf_counter() - start


def run_csrt(clip):
    with tempfile.TemporaryDirectory() as folder:
        frames, out = Path(folder, "frames.npy"), Path(folder, "boxes.npy")
        np.save(frames, clip.footage.pictures)
        command = [
            CSRT_PYTHON,
            Path(__file__).with_name("csrt_tracking.py"),
            frames,
            out,
            *map(str, clip.boxes[0]),
        ]
        seconds = float(subprocess.run(command, check=True, capture_output=True).stdout)
        return np.load(out), seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    choices = [*REGION_METHODS, *["csrt"] * bool(CSRT_PYTHON)]
    parser.add_argument("--methods", nargs="+", choices=choices, default=choices)
    parser.add_argument("--clips", nargs="+", choices=[*HEADS, "others"], default=HEADS)
    parser.add_argument("--seeds", type=int, default=1, help="average over this many")
    parser.add_argument("--pins", type=int, default=1, help="spread evenly; CSRT takes only the first")
    args = parser.parse_args()
    clips = [head(name) for name in args.clips if name in HEADS]
    clips += [target(*each) for each in OTHERS if "others" in args.clips]
    rows = []
    for method in args.methods:
        if method != "csrt":
            run_ours(head("girl", 5), method, 0, 1)  # loads the kernels
        figures = []
        for clip in clips:
            seeds = range(args.seeds)
            runs = (
                [run_csrt(clip)]
                if method == "csrt"
                else [run_ours(clip, method, s, args.pins) for s in seeds]
            )
            figures.append(
                np.mean([(*clip.scores(boxes), len(boxes) / seconds) for boxes, seconds in runs], 0)
            )
        cells = [f"{near:.0f} / {area:.0f} / {rate:.0f}" for near, area, rate in figures]
        rows.append([method, *np.mean(figures, axis=0)[:2].tolist(), *cells])
    print("Each clip: P20 / AUC / frames a second.\n")
    print_table(["Method", "P20", "AUC", *(clip.name for clip in clips)], rows)


if __name__ == "__main__":
    main()
