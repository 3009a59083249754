"""What the pictures say of each detection. It is slow to take, and serves any settings of linking."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from pintrack.arrays import Array, Floats, Progress
from pintrack.model.detections import Detections
from pintrack.trackers.targets.noise import likely_sizes

if TYPE_CHECKING:
    from pintrack.trackers.targets.detector import Detector

UPRIGHT = 1.3
"""Targets stand upright, as people do, if nine boxes in ten are this much higher than wide."""
PROMINENT = 0.02
"""The foreground serves if three boxes in four hold this much more of it than their surroundings."""
_BATCH = 50_000


@dataclass(frozen=True, eq=False)
class Portraits:
    """A row for each detection, which is NaN where nothing stands out from the background."""

    detections: Detections
    traits: Array
    specks: Array
    """(rows, specks, 2) pixels of the blob, as offsets from the detection."""
    picture_size: tuple[int, int]

    @classmethod
    def of(cls, detections: Detections, detector: "Detector", progress: Progress) -> Self:
        from pintrack.vision import silhouettes  # loads OpenCV, which linking alone does not need

        sizes = likely_sizes(detections)
        upright = bool(np.quantile(sizes[:, 1] / sizes[:, 0], 0.1) > UPRIGHT)
        shape = len(detections), silhouettes.trait_count(colour=detector.colour)
        traits = np.full(shape, np.nan, np.float32)
        specks = np.full((len(detections), silhouettes.SPECKS, 2), np.nan, np.float16)

        def boxes_on(frame: int) -> list[tuple[int, Floats, Floats]]:
            rows = range(len(detections))[detections.on(frame)]
            return [(row, detections.positions[row], sizes[row]) for row in rows]

        def portray(frame: int, picture: Array) -> None:
            picture, foreground = detector.separate(picture) if still else (detector.in_bytes(picture), None)
            for row, centre, size in boxes_on(frame):
                if seen := silhouettes.silhouette(picture, foreground, centre, size, upright=upright):
                    traits[row], specks[row] = seen

        # A camera that moves has no background to take away.
        prominences = [
            silhouettes.prominence(foreground, *box)
            for frame, foreground in detector.sampled()
            for _, *box in boxes_on(frame)
        ]
        still = not prominences or np.quantile(prominences, 0.25) > PROMINENT
        for _ in detector.each_frame(np.unique(detections.frames).tolist(), portray, progress):
            pass
        return cls(detections, traits, specks, detector.picture_size)

    @property
    def areas(self) -> Array:
        return np.asarray(np.exp(self.traits[:, 0]))

    @property
    def axes(self) -> Array:
        """Towards the heavy end of each blob."""
        return np.concatenate(
            [_axes(each) for each in np.array_split(self.specks, len(self.specks) // _BATCH + 1)]
        )

    def are_of(self, detections: Detections) -> bool:
        ours, names = self.detections, ("frames", "positions", "sizes")
        return all(np.array_equal(getattr(ours, name), getattr(detections, name)) for name in names)

    def matching(self, detections: Detections) -> Self:
        """Return the rows of some of the detections."""
        if self.are_of(detections):
            return self
        _, rows = self.detections.nearest(detections.frames, detections.positions)
        return type(self)(detections, self.traits[rows], self.specks[rows], self.picture_size)


def _axes(specks: Array) -> Array:
    pixels = np.nan_to_num(specks.astype(np.float32)).view(np.complex64)[..., 0]
    pixels -= pixels.mean(axis=1, keepdims=True)
    axes = np.exp(0.5j * np.angle((pixels**2).sum(axis=1)))
    return np.asarray(-axes * np.sign(((pixels / axes[:, None]).real ** 3).sum(axis=1)))
