"""The order of rollouts and fits, on two cores."""

import multiprocessing
import os
import pickle
import time
from collections.abc import Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from itertools import count
from pathlib import Path

import cv2

from pintrack import compiled
from pintrack.trackers.points.auto.judges import STAGES, Judges, save_judges
from training.examples import Generation, Recording
from training.fitting import fit, steadied, untrained
from training.rollouts import roll_out
from training.scenes import KINDS

# Scenes, and the most frames that a track runs for: an untrained tracker is soon lost.
_ROUNDS = ((24, 4), (24, 4), (45, 8), (45, 16), (60, 100), (90, 100), *[(180, 100)] * 7)
_RECENT, _KEPT = 3, 7  # the rounds that are fitted to on the way, and at the end
_TAKES = 8  # rollouts of each labelled clip
_CORES = 2


def _use_one_core() -> None:
    cv2.setNumThreads(1)
    compiled.THREADS = 1


def _roll(item: Generation | Recording, judges: Judges, seed: int, longest: int, folder: Path) -> Path:
    path = folder / f"{seed}.pickle"
    path.write_bytes(pickle.dumps(roll_out(item, judges, seed, longest)))
    return path


def _fit(judges: Judges, paths: Sequence[Path], steps: int, rate: float, seed: int) -> Judges:
    rollouts, fitted = [pickle.loads(path.read_bytes()) for path in paths], dict(judges)
    for stage in STAGES:
        if tables := [rollout.pop(stage) for rollout in rollouts if stage in rollout]:
            own = steps if stage == "candidates" else max(steps // 2, 1)
            fitted[stage], loss = fit(stage, judges[stage], tables, own, rate, seed)
            print(f"    {stage}: loss {loss:.3f}", flush=True)
    return fitted


def train(clips: Sequence[Recording], work: Path, seed: int, effort: float) -> Judges:
    """Return the judges that were tuned on all clips. The others are saved in `work`."""
    tables, seeds, started = work / "rollouts", count(seed * 1_000_000), time.monotonic()
    tables.mkdir(parents=True, exist_ok=True)
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(_CORES, multiprocessing.get_context("spawn"), _use_one_core) as pool:

        def scaled(number: int) -> int:
            return max(round(number * effort), 1)

        def fitting(
            start: Judges, parts: Sequence[Sequence[Path]], steps: int, rate: float
        ) -> Future[Judges]:
            return pool.submit(
                _fit, start, [path for part in parts for path in part], scaled(steps) + 20, rate, seed
            )

        def rolled(items: Sequence[Generation | Recording], judges: Judges, longest: int) -> list[Path]:
            runs = [pool.submit(_roll, item, judges, next(seeds), longest, tables) for item in items]
            return [run.result() for run in runs]

        judges: Judges = {stage: untrained(stage, seed) for stage in STAGES}
        rounds: list[list[Path]] = []
        for scenes, longest in _ROUNDS:
            print(
                f"Round {len(rounds) + 1} of {len(_ROUNDS)}, at {time.monotonic() - started:.0f} s",
                flush=True,
            )
            # One core fits to the rounds before, while the other goes on with the judges as they were.
            fitted = fitting(judges, rounds[-_RECENT:], min(12 * scenes + 300, 1800), 3e-3)
            items = [Generation(KINDS[n % len(KINDS)], next(seeds)) for n in range(scaled(scenes))]
            rounds.append(rolled(items, judges, longest))
            judges = fitted.result()

        # No clip has had a part in the judges that run on the clips, so a source that is left out is unseen.
        fitted, items_of_clips = fitting(judges, rounds[-_KEPT:], 9000, 3e-3), list(clips) * scaled(_TAKES)
        takes = list(zip(items_of_clips, rolled(items_of_clips, judges, 100), strict=True))
        judges = fitted.result()
        save_judges(steadied(judges), work / "generated.npz")
        print(f"Tuning on the clips, at {time.monotonic() - started:.0f} s", flush=True)
        tuned = {
            source: fitting(
                judges, [*rounds[-3:], [path for clip, path in takes if clip.source != source]], 1800, 1e-3
            )
            for source in ["", *sorted({clip.source for clip in clips})]
        }
        for source, own in tuned.items():
            save_judges(steadied(own.result()), work / (f"without-{source}.npz" if source else "all.npz"))
    print(f"Done in {time.monotonic() - started:.0f} s")
    return steadied(tuned[""].result())
