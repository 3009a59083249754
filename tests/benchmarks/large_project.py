"""The real window on 200 tracks over 10,000 frames of 1080p H.264.

    xvfb-run -s "-screen 0 1366x768x24" python -m tests.benchmarks.large_project [--key-interval N]

The video and the project are generated once, into build/. Every time runs until the window has been drawn.
Steps and seeks are timed twice: in the video just opened, and once its proxy has been made.
The exit status is 1 if a limit is missed.
"""

import argparse
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import av
import cv2
import numpy as np
from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QApplication

import pintrack
from pintrack.model.step import Verdict, blank_steps
from pintrack.project import FootageReference, Project, identities, save_project, spans
from pintrack_app.window.features.proxying import Proxying
from pintrack_app.window.files.home import Home
from pintrack_app.window.launch import make_application
from pintrack_app.window.main_window import MainWindow
from tests.benchmarks.window_latency import spin

TRACKS, FRAMES, WIDTH, HEIGHT, RATE = 200, 10_000, 1920, 1080, 30
LOOP = 250
STEPS, SEEKS = 280, 20
BUILD = Path(__file__).resolve().parents[2] / "build" / "large"


def shift(frames):
    turn = 2 * np.pi * np.asarray(frames)[..., None] / LOOP
    return 100 + 90 * np.concatenate([np.cos(turn), np.sin(turn)], axis=-1)


def make_video(path, key_interval):
    """A grainy, circling pan at 8 Mbit/s with B-frames. One loop is encoded, and its packets are repeated."""
    chance = np.random.default_rng(0)
    size = (WIDTH + 200, HEIGHT + 200)
    octaves = (chance.normal(0, 24, (size[1] // k, size[0] // k, 3)).astype("f4") for k in (3, 10, 40, 160))
    world = np.clip(128 + sum(cv2.resize(each, size) for each in octaves), 0, 247).astype("u1")
    grain = chance.integers(0, 8, (HEIGHT + LOOP, WIDTH, 3), "u1")
    with av.open(str(loop := path.with_suffix(".loop.mp4")), "w") as output:
        settings = f"keyint={key_interval}:scenecut=0:bitrate=8000"
        stream = output.add_stream("libx264", RATE, {"preset": "veryfast", "x264-params": settings})
        stream.width, stream.height = WIDTH, HEIGHT
        for frame in range(LOOP):
            picture = cv2.getRectSubPix(world, (WIDTH, HEIGHT), np.add(shift(frame), (WIDTH / 2, HEIGHT / 2)))
            output.mux(stream.encode(av.VideoFrame.from_ndarray(picture + grain[frame:][:HEIGHT], "rgb24")))
        output.mux(stream.encode())
    with av.open(str(path), "w") as output:
        for lap in range(FRAMES // LOOP):
            with av.open(str(loop)) as source:
                stream = stream if lap else output.add_stream_from_template(source.streams.video[0])
                for packet in source.demux(video=0):
                    if packet.size:
                        late = int(lap * LOOP / RATE / packet.time_base)
                        packet.pts, packet.dts, packet.stream = packet.pts + late, packet.dts + late, stream
                        output.mux(packet)
    loop.unlink()


def make_project(path, video):
    """Every frame has an estimate, there is a pin every 500, and the clouds fill their whole budget."""
    chance, frames = np.random.default_rng(0), np.arange(FRAMES)
    with pintrack.open_footage(video) as footage:
        project = Project(FootageReference.of(footage))
    paths = chance.uniform((250, 250), (WIDTH - 50, HEIGHT - 50), (TRACKS, 1, 2)) - shift(frames)
    pins = ([pintrack.Pin(k, *each[k]) for k in range(0, FRAMES, 500)] for each in paths)
    for track_id in project.add_tracks(dict(zip(project.free_names(TRACKS), pins, strict=True))):
        steps, lost = blank_steps(FRAMES), np.repeat(chance.random(FRAMES // 20) < 0.03, 20)
        steps["position"] = steps["prediction"] = steps["measurement"] = paths[track_id]
        steps["covariance"] = steps["gate"] = np.where(lost, 200, 2)[:, None] * (1, 0.2, 1)
        steps["visible"], steps["verdict"] = ~lost, np.where(lost, Verdict.MISMATCH, Verdict.TAKEN)
        steps["final"], steps["gate_limit"], steps["quality"] = True, 9.2, chance.uniform(0.8, 1, FRAMES)
        clouds = np.ones((540, 100, 3), "f4")
        clouds[..., :2] = paths[track_id, :540, None] + chance.normal(0, 2, (540, 100, 2))
        project.estimates.write(np.full(FRAMES, track_id), frames, steps, None)
        project.estimates.write(np.full(540, track_id), frames[:540], steps[:540], clouds)
        project.estimates.extent(track_id)[:] = True
    save_project(project, path)


def timed(window, action):
    """Return the milliseconds until the picture and the overlays are on screen."""
    start = time.perf_counter()
    action()
    while window.workspace is None or not window.workspace.playhead.settled:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    for _ in ("timers that the action started", "the painting that they ask for"):
        QApplication.processEvents()
    return (time.perf_counter() - start) * 1000


def rest(seconds):
    until = time.perf_counter() + seconds
    spin(lambda: time.perf_counter() > until)


def time_edits(window):
    space, chance = window.workspace, random.Random(0)
    project, times = space.session.project, {}
    for _ in range(4):
        (one, other), frame = chance.sample(list(project.tracks), 2), chance.randrange(100, FRAMES - 1100)
        for name, edit, *arguments in (
            ("pin", Project.set_pin, one, pintrack.Pin(frame, 500, 500)),
            ("pin on screen", Project.set_pin, one, pintrack.Pin(space.playhead.frame, 900, 300)),
            ("accept", spans.accept, [other], (frame, frame + 1000)),
            ("hide", spans.hide, [other], (frame, frame + 1000)),
            ("split", identities.split, other, frame),
            ("swap", identities.swap, one, other, frame),
            ("delete", Project.remove_tracks, [other]),
        ):
            for label, call in ((name, partial(edit, project, *arguments)), ("undo", project.undo)):
                times.setdefault(label, []).append(timed(window, call))
                space.tracking.stop()
                spin(lambda: space.tracking.idle)
                rest(0.05)
    return times


def step_rate(window, command, start):
    """Step as fast as frames are shown. The run crosses key frames, and begins with none of it cached."""
    timed(window, lambda: window.workspace.playhead.seek(start))
    times = [timed(window, window.commands[command].trigger) for _ in range(STEPS)]
    return 1000 / np.mean(times), max(times)


def time_moves(window, seed):
    """Print the times of stepping and seeking, and tell whether they are within the limits."""
    playhead, chance = window.workspace.playhead, random.Random(seed)
    rates = []
    for name, start in (("next_frame", 100), ("previous_frame", 5600)):
        rate, worst = step_rate(window, name, start + 1000 * seed)
        print(f"  {name}: {rate:.0f} frames/s, slowest step {worst:.0f} ms")
        rates.append(rate)

    def seek():
        return timed(window, lambda: playhead.seek(chance.randrange(FRAMES)))

    shown, exact = [], []
    for _ in range(SEEKS):
        start = time.perf_counter()
        shown.append(seek())
        spin(lambda: playhead.at_rest)
        exact.append((time.perf_counter() - start) * 1000)
    # And with no rest, each while the frame before is still being decoded.
    for _ in range(SEEKS):
        shown.append(seek())
        rest(chance.uniform(0, 0.3))
    print(f"  seek: median {np.median(shown):.0f} ms, worst {max(shown):.0f} ms")
    print(f"  until the video's own pixels: median {np.median(exact):.0f} ms, worst {max(exact):.0f} ms")
    return min(rates) >= 30 and max(shown) <= 300


def wait_for_proxy(window, folder):
    start = time.perf_counter()
    proxying = window.workspace.findChild(Proxying)
    while proxying.progress is not None:
        rest(0.2)
    size = sum(path.stat().st_size for path in folder.rglob("*.clip"))
    print(f"with the proxy, of {size / 1e6:.0f} MB, made in {time.perf_counter() - start:.0f} s:")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--key-interval", type=int, default=250, help="frames (default: 250, as x264's)")
    parser.add_argument("--make", action="store_true", help="only generate the video and the project")
    options = parser.parse_args()
    video = BUILD / f"keys-{options.key_interval}.mp4"
    if options.make:
        BUILD.mkdir(parents=True, exist_ok=True)
        if not video.exists():
            make_video(video, options.key_interval)
        make_project(video.with_suffix(".pintrack"), video)
        return 0
    if not video.with_suffix(".pintrack").exists():  # in another process, whose memory does not count
        subprocess.run([sys.executable, "-m", __spec__.name, *sys.argv[1:], "--make"], check=True)
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        path = Path(shutil.copy(video.with_suffix(".pintrack"), folder))
        make_application()
        window = MainWindow(Home(Path(folder)))
        window.show()
        spin(window.preparation.done.is_set)
        opening = timed(window, lambda: window.open(path))
        rest(1.5)
        print("just opened:")
        time_moves(window, 0)
        edits = time_edits(window)
        wait_for_proxy(window, Path(folder))
        quick = time_moves(window, 1)
        window.close()
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e9 / 1024
    )
    print(f"open {opening / 1000:.2f} s   peak memory {memory:.2f} GB")
    print(
        "edits, median (worst) ms:",
        ", ".join(f"{k} {np.median(v):.0f} ({max(v):.0f})" for k, v in edits.items()),
    )
    slowest = max(map(max, edits.values()))
    return int(opening > 2000 or memory > 2 or slowest > 50 or not quick)


if __name__ == "__main__":
    sys.exit(main())
