"""Finding the targets of every frame, with whatever the settings leave open chosen from the footage."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import cv2
import numpy as np

from pintrack.arrays import Array, Bools, Floats, Progress
from pintrack.errors import PintrackError
from pintrack.footage import Footage
from pintrack.limits import check_most
from pintrack.model.detections import MOST_DETECTIONS, Detections
from pintrack.trackers.targets.settings import DetectSettings
from pintrack.vision import blobs
from pintrack.vision.corners import MIN_STRENGTH, strength_map
from pintrack.vision.pictures import to_grey

T = TypeVar("T")

SAMPLES = 31
SAMPLE_BYTES = 256 * 2**20
TRIALS = 8
"""The samples on which the threshold and the usual area are measured."""
SMALLEST_SHARE = 0.15
"""Of the usual area: a smaller blob is a speck, or a piece of a target."""
CORNER_SPACING = 4


class FrameSample:
    """Frames spread over the footage. It is slow to take, and serves any settings."""

    def __init__(self, footage: Footage, progress: Progress = lambda share: None) -> None:
        self.colour = blobs.has_colour(footage.glance(len(footage) // 2), footage.white)
        fitting = SAMPLE_BYTES // (footage.width * footage.height * (3 if self.colour else 1))
        frames = np.linspace(0, len(footage) - 1, np.clip(fitting, 3, SAMPLES)).astype(int)
        self.frames, self.pictures = np.unique(frames).tolist(), []
        for frame in self.frames:
            progress(frame / len(footage))
            self.pictures.append(blobs.to_bytes(footage.glance(frame), footage.white, colour=self.colour))

    @cached_property
    def background(self) -> blobs.Background:
        return blobs.Background.of(self.pictures)

    @cached_property
    def polarity(self) -> str:
        return self.background.polarity()


@dataclass(frozen=True, eq=False)
class Found:
    """One frame's detections."""

    positions: Floats
    sizes: Floats
    foreground: Array | None = None
    """255 where a pixel passed the threshold, whatever the area of its blob."""


class Detector:
    """`polarity`, `threshold` and `min_area` are the settings', or what was chosen in their place."""

    def __init__(
        self, footage: Footage, settings: DetectSettings, mask: Bools | None, survey: FrameSample | None
    ) -> None:
        """`mask` is true where targets may be. Corners need no `survey`."""
        if mask is not None and mask.shape != (footage.height, footage.width):
            raise PintrackError(
                f"the mask is {' x '.join(map(str, mask.shape[::-1]))}, "
                f"but {footage.path.name} is {footage.width} x {footage.height}"
            )
        self._footage, self.settings, self._survey = footage, settings, survey
        self._mask = None if mask is None else mask.astype(np.uint8) * 255
        self.polarity, self.threshold, self.min_area = (
            settings.polarity,
            settings.threshold,
            settings.min_area,
        )
        self._closing = 0
        if settings.detector != "corners":
            self._survey = survey or FrameSample(footage)
            self._choose(self._survey)

    @property
    def colour(self) -> bool:
        return self._survey is not None and self._survey.colour

    @property
    def picture_size(self) -> tuple[int, int]:
        return self._footage.width, self._footage.height

    def find(self, picture: Array) -> Found:
        if self.settings.detector == "corners":
            return self._corners(picture)
        foreground = self.separate(picture)[1]
        positions, sizes, areas = blobs.find_blobs(foreground)
        kept = (areas >= self.min_area) & (areas <= (self.settings.max_area or np.inf))
        return Found(positions[kept], sizes[kept], foreground)

    def in_bytes(self, picture: Array) -> Array:
        return blobs.to_bytes(picture, self._footage.white, colour=self.colour)

    def separate(self, picture: Array) -> tuple[Array, Array]:
        """Return a picture in bytes, and its foreground. Corners have none."""
        assert self._survey is not None
        picture = self.in_bytes(picture)
        return picture, self._foreground(self._contrast(self._survey, picture))

    def sampled(self) -> Iterator[tuple[int, Array]]:
        """Yield some frames and their foregrounds, without decoding any."""
        assert self._survey is not None
        for frame, picture in zip(self._survey.frames, self._survey.pictures, strict=True):
            yield frame, self._foreground(self._contrast(self._survey, picture))

    def run(self, progress: Progress = lambda share: None) -> Detections:
        tables, count, frames = [], 0, range(len(self._footage))
        for frame, found in enumerate(self.each_frame(frames, lambda _, each: self.find(each), progress)):
            tables.append(np.column_stack([np.full(len(found.sizes), frame), found.positions, found.sizes]))
            count += len(found.sizes)
            check_most(count, MOST_DETECTIONS, f"detections by frame {frame}", self._footage.path)
        table = np.vstack(tables)
        return Detections.of(table[:, 0], table[:, 1:3], table[:, 3:])

    def each_frame(
        self, frames: Sequence[int], look: Callable[[int, Array], T], progress: Progress
    ) -> Iterator[T]:
        """One thread looks at a frame while this one decodes the next."""
        with ThreadPoolExecutor(1) as pool:
            pending = pool.submit(look, frames[0], self._footage.read(frames[0]))
            for done, frame in enumerate(frames[1:]):
                progress(done / len(frames))
                before, pending = pending, pool.submit(look, frame, self._footage.read(frame))
                yield before.result()
            yield pending.result()

    def _choose(self, survey: FrameSample) -> None:
        trials = survey.pictures[:: max(len(survey.pictures) // TRIALS, 1)]
        if self.polarity == "auto" and self.settings.detector == "background":
            self.polarity = survey.polarity
        elif self.polarity == "auto":
            # Targets are few, so most of the picture lies on the other side of them.
            counts = self._histogram([blobs.to_bytes(each, 255, colour=False) for each in trials])
            low, usual, high = np.searchsorted(
                np.cumsum(counts) / max(counts.sum(), 1), (1e-4, 0.5, 1 - 1e-4)
            )
            self.polarity = "light" if (self.threshold or (low + high) / 2) > usual else "dark"
        contrasts = [self._contrast(survey, each) for each in trials]
        if not self.threshold:
            level = blobs.choose_threshold(self._histogram(contrasts))
            self.threshold = 255 - level if self._inverted else level
        areas = np.sort(np.concatenate([blobs.find_blobs(self._foreground(each))[2] for each in contrasts]))
        areas = areas[areas <= (self.settings.max_area or np.inf)]
        # The median by area, not by number, of which specks would be the most.
        usual_area = float(areas[np.searchsorted(np.cumsum(areas), areas.sum() / 2)]) if len(areas) else 0.0
        self.min_area = self.min_area or max(round(SMALLEST_SHARE * usual_area), 3)
        if self.polarity == "either":
            # What is partly lighter and partly darker than the ground comes in pieces.
            self._closing = round(np.sqrt(usual_area) / 12)

    @property
    def _inverted(self) -> bool:
        return self.settings.detector == "threshold" and self.polarity == "dark"

    def _histogram(self, pictures: list[Array]) -> Floats:
        counts = [cv2.calcHist([each], [0], self._mask, [256], [0, 256]).ravel() for each in pictures]
        return np.asarray(np.sum(counts, axis=0, dtype=np.float64))

    def _contrast(self, survey: FrameSample, picture: Array) -> Array:
        if self.settings.detector == "background":
            return blobs.softened(survey.background.contrast(picture, self.polarity))
        grey = blobs.softened(blobs.to_bytes(picture, 255, colour=False))
        return cv2.bitwise_not(grey) if self._inverted else grey

    def _foreground(self, contrast: Array) -> Array:
        level = 255 - self.threshold if self._inverted else self.threshold
        foreground = blobs.close_gaps(
            cv2.threshold(contrast, level, 255, cv2.THRESH_BINARY)[1], self._closing
        )
        return foreground if self._mask is None else cv2.bitwise_and(foreground, self._mask)

    def _corners(self, picture: Array) -> Found:
        strengths = strength_map(to_grey(picture, self._footage.white))
        highest = cv2.dilate(strengths, np.ones((2 * CORNER_SPACING + 1,) * 2, np.uint8))
        peaks = (strengths >= highest) & (strengths >= MIN_STRENGTH)
        if self._mask is not None:
            peaks &= self._mask > 0
        rows, columns = (each + 1 for each in np.nonzero(peaks[1:-1, 1:-1]))
        best = np.argsort(-strengths[rows, columns], kind="stable")[: self.settings.corners]
        rows, columns = rows[best], columns[best]
        # The top of a parabola through each peak and its neighbours.
        before, after = (
            np.column_stack([strengths[rows, columns + step], strengths[rows + step, columns]])
            for step in (-1, 1)
        )
        bend = np.maximum(2 * strengths[rows, columns, None] - before - after, 1e-6)
        positions = np.column_stack([columns, rows]) + (after - before) / (2 * bend)
        return Found(positions, np.zeros_like(positions))
