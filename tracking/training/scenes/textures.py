"""Photographs and procedural patterns, as RGB in uint8."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import av
import cv2
import numpy as np
from numpy.random import Generator

from pintrack.arrays import Array, Floats
from training.scenes.motion import spread

PHOTOS = (
    "astronaut.png brick.png camera.png chelsea.png coffee.png coins.png grass.png gravel.png ihc.png "
    "hubble_deep_field.jpg moon.png motorcycle_left.png motorcycle_right.png retina.jpg rocket.jpg "
    "text.png page.png cell.png"
)


@cache
def _photo(name: str) -> Array:
    spec = find_spec("skimage")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The training scenes need the photographs of scikit-image.")
    # OpenCV's reader prints warnings about the colour profiles of these files.
    with av.open(str(Path(spec.origin).parent / "data" / name)) as file:
        return np.array(next(file.decode(video=0)).to_ndarray(format="rgb24"))


def to_bytes(values: Array) -> Array:
    return np.asarray(np.clip(values + 0.5, 0, 255), np.uint8)


def colour(rng: Generator) -> Floats:
    """Draw a colour, more often dull than vivid."""
    vivid = rng.random() ** 1.5
    return np.asarray((1 - vivid) * rng.uniform(10, 250) + vivid * 255 * rng.beta(0.6, 0.6, 3))


def clouds(rng: Generator, width: int, height: int, grain: float, stretch: float = 1) -> Array:
    """Make smooth float32 noise of about unit variance."""
    coarse = rng.standard_normal((int(height / grain) + 2, int(width / grain / stretch) + 2), np.float32)
    return cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)


def fractal(rng: Generator, width: int, height: int, stretch: float = 1) -> Array:
    grains = spread(rng, 1.5, 6) * 3.0 ** np.arange(3)
    weights = grains ** rng.uniform(-0.2, 0.9)
    weights /= np.linalg.norm(weights)
    layers = [float(w) * clouds(rng, width, height, g, stretch) for w, g in zip(weights, grains, strict=True)]
    return np.asarray(layers[0] + layers[1] + layers[2])


def ramp(colours: Array) -> Array:
    """Make a colour map that runs through some colours."""
    knots = np.linspace(0, 255, len(colours))
    return to_bytes(np.stack([np.interp(np.arange(256), knots, c) for c in colours.T], axis=-1))[:, None]


def _tinted(field: Array, base: Array, swing: Array | float) -> Array:
    levels = cv2.convertScaleAbs(np.maximum(field, -3), alpha=42, beta=128)
    return cv2.applyColorMap(levels, ramp(np.stack([base - swing, base + swing])))


def photo(rng: Generator, width: int, height: int) -> Array:
    source = _photo(str(rng.choice(PHOTOS.split())))
    turn = spread(rng, 0.4, 1.4) * np.exp(1j * rng.choice([0, np.pi / 2, rng.uniform(0, 7)]))
    across = turn * rng.choice([-1, 1])
    origin = (
        complex(*rng.uniform(0.25, 0.75, 2) * source.shape[1::-1]) - (across * width + 1j * turn * height) / 2
    )
    matrix = np.array([across, 1j * turn, origin])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    crop = cv2.warpAffine(
        source, np.stack([matrix.real, matrix.imag]), (width, height), None, flags, cv2.BORDER_REFLECT
    )
    mix = np.eye(3)[rng.permutation(3) if rng.random() < 0.5 else np.arange(3)] + rng.normal(0, 0.1, (3, 3))
    mix *= rng.uniform(0.4, 1.2) * (-1 if rng.random() < 0.12 else 1)
    mean = np.array(cv2.mean(crop)[:3])
    return cv2.transform(crop, np.column_stack([mix, (mean + colour(rng)) / 2 - mix @ mean]))


def plain(rng: Generator, width: int, height: int) -> Array:
    field = clouds(rng, width, height, spread(rng, 80, 400)) + 0.2 * clouds(
        rng, width, height, spread(rng, 2, 20)
    )
    return _tinted(field, colour(rng), spread(rng, 4, 50))


def rough(rng: Generator, width: int, height: int) -> Array:
    field = fractal(rng, width, height, rng.choice([1, 1, 4, 8]))
    return _tinted(field, colour(rng), spread(rng, 25, 140) * rng.uniform(0.7, 1.2, 3))


def leaves(rng: Generator, width: int, height: int) -> Array:
    picture, palette = plain(rng, width, height), [colour(rng) for _ in range(rng.integers(3, 12))]
    largest = spread(rng, 12, 90)
    for _ in range(int(min(500, 4 + width * height / largest**2 * 2))):
        centre, size = rng.random(2) * (width, height), spread(rng, largest / 7, largest)
        ink = (palette[rng.integers(len(palette))] * rng.uniform(0.7, 1.2)).tolist()
        box = (centre.tolist(), (size * rng.uniform(0.3, 2, 2)).tolist(), rng.uniform(0, 180))
        if rng.random() < 0.5:
            cv2.ellipse(picture, box, ink, -1, cv2.LINE_AA)
        else:
            cv2.fillConvexPoly(picture, cv2.boxPoints(box).astype(np.int32), ink, cv2.LINE_AA)
    return picture


def court(rng: Generator, width: int, height: int) -> Array:
    """Draw a floor with lines or stripes, and boards with lettering."""
    picture, ink = plain(rng, width, height), (colour(rng) / 2 + rng.choice([0, 140, 140])).tolist()
    for _ in range(rng.integers(2, 7)):
        ends, step = rng.random((2, 2)) * (width, height), rng.normal(0, 25, 2)
        axis, thickness = rng.integers(2), int(spread(rng, 1, 8))
        ends[:, axis] = -50, max(width, height) + 50
        for index in range(rng.choice([1, 1, 2, 12])):
            cv2.polylines(
                picture, [(ends + index * step).astype(np.int32)], False, ink, thickness, cv2.LINE_AA
            )
    for _ in range(rng.integers(1, 7)):
        x, y, size = int(rng.integers(width)) - 40, int(rng.integers(height)), int(spread(rng, 12, 60))
        word = "".join(chr(c) for c in rng.integers(65, 91, rng.integers(3, 10)))
        cv2.rectangle(
            picture, (x - 5, y + size // 3), (x + size * len(word), y - size), colour(rng).tolist(), -1
        )
        cv2.putText(picture, word, (x, y), 0, size / 28, colour(rng).tolist(), 1 + size // 14, cv2.LINE_AA)
    return picture


def board(rng: Generator, columns: int, rows: int, cell: int) -> Array:
    """Draw a chessboard, with or without codes in its light squares. `cell` is a multiple of 8."""
    bits = np.kron(np.indices((rows, columns)).sum(axis=0) % 2, np.ones((8, 8), int))
    if rng.random() < 0.6:
        for y, x in np.argwhere(bits[::8, ::8]) * 8:
            bits[y + 1 : y + 7, x + 1 : x + 7] = np.pad(rng.integers(0, 2, (4, 4)), 1)
    inks = to_bytes(np.stack([colour(rng) * 0.2, colour(rng) * 0.2 + rng.uniform(70, 200)]))
    return inks[bits].repeat(cell // 8, axis=0).repeat(cell // 8, axis=1)


def texture(rng: Generator, width: int, height: int, bare: float = 0.1) -> Array:
    """Draw any texture or a collage of them; `bare` is the chance of a plain one."""
    if rng.random() < bare:
        return plain(rng, width, height)
    makers = (photo, photo, photo, photo, rough, leaves, court, court)
    picture = makers[rng.integers(len(makers))](rng, width, height)
    for _ in range(rng.choice([0, 0, 1, 2, 4]) if min(width, height) > 100 else 0):
        w, h = (rng.uniform(0.2, 1.2, 2).clip(0, 1) * (width, height * 0.6)).astype(int).tolist()
        x, y = rng.integers(width - w + 1), rng.integers(height - h + 1)
        picture[y : y + h, x : x + w] = makers[rng.integers(len(makers))](rng, w, h)
    return picture


def cut_out(picture: Array, alpha: Array) -> Array:
    """Join a picture and an opacity from 0 to 1 into premultiplied RGBA."""
    opacity = cv2.convertScaleAbs(alpha, alpha=255)
    return cv2.multiply(cv2.cvtColor(picture, cv2.COLOR_RGB2RGBA), cv2.merge([opacity] * 4), scale=1 / 255)


def centred(width: int, height: int) -> Array:
    """Give each pixel's place relative to the centre."""
    places = np.arange(width) - (width - 1) / 2 + 1j * (np.arange(height)[:, None] - (height - 1) / 2)
    return np.asarray(places, np.complex64)


def outline(rng: Generator, width: int, height: int) -> tuple[Array, Array]:
    """Draw a polygon or a rounded blob; give its opacity and its corners relative to the centre."""
    count = int(rng.choice([4, 5, 7, 9, 60]))
    angles = (np.arange(count) + rng.uniform(0, 0.6, count)) * 2 * np.pi / count
    radii = rng.uniform(0.65, 1, count) if count < 60 else 0.8 + 0.18 * np.sin(rng.integers(1, 5) * angles)
    x, y = (width / 2 - 2) * radii * np.cos(angles), (height / 2 - 2) * radii * np.sin(angles)
    corners = np.column_stack([x + (width - 1) / 2, y + (height - 1) / 2])
    fine = np.zeros((height * 3, width * 3), np.uint8)
    cv2.fillPoly(fine, [np.rint(corners * 3 + 1).astype(np.int32)], (255,))
    alpha = cv2.resize(fine, (width, height), interpolation=cv2.INTER_AREA) / np.float32(255)
    return alpha, (x + 1j * y)[: count if count < 60 else 0]
