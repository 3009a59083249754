"""The interface that each region method has."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from pintrack.arrays import Floats
from pintrack.model.pin import Pin
from pintrack.model.shape import Shape
from pintrack.model.splines import area
from pintrack.model.step import Verdict
from pintrack.trackers.settings import Settings
from pintrack.vision.views import View


@dataclass(frozen=True)
class Start:
    """What a pass from one pin begins with."""

    pin: Pin
    pins: tuple[Pin, ...]
    """The pins whose templates it may use, its own first."""
    direction: int
    settings: Settings
    view_of: Callable[[int], View]


@dataclass(frozen=True)
class Estimate:
    pose: Floats
    """The (2, 3) affine map that takes the unit figure to the picture."""
    covariance: Floats
    """Of the position."""
    verdict: Verdict
    prediction: Floats
    quality: float = np.nan
    sample_size: float = np.nan
    cloud: Floats | None = None
    """The likeliest particles, laid out by `as_cloud`."""


class RegionTracker(ABC):
    """Follows one region from one pin, one way."""

    def __init__(self, start: Start) -> None:
        assert start.pin.shape is not None
        self.shape: Shape = start.pin.shape
        self.size = abs(area(self.shape.curve()) * 4 / np.pi) ** 0.5
        """The diameter of a circle with the pin's area. Every length in a method is a share of it."""

    @abstractmethod
    def step(self, before: View, after: View, hidden: bool) -> Estimate:
        """Advance by a frame. `hidden` says that a person has marked the region hidden on it."""


def interior(shape: Shape, count: int) -> Floats:
    """Return about `count` points on a grid inside the unit figure."""
    figure = shape.figure
    spacing = (abs(area(figure)) / count) ** 0.5
    low, high = figure.min(axis=0), figure.max(axis=0)
    numbers = np.clip(np.ceil((high - low) / spacing), 2, 200).astype(int)
    axes = [(np.arange(n) + 0.5) * (b - a) / n + a for a, b, n in zip(low, high, numbers, strict=True)]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    contour = figure.astype(np.float32)
    return grid[[cv2.pointPolygonTest(contour, point, False) >= 0 for point in grid.tolist()]]
