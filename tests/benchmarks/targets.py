"""Accuracy and speed of many targets. Run `python -m tests.benchmarks.targets PART`.

link     MOTA and IDF1 on the reference detections, for the default, the paper and each choice
harder   the default on those detections reversed, thinned and at half the rate
cover    the share of labels, of those within half a box, that the 95% ellipses hold
video    MOTA and IDF1 with the footage and from it alone, with and without the count
speed    time a frame on the reference detections, beside ByteTrack if `trackers` is installed
crowd    1,000 simulated targets, and a crowd in which every gate overlaps
"""

import sys
import time
from functools import partial
from importlib.util import find_spec
from timeit import timeit

import numpy as np

import pintrack
from pintrack.filters.gates import gate_limit, squared_distance
from pintrack.model.step import unpacked
from pintrack.trackers.targets.detector import Detector
from pintrack.trackers.targets.linking import link_detections
from pintrack.trackers.targets.portraits import Portraits
from pintrack.trackers.targets.settings import ASSOCIATIONS, MOTIONS, DetectSettings, LinkSettings
from tests.benchmarks.clips import SHARED
from tests.benchmarks.mot_scores import score, table_of
from tests.target_scenes import detect, truth_of, wander


def reference_sets():
    """Yield the folder, the detections and the truth of each."""
    paths = sorted(SHARED.glob("targets/*/gt.txt"))
    if not paths:
        print(f"skipped: no reference sets in {SHARED / 'targets'}; set PINTRACK_SHARED")
        sys.exit(0)
    for path in paths:
        rows = np.loadtxt(path, delimiter=",")
        rows = rows[rows[:, 6] >= 1]
        truth = np.column_stack(
            [rows[:, 0] - 1, rows[:, 1], rows[:, 2:4] - 1 + rows[:, 4:6] / 2, rows[:, 4:6]]
        )
        yield path.parent, pintrack.read_detections(path.with_name("det.txt")), truth


def linked(detections, **changes):
    # A copy, so that no run profits from what an earlier one cached.
    return link_detections(detections.take(slice(None)), LinkSettings.of(**changes))


def report(label, cases, **changes):
    scores = [score(truth, table_of(linked(detections, **changes))) for detections, truth in cases]
    table = np.array([(each["MOTA"], each["IDF1"]) for each in scores])
    print(
        f"{label:52}",
        *(f"{mota:5.1f} {idf1:4.1f} " for mota, idf1 in (*table, table.mean(axis=0))),
        flush=True,
    )


def link():
    folders, *cases = zip(*reference_sets(), strict=True)
    print("MOTA and IDF1 on", ", ".join(each.name for each in folders), "and their mean")
    choices = [{}, {"preset": "paper"}, *({"association": each} for each in ASSOCIATIONS[1:])]
    choices += [{"association": each, "offline": False} for each in ASSOCIATIONS]
    for changes in (*choices, *({"motion": each} for each in MOTIONS[1:])):
        report(str(changes or "default"), zip(*cases, strict=True), **changes)


def harder():
    cases = {"reversed": [], "a quarter of the detections dropped": [], "every second frame": []}
    for _, found, truth in reference_sets():
        last, even = truth[:, 0].max(), found.take(found.frames % 2 == 0)
        changed = (
            (
                pintrack.Detections.of(last - found.frames, found.positions, found.sizes, found.scores),
                np.column_stack([last - truth[:, 0], truth[:, 1:]]),
            ),
            (found.take(np.random.default_rng(0).random(len(found)) > 0.25), truth),
            (
                pintrack.Detections.of(even.frames // 2, even.positions, even.sizes, even.scores),
                truth[truth[:, 0] % 2 == 0] / (2, 1, 1, 1, 1, 1),
            ),
        )
        for each, case in zip(cases.values(), changed, strict=True):
            each.append(case)
    for label, each in cases.items():
        report(label, each)


def cover():
    for folder, found, truth in reference_sets():
        rows, labels = linked(found).rows, pintrack.Detections.of(truth[:, 0], truth[:, 2:4])
        distances, nearest = labels.nearest(rows["frame"], rows["position"])
        squared = squared_distance(rows["position"] - labels.positions[nearest], unpacked(rows["covariance"]))
        inside = squared[distances < np.sqrt(rows["size"].prod(axis=1)) / 2] < gate_limit(0.95)
        print(f"{folder.name:14} {inside.mean():.0%}")


def pictured(folder, found, settings):
    """With nothing `found`, the targets are detected too."""
    with pintrack.open_footage(next(folder.glob("video.*"))) as footage:
        detector = Detector(footage, DetectSettings(), None, None)
        found = found or detector.run()
        return link_detections(found, settings, portraits=Portraits.of(found, detector, lambda share: None))


def video():
    for folder, given, truth in reference_sets():
        animals = len(set(truth[:, 1]))
        points = not np.ptp(truth[:, 4:])  # the truth is in squares of one size, and none leaves
        for count in (0, animals)[: 1 + points] if any(folder.glob("video.*")) else ():
            settings = LinkSettings(count=count)
            for label, linking in (
                ("detections", link_detections(given, settings)),
                ("detections and footage", pictured(folder, given, settings)),
                ("footage", pictured(folder, None, settings)),
            ):
                table = table_of(linking)
                if points:
                    table[:, 4:] = truth[0, 4]
                figures = (f"{name} {value:.4g}" for name, value in score(truth, table).items())
                print(
                    f"{folder.name:12} count {count:2} {label:23}",
                    *figures,
                    f"of {animals}",
                    linking.warning,
                    flush=True,
                )


def milliseconds(works, frames, repeats):
    """They take turns, so that a slow spell of the machine falls on all."""
    times = [[timeit(work, "gc.enable()", number=1) for work in works.values()] for _ in range(repeats)]
    return dict(zip(works, 1000 * np.min(times, axis=0) / frames, strict=True))


def byte_track(found):
    from supervision import Detections
    from trackers import ByteTrackTracker

    boxes = np.hstack([found.positions - found.sizes / 2, found.positions + found.sizes / 2])
    rows = map(found.on, range(found.frames[-1] + 1))
    frames = [Detections(boxes[each], confidence=found.scores[each]) for each in rows]
    return lambda: list(map(ByteTrackTracker().update, frames))


def speed():
    linked(detect(wander(30, 20)))  # loads SciPy
    for folder, found, truth in reference_sets():
        works = {"default": lambda found=found: linked(found)}
        if not np.ptp(truth[:, 4:]):
            works["count"] = partial(linked, found, count=len(set(truth[:, 1])))
        if find_spec("trackers"):
            works["ByteTrack"] = byte_track(found)
        times = milliseconds(works, found.frames[-1] + 1, 25)
        print(f"{folder.name:14}", *(f"{name} {each:.2f} ms" for name, each in times.items()), flush=True)


def crowd():
    linked(detect(wander(30, 20)))
    for count, frames, room in ((1000, 60, 60), (250, 15, 0.5), (1000, 15, 0.5)):
        paths = wander(count, frames, room=room)
        found = detect(paths, missed=0.05, clutter=0.02, noise=0.03 if room > 1 else 0.15)
        print(f"{count} targets, each with {room} times its own area")
        for method in ASSOCIATIONS:
            start = time.process_time()
            linking = linked(found, association=method)
            spent = 1000 * (time.process_time() - start) / frames
            accuracy = f"IDF1 {score(truth_of(paths), table_of(linking))['IDF1']:.1f}" if room > 1 else ""
            print(f"  {method:10} {spent:6.1f} ms of processor time a frame  {accuracy}", flush=True)


if __name__ == "__main__":
    parts = {each.__name__: each for each in (link, harder, cover, video, speed, crowd)}
    if len(sys.argv) != 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    parts[sys.argv[1]]()
