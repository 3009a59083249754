"""Jobs on two cores, whose results are kept in a folder so that a run that was stopped can go on."""

import multiprocessing
import os
import pickle
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from pathlib import Path
from typing import Any

import cv2
import torch

from pintrack import compiled
from pintrack.files import replacing

_CORES = 2


def _use_one_core() -> None:
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    compiled.THREADS = 1


def _make(path: Path, job: Callable[..., object], *given: object) -> Path:
    if not path.exists():
        made = pickle.dumps(job(*given))
        with replacing(path) as draft:
            draft.write_bytes(made)
    return path


def read(path: Path) -> Any:
    return pickle.loads(path.read_bytes())


def paths_of(runs: Iterable[Future[Path]]) -> Sequence[Path]:
    return [run.result() for run in list(runs)]


class Work(ProcessPoolExecutor):
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        folder.mkdir(parents=True, exist_ok=True)
        os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
        # Else glibc hands every large array back to the system, and faults its pages in again.
        os.environ["MALLOC_MMAP_THRESHOLD_"] = os.environ["MALLOC_TRIM_THRESHOLD_"] = str(1 << 25)
        super().__init__(_CORES, multiprocessing.get_context("spawn"), _use_one_core)

    def make(self, name: str, job: Callable[..., object], *given: object) -> Future[Path]:
        return self.submit(_make, self._folder / f"{name}.pickle", job, *given)
