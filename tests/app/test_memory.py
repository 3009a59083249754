"""Running out of memory gives one line that names the input, exit status 2, and outputs as they were."""

import errno
import sqlite3
import subprocess
import sys
import threading
from pathlib import Path

import av
import cv2
import numpy as np
import pytest

from pintrack.api import points as library
from pintrack.errors import PintrackError, lacks_memory
from pintrack.footage.folder import Folder
from pintrack_app.cli import main
from tests.footage.media import write_folder

TRACK = "track frames --points points.csv --out out.csv"


def fail(error):
    raise error


def taken_for_damage():
    try:
        bytearray(1 << 60)
    except MemoryError:
        raise PintrackError("a.csv: the file is damaged") from None


SHORTAGES = [
    lambda: np.empty(1 << 60, np.uint8),
    lambda: cv2.resize(np.zeros((2, 2)), (1 << 24, 1 << 24)),
    lambda: av.error.err_check(-errno.ENOMEM),
    lambda: av.error.err_check(-errno.EAGAIN),
    lambda: fail(RuntimeError("can't start new thread")),
    lambda: fail(ImportError("libllvmlite.so: failed to map segment from shared object")),
    lambda: fail(OSError(errno.ENOMEM, "Nicht genügend Hauptspeicher verfügbar")),
    lambda: fail(sqlite3.OperationalError("out of memory")),
    taken_for_damage,
]


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_folder(Path("frames"))
    Path("points.csv").write_text("track,frame,x,y\na,5,50,40\n")
    Path("out.csv").write_text("old")


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("shortage", SHORTAGES)
def test_each_library_s_shortage_gives_one_line_and_changes_nothing(monkeypatch, capsys, shortage):
    Path("w.pintrack").write_text("the old project")
    before = files()
    monkeypatch.setattr(library, "track_project", lambda *_, **__: shortage())
    assert main(f"{TRACK} --project w.pintrack --replace-project".split()) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert "frames" in line and "not enough memory" in line and "out.csv" not in line
    assert files() == before


@pytest.mark.parametrize(
    "error",
    [
        PintrackError("out of memory.csv: the file is empty"),
        FileNotFoundError(errno.ENOENT, "No such file", "out of memory.csv"),
        BlockingIOError(errno.EAGAIN, "write could not complete without blocking"),
        RuntimeError("a mistake of ours"),
    ],
)
def test_other_errors_are_not_taken_for_it(error):
    assert not lacks_memory(error)


@pytest.mark.parametrize("line", [TRACK, "region frames --ellipse 0,40,40,20,20 --out out.csv"])
def test_a_worker_thread_s_shortage_gives_one_line(monkeypatch, capsys, line):
    read = Folder.read

    def read_here_only(*arguments):
        return read(*arguments) if threading.current_thread() is threading.main_thread() else SHORTAGES[0]()

    monkeypatch.setattr(Folder, "read", read_here_only)
    monkeypatch.setattr(threading, "excepthook", threading.__excepthook__)
    assert main(line.split()) == 2
    [said] = capsys.readouterr().err.splitlines()
    assert said.startswith("pintrack: frames") and "not enough memory" in said


def limited(line, prepare=""):
    """Run a command with 300 MB more than its imports take."""
    code = f"""if True:
        import resource, sys, pintrack.api.points, pintrack_app.cli
        limit = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + (300 << 20)
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        {prepare}
        sys.exit(pintrack_app.cli.main({line.split()}))
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    return done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="the limit binds only there")
def test_a_real_limit():
    Path("large").mkdir()
    for name in ("1.png", "2.png"):
        cv2.imwrite(f"large/{name}", np.zeros((9000, 9000), np.uint8))
    assert limited("corners large --out out.csv").startswith("pintrack: large: there is not enough memory")
    assert Path("out.csv").read_text() == "old"


@pytest.mark.skipif(sys.platform != "linux", reason="the limit binds only there")
def test_another_error_mentions_memory_only_if_the_limit_was_reached():
    assert "memory" not in limited("info absent.mp4")
    said = limited("info absent.mp4", "bytes(295 << 20)")
    assert said.startswith("pintrack: absent.mp4") and "not enough memory" in said
