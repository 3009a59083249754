"""Paints the demo's three layers: a harbour town, a balloon and a lighthouse."""

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from pintrack.arrays import Array

Colour = tuple[float, float, float]

WIDTH, HEIGHT = 1280, 680
SHORE = 530
BALLOON_SIZE, LIGHTHOUSE_SIZE = (180, 240), (260, 600)

# Places that are painted on purpose, so that they can be pinned.
SUMMIT, CHALET, CLOCK, DOOR, SAIL = (905, 196), (250, 352), (430, 372), (575, 512), (255, 566)
STAR, EMBLEM, BASKET = (72, 70), (110, 112), (90, 213)
LAMP = (130, 72)

INK = (44, 50, 68)
CREAM = (250, 244, 228)
WALLS = [(236, 200, 130), (226, 140, 110), (244, 232, 208), (150, 186, 196), (214, 168, 160), (176, 196, 150)]
ROOFS = [(168, 78, 58), (140, 70, 60), (190, 104, 70), (84, 88, 108)]
FABRIC = [(226, 72, 66), (250, 190, 70), (36, 130, 160), (244, 130, 60), (96, 72, 150), (250, 226, 170)]


def paint_town() -> Array:
    """Return the RGB background."""
    rng = np.random.default_rng(5)
    y = np.arange(HEIGHT, dtype=np.float32)[:, None]
    x = np.arange(WIDTH)
    picture = np.empty((HEIGHT, WIDTH, 3), np.float32)
    picture[:] = (70, 134, 206)
    _wash(picture, (250, 226, 200), np.broadcast_to(y / 430, (HEIGHT, WIDTH)))
    clouds = _fractal(rng, (HEIGHT, WIDTH), 260, 80)
    _wash(picture, (255, 250, 244), (clouds - 0.25) * 0.9)

    rock = _fractal(rng, (HEIGHT, WIDTH), 40, 60, 0.7)
    peaks = [(60, 270), (330, 235), (560, 275), (730, 250), SUMMIT, (1150, 245)]
    ridge = np.min([top + abs(x - at) * 0.62 + _rough(rng, at) for at, top in peaks], axis=0)
    _wash(picture, (104, 118, 160), y - ridge + 0.5, 1 + 0.06 * rock)
    _wash(picture, (246, 246, 252), np.minimum(y - ridge - 2, (278 - y + 20 * rock) / 5), 1 + 0.03 * rock)
    _wash(picture, (176, 186, 206), np.minimum(y - ridge, (y - 300) / 130))
    for level, green in ((352, (104, 146, 118)), (408, (112, 156, 88))):
        hill = level + 20 * np.sin(x / 150 + level) + 9 * np.sin(x / 61 + level / 3)
        _wash(picture, green, y - hill, 1 + 0.07 * _fractal(rng, (HEIGHT, WIDTH), 70, 20, 0.7))
    town = np.clip(picture, 0, 255).astype(np.uint8)

    for foot in np.sort(rng.uniform(385, 470, 230)):
        _tree(town, rng, rng.uniform(0, WIDTH), foot)
    _house(town, rng, CHALET[0] - 16, CHALET[1] + 26, 32, 26)
    for foot in (468, 496, SHORE - 6):
        if foot == 496:
            _clock_tower(town)
        left = rng.uniform(-20, 20)
        while left < WIDTH:
            width = rng.uniform(34, 62)
            _house(town, rng, left, foot + rng.uniform(-5, 3), width, rng.uniform(30, 56))
            left += width + rng.uniform(1, 0.9 * (SHORE - foot) + 2)
    _box(town, DOOR[0] - 9, DOOR[1] - 10, 18, 22, CREAM)
    _box(town, DOOR[0] - 5, DOOR[1] - 6, 10, 18, (130, 24, 32))
    _box(town, -2, SHORE - 7, WIDTH + 4, 8, (132, 124, 116))
    _water(town, rng)
    for place, size in (((760, 548), 0.6), ((500, 560), 0.75), (SAIL, 1.0), ((1040, 570), 0.9)):
        _boat(town, rng, *place, size)
    grain = 1 + 0.018 * _fractal(rng, (HEIGHT, WIDTH), 8, 8, 0.8) * np.clip((y - 250) / 150, 0, 1)
    return _softened(np.clip(town * grain[..., None], 0, 255).astype(np.uint8))


def paint_balloon() -> Array:
    """Return an RGBA sprite, its colours multiplied by its alpha."""
    rng = np.random.default_rng(2)
    y, x = np.mgrid[: BALLOON_SIZE[1], : BALLOON_SIZE[0]].astype(np.float32)
    dome = np.sqrt(np.maximum(80**2 - (y - 86) ** 2, 1))
    half = np.where(y < 130, dome, np.interp(y, (130, 160, 186), (66.8, 42, 17)))
    across = np.clip((x - 90) / half, -1, 1)
    gore = np.arcsin(across) * 3.1 + 5
    band = (y + 14 * abs(gore % 1 - 0.5) - 10 * np.sqrt(1 - across**2) + 12) // 27
    fabric = np.array(FABRIC, np.float32)[rng.integers(0, len(FABRIC), (10, 11))]
    light = 0.72 + 0.3 * np.sqrt(1 - across**2) - 0.12 * across - 0.1 * abs(2 * (gore % 1) - 1) ** 4
    colour = fabric[band.astype(int), gore.astype(int)] * light[..., None]
    alpha = np.clip(np.minimum(half - abs(x - 90), np.minimum(y - 6, 186 - y)), 0, 1)[..., None]
    sprite = np.clip(np.dstack([colour * alpha, 255 * alpha]), 0, 255).astype(np.uint8)

    _disc(sprite, *STAR, 15, INK)
    angles, radii = np.arange(10) * np.pi / 5, np.tile((11, 4.5), 5)
    _fill(sprite, np.column_stack([np.sin(angles), -np.cos(angles)]) * radii[:, None] + STAR, CREAM)
    diamond = np.array([(0, -1), (0.8, 0), (0, 1), (-0.8, 0)])
    _fill(sprite, 14 * diamond + EMBLEM, CREAM)
    _fill(sprite, 6 * diamond + EMBLEM, INK)
    for side in (-1, -0.35, 0.35, 1):
        _line(sprite, (90 + 16 * side, 185), (90 + 12 * side, 204), INK)
    _fill(sprite, [(73, 203), (107, 203), (104, 228), (76, 228)], (150, 102, 58))
    _box(sprite, 72, 201, 36, 4, (92, 60, 40))
    _box(sprite, BASKET[0] - 4, BASKET[1] - 3, 8, 7, CREAM)
    return _softened(sprite)


def paint_lighthouse() -> Array:
    """Return an RGBA sprite, its colours multiplied by its alpha."""
    rng = np.random.default_rng(3)
    sprite = np.zeros((LIGHTHOUSE_SIZE[1], LIGHTHOUSE_SIZE[0], 4), np.uint8)
    for band, top in enumerate(range(104, 500, 66)):
        upper, lower = (22 + (level - 104) * 0.035 for level in (top, top + 66))
        outline = [(130 - upper, top), (130 + upper, top), (130 + lower, top + 66), (130 - lower, top + 66)]
        _fill(sprite, outline, (204, 62, 56) if band % 2 else CREAM)
        _box(sprite, 126 + rng.uniform(-9, 9), top + rng.uniform(16, 34), 8, 14, INK)
    _box(sprite, 112, 56, 36, 40, INK)
    _box(sprite, 116, 60, 28, 27, (96, 124, 150))
    _disc(sprite, *LAMP, 6, (255, 240, 170))
    _fill(sprite, [(105, 57), (130, 30), (155, 57)], (170, 48, 46))
    _line(sprite, (130, 30), (130, 16), INK)
    _box(sprite, 99, 95, 62, 9, INK)
    for foot in np.sort(rng.uniform(486, 596, 70)):
        centre = 130 + rng.uniform(-1, 1) * min(100, foot - 450), foot
        angles = np.sort(rng.uniform(-0.4, 0.4, 7) + np.arange(7) * 0.9)
        outline = np.column_stack([1.3 * np.cos(angles), np.sin(angles)]) * rng.uniform(12, 21) + centre
        _fill(sprite, outline, _shade((118, 110, 108), rng.uniform(0.6, 1.25)))
    light = np.interp(np.arange(260), (95, 120, 165), (0.94, 1, 0.74))
    light = light * (1 + 0.025 * _fractal(rng, sprite.shape[:2], 10, 6, 0.8))
    sprite[..., :3] = np.minimum(sprite[..., :3] * light[..., None], sprite[..., 3:])
    return _softened(sprite)


def _softened(picture: Array) -> Array:
    """Blur as a lens would, so that edges do not shimmer as they move."""
    return cv2.GaussianBlur(picture, (0, 0), 0.6)


def _fractal(rng: Generator, shape: tuple[int, ...], wide: float, tall: float, keep: float = 0.55) -> Array:
    """Return noise of unit spread whose largest features are `wide` by `tall`."""
    total, weight = np.zeros(shape, np.float32), 1.0
    while min(wide, tall) >= 2:
        coarse = rng.standard_normal((int(shape[0] / tall) + 2, int(shape[1] / wide) + 2), np.float32)
        total += weight * cv2.resize(coarse, (shape[1], shape[0]), interpolation=cv2.INTER_CUBIC)
        wide, tall, weight = wide / 2, tall / 2, weight * keep
    return np.asarray(total / total.std())


def _rough(rng: Generator, peak: int) -> Array:
    """Return a jagged line that is 0 at the peak."""
    walk = np.interp(np.arange(WIDTH), np.linspace(0, WIDTH, 110), rng.normal(0, 3, 110).cumsum())
    return np.asarray(walk - walk[peak])


def _wash(picture: Array, colour: Colour, cover: Array, light: Array | None = None) -> None:
    cover = np.clip(cover, 0, 1).astype(np.float32)
    lit = cover if light is None else cover * light
    for channel, value in enumerate(colour):
        picture[..., channel] = picture[..., channel] * (1 - cover) + value * lit


def _shade(colour: Colour, light: float) -> Colour:
    return colour[0] * light, colour[1] * light, colour[2] * light


def _fill(picture: Array, outline: ArrayLike, colour: Colour) -> None:
    corners = np.round(np.asarray(outline) * 16).astype(np.int32)
    cv2.fillPoly(picture, [corners], (*colour, 255), cv2.LINE_AA, shift=4)


def _box(picture: Array, x: float, y: float, width: float, height: float, colour: Colour) -> None:
    _fill(picture, [(x, y), (x + width, y), (x + width, y + height), (x, y + height)], colour)


def _disc(picture: Array, x: float, y: float, radius: float, colour: Colour) -> None:
    cv2.circle(picture, (round(x), round(y)), round(radius), (*colour, 255), cv2.FILLED, cv2.LINE_AA)


def _line(picture: Array, start: tuple[float, float], end: tuple[float, float], colour: Colour) -> None:
    cv2.polylines(picture, [np.round([start, end]).astype(np.int32)], False, (*colour, 255), 1, cv2.LINE_AA)


def _tree(picture: Array, rng: Generator, x: float, foot: float) -> None:
    size, green = rng.uniform(4, 7) * (foot - 300) / 110, _shade((52, 104, 72), rng.uniform(0.75, 1.3))
    for tier in range(3):
        base, half = foot - tier * size * 0.8, size * (1 - 0.22 * tier)
        _fill(picture, [(x - half, base), (x + half, base), (x, base - 1.6 * size)], green)


def _house(picture: Array, rng: Generator, x: float, foot: float, width: float, height: float) -> None:
    wall, top = _shade(WALLS[rng.integers(len(WALLS))], rng.uniform(0.88, 1.03)), foot - height
    _box(picture, x, top, width, height + 4, wall)
    _box(picture, x + 0.86 * width, top, 0.14 * width, height + 4, _shade(wall, 0.8))
    inset, peak = width * rng.choice((0.18, 0.5)), top - rng.uniform(10, 18)
    roof = [(x - 3, top), (x + inset, peak), (x + width - inset, peak), (x + width + 3, top)]
    _fill(picture, roof, _shade(ROOFS[rng.integers(len(ROOFS))], rng.uniform(0.85, 1.15)))
    for row in np.arange(top + 6, foot - 10, rng.uniform(13, 17)):
        for column in np.arange(x + 5, x + 0.86 * width - 6, rng.uniform(10, 16)):
            glass = (255, 236, 170) if rng.random() < 0.15 else _shade(INK, rng.uniform(1, 2.2))
            _box(picture, column, row, rng.uniform(3, 5), rng.uniform(5, 7), glass)


def _clock_tower(picture: Array) -> None:
    x, y = CLOCK
    _box(picture, x - 17, y - 22, 34, 140, (222, 204, 172))
    _box(picture, x + 13, y - 22, 4, 140, (180, 162, 136))
    _fill(picture, [(x - 21, y - 22), (x, y - 72), (x + 21, y - 22)], (62, 122, 116))
    _disc(picture, x, y, 11, INK)
    _disc(picture, x, y, 8, CREAM)
    _box(picture, x - 0.5, y - 7, 1, 7, INK)
    _box(picture, x, y - 0.5, 5, 1, INK)
    _box(picture, x - 3, y + 24, 6, 15, INK)


def _water(picture: Array, rng: Generator) -> None:
    y, x = np.mgrid[: HEIGHT - SHORE, :WIDTH].astype(np.float32)
    ripple = _fractal(rng, y.shape, 60, 4, 0.8)
    sway = ripple * (1 + y / 22)
    mirror = cv2.remap(picture, x + sway, SHORE - 1.3 * y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
    water = mirror.astype(np.float32)
    _wash(water, (36, 98, 142), 0.5 + y / 260, 1 + 0.08 * ripple)
    picture[SHORE:] = np.clip(water, 0, 255)


def _boat(picture: Array, rng: Generator, x: float, y: float, size: float) -> None:
    """(x, y) is the mark on its mainsail."""
    for outline, colour in (
        ([(-10, -44), (-10, 16), (26, 16)], CREAM),
        ([(-14, -36), (-14, 16), (-38, 16)], (236, 226, 210)),
        ([(-42, 21), (34, 21), (25, 33), (-30, 33)], FABRIC[rng.integers(2)]),
        ([(-4, -4), (4, 0), (-4, 5)], INK),
    ):
        _fill(picture, np.array(outline) * size + (x, y), colour)
    _line(picture, (x - 12 * size, y - 48 * size), (x - 12 * size, y + 21 * size), INK)
