"""The scenes of kind "games": one small ball among players, who hold it, hit it and hide it."""

from itertools import pairwise

import cv2
import numpy as np

from pintrack.arrays import Array
from training.scenes.figures import Creature
from training.scenes.flights import arc, standing_out, thing
from training.scenes.motion import heading, poses, spread
from training.scenes.skeletons import person, striker
from training.scenes.stage import Sprite, Stage
from training.scenes.textures import colour, court, leaves, texture


def _play(stage: Stage, players: list[Creature], struck: bool) -> Array:
    """Send a ball from hand to hand, at times by way of the floor."""
    rng, last = stage.rng, stage.frames - 1
    speed, drag = stage.side * spread(rng, 0.008, 0.05), rng.uniform(0.5, 3.5) if struck else 0.2
    holder, frame = players[rng.integers(len(players))], int(rng.choice([0, 0, int(rng.integers(3, 14))]))
    grip = holder.size * rng.uniform(0, 0.06) * heading(rng)
    path = holder.tips[-1] + grip
    while frame < last:
        rivals = [each for each in players if each is not holder]
        catcher = holder if rng.random() < 0.15 else rivals[rng.integers(len(rivals))]
        hand = catcher.tips[-1] + grip
        frames = int(np.clip(abs(hand[frame] - path[frame]) / speed * rng.uniform(0.6, 1.6), 7, 30))
        stops = [path[frame], hand[min(frame + frames, last)]]
        if rng.random() < (0.7 if catcher is holder else 0.2):
            stops.insert(1, 0.3 * stops[0] + 0.7 * stops[1] + 0.55j * catcher.size)
        legs = [arc(stage, start, end, frames // (len(stops) - 1), drag) for start, end in pairwise(stops)]
        flight = np.concatenate(legs)
        path[frame + 1 :] = np.concatenate([flight, hand[frame + len(flight) + 1 :]])[: last - frame]
        holder, frame = catcher, frame + len(flight) + (0 if struck else int(rng.integers(0, 12)))
    return np.asarray(path)


def games(stage: Stage) -> None:
    rng = stage.rng
    ground = (court if rng.random() < 0.6 else texture)(rng, stage.width, stage.height)
    if rng.random() < 0.5:  # a crowd
        rows = int(stage.height * rng.uniform(0.1, 0.4))
        crowd = leaves(rng, 3 * stage.width, 3 * rows)
        ground[:rows] = cv2.resize(crowd, (stage.width, rows), interpolation=cv2.INTER_AREA)
    stage.backdrop(ground)
    struck, white = rng.random() < 0.5, rng.uniform(200, 255) + rng.normal(0, 5, 3)
    paint, height = white if rng.random() < 0.5 else colour(rng), stage.side * spread(rng, 0.08, 0.25)
    paint, players = standing_out(stage, paint, ground), []
    stage.shutter *= 0.6
    for _ in range(rng.integers(2, 4 if struck else 7)):
        path = stage.spot(0.15) + stage.wander(height, height * spread(rng, 0.01, 0.08))
        skin = np.array([200, 150, 125]) * rng.uniform(0.4, 1.1) if rng.random() < 0.6 else colour(rng)
        kit = [(white, paint, colour(rng), 0.15 * colour(rng))[n] for n in rng.integers(4, size=2)]
        size, species = height * rng.uniform(0.7, 1.3), striker if struck else person
        players.append(Creature(stage, species, size, path, skin, rng.uniform(12, 35), kit))
        players[-1].aside = True

    radius = max(height * spread(rng, 0.025, 0.09), stage.side / 330)
    path, long = _play(stage, players, struck), rng.uniform(1.2, 1.8) if struck and rng.random() < 0.5 else 1
    turn = np.exp(
        1j * (np.angle(np.gradient(path)) if long > 1 else rng.normal(0, 0.4) * np.arange(len(path)))
    )
    turn *= np.exp(rng.choice([0, 0.3]) * stage.wave(50))
    Sprite(stage, [thing(stage, radius, paint, long)], poses(path, turn), np.zeros(1, complex))
    for player in players:
        if rng.random() < 0.3:
            stage.actors.remove(player)
            stage.actors.append(player)
