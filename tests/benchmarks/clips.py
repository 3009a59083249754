"""The reference clips, which are not part of the project, and tracking them from their truth."""

import os
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np

import pintrack
from pintrack.project.review.risk import remoteness
from pintrack.trackers.points.auto.judges import load_judges
from pintrack.trackers.points.auto.tracker import AutoTracker
from pintrack.trackers.scheduler import TRACKERS
from tests.benchmarks import peers
from training.examples import Recording

SHARED = Path(os.environ.get("PINTRACK_SHARED") or Path(__file__).resolve().parents[3] / "shared")


def folder(name):
    path = SHARED / "clips" / name
    if not path.is_dir():
        print(f"skipped: no reference clips at {path}; set PINTRACK_SHARED to the folder that holds clips/")
        sys.exit(0)
    return path


def footage_in(path):
    return next(path.glob("video.*"), path / "frames")


def add_held_out(parser):
    words = "the work folder of `python -m training`, to judge each real clip without its source; or one .npz"
    parser.add_argument("--held-out", type=Path, help=words)


def judged_by(judges):
    return patch.dict(TRACKERS, auto=lambda scene, settings: AutoTracker(scene, settings, judges))


@dataclass
class Clip:
    name: str
    footage: pintrack.Footage
    truth: dict[str, pintrack.Trajectory]
    kind: str = ""

    def judges(self, held_out=None):
        """Return the judges that were fitted without this clip's source, or else the usual ones."""
        if held_out and held_out.is_file():
            return load_judges(held_out)
        if held_out and self.kind:
            return load_judges(held_out / f"without-{Recording(Path(self.name)).source}.npz")
        return load_judges()

    def pins(self, count=1):
        """Pin each track's first visible label, or `count` of them spread evenly from first to last."""
        points = {}
        for name, labels in self.truth.items():
            if len(seen := np.flatnonzero(labels.visible)):
                rows = np.unique(seen[np.rint(np.linspace(0, len(seen) - 1, count)).astype(int)])
                points[name] = [pintrack.Pin(int(labels.frames[r]), *labels.positions[r]) for r in rows]
        return points

    def track(self, points, **settings):
        """`method` may also name one of the peers."""
        if settings.get("method") in peers.PEERS:
            return peers.track(self.footage, points, settings["method"])
        with warnings.catch_warnings(action="ignore", category=pintrack.PintrackWarning):
            return pintrack.track(self.footage, points, **settings)

    def score(self, count=1, **settings):
        tracks = self.track(self.pins(count), **settings)
        return pintrack.evaluate(tracks, self.truth, (self.footage.width, self.footage.height))


def load(path):
    kind = (path / "kind.txt").read_text().strip() if (path / "kind.txt").exists() else ""
    footage, truth = pintrack.open_footage(footage_in(path)), pintrack.read_tracks(path / "truth.csv")
    return Clip(path.name, footage, truth, kind)


def labelled(kind):
    return [load(path.parent) for path in sorted(folder(kind).glob("*/truth.csv"))]


def scaled_errors(clip, tracks):
    """Return the error at 256 x 256, the covariance and the remoteness of each visible, unpinned label."""
    errors, covariances, distances = [], [], []
    for name, track in tracks.items():
        labels = clip.truth[name]
        frames, places = labels.frames[labels.visible], labels.positions[labels.visible]
        rows = track.frames.searchsorted(frames)
        assert (track.frames[rows] == frames).all()
        offsets = (track.positions[rows] - places) * 256 / (clip.footage.width, clip.footage.height)
        free = track.sources[rows] != "pin"
        errors.append(np.hypot(*offsets.T)[free])
        covariances.append(track.covariances[rows[free]])
        distances.append(remoteness(track.frames[track.sources == "pin"], frames[free]))
    return tuple(map(np.concatenate, (errors, covariances, distances)))


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.1f}".replace("nan", "") if isinstance(cell, float) else str(cell) for cell in row)
        print("|", " | ".join(cells), "|", flush=True)
    print()
