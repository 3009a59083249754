"""A camera's lens, in OpenCV's two models."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.errors import PintrackError

_STEP = 1e-7
_MOST_ROUNDS = 30


@dataclass(frozen=True)
class CameraLens:
    size: tuple[int, int] | None
    """The width and height of the pictures that it was measured on, if they are known."""
    focal: tuple[float, float]
    """In pixels, along x and y."""
    centre: tuple[float, float]
    distortion: tuple[float, ...]
    """k1, k2, p1, p2, and perhaps k3, k4 to k6 and s1 to s4. Of a fisheye, k1 to k4."""
    fisheye: bool = False
    error: float | None = None
    """The root mean square distance in pixels between the board's corners and the model's."""

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, (*self.focal, *self.centre, *self.distortion))) or min(self.focal) < 1:
            raise PintrackError("a lens needs finite numbers, and a focal length in pixels")
        if len(self.distortion) not in ((4,) if self.fisheye else (4, 5, 8, 12, 14)):
            counts = "4" if self.fisheye else "4, 5, 8, 12 or 14"
            raise PintrackError(f"a lens has {counts} distortion coefficients, not {len(self.distortion)}")
        if any(self.distortion[12:]):
            raise PintrackError("the model of a tilted sensor is not supported")
        if self.size is not None and min(self.size) < 1:
            raise PintrackError("a lens's pictures need a width and a height")

    def __str__(self) -> str:
        error = "" if self.error is None else f", error {self.error:.2f} px"
        return f"focal length {sum(self.focal) / 2:.1f} px, k1 {self.distortion[0]:.3f}{error}"

    def resized(self, width: int, height: int) -> Self:
        """Return the lens for the same view in pictures of this size."""
        if self.size is None:
            if not (0.25 < self.centre[0] / width < 0.75 and 0.25 < self.centre[1] / height < 0.75):
                raise PintrackError(
                    f"the lens's centre, ({self.centre[0]:.0f}, {self.centre[1]:.0f}), is far from the "
                    f"middle of the {width} x {height} footage: give the file image_width and image_height"
                )
            return replace(self, size=(width, height))
        if self.size == (width, height):
            return self
        across, down = width / self.size[0], height / self.size[1]
        if not math.isclose(across, down, rel_tol=0.005):
            raise PintrackError(
                f"the lens was measured on pictures of {self.size[0]} x {self.size[1]}, but the footage is "
                f"{width} x {height}: film the board with the same settings, and the camera the same way up"
            )
        centre = (self.centre[0] + 0.5) * across - 0.5, (self.centre[1] + 0.5) * down - 0.5
        focal = self.focal[0] * across, self.focal[1] * down
        return replace(self, size=(width, height), focal=focal, centre=centre)

    def straightened(self, pixels: Array) -> Floats:
        """Return where a lens without distortion would show these. NaN where the model folds over."""
        goal_x, goal_y = x, y = self._rays(pixels)
        with np.errstate(all="ignore"):
            for _ in range(_MOST_ROUNDS):  # Newton's method
                u, v, (a, b, c, d) = self._bent_and_slopes(x, y)
                u, v, size = u - goal_x, v - goal_y, a * d - b * c
                x, y = x - (d * u - b * v) / size, y - (a * v - c * u) / size
                if not (unsettled := np.abs(u) + np.abs(v) > 1e-6).any():
                    break
            sound = ~unsettled & (size > 0) & (a + d > 0)
        return self._pixels(np.where(sound, x, np.nan), np.where(sound, y, np.nan))

    def distorted(self, straight: Array) -> Floats:
        """The inverse of `straightened`."""
        with np.errstate(all="ignore"):
            u, v, (a, b, c, d) = self._bent_and_slopes(*self._rays(straight))
            sound = (a * d > b * c) & (a + d > 0)
        return self._pixels(np.where(sound, u, np.nan), np.where(sound, v, np.nan))

    def slopes(self, straight: Array) -> Floats:
        """Return the (..., 2, 2) derivatives of `straightened`, given its result."""
        _, _, (a, b, c, d) = self._bent_and_slopes(*self._rays(straight))
        ratio = self.focal[0] / self.focal[1]
        entries = np.stack([d, -b * ratio, -c / ratio, a], -1) / (a * d - b * c)[..., None]
        return np.asarray(entries.reshape(*a.shape, 2, 2), np.float64)

    def _rays(self, pixels: Array) -> tuple[Array, Array]:
        x, y = ((pixels[..., axis] - self.centre[axis]) / self.focal[axis] for axis in (0, 1))
        return x, y

    def _pixels(self, x: Array, y: Array) -> Floats:
        return np.stack([x * self.focal[0] + self.centre[0], y * self.focal[1] + self.centre[1]], -1)

    def _bent_and_slopes(self, x: Array, y: Array) -> tuple[Array, Array, list[Array]]:
        (u, v), (ux, vx), (uy, vy) = self._bent(x, y), self._bent(x + _STEP, y), self._bent(x, y + _STEP)
        return u, v, [change / _STEP for change in (ux - u, uy - u, vx - v, vy - v)]

    def _bent(self, x: Array, y: Array) -> tuple[Array, Array]:
        square = x * x + y * y
        if self.fisheye:
            radius = np.sqrt(np.maximum(square, 1e-30))
            angle = np.arctan(radius)
            gain = angle / radius * _series(angle**2, self.distortion)
            return x * gain, y * gain
        k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4 = (*self.distortion, *[0.0] * 8)[:12]
        gain = _series(square, (k1, k2, k3)) + 2 * (p1 * y + p2 * x) * (
            below := _series(square, (k4, k5, k6))
        )
        gain, across, down = gain / below, p2 + s1, p1 + s3
        if s2 or s4:
            across, down = across + s2 * square, down + s4 * square
        return x * gain + square * across, y * gain + square * down


def _series(square: Array, factors: tuple[float, ...]) -> Array | float:
    total: Array | float = 0.0
    for factor in reversed(factors) if any(factors) else ():
        total = (total + factor) * square
    return 1 + total
