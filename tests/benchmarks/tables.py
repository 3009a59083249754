"""Seconds for a million rows through the commands, start-up included: python -m tests.benchmarks.tables

With the argument `memory`, on Linux, the peak memory of importing a million points instead.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from pintrack.project import FootageReference, Project, save_project

TRACKS, FRAMES, SIDE = 200, 5000, 1000


def write_table(path, source):
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("track,frame,x,y,visible,source,cov_xx,cov_xy,cov_yy,time\n")
        for track in range(TRACKS):
            file.writelines(
                f"point {track},{frame},{x * 999:.3f},{y * 999:.3f},1,{source},"
                f"{x + 1:.6g},{y / 9:.6g},{y + 1:.6g},{frame / 25:g}\n"
                for frame, (x, y) in enumerate(rng.random((FRAMES, 2)).tolist())
            )


def seconds(*arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "pintrack_app", *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def write_predictions(path):
    header = ["scorer" + ",m" * 3 * TRACKS, "bodyparts" + "".join(f",p{n}" * 3 for n in range(TRACKS))]
    header.append("coords" + ",x,y,likelihood" * TRACKS)
    values = np.random.default_rng(0).random((FRAMES, TRACKS, 3)) * (999, 999, 1)
    table = np.column_stack([np.arange(FRAMES), values.reshape(FRAMES, -1)])
    np.savetxt(path, table, "%.16g", ",", header="\n".join(header), comments="")


def empty_project(path):
    save_project(Project(FootageReference(Path("a.mp4"), SIDE, SIDE, np.arange(FRAMES) / 25)), path)


def memory():
    writers = {"DeepLabCut's predictions": write_predictions}
    writers |= {f"{source} rows": partial(write_table, source=source) for source in ("tracked", "pin")}
    for title, write in writers.items():
        with tempfile.TemporaryDirectory() as folder:
            write(table := Path(folder, "in.csv"))
            empty_project(project := Path(folder, "work.pintrack"))
            command = [sys.executable, "-m", "pintrack_app", "import", table, "--project", project]
            _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
            assert status == 0
            print(f"{title}: {table.stat().st_size / 1e6:.0f} MB, peak {usage.ru_maxrss * 1024 / 1e6:.0f} MB")


def main(sources):
    for source in sources:
        with tempfile.TemporaryDirectory() as folder:
            table, project, out = (Path(folder, name) for name in ("in.csv", "work.pintrack", "out.csv"))
            write_table(table, source)
            empty_project(project)
            reading = seconds("import", table, "--project", project)
            writing = seconds("export", project, "--out", out)
            start = time.perf_counter()
            with out.open(newline="") as file:
                rows = sum(1 for _ in csv.reader(file)) - 1
            floor = time.perf_counter() - start
        print(
            f"{rows:,} {source} rows: import {reading:.1f} s, export {writing:.1f} s, parsing {floor:.1f} s"
        )


if __name__ == "__main__":
    if sys.argv[1:] == ["memory"]:
        memory()
    else:
        main(sys.argv[1:] or ("tracked", "pin"))
