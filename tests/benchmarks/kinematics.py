"""Derivatives and fits on generated motions: python -m tests.benchmarks.kinematics [PART...] [--seed N]

The parts are motions, swing, awkward, fits and speed. Errors are of the acceleration, as a share of its RMS.
Savitzky-Golay gets the window and the degree that are best against the truth, which no user knows.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.interpolate import make_smoothing_spline
from scipy.signal import lfilter, savgol_filter

import pintrack
from pintrack.model.step import blank_steps
from pintrack.project import FootageReference, Project, save_project
from tests.analysis.motions import MOTIONS, swing, throw, trajectory

RATES, NOISES = (30, 100, 300, 1000), (0.1, 0.5, 2.0)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def accelerations(measured):
    found = [measured["ax"], measured["ay"]]
    return np.column_stack([each.values for each in found]), np.column_stack([each.sd for each in found])


def scored(measured, truth, rows):
    """Return the error, the share of truth in the bands, and their width over the width that holds 95%."""
    values, sd = (each[rows] for each in accelerations(measured))
    misses = np.abs(values - truth[rows])
    return rms(misses) / rms(truth), np.mean(misses <= 1.96 * sd), 1.96 / np.quantile(misses / sd, 0.95)


def rivals(times, points, truth, rows):
    step = times[1] - times[0]
    differences = np.diff(points, 2, axis=0, prepend=np.nan, append=np.nan) / step**2
    windows = np.unique(np.geomspace(5, len(times) - 1, 16).astype(int) // 2 * 2 + 1)
    filtered = [
        savgol_filter(points, window, degree, 2, step, axis=0) for window in windows for degree in (2, 4)
    ]
    # Its search for the smoothing depends on the unit of time, so it gets the better of two.
    splines = [
        np.column_stack([make_smoothing_spline(times / unit, each)(times / unit, 2) for each in points.T])
        / unit**2
        for unit in (step, 1)
    ]
    return [
        min(rms((each - truth)[rows]) for each in tries) / rms(truth)
        for tries in ([differences], filtered, splines)
    ]


def motions(chance):
    print("| Motion | Rate | Noise | Pintrack | Differences | Savitzky-Golay | Spline | In band | Width |")
    print("|---" * 9 + "|")
    for name, (motion, seconds) in MOTIONS.items():
        for rate in RATES:
            for noise in NOISES:
                times = np.arange(round(seconds * rate)) / rate
                points, truth, smooth = motion(times)
                smooth[[0, -1]] = False  # differences have no value there
                runs = 5 if rate < 300 else 2  # the spline is slow
                noisy = [points + chance.normal(0, noise, points.shape) for _ in range(runs)]
                ours = [scored(pintrack.measure(trajectory(times, each)), truth, smooth) for each in noisy]
                theirs = [rivals(times, each, truth, smooth) for each in noisy]
                (error, held, _), width = np.mean(ours, axis=0), np.median(ours, axis=0)[2]
                cells = " | ".join(
                    f"{100 * each:,.{2 * int(each < 1)}f}%" for each in (error, *np.mean(theirs, 0))
                )
                print(f"| {name} | {rate} | {noise} | {cells} | {held:.0%} | {width:.1f} |", flush=True)


def the_swing(chance):
    for seconds in (4, 10, 20):
        times = np.arange(100 * seconds) / 100
        points, truth, _ = swing(times)
        runs = []
        for _ in range(40):
            ax = pintrack.measure(trajectory(times, points + chance.normal(0, 0.5, points.shape)))["ax"]
            misses = np.abs(ax.values - truth[:, 0])
            width = 1.96 / np.quantile(misses / ax.sd, 0.95)
            runs.append((rms(misses) / rms(truth[:, 0]), np.mean(misses <= 1.96 * ax.sd), width))
        (error, held, width), worst, least = np.mean(runs, 0), np.max(runs, 0)[0], np.min(runs, 0)[1]
        print(
            f"{seconds} s: error {error:.1%} (worst {worst:.1%}), "
            f"in band {held:.1%} (least {least:.0%}), width {width:.2f}"
        )


def correlated(chance, shape, share):
    return lfilter([np.sqrt(1 - share**2)], [1, -share], chance.normal(size=(shape[0] + 200, 2)), axis=0)[
        200:
    ]


def awkward(chance):
    def case(name):
        times, noise = np.arange(400) / 100, chance.normal(0, 0.5, (400, 2))
        rows, variances = np.ones(400, bool), np.full(400, np.nan)
        if name == "uneven times":
            times = times + chance.uniform(-0.004, 0.004, 400)
        elif name == "three gaps of 0.3 s":
            rows[60:90] = rows[180:210] = rows[300:330] = False
        elif name == "every tenth frame":
            rows[np.arange(400) % 10 > 0] = False
        elif name == "3% outliers of 20 px":
            noise += chance.normal(0, 20, (400, 2)) * (chance.random((400, 1)) < 0.03)
        elif name == "errors correlated by 0.8":
            noise = 0.5 * correlated(chance, noise.shape, 0.8)
        elif name == "uneven noise, stated 100 times too large":
            sizes = chance.lognormal(0, 1, 400)
            noise, variances = noise * sizes[:, None], (50 * sizes) ** 2
        elif name == "covariances that mean nothing":
            variances = chance.lognormal(0, 3, 400)
        elif name.endswith("points of a throw"):
            count = int(name.split()[0])
            times, noise, rows, variances = (
                np.arange(count) / 30,
                noise[:count],
                rows[:count],
                variances[:count],
            )
        points, truth, _ = (throw if name.endswith("throw") else MOTIONS["circle"][0])(times)
        return scored(pintrack.measure(trajectory(times, points + noise, rows, variances)), truth, rows)

    print("| Input | Error | In band |\n|---|---|---|")
    names = ["plain", "uneven times", "three gaps of 0.3 s", "every tenth frame", "3% outliers of 20 px"]
    names += ["errors correlated by 0.8", "uneven noise, stated 100 times too large"]
    names += ["covariances that mean nothing", *(f"{count} points of a throw" for count in (4, 6, 10, 20))]
    for name in names:
        error, held, _ = np.mean([case(name) for _ in range(100 if name.endswith("throw") else 20)], axis=0)
        print(f"| {name} | {error:.1%} | {held:.0%} |", flush=True)


def fits(chance):
    errors = {
        "independent": lambda shape: chance.normal(size=shape),
        "correlated by 0.5": lambda shape: correlated(chance, shape, 0.5),
        "correlated by 0.9": lambda shape: correlated(chance, shape, 0.9),
        "drifting": lambda shape: 0.3 * chance.normal(size=shape).cumsum(0) + 0.3 * chance.normal(size=shape),
    }
    print("| Errors | Points | Within 1.96 errors | If counted as independent | Stated over true error |")
    print("|---" * 5 + "|")
    for name, error in errors.items():
        for count in (20, 60, 300):
            times = np.arange(count) / count
            points, truth, _ = throw(times)
            runs = []
            for _ in range(200):
                noisy = points + error(points.shape)
                found = pintrack.fit(pintrack.measure(trajectory(times, noisy)), "y", "parabola")
                ours, plain = found.parameters["acceleration"], np.polyfit(times, noisy[:, 1], 2, cov=True)
                runs.append((ours.value - truth[0, 1], ours.sd, 2 * np.sqrt(plain[1][0, 0])))
            misses, sd, naive = np.abs(runs).T
            held = f"{np.mean(misses < 1.96 * sd):.0%} | {np.mean(misses < 1.96 * naive):.0%}"
            print(f"| {name} | {count} | {held} | {np.median(sd) / rms(misses):.2f} |", flush=True)


def large_project(chance, tracks=200, frames=10_000, *, hard=True):
    """Points that wander. If `hard`, with uneven noise, outliers and gaps, and every fourth bounces."""
    times = np.arange(frames) / 30
    project = Project(FootageReference(Path("a.mp4"), 1920, 1080, times))
    for track in project.add_tracks({f"point {n}": [] for n in range(tracks)}):
        waves = np.sin(times[:, None, None] * chance.uniform(0.1, 3, (2, 4)) + chance.uniform(0, 7, (2, 4)))
        points, sizes = 500 + 100 * waves.sum(axis=2), chance.lognormal(-1, 0.5 * hard, (frames, 1))
        if hard and track % 4 == 0:
            points[:, 1] = 100 + 400 * (times % 2.01 - 1.005) ** 2
        steps = blank_steps(frames)
        strays = 20 * (chance.random((frames, 1)) < 0.002 * hard)
        steps["position"] = points + chance.normal(size=(frames, 2)) * (sizes + strays)
        steps["covariance"] = sizes**2 * (4, 0, 4)
        steps["visible"] = (chance.random(frames // 10) >= 0.02 * hard).repeat(10)
        project.estimates.write(np.full(frames, track), np.arange(frames), steps, None)
    return project


def speed(chance):
    for hard in (False, True):
        print("With bounces, outliers and gaps" if hard else "Smooth tracks")
        timed(large_project(chance, hard=hard))


def timed(made):
    with tempfile.TemporaryDirectory() as folder:
        save_project(made, project := Path(folder, "work.pintrack"))
        command = [
            sys.executable,
            "-m",
            "pintrack_app",
            "measure",
            project,
            "--out",
            out := Path(folder, "m.csv"),
        ]
        for title in ("first run, which compiles", "later run"):
            start, before = time.perf_counter(), sum(os.times()[2:4])
            subprocess.run(
                command, check=True, capture_output=True, env=os.environ | {"NUMBA_CACHE_DIR": folder}
            )
            spent, used = time.perf_counter() - start, sum(os.times()[2:4]) - before
            with out.open("rb") as file:
                print(f"{title}: {spent:.1f} s, {used:.1f} s of processor, {sum(1 for _ in file) - 1:,} rows")


if __name__ == "__main__":
    parts = {"motions": motions, "swing": the_swing, "awkward": awkward, "fits": fits, "speed": speed}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    for part in args.parts:
        parts[part](np.random.default_rng(args.seed))
