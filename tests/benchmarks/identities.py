"""Identities on generated arenas. Run `python -m tests.benchmarks.identities PART`.

arenas   IDF1 with and without the count and the pictures, and the chances of a swap, on arenas left out
fit      the weights of `evidence.py`, and then the line of `crossing.py`, on other arenas
found    IDF1 with and without finding the count, where targets stay and where some come or go
real     IDF1 for each MORE_MISMATCH, on real paths laid over each other and on the reference sets
speed    frames a second with the pictures, for 20 targets
"""

import sys
import tempfile
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import combinations, product
from unittest.mock import patch

import av
import numpy as np
from scipy.optimize import minimize
from scipy.special import logit
from scipy.stats import mannwhitneyu

import pintrack
from pintrack.filters.gates import gate_limit, squared_distance
from pintrack.model.step import unpacked
from pintrack.trackers.targets import crossing, evidence, residents
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.detector import Detector
from pintrack.trackers.targets.encounters import find_encounters
from pintrack.trackers.targets.linking import link_detections
from pintrack.trackers.targets.portraits import Portraits
from pintrack.trackers.targets.rows import Assignment, by_target
from pintrack.trackers.targets.settings import DetectSettings, LinkSettings
from tests.arenas import KINDS, Arena
from tests.benchmarks.mot_scores import score, table_of
from tests.benchmarks.targets import linked, milliseconds, reference_sets
from tests.target_scenes import detect, truth_of, wander

# The kind, the count, the frames, the seed and the variety.
TUNING = [
    (kind, count, 1500, seed, variety)
    for kind, count in (("fish", 10), ("flies", 8), ("mice", 5), ("boats", 10))
    for seed, variety in ((1, 0), (7, 0.4), (2, 1))
]
LEFT_OUT = [
    (kind, count, 2500, seed, variety)
    for kind, count in (("ants", 12), ("beetles", 8), ("tadpoles", 5))
    for seed, variety in ((201, 0), (202, 1))
]
# Each is a target, and the frames of 600 on which it is away.
ABSENCES = {
    "all stay": [],
    "one leaves": [(0, 400, 600)],
    "one leaves late": [(0, 570, 600)],
    "one comes": [(0, 0, 350)],
    "one hides": [(0, 200, 270)],
    "one visits": [(0, 0, 200), (0, 330, 600)],
    "one relieves another": [(0, 300, 600), (1, 0, 310)],
}


@contextmanager
def film_of(arena):
    """Compress the pictures as a camera would. With its macroblock tree, x264 is not repeatable."""
    options = {"crf": "20", "preset": "veryfast", "x264-params": "mbtree=0:threads=1"}
    with tempfile.TemporaryDirectory() as folder:
        with av.open(f"{folder}/arena.mp4", "w") as file:
            stream = file.add_stream("libx264", 25, options)
            stream.width, stream.height = arena.width, arena.height
            for picture in map(arena.read, range(len(arena))):
                file.mux(
                    stream.encode(
                        av.VideoFrame.from_ndarray(picture, "rgb24" if picture.ndim == 3 else "gray")
                    )
                )
            file.mux(stream.encode())
        with pintrack.open_footage(f"{folder}/arena.mp4") as film:
            yield film


class Case:
    """An arena with its detections, from its own pictures or from a film of them."""

    def __init__(self, arena, film=None):
        self.paths, self.side = arena.paths, 0.8 * arena.kind.length
        detector = Detector(film or arena, DetectSettings(), None, None)
        self.found = detector.run()
        self.portraits = Portraits.of(self.found, detector, lambda share: None)

    @classmethod
    def filmed(cls, recipe):
        with film_of(arena := Arena(*recipe)) as film:
            return cls(arena, film)

    def link(self, counted, pictured):
        settings = LinkSettings(count=self.paths.shape[1] * counted)
        return link_detections(self.found, settings, portraits=self.portraits if pictured else None)

    def score(self, linking):
        table = table_of(linking)
        table[:, 4:] = self.side
        return score(truth_of(self.paths, self.side), table)

    def blobs(self):
        """Return the detection that is nearest to each animal on each frame."""
        frames = np.repeat(np.arange(len(self.paths)), self.paths.shape[1])
        return self.found.nearest(frames, self.paths.reshape(-1, 2))[1].reshape(len(self.paths), -1)

    def animals(self):
        """Return the animal that each detection is, or -1 if it is none or several."""
        blobs, animals = self.blobs(), np.full(len(self.found), -1)
        animals[blobs] = np.arange(blobs.shape[1])
        return np.where(np.bincount(blobs.ravel(), minlength=len(animals)) == 1, animals, -1)

    def within_blobs(self, linking):
        """Return how far each place in a shared blob is from an animal, and whether its ellipse holds one."""
        rows = linking.rows[linking.rows["assignment"] == Assignment.MERGED]
        offsets = self.paths[rows["frame"]] - rows["position"][:, None]
        squared = squared_distance(offsets, unpacked(rows["covariance"])[:, None])
        return np.linalg.norm(offsets, axis=2).min(axis=1), squared.min(axis=1) < gate_limit(0.95)

    def swaps(self, linking):
        """Return the chance given to each encounter, and whether one of the two came out as the other."""
        animals, encounters = self.animals(), find_encounters(linking)
        rows = linking.rows
        own = by_target(rows[(rows["assignment"] == Assignment.MATCHED) & (animals[rows["detection"]] >= 0)])
        own, swapped = {each["target"][0]: each for each in own}, []
        for each in encounters:
            sides = []
            for track in (own.get(target, rows[:1]) for target in each["targets"]):
                at = np.searchsorted(track["frame"], (each["first"] + 1, each["last"])) - (1, 0)
                sides.append(animals[track["detection"].take(at, mode="clip")])
            (a, b), (c, d) = sides
            swapped.append(a != c and (a == d or b == c))
        return encounters["chance"], np.array(swapped)


def rivalries(case, linking):
    """Return how the signs change if two animals that share a blob are exchanged."""
    judge, frames, blobs = linking.evidence, case.found.frames, case.blobs()
    animals = np.where(judge.runs.lengths[judge.runs.labels(len(frames))] > 1, case.animals(), -1)
    chains = Chains.labelled(animals)
    before, after = chains.links()
    before, after = (each[frames[after] - frames[before] > 1] for each in (before, after))
    passed = [set(blobs[frames[a] + 1 : frames[b], animals[a]]) for a, b in zip(before, after, strict=True)]
    pairs = np.array([(i, j) for i, j in combinations(range(len(passed)), 2) if passed[i] & passed[j]]).T
    pieces = chains.cut(judge.crowd.marking(before))
    (tails, heads), labels = judge.continuation.ends(pieces), pieces.labels(len(frames))
    signs = [
        judge.signs(tails.take(labels[before[pairs[i]]]), heads.take(labels[after[pairs[j]]]))
        for i, j in product((0, 1), repeat=2)
    ]
    return signs[1] + signs[2] - signs[0] - signs[3]


def logistic(margins):
    """Return the weights by which these rows are likeliest to be positive."""
    return minimize(lambda w: np.logaddexp(0, -margins @ w).sum() + w @ w / 2, np.zeros(margins.shape[1])).x


def fit():
    cases = [Case.filmed(recipe) for recipe in TUNING]
    rows = [rivalries(case, case.link(True, pictured)) for case in cases for pictured in (False, True)]
    evidence.WEIGHTS, crossing.LINE = logistic(np.vstack(rows)), (0, 1)
    print("WEIGHTS", evidence.WEIGHTS.round(2).tolist(), "from", sum(map(len, rows)), "pairs")
    judged = [case.swaps(case.link(*ways)) for case in cases for ways in product((False, True), repeat=2)]
    chances, swapped = map(np.concatenate, zip(*judged, strict=True))
    margins = np.column_stack([np.ones(len(chances)), logit(chances)]) * np.where(swapped, 1, -1)[:, None]
    print("LINE", logistic(margins).round(2).tolist(), "from", len(chances), "encounters")


def arenas():
    ways = list(product((False, True), repeat=2))
    print("IDF1 (tracks): no options, the pictures, the count, both; then the encounters with both")
    swaps, blobs = ({each: [] for each in ways} for _ in range(2))
    for recipe in LEFT_OUT:
        case = Case.filmed(recipe)
        print(f"{recipe[1]:2} {recipe[0]:9} variety {recipe[4]:<3}", end="")
        for each in ways:
            linking = case.link(*each)
            swaps[each].append(case.swaps(linking))
            blobs[each].append(case.within_blobs(linking))
            print("  {IDF1:5.1f} ({tracks:2})".format(**case.score(linking)), end="")
        print(f"  {len(swaps[each][-1][0]):4}", linking.warning, flush=True)
    for (counted, pictured), judged in swaps.items():
        chances, swapped = map(np.concatenate, zip(*judged, strict=True))
        area = mannwhitneyu(chances[swapped], chances[~swapped]).statistic / swapped.sum() / (~swapped).sum()
        early = sum(each[: len(each) // 4].sum() for _, each in judged) / swapped.sum()
        print(
            f"count {counted}, pictures {pictured}: {swapped.sum()} swaps in {len(swapped)} encounters,",
            end=" ",
        )
        print(
            f"{chances.sum():.0f} expected, area under the curve {area:.2f}, {early:.0%} in the first quarter"
        )
        errors, held = map(np.concatenate, zip(*blobs[counted, pictured], strict=True))
        print(f"  in blobs: {errors.mean():.1f} px off, {held.mean():.0%} within the 95% ellipse")
        bins = np.digitize(chances, (0.01, 0.05, 0.2))
        print(
            *(
                f"  said {chances[bins == k].mean():.1%}, were {swapped[bins == k].mean():.1%}"
                for k in set(bins)
            )
        )


def with_absences(paths, name):
    paths = paths.copy()
    for target, first, stop in ABSENCES[name]:
        paths[first:stop, target] = np.nan
    return paths


def found():
    print("mean IDF1 by joining alone and by default; the scenes in which the default is 2 better, and worse")
    for name in ABSENCES:
        scores = []
        for count, seed in product((4, 9, 16), range(100, 110)):
            paths = with_absences(wander(count, 600, seed, room=15, steering=0.15), name)
            detections = detect(paths, seed, merging=True, missed=0.02, clutter=0.02)
            for most in (0, residents.MOST_TARGETS):
                with patch.object(residents, "MOST_TARGETS", most):
                    scores.append(score(truth_of(paths), table_of(linked(detections)))["IDF1"])
        alone, default = np.reshape(scores, (-1, 2)).T
        better, worse = (default > alone + 2).sum(), (default < alone - 2).sum()
        print(f"{name:22}{alone.mean():5.1f} {default.mean():5.1f}  {better} and {worse} of {len(alone)}")


def overlaid(truth, frames=50):
    """Yield the paths of scenes in which four real stretches, turned and shifted, meet by chance."""
    stretches, rng = [], np.random.default_rng(0)
    for track in (truth[truth[:, 1] == each] for each in np.unique(truth[:, 1])):
        for rows in (track[start : start + frames] for start in range(0, len(track) - frames, 10)):
            path = 20 * (rows[:, 2:4] - rows[:, 2:4].mean(axis=0)) @ (1, 1j) / np.median(rows[:, 4])
            if np.ptp(rows[:, 0]) < frames and np.abs(path).max() > 12:
                stretches.append(path)
    reach = 25 + 0.6 * np.median(np.abs(stretches).max(axis=1))
    for _ in range(110):
        paths = rng.choice(stretches, 4, replace=False).T * np.exp(2j * np.pi * rng.random(4))
        yield np.stack([paths.real, paths.imag], axis=-1) + rng.uniform(-reach, reach, (4, 2))


def real():
    def idf1(found, truth):
        table = table_of(linked(found, count=len(set(truth[:, 1]))))
        table[:, 4:] = truth[0, 4]
        return score(truth, table)["IDF1"]

    for folder, found, truth in reference_sets():
        if not np.ptp(truth[:, 4:]):  # the animals, of which none leaves
            scenes = [(detect(each, merging=True, noise=0.005), truth_of(each)) for each in overlaid(truth)]
            for evidence.MORE_MISMATCH in (0, 0.35, 0.5, 0.7, 1):
                mean = np.mean([idf1(*each) for each in scenes])
                print(
                    folder.name,
                    evidence.MORE_MISMATCH,
                    f"overlaid {mean:.1f}, itself {idf1(found, truth):.1f}",
                )


def speed():
    for length in (30, 60, 90):
        with patch.dict(KINDS, ants=replace(KINDS["ants"], length=length)):
            arena = Arena("ants", 20, 900, 5)
        with film_of(arena) as film:
            found = pintrack.detect_targets(film)
            works = {
                "detecting": partial(pintrack.detect_targets, film),
                "linking": partial(pintrack.link_targets, found, film),
                "with the count": partial(pintrack.link_targets, found, film, count=20),
            }
            rates = (f"{name} {1000 / each:.0f}" for name, each in milliseconds(works, len(film), 2).items())
            print(f"{film.width} px square, frames a second:", ", ".join(rates), flush=True)


if __name__ == "__main__":
    parts = {each.__name__: each for each in (arenas, fit, found, real, speed)}
    if len(sys.argv) != 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    parts[sys.argv[1]]()
