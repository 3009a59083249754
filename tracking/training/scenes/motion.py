"""Random courses through time. A place in the plane is a complex number, x + iy."""

import numpy as np
from numpy.random import Generator

from pintrack.arrays import Array, Floats


def spread(rng: Generator, low: float, high: float) -> float:
    """Draw a number that is uniform in its logarithm."""
    return float(low * (high / low) ** rng.random())


def heading(rng: Generator) -> complex:
    return complex(np.exp(2j * np.pi * rng.random()))


def wave(rng: Generator, frames: int, period: float) -> Floats:
    """Make a smooth course, mostly within ±1, that swings about once in a period."""
    rates = 2 * np.pi / period * rng.uniform(0.5, 1.6, (3, 1))
    return np.asarray(np.sin(rates * np.arange(frames) + rng.uniform(0, 7, (3, 1))).sum(axis=0) / 2)


def wander(rng: Generator, frames: int, reach: float, speed: float) -> Array:
    """Make a smooth course in the plane, at times one that stops and starts."""
    period = max(5.0, 4 * reach / speed)
    path = reach * (wave(rng, frames, period) + 1j * rng.uniform(0.3, 1) * wave(rng, frames, period))
    if rng.random() < 0.3:
        path = np.interp(halting(rng, frames), np.arange(frames), path)
    return np.asarray(path - path.mean())


def halting(rng: Generator, frames: int) -> Floats:
    """Give the readings of a clock that rests and hurries."""
    return np.cumsum(np.clip(0.8 + 1.3 * wave(rng, frames, rng.uniform(12, 40)), 0, None))


def poses(
    centre: Array, turn: Array | complex = 1, squash: Array | float = 1, tilt: Array | complex = 0
) -> Floats:
    """Make (frames, 3, 3) homographies: tilt, squash y, multiply by `turn`, move the origin to `centre`."""
    result = np.zeros((len(centre), 3, 3))
    result[:, 2, 0], result[:, 2, 1], result[:, 2, 2] = np.asarray(tilt).real, np.asarray(tilt).imag, 1
    images: Array = centre[:, None] * result[:, 2]
    images[:, 0] += turn
    images[:, 1] += 1j * turn * squash
    result[:, 0], result[:, 1] = images.real, images.imag
    return result


def carry(matrices: Floats, places: Array) -> Array:
    """Send places, which broadcast against (frames,), through a homography a frame."""
    x, y, w = (row[0] * places.real + row[1] * places.imag + row[2] for row in np.moveaxis(matrices, 0, -1))
    return np.asarray((x + 1j * y) / w)


def camera(rng: Generator, frames: int, width: int, height: int) -> Floats:
    """Make the similarities that take the world to each picture."""
    side, middle = max(width, height), complex(width, height) / 2
    shift, turn = np.zeros(frames, complex), np.ones(frames, complex)
    if rng.random() >= 0.4:
        shift += wander(rng, frames, side * rng.uniform(0.03, 0.25), spread(rng, 0.4, 10))
        zoom, roll = rng.uniform(0, 0.25, 2) * (rng.random(2) < 0.5)
        turn *= np.exp(zoom * wave(rng, frames, 80) + 0.6j * roll * wave(rng, frames, 70))
        if rng.random() < 0.45:
            shift += spread(rng, 0.4, 5) * (wave(rng, frames, 5) + 1j * wave(rng, frames, 5))
            turn *= np.exp(0.005j * wave(rng, frames, 6))
        if rng.random() < 0.17:
            jerks = rng.uniform(-1, 1, (frames, 2)) @ [1, 1j] * (rng.random(frames) < rng.uniform(0.2, 1))
            shift += np.convolve(jerks, 0.7 ** np.arange(10))[:frames] * side * rng.uniform(0.015, 0.07)
    return poses(middle * (1 - turn) + shift, turn)
