"""The scenes of kind "marks": places on surfaces, boards, beads and things under a microscope."""

import cv2
import numpy as np

from pintrack.arrays import Array, Floats
from training.scenes.microscopy import cells, swimmers
from training.scenes.motion import carry, halting, heading, poses, spread
from training.scenes.stage import Sprite, Stage, corners
from training.scenes.textures import (
    board,
    centred,
    clouds,
    colour,
    cut_out,
    outline,
    photo,
    texture,
    to_bytes,
)


def _handled(stage: Stage, path: Array, size: float, vigour: float, period: float) -> Floats:
    """Zoom, turn and tilt a surface of some size as it follows a path."""
    zoom, roll, tilt = stage.rng.random(3) ** 2 * vigour
    turn = np.exp(0.55 * zoom * stage.wave(period) + 2j * roll * stage.wave(1.5 * period))
    # Less tilt when far away keeps the horizon out of the picture.
    lean = (stage.wave(period) + 1j * stage.wave(period)) * 0.4 * tilt / size * np.minimum(np.abs(turn), 1)
    return poses(path, turn, 1 - 0.35 * tilt * np.abs(stage.wave(period)), lean)


def layers(stage: Stage) -> None:
    rng, middle = stage.rng, complex(stage.width, stage.height) / 2
    stage.supple = rng.random() < 0.3
    ground, vigour = texture(rng, stage.width, stage.height, bare=0), rng.choice([0, 0.3, 1, 1])
    parallax = stage.wander(stage.side * rng.uniform(0.03, 0.2), spread(rng, 0.4, 12))
    motion = _handled(
        stage, middle + parallax * rng.choice([0, 0.3]), stage.side * 1.3, vigour, spread(rng, 50, 140)
    )
    count = int(rng.integers(0, 5))
    stage.backdrop(ground, motion, corners(rng, ground, 36 - 5 * count))
    for index in range(count):
        width, height = (stage.side * rng.uniform(0.15, 0.5, 2)).astype(int).tolist()
        picture, (alpha, tips) = texture(rng, width, height), outline(rng, width, height)
        inner = cv2.erode((alpha > 0.99).astype(np.uint8), np.ones((5, 5), np.uint8))
        points = np.concatenate([corners(rng, picture, 6, inner), rng.permutation(tips)[:3]])
        path = stage.spot(0.15) + parallax * (0.6 + 0.35 * index)
        if rng.random() < 0.4:
            path += stage.wander(stage.side * 0.2, spread(rng, 0.5, 15))
        motion = _handled(stage, path, max(width, height), vigour, spread(rng, 30, 120))
        Sprite(stage, [cut_out(picture, alpha)], motion, points)
    stage.covers(np.array(cv2.mean(ground)[:3]))


def boards(stage: Stage) -> None:
    rng = stage.rng
    stage.backdrop(texture(rng, stage.width, stage.height, bare=0.3))
    stage.shutter *= 0.5  # more would wipe out the pattern
    columns, rows = int(rng.integers(6, 12)), int(rng.integers(5, 9))
    cell = 8 * max(2, round(stage.side * rng.uniform(0.35, 0.85) / columns / 8))
    picture = board(rng, columns, rows, cell)
    picture = cv2.copyMakeBorder(
        picture, 8, 8, 8, 8, cv2.BORDER_CONSTANT, value=picture.max(axis=(0, 1)).tolist()
    )
    look = cv2.cvtColor(cv2.GaussianBlur(picture, (3, 3), 0.7), cv2.COLOR_RGB2RGBA)
    path = stage.spot(0.4) + stage.wander(stage.side * rng.uniform(0.08, 0.25), spread(rng, 3, 30))
    path += rng.normal(0, spread(rng, 0.3, 6), (stage.frames, 2)) @ [1, 1j]
    motion = _handled(stage, path, max(picture.shape), 1, spread(rng, 18, 70))
    motion = motion @ poses(np.zeros(1, complex), heading(rng))
    Sprite(stage, [look], motion, centred(columns - 1, rows - 1).ravel().astype(complex) * cell)
    stage.covers()


def beads(stage: Stage) -> None:
    """Beads on translucent bodies that pass through each other, as in X-ray film."""
    rng = stage.rng
    stage.grey, stage.supple = rng.random() < 0.8, rng.random() < 0.4
    ground = cv2.GaussianBlur(photo(rng, stage.width, stage.height), (0, 0), spread(rng, 1.5, 6))
    stage.backdrop(cv2.convertScaleAbs(ground, alpha=rng.uniform(0.2, 0.6), beta=rng.uniform(60, 110)))
    radius, ink, count = spread(rng, 1.3, 6), rng.choice([0, 0, 0, 255]), int(rng.integers(2, 4))
    distance = np.abs(centred(int(2 * radius) + 6, int(2 * radius) + 6))
    opacity = np.clip((radius - distance) / rng.uniform(1, 2.5) + 0.5, 0, 1) * rng.uniform(0.3, 0.9)
    bead = cut_out(np.full((*distance.shape, 3), ink, np.uint8), opacity)
    for _ in range(count):
        width, height = (stage.side * rng.uniform(0.2, 0.5, 2)).astype(int).tolist()
        alpha = cv2.blur(outline(rng, width, height)[0], (5, 5)) * rng.uniform(0.2, 0.7)
        shades = to_bytes(
            rng.uniform(30, 160) + spread(rng, 5, 35) * clouds(rng, width, height, spread(rng, 6, 50))
        )
        path = stage.spot(0.3) + stage.wander(stage.side * rng.uniform(0.04, 0.2), spread(rng, 0.5, 14))
        motion = _handled(stage, path, max(width, height), 0.8, spread(rng, 25, 90))
        Sprite(stage, [cut_out(cv2.cvtColor(shades, cv2.COLOR_GRAY2RGB), alpha)], motion, solid=False)
        for x, y in rng.uniform(-0.33, 0.33, (rng.integers(14, 24) // count, 2)):
            course = carry(motion, np.array([complex(x * width, y * height)])) + stage.wander(3, 0.3)
            Sprite(stage, [bead], poses(course), np.zeros(1, complex), solid=False)
    stage.covers()


def dots(stage: Stage) -> None:
    """Small dots on plain things that roll and turn, whose outlines therefore move otherwise than they do."""
    rng, time = stage.rng, np.arange(stage.frames)
    stage.backdrop(texture(rng, stage.width, stage.height, bare=0.4))
    for _ in range(rng.integers(4, 7)):
        radius, base = spread(rng, 9, stage.side / 9), colour(rng)
        places = centred(int(2 * radius) + 4, int(2 * radius) + 4)
        picture, size = np.zeros((*places.shape, 3)) + base, min(spread(rng, 0.8, 4), radius / 7)
        spots = radius * rng.uniform(0.3, 0.82, 3) * np.exp(1j * (rng.uniform(0, 1, 3) + np.array([0, 2, 4])))
        for spot in spots:
            ink = (colour(rng) - 128) / 3 + spread(rng, 30, 160) * np.sign(128 - base.mean())
            picture += np.clip(size - np.abs(places - spot) + 0.5, 0, 1)[..., None] * ink
        clock = halting(rng, stage.frames) if rng.random() < 0.5 else time
        way, speed = heading(rng), spread(rng, 0.2, min(8, radius / 4))
        path = stage.spot(0.25) + way * speed * (clock - clock.mean())
        turn = np.exp(1j * speed / radius * rng.choice([-1, 1]) * clock)
        look = cut_out(to_bytes(picture), np.clip(radius - np.abs(places), 0, 1))
        Sprite(stage, [look], poses(path, turn), spots)


def marks(stage: Stage) -> None:
    builders = (layers, boards, swimmers, cells, beads, dots)
    builders[stage.rng.choice(len(builders), p=[0.36, 0.13, 0.15, 0.12, 0.09, 0.15])](stage)
