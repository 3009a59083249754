"""The order of rollouts and fits."""

import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from itertools import count
from pathlib import Path

from pintrack.arrays import Grey
from pintrack.trackers.points.auto.judges import STAGES, Judges, save_judges
from training.describing import fit_descriptors
from training.examples import Generation, Recording
from training.fitting import fit, untrained
from training.rollouts import roll_out
from training.stills import stills_of
from training.work import Work, paths_of, read

_STILLS, _OF_STILLS = 1400, ("bodies", "flights", "marks", "bodies", "flights")
_OF_ROUNDS = ("bodies", "marks", "flights", "bodies", "marks", "games")
# Scenes, and the most frames that a track runs for: an untrained tracker is soon lost.
_ROUNDS = ((24, 4), (24, 4), (45, 8), (45, 16), (60, 100), (90, 100), *[(150, 100)] * 5)
_RECENT, _KEPT = 3, 6  # the rounds that are fitted to on the way, and at the end
# The rollouts of each labelled clip, the generated scenes that they are mixed with, and the steps.
# The judge of candidates gains nothing from the clips: people's labels are rough.
_TUNING = {"hindsight": (6, 150, 800), "spans": (4, 70, 500)}
# The share of rollouts with several pins a track.
_CLOSED = {"candidates": 0.4, "hindsight": 0.3, "spans": 1.0}


def _describe(paths: Sequence[Path], steps: int, seed: int) -> list[Grey]:
    return fit_descriptors([read(path) for path in paths], steps, seed)


def _fit(
    judges: Judges, stages: Sequence[str], paths: Sequence[Path], steps: int, rate: float, seed: int
) -> Judges:
    for stage in stages:
        if tables := [rollout[stage] for rollout in map(read, paths) if stage in rollout]:
            network, loss = fit(stage, getattr(judges, stage), tables, steps, rate, seed)
            judges = judges._replace(**{stage: network})
            print(f"    {stage}: loss {loss:.3f}", flush=True)
    return judges


class _Training:
    def __init__(self, work: Work, seed: int, effort: float) -> None:
        self._work, self._seed, self._effort, self._started = work, seed, effort, time.monotonic()
        self._seeds: Iterator[int] = count(seed * 1_000_000)

    def _scaled(self, number: int) -> int:
        return max(round(number * self._effort), 1)

    def _say(self, what: str) -> None:
        print(f"{what}, at {time.monotonic() - self._started:.0f} s", flush=True)

    def _scenes(self, number: int, kinds: Sequence[str]) -> list[Generation]:
        return [Generation(kinds[n % len(kinds)], next(self._seeds)) for n in range(self._scaled(number))]

    def _rolling(
        self, item: Generation | Recording, judges: Judges, longest: int, closed: float
    ) -> Future[Path]:
        seed = next(self._seeds)
        return self._work.make(f"rollout-{seed}", roll_out, item, judges, seed, longest, closed)

    def _fitting(
        self, name: str, start: Judges, stages: Sequence[str], paths: Sequence[Path], steps: int, rate: float
    ) -> Future[Path]:
        return self._work.make(name, _fit, start, stages, paths, self._scaled(steps) + 20, rate, self._seed)

    def descriptors(self) -> list[Grey]:
        self._say("Descriptors")
        stills = paths_of(
            self._work.make(f"stills-{each.seed}", stills_of, each)
            for each in self._scenes(_STILLS, _OF_STILLS)
        )
        return list(
            read(self._work.make("descriptors", _describe, stills, self._scaled(15_000), self._seed).result())
        )

    def generated(self, descriptors: Sequence[Grey]) -> tuple[Judges, Sequence[Path]]:
        """Return judges that know only generated scenes, and their latest rollouts."""
        judges = Judges(descriptors, *(untrained(stage, self._seed) for stage in STAGES))
        rounds: list[Sequence[Path]] = []
        for number, (scenes, longest) in enumerate(_ROUNDS, 1):
            self._say(f"Round {number} of {len(_ROUNDS)}")
            # One core fits to the rounds before, while the other goes on with the judges as they were.
            recent = [path for paths in rounds[-_RECENT:] for path in paths]
            fitted = self._fitting(
                f"round-{number}", judges, STAGES, recent, min(8 * scenes + 200, 1200), 3e-3
            )
            rounds.append(
                paths_of(
                    self._rolling(each, judges, longest, _CLOSED["candidates"] * (longest > 20))
                    for each in self._scenes(scenes, _OF_ROUNDS)
                )
            )
            judges = read(fitted.result())
        kept = [path for paths in rounds[-_KEPT:] for path in paths]
        self._say("All rounds together")
        fits = [
            self._fitting(f"all-{stages[0]}", judges, stages, kept, 2500, 1.2e-3)
            for stages in (STAGES[:1], STAGES[1:])
        ]
        choosing, reporting = map(read, paths_of(fits))
        return reporting._replace(candidates=choosing.candidates), kept

    def tuned(
        self, judges: Mapping[str, Judges], stage: str, clips: Sequence[Recording], among: Sequence[Path]
    ) -> dict[str, Judges]:
        """Tune a stage of some judges, each on all clips but those of the source that it is named after.

        A clip is rolled out by the judges that were not tuned on it, since that is how they meet footage.
        """
        self._say(f"Tuning {stage} on the clips")
        (takes, scenes, steps), fits = _TUNING[stage], []
        items = list(clips) * self._scaled(takes)
        rolled = paths_of(self._rolling(clip, judges[clip.source], 100, _CLOSED[stage]) for clip in items)
        for source, own in judges.items():
            paths = [path for clip, path in zip(items, rolled, strict=True) if clip.source != source]
            paths += among[-self._scaled(scenes) :]
            fits.append(self._fitting(f"{stage}-without-{source}", own, [stage], paths, steps, 1e-3))
        return dict(zip(judges, map(read, paths_of(fits)), strict=True))


def train(clips: Sequence[Recording], folder: Path, seed: int, effort: float) -> Judges:
    """Return the judges that were tuned on all clips. The others are saved in the folder."""
    with Work(folder / f"seed-{seed}-effort-{effort:g}") as work:
        training = _Training(work, seed, effort)
        generated, among = training.generated(training.descriptors())
        save_judges(generated, folder / "generated.npz")
        judges = dict.fromkeys(["", *sorted({clip.source for clip in clips})], generated)
        for stage in _TUNING:
            judges = training.tuned(judges, stage, clips, among)
    for source, own in judges.items():
        save_judges(own, folder / (f"without-{source}.npz" if source else "all.npz"))
    return judges[""]
