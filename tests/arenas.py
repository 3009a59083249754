"""Generated arenas: animals that meet, touch and cross, filmed from above, with exact truth."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from pintrack.footage.base import Footage


@dataclass(frozen=True)
class Kind:
    """Lengths are in body lengths, and times in frames."""

    length: int
    """In pixels."""
    girth: float
    speed: float
    steering: float
    darts: float = 0.0
    """How often it shoots off in a new direction."""
    rests: float = 0.0
    attraction: float = 0.0
    solid: float = 0.0
    """How near two centres can come. Fish pass over each other."""
    bend: float = 0.0
    room: float = 10.0
    """Squared lengths of floor for each."""
    coat: tuple[int, ...] = (45,)
    floor: tuple[int, ...] = (185,)


KINDS = {
    "fish": Kind(40, 0.2, 0.07, 0.08, darts=0.04, attraction=0.02, bend=0.25, room=7),
    "flies": Kind(26, 0.42, 0.1, 0.15, darts=0.01, rests=0.02, solid=0.5, coat=(190,), floor=(50,)),
    "mice": Kind(50, 0.45, 0.06, 0.14, rests=0.015, attraction=0.04, solid=0.35, bend=0.2, room=8),
    "boats": Kind(24, 0.7, 0.1, 0.03, room=9),
    "ants": Kind(30, 0.25, 0.13, 0.2, rests=0.004, solid=0.15, coat=(95, 50, 30), floor=(200, 190, 160)),
    "beetles": Kind(22, 0.9, 0.12, 0.07, darts=0.005, room=14, coat=(50, 70, 60), floor=(170, 175, 190)),
    "tadpoles": Kind(34, 0.33, 0.05, 0.1, darts=0.06, rests=0.03, attraction=0.03, bend=0.35),
}


def roam(kind, count, frames, rng):
    """Return the side of the arena, and each animal's place (x + iy) and heading on every frame."""
    side = np.sqrt(kind.room * count) + 2
    place = rng.uniform(1, side - 1, count) + 1j * rng.uniform(1, side - 1, count)
    heading, turn, speed = rng.uniform(0, 2 * np.pi, count), np.zeros(count), np.full(count, kind.speed)
    resting, places, headings = np.zeros(count, bool), [], []
    for _ in range(frames):
        resting ^= rng.random(count) < np.where(resting, 0.03, kind.rests)
        darting = rng.random(count) < kind.darts
        speed += 0.15 * (kind.speed * ~resting - speed) + darting * kind.speed * rng.uniform(1, 3.5, count)
        turn = 0.5 * turn + rng.normal(0, kind.steering, count) * ~resting
        turn += darting * rng.normal(0, 0.5, count)
        offsets = place - place[:, None] + np.diag(np.full(count, 1e3))
        nearest = offsets[np.arange(count), np.abs(offsets).argmin(axis=1)]
        inside = np.clip(place.real, 1.3, side - 1.3) + 1j * np.clip(place.imag, 1.3, side - 1.3)
        pull = kind.attraction * nearest / np.abs(nearest) + 1.2 * (inside - place)
        heading += turn + ~resting * np.clip(np.abs(pull) * np.angle(pull / np.exp(1j * heading)), -0.5, 0.5)
        place = place + speed * np.exp(1j * heading)
        place -= (offsets / np.abs(offsets) * np.maximum(kind.solid - np.abs(offsets), 0)).sum(axis=1) / 2
        place = np.clip(place.real, 0.7, side - 0.7) + 1j * np.clip(place.imag, 0.7, side - 0.7)
        places.append(place), headings.append(heading.copy())
    return round(side * kind.length / 2) * 2, kind.length * np.array(places), np.array(headings)


class Arena(Footage):
    """`variety` scales how the animals differ in size, shade and markings: 1 is subtle, and 0 is clones."""

    def __init__(self, kind, count, frames, seed=0, variety=1.0):
        self.kind, self.seed, rng = KINDS[kind], seed, np.random.default_rng(seed)
        side, places, self.headings = roam(self.kind, count, frames, rng)
        self.path, self.width, self.height, self.white = Path(kind), side, side, 255.0
        self.times, self.paths = np.arange(frames) / 25, np.stack([places.real, places.imag], axis=-1)
        coat, floor = (np.array(each, np.float32) for each in (self.kind.coat, self.kind.floor))
        self.builds = self.kind.length * np.exp(variety * rng.normal(0, 0.03, (count, 2)))
        marks = 5 * rng.normal(size=(count, 3, 6, 1)) + 3 * rng.normal(size=(count, 1, 1, len(coat)))
        self.coats = (coat + variety * marks + 8 * rng.normal(size=(3, 6, 1))).astype(np.float32)
        # Posture changes slowly, so that for a while even a clone seems to have a look of its own.
        slow = cv2.GaussianBlur(rng.normal(size=(frames, count)), (1, 0), sigmaX=0, sigmaY=12)
        self.stretch, self.beat = 1 + 0.035 * slow / slow.std(), rng.uniform(0, 7, count)
        self.light, mottle = (
            cv2.resize(rng.normal(*law, (cells, cells)), (side, side), interpolation=cv2.INTER_CUBIC)
            for law, cells in (((1, 0.07), 3), ((0, 4), 30))
        )
        self.floor = (floor + mottle[..., None]).astype(np.float32)
        self.grain = rng.normal(0, 3, (2 * side, 2 * side, len(coat))).astype(np.float32)

    def read(self, frame):
        picture, kind, reach = self.floor.copy(), self.kind, self.kind.length * 2 // 3
        for animal, (x, y) in enumerate(self.paths[frame]):
            rows, columns = (
                slice(max(int(c) - reach, 0), min(int(c) + reach + 1, self.width)) for c in (y, x)
            )
            v, u = np.ogrid[rows, columns]
            own = (u - x + 1j * (v - y)) * np.exp(-1j * self.headings[frame, animal])
            length, girth = self.builds[animal] * self.stretch[frame, animal] ** np.array([1, -1]) / 2
            along = own.real / length + 0.25 * kind.bend  # which keeps the centre of mass on the path
            sway = kind.bend * np.sin(0.7 * frame + self.beat[animal]) * np.minimum(along, 0) ** 2
            across = (own.imag / girth - sway) / (kind.girth * np.maximum(1 + kind.bend * along, 0.1))
            cover = np.clip((1 - np.hypot(along, across)) * girth * kind.girth + 0.5, 0, 1)[..., None]
            maps = (each.astype(np.float32) for each in (2.5 + 2.5 * along, 1 + across))
            coat = cv2.remap(self.coats[animal], *maps, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
            picture[rows, columns] += cover * (np.atleast_3d(coat) - picture[rows, columns])
        top, left = np.random.default_rng([self.seed, frame]).integers(self.width, size=2)
        picture *= self.light[..., None]
        picture += self.grain[top : top + self.width, left : left + self.width]
        return np.clip(picture, 0, 255).astype(np.uint8).squeeze()

    def close(self):
        pass
