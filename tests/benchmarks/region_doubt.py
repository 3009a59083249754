"""Whether a region's `auto` knows when it is wrong: python -m tests.benchmarks.region_doubt --help

A frame is wrong if its centre is further from the true one than half the true box's mean side. It is doubted
if it is not reported as seen, or if the review gives it an even chance of being off.
"""

import argparse
import time

import numpy as np

from pintrack.api.points import track_project
from pintrack.api.regions import NAME, region_project
from pintrack.project.review.queue import ReviewQueue
from pintrack.project.review.risk import LIKELY
from pintrack.project.trajectories import trajectories_of
from pintrack.trackers.settings import Settings
from tests.benchmarks.clips import print_table
from tests.benchmarks.region_clips import HEADS, head, stretches
from tests.regions.look_alikes import KINDS, look_alikes

SEQUENCES = {"fish": "zebrafish", "walkers": "PETS09-S2L1"}
SKIPPED = 25
"""Frames of each target's life before its first stretch. The rules were chosen with 8."""
COLUMNS = (
    "Scenes",
    "Runs",
    "Wrong frames",
    "Of those: seen, %",
    "not doubted, %",
    "inside the 95% ellipse, %",
    "Right frames: not seen, %",
    "doubted, %",
    "Runs seen on a wrong place",
    "Of those: queued",
    "Frames a second",
)


def judged(footage, pin, boxes):
    """Return the counts of one run. `boxes` are the true cx, cy, width and height."""
    project, start = region_project(footage, [pin], Settings()), time.perf_counter()
    track_project(project, footage, None, clouds=False)
    seconds, region, queue = time.perf_counter() - start, trajectories_of(project)[NAME], ReviewQueue(project)
    misses = region.positions - boxes[:, :2]
    wrong = np.hypot(*misses.T) > boxes[:, 2:].mean(axis=1) / 2
    seen, right = region.visible, ~wrong & project.footage.holds(boxes[:, :2])
    wrong &= seen | project.footage.holds(boxes[:, :2])  # unseen is the right answer for one that has left
    doubted = ~seen | (queue.risk(project.tracks[0]) > LIKELY)
    inside = np.einsum("ni,nij,nj->n", misses, np.linalg.inv(region.covariances), misses) < 5.99
    queued = any(wrong[item.first : item.last + 1].any() for item in queue.items())
    masks = wrong, wrong & seen, wrong & ~doubted, wrong & inside, right, right & ~seen, right & doubted
    strayed = (wrong & seen).any()
    return np.array([*map(np.sum, masks), strayed, strayed and queued, len(boxes), seconds])


def row(name, runs):
    wrong, *of_wrong, right, unseen, doubted, strayed, queued, frames, seconds = np.sum(runs, axis=0).tolist()
    shares = [100 * count / max(wrong, 1) for count in of_wrong] + [
        100 * unseen / right,
        100 * doubted / right,
    ]
    return [name, len(runs), int(wrong), *shares, int(strayed), int(queued), round(frames / seconds)]


def generated(kind, seed):
    scene = look_alikes(kind, seed)
    boxes = np.hstack([scene.path_taken, 2 * np.linalg.norm(scene.matrices, axis=2)])
    return scene, scene.pin(0), boxes


def real(name):
    clips = map(head, HEADS) if name == "heads" else stretches(SEQUENCES[name], SKIPPED)
    return ((clip.footage, clip.pin(), clip.boxes) for clip in clips)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", nargs="+", choices=[*KINDS, "heads", *SEQUENCES], default=KINDS)
    parser.add_argument("--seeds", nargs=2, type=int, default=(500, 516), metavar=("FIRST", "STOP"))
    args = parser.parse_args()
    judged(*generated("alone", 0))  # loads the kernels
    runs = {}
    for name in args.scenes:
        cases = (generated(name, seed) for seed in range(*args.seeds)) if name in KINDS else real(name)
        runs[name] = [judged(*case) for case in cases]
    runs["All"] = [run for each in runs.values() for run in each]
    print_table(COLUMNS, [row(*each) for each in runs.items()])


if __name__ == "__main__":
    main()
