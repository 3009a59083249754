"""Compiling the kernels before they are needed, and telling how far that has got.

Numba compiles in Python and so competes for the GIL. A child process does it instead, and this one loads
the result from the cache. A part is a method of tracking points, "regions", or "views": what the motion map
and the inspector need.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cv2
import numpy as np
from numba.core import event
from numba.extending import is_jitted

from pintrack.arrays import Array, Progress
from pintrack.footage.base import Footage
from pintrack.kernel_cache import cache_folder, can_keep, mark_used, source_digest
from pintrack.model.pin import Pin
from pintrack.model.shape import Shape
from pintrack.trackers.jobs import Job, Request
from pintrack.trackers.scene import Scene
from pintrack.trackers.scheduler import TRACKERS, Scheduler
from pintrack.trackers.settings import METHODS, Settings
from pintrack.vision import matching

PARTS = (*METHODS, "regions", "views")
_ASKED = "PINTRACK_COMPILE"  # names the child's parts, since the bundle passes no arguments on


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


def _exercise(parts: Sequence[str], cancelled: Callable[[], bool]) -> None:
    scheduler = Scheduler(_Texture())
    request = Request(0, (Pin(0, 48, 48), Pin(2, 46, 48)), 0, 3)
    jobs = [Job((request,), Settings(method=part)) for part in parts if part in METHODS]
    if "regions" in parts:
        region = Request(1, (Pin(0, 48, 48, shape=Shape.ellipse(30, 30)),), 0, 1)
        jobs += [Job((region,), Settings(region_method=method)) for method in ("auto", "motion")]
    for job in jobs:
        for _ in scheduler.run(job):
            if cancelled():
                return
    if "views" in parts:
        _exercise_views(scheduler)


def _exercise_views(scheduler: Scheduler) -> None:
    scheduler.motion_map(0, Settings())
    patch = np.ones((5, 5), np.float32)
    matching.ssd_surface(patch, patch, 0, 0, 7, 7, False)


def _entry(part: str) -> object:
    if part == "regions":
        from pintrack.trackers.regions.batch import RegionBatch  # slow to import

        return RegionBatch
    return _exercise_views if part == "views" else TRACKERS[part]


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _kernels_behind(roots: Iterable[object]) -> set[Any]:
    """Find the kernels that these classes and functions can call, by following the names in their code."""
    waiting: list[Any] = list(roots)
    met: dict[int, Any] = {}
    while waiting:
        each = waiting.pop()
        if id(each) in met or not str(getattr(each, "__module__", "")).startswith(("pintrack.", __name__)):
            continue
        met[id(each)] = each
        if isinstance(each, type):
            waiting += [*each.__bases__, *vars(each).values()]
        elif isinstance(function := getattr(each, "__wrapped__", each), FunctionType):
            names = _names_in(function.__code__)
            named = [function.__globals__.get(name) for name in names]
            modules = [vars(module) for module in named if isinstance(module, ModuleType)]
            waiting += named + [module.get(name) for module in modules for name in names]
    return set(filter(is_jitted, met.values()))


class _Meter(event.Listener):  # type: ignore[misc]
    """Reports the share of the parts' kernels that is compiled or loaded, by the length of their code."""

    def __init__(self, parts: Sequence[str], progress: Progress) -> None:
        self._parts, self._progress = parts, progress

    @cached_property
    def _sizes(self) -> dict[Any, int]:
        kernels = _kernels_behind([Scene, *map(_entry, self._parts)])
        return {each: len(each.py_func.__code__.co_code) for each in kernels}

    def on_start(self, _: object) -> None:
        done = _kernels_behind(each for each in self._sizes if each.overloads)
        self._progress(sum(map(self._sizes.__getitem__, done)) / max(sum(self._sizes.values()), 1))

    on_end = on_start


@contextmanager
def metering(parts: Sequence[str], progress: Progress | None) -> Iterator[None]:
    """Call `progress` whenever this process compiles a kernel: never, if the cache has them all."""
    with event.install_listener("numba:compile", _Meter(parts, progress)) if progress else nullcontext():
        yield


def _stamp(part: str) -> Path | None:
    """Name the file whose presence says that this part was compiled from these sources by this Numba."""
    here, folder = Path(__file__), cache_folder()
    sources = "".join(map(source_digest, (here, here.parent / "regions" / "batch.py")))
    return folder and folder / f"{sources}-{part}.done"


def _compile_apart(parts: Sequence[str], cancelled: Callable[[], bool], progress: Progress) -> None:
    def relay(lines: Iterable[bytes]) -> None:
        for line in lines:
            with suppress(ValueError):
                progress(float(line))

    paths = os.pathsep.join(filter(None, sys.path))
    environment = {**os.environ, "PYTHONPATH": paths, _ASKED: " ".join(parts)}
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        reader = threading.Thread(target=relay, args=(child.stdout,), daemon=True)
        reader.start()
        while reader.is_alive():
            if cancelled():
                child.kill()
            reader.join(0.05)


def warm_up(
    parts: Sequence[str] = PARTS,
    cancelled: Callable[[], bool] = lambda: False,
    progress: Progress = lambda share: None,
) -> None:
    """Return once the parts' kernels are loaded, or soon after `cancelled` turns true.

    `progress` is called, from any thread, only if there is something to compile.
    """
    stamps = {part: stamp for part in parts if (stamp := _stamp(part))}
    if lacking := [part for part, stamp in stamps.items() if not mark_used(stamp) and can_keep(stamp.parent)]:
        with suppress(OSError):  # if the child fails, they are compiled here, where an error can be shown
            _compile_apart(lacking, cancelled, progress)
    if not cancelled():
        with metering(parts, progress):
            _exercise(parts, cancelled)


if __name__ == "__main__":
    asked = os.environ.get(_ASKED, "").split() or PARTS
    with metering(asked, lambda share: print(share, flush=True)):
        _exercise(asked, lambda: False)
    for done in filter(None, map(_stamp, asked)):
        done.touch()
