"""Install Pintrack afresh, and use it from another folder as a new user would.

python3 packaging/check.py wheel      build a wheel, and install that
python3 packaging/check.py git        install the last commit by git+file://
python3 packaging/check.py PROGRAM    use a `pintrack` that is there already, such as the bundle's
"""

import csv
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PATIENCE = 600  # s


def install(how, folder):
    venv.create(folder / "venv", with_pip=True)
    tools = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    pip, source = (
        [tools / "python", "-m", "pip", "--quiet", "--disable-pip-version-check"],
        f"git+{ROOT.as_uri()}",
    )
    if how == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
        [source] = folder.glob("*.whl")
    subprocess.run([*pip, "install", "--no-compile", "--only-binary=:all:", source], check=True)
    return tools / "pintrack"


def require(condition, failure):
    if not condition:
        sys.exit(f"FAILED: {failure}")


def open_demo(program, home):
    """Return the demo's video once the window has run on it without a complaint."""
    with subprocess.Popen([program, "demo"], stderr=subprocess.PIPE, text=True) as window:
        try:
            deadline = time.monotonic() + PATIENCE
            while not list(home.rglob("*.mp4")) and window.poll() is None and time.monotonic() < deadline:
                time.sleep(0.2)
            time.sleep(5)
            running = window.poll() is None
            window.send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
            log = window.communicate(timeout=PATIENCE)[1]
        finally:
            window.kill()
    closed = window.returncode == 0 or os.name == "nt"
    require(running and closed and "Traceback" not in log, f"the demo ended with {window.returncode}: {log}")
    videos = list(home.rglob("*.mp4"))
    require(videos, "the demo made no video")
    return videos[0]


def check_manual(program):
    """Help must find every page and picture of docs/ in the installed resources."""
    places = ("_internal", "../lib/*/site-packages", "../Lib/site-packages")  # a bundle, and environments
    found = [each for place in places for each in program.parent.glob(f"{place}/pintrack_resources/docs")]
    require(found, f"{program} comes without the manual")
    wanted = ["README.md", *(path.relative_to(ROOT / "docs") for path in (ROOT / "docs").rglob("*.*"))]
    missing = [str(name) for name in wanted if not (found[0] / name).is_file()]
    require(not missing, f"the manual lacks {', '.join(missing)}")


def use(program, home):
    def run(*arguments):
        done = subprocess.run([program, *arguments], capture_output=True, text=True, timeout=PATIENCE)
        require(done.returncode == 0, f"pintrack {arguments[0]}: {done.stderr}")
        return done.stdout

    print(run("--version").strip())
    check_manual(program)
    video = open_demo(program, home)
    frames = json.loads(run("info", video, "--json"))["frames"]
    run("corners", video, "--count", "10", "--out", "points.csv")
    run("track", video, "--points", "points.csv", "--out", "tracks.csv", "--project", "work.pintrack")
    with Path("tracks.csv").open(encoding="utf-8", newline="") as file:
        sources = [row["source"] for row in csv.DictReader(file)]
    require(len(sources) == 10 * frames, f"{len(sources)} rows for 10 tracks of {frames} frames")
    require(sources.count("tracked") > len(sources) / 2, "the tracker lost most of the points")
    run("track", video, "--points", "points.csv", "--out", "again.csv")
    require(
        Path("again.csv").read_bytes() == Path("tracks.csv").read_bytes(), "a second run gave other tracks"
    )
    run("export", "work.pintrack", "--format", "cvat", "--out", "tracks.xml")
    said = run("import", "tracks.xml", "--footage", video, "--project", "again.pintrack")
    require("10 tracks, 10 pins" in said, f"the export came back as {said}")
    for name, out in (("dlc-project", "dlc"), ("sleap", "tracks.slp")):
        run("export", "work.pintrack", "--format", name, "--out", out)
        said = run("import", out, "--project", "work.pintrack", "--preview")
        require("10 tracks, 10 pins" in said, f"{name} came back as {said}")


def main(what):
    for name in ("PYTHONPATH", "PYTHONHOME"):
        os.environ.pop(name, None)
    with tempfile.TemporaryDirectory(prefix="pintrack é ") as name:
        folder = Path(name)
        program = install(what, folder) if what in ("wheel", "git") else Path(what).resolve()
        os.environ.update(PINTRACK_HOME=str(folder / "home"), NUMBA_CACHE_DIR=str(folder / "cache"))
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        os.chdir(folder)
        try:
            use(program, folder / "home")
        finally:
            os.chdir(ROOT)  # Windows cannot delete the folder that it is in
    print(f"{what}: the manual is there, and the demo, track, export and import all work")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
