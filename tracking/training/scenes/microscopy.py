"""Swimming blobs and crawling cells on a plain ground."""

import cv2
import numpy as np

from pintrack.arrays import Array
from training.scenes.motion import heading, poses, spread
from training.scenes.stage import Sprite, Stage
from training.scenes.textures import centred, clouds, colour, to_bytes

CENTRE = np.zeros(1, complex)


def _slide(stage: Stage) -> float:
    """Add the ground with its debris; give the sign of the contrast that shows on it."""
    rng, level = stage.rng, stage.rng.choice([25, 110, 140, 170]) * stage.rng.uniform(0.7, 1.25)
    stage.grey = rng.random() < 0.6
    if rng.random() < 0.6:
        stage.camera = poses(stage.wander(8, spread(rng, 0.05, 1)))
    field = spread(rng, 1, 12) * clouds(rng, stage.width, stage.height, 200)
    for sigma in (1, 2, 4):
        specks, count = np.zeros_like(field), rng.integers(40)
        specks.flat[rng.integers(specks.size, size=count)] = rng.normal(-10, 35, count) * 6 * sigma**2
        field += cv2.GaussianBlur(specks, (0, 0), sigma)
    tint = (colour(rng) - 128).astype(np.float32) * 0.12
    stage.backdrop(to_bytes(field[..., None] + float(level) + tint))
    return 1 if level < 60 or rng.random() < 0.25 else -1


def _stain(field: Array) -> Array:
    """Turn contrast from -1 (black) to 1 (white) into premultiplied RGBA."""
    white = to_bytes(255 * field)
    return cv2.merge([white, white, white, to_bytes(255 * np.abs(field))])


def swimmers(stage: Stage) -> None:
    rng, sign = stage.rng, _slide(stage)
    stage.interlaced = not stage.clean and rng.random() < 0.2
    radius, halo, tail = spread(rng, 1.8, 7), rng.choice([0, 0.3, 0.7]), rng.choice([0, 0.15, 0.4])
    long, strength, change = rng.uniform(1, 1.8), spread(rng, 0.25, 0.9), rng.uniform(0.1, 1)
    places = centred(int(radius * (13 if tail else 9)), int(radius * 8)) / radius
    x, y = places.real, places.imag
    fade = np.clip(3 - 3 * np.abs(x) / x.max(), 0, 1) * np.clip(3 - 3 * np.abs(y) / y.max(), 0, 1)
    bank = []
    for index in range(24):  # a cycle of focus and of the tail's beat
        focus = 1 + 0.3 * change * np.sin(index * np.pi / 12) + 0.08 * change * rng.normal()
        square = ((x / long) ** 2 + y**2) / focus**2
        field = np.exp(-square) * (1 + halo) - halo * np.exp(-square / 3.5)
        whip = y - 0.2 * x * np.sin(0.8 * x + index * np.pi / 2)
        field += tail * np.exp(-6 * whip**2) * np.clip(-x, 0, 1)
        bank.append(_stain(sign * strength * field * fade / focus**2))
    for index in range(rng.integers(16, 32)):
        idle = index % 6 == 5
        speed = (0.2 if idle else spread(rng, 2, 11)) * np.clip(1 + 0.6 * stage.wave(20), 0.1, None)
        course = heading(rng) * np.exp(1j * rng.uniform(0.3, 2.5) * stage.wave(spread(rng, 15, 70)))
        wobble = stage.wave(spread(rng, 2.5, 7)) * (not idle)
        path = np.cumsum(speed * course) + 1j * course * wobble * rng.uniform(0, 3)
        path += rng.normal(0, spread(rng, 0.1, 1), (stage.frames, 2)) @ [1, 1j]
        turn = course * np.exp(0.5j * wobble + 0.12 * change * stage.wave(4)) * rng.uniform(0.8, 1.25)
        looks = [bank[i % 24] for i in rng.integers(24) + np.cumsum(rng.integers(0, 4, stage.frames))]
        motion = poses(path - path.mean() + stage.spot(), turn, 1 + 0.25 * change * stage.wave(3))
        Sprite(stage, looks, motion, CENTRE, solid=False)


def cells(stage: Stage) -> None:
    rng, sign = stage.rng, _slide(stage)
    stage.shutter, stage.interlaced = 0, False
    typical, halo, body = (
        spread(rng, 8, min(22, stage.side / 22)),
        rng.uniform(0, 0.7),
        rng.uniform(0.08, 0.5),
    )
    period, grain, wild = spread(rng, 6, 30), rng.uniform(0.05, 0.3), rng.uniform(0.15, 0.7)
    sharp, angles = rng.uniform(3, 10), np.arange(128) * np.pi / 64
    for _ in range(rng.integers(12, 18)):
        radius, orders = typical * rng.uniform(0.8, 1.2), np.arange(2, 8)
        size = int(radius * 4.5)
        places = centred(size, size)
        sector, distance = np.rint(np.angle(places) * 64 / np.pi).astype(int) % 128, np.abs(places) / radius
        fade = np.clip(4.4 - 2 * distance, 0, 1)
        weights = np.transpose([(stage.wave(2 * period) + 1j * stage.wave(period)) * 1.5 / k for k in orders])
        rims = np.exp(wild * (weights @ np.exp(1j * np.outer(orders, angles))).real).clip(0.4, 1.8)
        inner = np.array([clouds(rng, size, size, spread(rng, 2, 7)) for _ in range(4)])
        mixes = np.transpose([stage.wave(period) for _ in inner]).astype(np.float32)
        looks = []
        for rim, mix in zip(rims.astype(np.float32), mixes, strict=True):
            within = (rim[sector] - distance) * sharp
            field = (within + 0.5).clip(0, 1) * (
                sign * body + grain * np.einsum("k,kyx", mix, inner) / (1 + distance)
            )
            looks.append(_stain((field - sign * halo * 0.6 * np.exp(-((within + 0.7) ** 2))) * fade))
        centroid = 2 / 3 * radius * (rims**3 @ np.exp(1j * angles)) / (rims**2).sum(axis=1)
        path = stage.spot() + stage.wander(rng.uniform(15, 60), spread(rng, 0.5, 6))
        path += rng.normal(0, spread(rng, 0.1, 1.5), (stage.frames, 2)) @ [1, 1j]
        stretch = np.exp(rng.uniform(0, 0.4) + wild * stage.wave(2 * period))
        turn = heading(rng) * np.exp(0.7j * stage.wave(50)) * stretch
        Sprite(stage, looks, poses(path, turn, stretch**-2), centroid[None], solid=False)
