"""How long the real window takes to open a study of 200 videos, each with 12 tracks over 3,000 frames.

    xvfb-run -s "-screen 0 1366x768x24" python -m tests.benchmarks.study

The study is generated in a temporary folder, and takes about 2 GB. Each run is a new process, and is timed
from the request until the first video is drawn and every row of the list has its shares.
The exit status is 1 if the limit is missed.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import av
import numpy as np
from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QApplication

import pintrack
from pintrack.model.skeleton import Skeleton
from pintrack.model.step import Verdict, blank_steps
from pintrack.project import FootageReference, Project, save_project
from pintrack.project.animals import set_skeleton
from pintrack.project.study import Study
from pintrack_app.window.files.home import Home
from pintrack_app.window.launch import make_application
from pintrack_app.window.main_window import MainWindow

VIDEOS, FRAMES, WIDTH, HEIGHT = 200, 3000, 640, 480
SKELETON = Skeleton(tuple(f"part {number}" for number in range(6)), (("part 0", "part 1"),))
RUNS, LIMIT = 5, 2.0


def make_video(path):
    world = (
        np.random.default_rng(0)
        .integers(0, 255, (HEIGHT // 8, WIDTH // 8, 3), "u1")
        .repeat(8, 0)
        .repeat(8, 1)
    )
    with av.open(str(path), "w") as output:
        stream = output.add_stream("libx264", 30, {"preset": "ultrafast", "crf": "40"})
        stream.width, stream.height = WIDTH, HEIGHT
        for frame in range(FRAMES):
            output.mux(stream.encode(av.VideoFrame.from_ndarray(np.roll(world, frame, 1), "rgb24")))
        output.mux(stream.encode())


def make_project(video):
    """Two animals, tracked throughout, with a pin every 50 frames and a third of the frames accepted."""
    with pintrack.open_footage(video) as footage:
        project = Project(FootageReference.of(footage))
    set_skeleton(project, SKELETON)
    for name in (f"{animal}/{part}" for animal in "ab" for part in SKELETON.parts):
        place = 40.0 + 40 * len(project.tracks), 200.0
        (key,) = project.add_tracks({name: [pintrack.Pin(frame, *place) for frame in range(0, FRAMES, 50)]})
        accepted = tuple((first, first + 99) for first in range(0, FRAMES, 300))
        project.change_tracks("accept", {key: replace(project.tracks[key], accepted=accepted)})
        steps = blank_steps(FRAMES)
        steps["position"], steps["covariance"], steps["verdict"] = place, (2, 0, 2), Verdict.TAKEN
        steps["visible"] = steps["final"] = True
        project.estimates.write(np.full(FRAMES, key), np.arange(FRAMES), steps, None)
        project.estimates.extent(key)[:] = True
    return project


def make_study(folder):
    make_video(video := folder / "video.mp4")
    study, project = Study(folder / "study.pinstudy"), make_project(video)
    study.take_from(project)
    study.make_folder()
    for number in range(VIDEOS):
        entry = study.add(shutil.copy(video, folder / f"video {number}.mp4"))
        project.footage, entry.started = replace(project.footage, path=entry.footage), True
        save_project(project, entry.project)
    study.save()
    return study


def forget(folder):
    """Have the system read the files from the disk again, where it can be asked to."""
    for path in folder.rglob("*.*") if hasattr(os, "posix_fadvise") else ():
        with path.open("rb") as stream:
            os.fsync(stream.fileno())
            os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def timed(action, done):
    start = time.perf_counter()
    action()
    while not done():
        assert time.perf_counter() - start < 60
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.AllEvents)
        time.sleep(0.002)
    QApplication.processEvents()
    return time.perf_counter() - start


def run(path):
    make_application()
    with tempfile.TemporaryDirectory() as home:
        window = MainWindow(Home(Path(home)))
        window.show()
        QApplication.processEvents()
        summary = window.studies.panel.summary
        opening = timed(
            lambda: window.open(path), lambda: window.workspace and f"{VIDEOS} begun" in summary.text()
        )
        first = window.workspace
        step = timed(window.commands["next_video"].trigger, lambda: window.workspace is not first)
        print(opening, step, flush=True)
        window.close()
    os._exit(0)  # the trackers may still be compiling


def main():
    with tempfile.TemporaryDirectory() as folder:
        study, worst = make_study(Path(folder)), 0.0
        print(f"{VIDEOS} projects of {study.videos[0].project.stat().st_size / 1e6:.1f} MB")
        for label, prepare in (("cached", lambda _: None), ("from the disk", forget)):
            times = []
            for _ in range(RUNS):
                prepare(Path(folder))
                command = sys.executable, "-m", "tests.benchmarks.study", str(study.path)
                times.append(list(map(float, subprocess.check_output(command).split())))
            for name, seconds in zip(("open", "next video"), zip(*times, strict=True), strict=True):
                print(
                    f"{name}, {label}: median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s"
                )
            worst = max(worst, *(opening for opening, _ in times))
    return int(worst > LIMIT)


if __name__ == "__main__":
    sys.exit(run(Path(sys.argv[1])) if sys.argv[1:] else main())
