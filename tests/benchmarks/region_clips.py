"""The reference clips for regions, decoded beforehand, and OTB's two scores."""

import sys
from dataclasses import dataclass
from itertools import product

import numpy as np

import pintrack
from tests.benchmarks.clips import SHARED, footage_in

HEADS = ("david", "dragonbaby", "faceocc2", "girl")


class Decoded(pintrack.Footage):
    def __init__(self, source, frames):
        self.path, self.width, self.height, self.white = (
            source.path,
            source.width,
            source.height,
            source.white,
        )
        self.pictures, self.times = [source.read(frame) for frame in frames], np.arange(len(frames)) / 25

    def read(self, frame):
        return self.pictures[frame]

    def close(self):
        pass


@dataclass
class Clip:
    name: str
    footage: pintrack.Footage
    boxes: np.ndarray
    """The true cx, cy, width and height on every frame."""

    def pin(self, frame=0):
        return pintrack.ellipse(frame, *self.boxes[frame].tolist())

    def scores(self, boxes):
        """Return the share of centres within 20 px, and the area under the overlap curve, in percent."""
        low, high = (
            [each[:, :2] + sign * each[:, 2:] / 2 for each in (boxes, self.boxes)] for sign in (-1, 1)
        )
        shared = np.clip(np.minimum(*high) - np.maximum(*low), 0, None).prod(axis=1)
        overlaps = shared / (boxes[:, 2:].prod(axis=1) + self.boxes[:, 2:].prod(axis=1) - shared)
        near = np.hypot(*(boxes - self.boxes)[:, :2].T) <= 20
        return 100 * near.mean(), 100 * np.mean(overlaps[:, None] > np.linspace(0, 1, 21))


def _folder(*parts):
    if not (path := SHARED.joinpath(*parts)).is_dir():
        print(f"skipped: no reference clip at {path}; set PINTRACK_SHARED to the folder that holds it")
        sys.exit(0)
    return path


def head(name, frames=None):
    folder = _folder("regions", name)
    truth = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1)[:frames]
    with pintrack.open_footage(footage_in(folder)) as source:
        return Clip(name, Decoded(source, truth[:, 0].astype(int).tolist()), truth[:, 1:])


def _labels(name):
    """Return the folder of a MOTChallenge sequence, and its boxes by frame and target, with NaN for none."""
    folder = _folder("targets", name)
    rows = np.loadtxt(folder / "gt.txt", delimiter=",")
    frames, numbers = rows[:, :2].astype(int).T
    boxes = np.full((frames.max(), numbers.max() + 1, 4), np.nan)
    boxes[frames - 1, numbers] = np.hstack([rows[:, 2:4] - 1 + rows[:, 4:6] / 2, rows[:, 4:6]])
    return folder, boxes


def stretches(name, skipped, every=35, frames=70):
    """Yield clips along each target's life, forward and backward, that begin where it stands apart."""
    folder, boxes = _labels(name)
    with pintrack.open_footage(footage_in(folder)) as source:
        decoded = Decoded(source, range(len(source)))
    for number, way in product(range(boxes.shape[1]), (1, -1)):
        life = np.flatnonzero(~np.isnan(boxes[:, number, 0]))[::way]
        for first in life[skipped:-40:every]:
            distances = np.sort(np.hypot(*(boxes[first] - boxes[first, number])[:, :2].T))
            if not distances[1] < 0.8 * boxes[first, number, 2:].mean():
                span = np.arange(first, life[-1], way)[:frames]
                yield Clip(f"{name} {number}", Decoded(decoded, span), boxes[span, number])


def target(name, number, first, frames):
    """Cut the frames on which one target is labelled from a MOTChallenge sequence."""
    folder, boxes = _labels(name)
    span = first + np.flatnonzero(~np.isnan(boxes[first : first + frames, number, 0]))
    with pintrack.open_footage(footage_in(folder)) as source:
        return Clip(f"{name} {number}", Decoded(source, span.tolist()), boxes[span, number])
