"""The way from a frame's pixels to real positions, and back."""

from dataclasses import dataclass, field

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.model.camera import CameraMotion
from pintrack.model.lens import CameraLens
from pintrack.model.projective import inverted, projected, slopes


@dataclass(frozen=True, eq=False)
class Chart:
    """Its steps, in order. It does not change, so any thread may use it. What is not known is NaN."""

    lens: CameraLens | None = None
    aspect: float = 1.0
    camera: CameraMotion | None = None
    plane: Floats | None = None
    origin: Floats = field(default_factory=lambda: np.zeros(2))
    axes: Floats = field(default_factory=lambda: np.eye(2))

    @property
    def y_is_left(self) -> bool:
        """True if the picture shows y a quarter turn anticlockwise from x."""
        mirrors = np.linalg.det(self.axes) * (1 if self.plane is None else np.linalg.det(self.plane))
        return bool(mirrors < 0)

    def squared(self, pixels: Array) -> Floats:
        """Take the first two steps, to the square pixels of a lens without distortion."""
        pixels = np.asarray(pixels, np.float64)
        straight: Floats = self.lens.straightened(pixels) if self.lens else pixels
        return np.asarray(straight * (self.aspect, 1), np.float64)

    def to_world(self, pixels: Array, frames: Array) -> Floats:
        points = self.squared(pixels)
        if self.camera is not None:
            points = projected(self.camera.on(frames), points)
        return self._placed(points)

    def to_pixels(self, points: Array, frames: Array) -> Floats:
        (a, b), (c, d) = self.axes
        flat: Floats = np.asarray(points) @ (np.array([[d, -c], [-b, a]]) / (a * d - b * c)) + self.origin
        if self.plane is not None:
            flat = projected(inverted(self.plane), flat)
        if self.camera is not None:
            flat = projected(inverted(self.camera.on(frames)), flat)
        flat = flat / (self.aspect, 1)
        return self.lens.distorted(flat) if self.lens else flat

    def carried(self, pixels: Array, covariances: Array, frames: Array) -> tuple[Floats, Floats]:
        """Return real positions and their covariances, to which the doubt of the camera's motion is added."""
        points, stretch = self.squared(pixels), np.diag([self.aspect, 1.0])
        first = stretch @ self.lens.slopes(points / (self.aspect, 1)) if self.lens else stretch
        covariances = _through(first, covariances)
        if self.camera is not None:
            views = self.camera.on(frames)
            covariances = _through(slopes(views, points), covariances) + self.camera.doubt(points, frames)
            points = projected(views, points)
        if self.plane is not None:
            covariances = _through(slopes(self.plane, points), covariances)
        return self._placed(points), _through(self.axes, covariances)

    def _placed(self, points: Floats) -> Floats:
        if self.plane is not None:
            points = projected(self.plane, points)
        return (points - self.origin) @ self.axes.T


def _through(slope: Floats, covariances: Array) -> Floats:
    """Written out, which is several times quicker than NumPy's products of small matrices."""
    a, b, c, d = slope[..., 0, 0], slope[..., 0, 1], slope[..., 1, 0], slope[..., 1, 1]
    xx, xy, yy = (covariances[:, row, column].astype(np.float64) for row, column in ((0, 0), (0, 1), (1, 1)))
    left, right = a * xx + b * xy, a * xy + b * yy
    both = left * c + right * d
    entries = [left * a + right * b, both, both, (c * xx + 2 * d * xy) * c + d * d * yy]
    return np.stack(entries, -1).reshape(-1, 2, 2)
