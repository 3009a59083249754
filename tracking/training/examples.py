"""Footage with truth to learn from: generated scenes, and labelled clips."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import pintrack
from pintrack.arrays import Array, Floats
from pintrack.footage.base import Footage
from training.scenes import generate

_SHARED_ORIGINS = ("badja", "tracker")  # clips whose names begin so were labelled by the same people or tool


class Pictures(Footage):
    def __init__(self, pictures: Array | list[Array], white: float = 255.0) -> None:
        self.path, self.white, self.times = Path("scene"), white, np.arange(len(pictures)) / 25
        self.height, self.width = pictures[0].shape[:2]
        self._pictures = pictures

    def read(self, frame: int) -> Array:
        return np.ascontiguousarray(self._pictures[frame])

    def close(self) -> None:
        """Nothing is held open."""


@dataclass(frozen=True)
class Example:
    footage: Footage
    positions: Floats
    """(points, frames, 2), NaN where unknown."""
    visible: Floats
    """(points, frames) of 1 or 0, NaN where unknown."""


@dataclass(frozen=True)
class Generation:
    kind: str
    seed: int
    source = "generated"

    def load(self, random: np.random.Generator) -> Example:
        scene = generate(self.kind, self.seed)
        # Played back and forth, it shows what becomes of a track in the long run.
        count = len(scene.pictures)
        order = np.r_[:count, count - 2 : 3 : -1, 5:count][: count * random.choice([1, 1, 1, 2, 3])]
        pictures = [scene.pictures[n] for n in order]
        return Example(Pictures(pictures), scene.positions[:, order], scene.visible[:, order].astype(float))


@dataclass(frozen=True)
class Recording:
    """A folder with truth.csv, and either a video or a folder of frames."""

    folder: Path

    @property
    def source(self) -> str:
        origin = self.folder.name.split("-")[0]
        return origin if origin in _SHARED_ORIGINS else self.folder.name

    def load(self, random: np.random.Generator) -> Example:
        """Take a stretch of the clip, perhaps at half the frame rate, mirrored, or in other colours."""
        truth = list(pintrack.read_tracks(self.folder / "truth.csv").values())
        with pintrack.open_footage(next(self.folder.glob("video.*"), self.folder / "frames")) as footage:
            positions, visible = (
                np.full((len(truth), len(footage), 2), np.nan),
                np.full((len(truth), len(footage)), np.nan),
            )
            for row, labels in enumerate(truth):
                positions[row, labels.frames], visible[row, labels.frames] = labels.positions, labels.visible
            labelled = np.flatnonzero((visible == 1).any(axis=0))
            stride = 2 if len(labelled) > 30 and random.random() < 0.3 else 1
            first = random.choice(labelled[labelled <= max(labelled[0], labelled[-1] - 80 * stride)])
            frames = np.arange(first, min(first + 90 * stride, labelled[-1] + 1), stride)
            pictures, white = [footage.read(int(frame)) for frame in frames], footage.white
        positions, visible = positions[:, frames], visible[:, frames]
        positions[visible == 0] = np.nan
        if random.random() < 0.5:
            pictures, positions = [each.swapaxes(0, 1) for each in pictures], positions[..., ::-1]
        if pictures[0].ndim == 3 and random.random() < 0.5:
            pictures = [each[..., ::-1] for each in pictures]
        return Example(Pictures(pictures, white), positions, visible)
