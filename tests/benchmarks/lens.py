"""The lens of OpenCV's sample pictures, and the time to convert a large project to real units.

python -m tests.benchmarks.lens FOLDER_OF_PICTURES
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from pintrack.api.lens import survey_lens
from pintrack.model.calibration import Calibration
from pintrack.model.plane import Plane
from pintrack.project.world import World
from tests.project.test_world import CORNERS, LENS, with_tracks

TRACKS, FRAMES, FIXED = 200, 10_000, 8


def main() -> None:
    started = time.perf_counter()
    lens, basis, _ = survey_lens(Path(sys.argv[1]), (9, 6), None)
    print(f"{lens}, from {basis}, in {time.perf_counter() - started:.1f} s")
    places = np.random.default_rng(0).uniform(30, 210, (TRACKS, 1, 2))
    project = with_tracks(places + 20 * np.sin(np.arange(FRAMES)[:, None] / (40, 55)), noise=0.3)
    scale = Calibration(((0, 0), (100, 0)), angle=10)
    plane = scale.with_plane(Plane(((30, 200), (290, 200), (250, 40), (70, 40)), CORNERS))
    cases = {
        "a scale and turned axes": scale,
        "a plane and a lens": replace(plane, lens=LENS),
        f"those and {FIXED} fixed tracks": replace(plane, lens=LENS, fixed=tuple(range(FIXED))),
    }
    for name, calibration in cases.items():
        project.calibrate(name, calibration)
        started = time.perf_counter()
        world = World(project)
        ready = time.perf_counter()
        for track in project.tracks:
            world.trajectory(track)
        done = time.perf_counter()
        for frame in range(100):
            World(project).to_pixels(np.array(CORNERS), np.full(4, frame))
        each = (time.perf_counter() - done) * 10
        print(f"{name}: {done - started:.2f} s ({ready - started:.2f} s to set up), {each:.2f} ms a frame")


if __name__ == "__main__":
    main()
