"""How long the real window keeps a person waiting while it tracks 100 points on badja-camel.

    xvfb-run -s "-screen 0 1366x768x24" python tests/benchmarks/window_latency.py [--first-run]

A stall is the gap between two ticks of a 5 ms timer. Its 99th percentile is taken over time, not over
ticks, so that the many quick ticks cannot hide a long gap. Stop is timed from the moment at which Escape
was due until the worker is at rest. The exit status is 1 if a limit is missed.
"""

import argparse
import os
import random
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtTest import QTest

from pintrack.formats.csv import read_points
from pintrack_app.window.files.home import Home
from pintrack_app.window.launch import make_application
from pintrack_app.window.main_window import MainWindow

STALL_LIMIT, STOP_LIMIT = 50, 200  # ms
RUNS, STOPS = 3, 12


def spin(until: Callable[[], bool]) -> np.ndarray:
    """Run the event loop, and return the gaps between ticks in milliseconds."""
    loop, ticks = QEventLoop(), [time.perf_counter()]

    def tick() -> None:
        ticks.append(time.perf_counter())
        if until():
            loop.quit()

    timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    timer.stop()
    return np.diff(ticks) * 1000


def percentile_99(gaps: np.ndarray) -> float:
    return float(np.percentile(gaps, 99, weights=gaps, method="inverted_cdf"))


def press(window: MainWindow, key: Qt.Key) -> None:
    QTest.keyClick(window.windowHandle(), key)


def start_afresh(window: MainWindow, clip: Path, method: str) -> None:
    """Open the clip again, so that neither frames nor motion are cached, and press Track."""
    if window.workspace is not None:
        project = window.workspace.session.project
        project.remove_tracks(list(project.tracks))
        window.close_project()
    window.open(clip / "frames")
    spin(lambda: window.workspace is not None)
    project = window.workspace.session.project
    project.change_settings(replace(project.settings, method=method, particles=100))
    project.add_tracks(read_points(clip / "corners.csv"))
    shown = time.perf_counter() + 0.3
    spin(lambda: time.perf_counter() > shown)
    window.commands["track_forward"].trigger()


def time_stop(window: MainWindow, after: float) -> float | None:
    """Return None if tracking ended before Escape was due."""
    tracking, due = window.workspace.tracking, time.perf_counter() + after
    spin(lambda: time.perf_counter() >= due)
    if not tracking.active:
        return None
    press(window, Qt.Key.Key_Escape)
    assert not tracking.active, "Escape did not reach the window"
    spin(lambda: tracking.idle)
    return (time.perf_counter() - due) * 1000


def measure(window: MainWindow, clip: Path, method: str) -> bool:
    runs, stops, chance = [], [], random.Random(0)
    for _ in range(RUNS):
        start_afresh(window, clip, method)
        runs.append(spin(lambda: window.workspace.tracking.idle))
        assert window.workspace.playhead.target == window.workspace.playhead.last, "tracking failed"
    gaps = np.concatenate(runs)
    rate = RUNS * window.workspace.playhead.last / gaps.sum() * 1000
    while len(stops) < STOPS:
        if not stops or stops[-1] is None:
            start_afresh(window, clip, method)
        window.commands["track_forward"].trigger()
        stops.append(time_stop(window, chance.uniform(0.05, 0.5)))
    slowest = max(stop for stop in stops if stop is not None)
    print(
        f"{method:5} {rate:5.1f} frames/s shown   stalls: 99th percentile {percentile_99(gaps):.0f} ms, "
        f"worst {gaps.max():.0f} ms   Stop: worst {slowest:.0f} ms"
    )
    return percentile_99(gaps) < STALL_LIMIT and slowest < STOP_LIMIT


def measure_preparation(window: MainWindow, clip: Path, title: str) -> bool:
    """Measure from the window's first appearance until the trackers are ready, with a job waiting."""
    ticks = [time.perf_counter()]
    timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    start_afresh(window, clip, "clf")
    waiting = len(ticks)
    stop = time_stop(window, 0.1) or 0
    window.commands["track_forward"].trigger()
    spin(window.preparation.done.is_set)
    timer.stop()
    gaps = np.diff(ticks) * 1000
    print(
        f"{title}: {gaps.sum() / 1000:.0f} s   worst stall: {gaps[:waiting].max():.0f} ms while starting "
        f"and opening, then {gaps[waiting:].max():.0f} ms   Stop: {stop:.0f} ms"
    )
    return stop < STOP_LIMIT


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--first-run", action="store_true", help="compile the trackers into an empty cache")
    parser.add_argument("--methods", nargs="*", default=["clf", "cnlf"])
    options = parser.parse_args()
    shared = Path(os.environ.get("PINTRACK_SHARED") or Path(__file__).resolve().parents[3] / "shared")
    clip = shared / "clips" / "real" / "badja-camel"
    if not clip.is_dir():
        print(f"skipped: no reference data at {clip}; set PINTRACK_SHARED to its folder")
        return 0
    with tempfile.TemporaryDirectory() as folder:
        if options.first_run:
            os.environ["NUMBA_CACHE_DIR"] = folder
        make_application()
        window = MainWindow(Home(Path(folder)))
        window.show()
        window.activateWindow()
        passed = [measure_preparation(window, clip, "compiling" if options.first_run else "loading")]
        passed += [measure(window, clip, method) for method in options.methods]
        project = window.workspace.session.project
        project.remove_tracks(list(project.tracks))
        window.close()
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
