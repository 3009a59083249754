"""Compiling the kernels before they are needed.

Numba compiles in Python and so competes for the GIL. A child process does it instead, and this one loads
the result from the cache.
"""

import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import cv2
import numpy as np

from pintrack.arrays import Array
from pintrack.footage.base import Footage
from pintrack.kernel_cache import cache_folder, can_keep, mark_used, source_digest
from pintrack.model.pin import Pin
from pintrack.model.shape import Shape
from pintrack.trackers.jobs import Job, Request
from pintrack.trackers.points.auto.frames import Frames
from pintrack.trackers.points.auto.ingredients import Ingredients
from pintrack.trackers.scheduler import Scheduler
from pintrack.trackers.settings import METHODS, Settings
from pintrack.vision.looks import PIXELS, SCALES
from pintrack.vision.sightings import sight


class _Texture(Footage):
    def __init__(self) -> None:
        self.path, self.width, self.height, self.white = Path("texture"), 96, 96, 255.0
        self.times = np.arange(4.0)
        noise = np.random.default_rng(0).integers(0, 256, (96, 100), np.uint8)
        self._picture = cv2.GaussianBlur(noise, (0, 0), 1)

    def read(self, frame: int) -> Array:
        return self._picture[:, frame : frame + 96].copy()

    def close(self) -> None:
        """Nothing is held."""


def _exercise(cancelled: Callable[[], bool]) -> None:
    scheduler = Scheduler(_Texture())
    request = Request(0, (Pin(0, 48, 48), Pin(2, 46, 48)), 0, 3)
    region = Request(1, (Pin(0, 48, 48, shape=Shape.ellipse(30, 30)),), 0, 1)
    jobs = [Job((request,), Settings(method=method)) for method in METHODS]
    jobs += [Job((region,), Settings(region_method=method)) for method in ("auto", "motion")]
    planes, look = (
        Frames(scheduler.scene, Settings(), Ingredients()).planes(0),
        np.ones((1, SCALES, 3, PIXELS), np.float32),
    )
    sight(
        planes, 0, look, look[:, :, 0].copy(), np.zeros(1, np.int64), np.empty((1, 2))
    )  # no point leaves here
    for job in jobs:
        for _ in scheduler.run(job):
            if cancelled():
                return


def _stamp() -> Path | None:
    """Name the file whose presence says that these sources were compiled by this Numba and Python."""
    here, folder = Path(__file__), cache_folder()
    sources = "".join(map(source_digest, (here, here.parent / "regions" / "batch.py")))
    return folder and folder / f"{sources}.done"


def warm_up(cancelled: Callable[[], bool] = lambda: False) -> None:
    """Return once every kernel is loaded, or soon after `cancelled` turns true."""
    stamp = _stamp()
    if stamp and not mark_used(stamp) and can_keep(stamp.parent):
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        command = [sys.executable, "-P", "-m", __name__]
        # If the child fails, the kernels are compiled here, where an error can be shown.
        with (
            suppress(OSError),
            subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as child,
        ):
            while child.poll() is None:
                if cancelled():
                    child.kill()
                    return
                with suppress(subprocess.TimeoutExpired):
                    child.wait(0.05)
    _exercise(cancelled)


if __name__ == "__main__":
    _exercise(lambda: False)
    if done := _stamp():
        done.touch()
