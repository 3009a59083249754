"""Stills of generated scenes, and batches of crops from them, for fitting the descriptors."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.trackers.points.auto.frames import Frames
from pintrack.trackers.scene import Scene
from pintrack.trackers.settings import Settings
from training.examples import Generation, Pictures
from training.scenes import generate
from training.scenes.motion import heading, spread

SIDE = 161
CROPS = 3
"""Of one scene, in a batch."""
POINTS = 24
_STILLS = 9


class Stills(NamedTuple):
    pictures: Array
    """As the descriptors' network is given them."""
    places: Floats
    """(pictures, points, 2), NaN where hidden."""


def stills_of(item: Generation) -> Stills:
    scene = generate(item.kind, item.seed)
    frames = Frames(Scene(Pictures(scene.pictures)), Settings())
    distinct = np.flatnonzero(np.diff(scene.positions, axis=1, prepend=np.nan).any(axis=(0, 2)))
    chosen = np.sort(np.random.default_rng(item.seed).permutation(distinct)[:_STILLS])
    places = np.where(scene.visible[..., None], scene.positions, np.nan)[:, chosen]
    pictures = [frames.picture(int(frame)).level(frames.coarse) for frame in chosen]
    return Stills(np.array(pictures), places.swapaxes(0, 1) / frames.unit / 2**frames.coarse)


def _recolouring(random: np.random.Generator) -> Floats:
    """Draw a matrix that takes grey, two colours, movement and 1 to another scene's."""
    gain, matrix = spread(random, 0.35, 1.3), np.zeros((4, 5))
    hue = heading(random) * gain * spread(random, 0.4, 1.3) * (random.random() > 0.1)
    matrix[0, 0], matrix[3, 3] = gain * random.choice([1, 1, 1, -1]), gain * spread(random, 0.6, 1.3)
    matrix[1:3, 1:3] = [[hue.real, -hue.imag], [hue.imag, hue.real]]
    middle = 128 + random.uniform(-110, 110) * max(1 - gain, 0.1), *random.normal(128, 3, 2)
    matrix[:3, 4] = middle - 128 * matrix[:3, :3].sum(axis=1)
    return matrix


def _crops(stills: Stills, random: np.random.Generator) -> tuple[list[Array], list[Floats]]:
    """Cut round one point on a few stills. Return the crops, and the places in them of the points nearby."""
    seen = np.isfinite(stills.places[..., 0])
    anchor = random.choice(np.flatnonzero(seen.sum(axis=0) >= min(CROPS, seen.sum(axis=0).max())))
    chosen = np.resize(random.permutation(np.flatnonzero(seen[:, anchor])), CROPS)
    apart = np.hypot(*(stills.places[chosen[0]] - stills.places[chosen[0], anchor]).T)
    nearest, colours = np.argsort(apart)[:POINTS], _recolouring(random)
    turn, mirror = heading(random) * spread(random, 0.55, 1.25), random.choice([-1, 1])
    crops, places = [], []
    for index in chosen:
        own = turn * np.exp(complex(*random.normal(0, (0.08, 0.12))))
        linear = np.array([[own.real, -own.imag], [own.imag, own.real]]) * (mirror, 1)
        linear = linear @ (np.eye(2) + random.normal(0, 0.05, (2, 2)))
        shift = SIDE * random.uniform(0.2, 0.8, 2) - linear @ stills.places[index, anchor]
        warp = np.column_stack([linear, shift])
        crop = cv2.warpAffine(stills.pictures[index], warp, (SIDE, SIDE), borderMode=cv2.BORDER_REPLICATE)
        light = colours * np.exp(random.normal(0, (0.08, 0, 0, 0.25)))[:, None]
        crops.append(cv2.transform(crop, light))
        moved = np.full((POINTS, 2), np.nan)
        moved[: len(nearest)] = stills.places[index, nearest] @ linear.T + shift
        moved[((moved < 0) | (moved >= SIDE - 1)).any(axis=1)] = np.nan
        places.append(moved)
    return crops, places


def batch_of(scenes: Sequence[Stills], count: int, random: np.random.Generator) -> tuple[Array, Grey]:
    """Return (count, CROPS, SIDE, SIDE, 4) bytes, and (count, CROPS, POINTS, 2) places."""
    crops, places = zip(
        *(_crops(scenes[n], random) for n in random.integers(len(scenes), size=count)), strict=True
    )
    return np.array(crops), np.array(places, np.float32)
