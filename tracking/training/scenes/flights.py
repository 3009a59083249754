"""The scenes of kind "flights": small things that move fast."""

import cv2
import numpy as np

from pintrack.arrays import Array
from training.scenes.figures import Creature
from training.scenes.motion import halting, heading, poses, spread
from training.scenes.skeletons import hand, person
from training.scenes.stage import Sprite, Stage, corners
from training.scenes.textures import centred, colour, cut_out, leaves, photo, rough, texture, to_bytes


def thing(stage: Stage, radius: float, base: Array, long: float = 1) -> Array:
    """Draw a ball, box or cone whose centre is the centre of its picture."""
    rng = stage.rng
    width, height = int(2 * radius) + 5, int(2 * radius / long) + 5
    places = centred(width, height) / radius
    x, y = places.real, places.imag * long
    power, taper = (2, 0) if long == 1 else (rng.choice([2, 3, 8]), rng.choice([0, 0, 0.4]))
    distance = (np.abs(x) ** power + np.abs(y * (1 + taper) / (1 + taper * x.clip(-1, 1))) ** power) ** (
        1 / power
    )
    picture = np.zeros((height, width, 3)) + base
    if rng.random() < (0.85 if radius > 12 else 0.4):
        pattern = (photo, rough, leaves)[rng.integers(3)](rng, 2 * width, 2 * height)
        pattern = cv2.resize(pattern, (width, height), interpolation=cv2.INTER_AREA)
        picture += (pattern - pattern.mean(axis=(0, 1))) * rng.uniform(0.5, 1.5)
    if rng.random() < 0.25:
        picture[np.sin((places * heading(rng)).real * rng.uniform(1.5, 7)) > 0.4] = colour(rng)
    picture *= (1 + rng.uniform(0, 0.4) * ((places * heading(rng)).real - distance**2 + 0.5))[..., None]
    picture += rng.choice([0, 0, 120]) * np.exp(-20 * np.abs(places - 0.4 * heading(rng)) ** 2)[..., None]
    return cut_out(to_bytes(picture), np.clip((1 - distance) * radius / long + 0.5, 0, 1))


def standing_out(stage: Stage, base: Array, ground: Array) -> Array:
    """Change a colour that could not be seen against the ground."""
    tint = np.array(cv2.mean(ground)[:3])
    if abs(gap := base.mean() - tint.mean()) < 25 and (stage.grey or np.abs(base - tint).max() < 45):
        return np.asarray(base + (35 if tint.mean() < 128 else -35) - gap)
    return base


def _bounce(stage: Stage, speed: float) -> Array:
    rng, place, path = stage.rng, stage.spot(), []
    velocity, gravity = (
        speed * heading(rng),
        rng.choice([0, 1, 1, 1]) * min(5, speed * rng.uniform(0.04, 0.2)),
    )
    floor, spring = max(place.imag, stage.height * rng.uniform(0.7, 0.97)), rng.uniform(0.6, 0.98)
    wall, rest = stage.width * rng.uniform(-0.15, 0.1), rng.integers(2, 16) * rng.integers(2)
    for step in range(4 * stage.frames):
        path.append(place)
        if step >= 4 * rest:
            velocity += 0.25j * gravity
            place += velocity / 4
            if (place.imag > floor and velocity.imag > 0) or (
                place.imag < 0 and velocity.imag < 0 and not gravity
            ):
                velocity = complex(velocity.real, -spring * velocity.imag)
            if (place.real < wall and velocity.real < 0) or (
                place.real > stage.width - wall and velocity.real > 0
            ):
                velocity = complex(-spring * velocity.real, velocity.imag)
    return np.array(path[::4])


def arc(stage: Stage, start: complex, end: complex, frames: int, drag: float) -> Array:
    time = np.arange(1, frames + 1) / frames
    share = np.expm1(-drag * time) / np.expm1(-drag)
    rise = min(stage.height * stage.rng.uniform(0, 0.4), 0.6 * frames**2)
    return np.asarray(start + (end - start) * share - 4j * rise * time * (1 - time))


def _rally(stage: Stage, speed: float) -> Array:
    path, drag = [stage.spot()], stage.rng.uniform(0.05, 2.5)
    while len(path) < stage.frames + 8:
        end = stage.spot(0.05)
        frames = int(np.clip(abs(end - path[-1]) / speed * (1 + drag / 2), 5, 150))
        path.extend(arc(stage, path[-1], end, frames, drag))
    return np.array(path[stage.rng.integers(8) :][: stage.frames])


def _circling(stage: Stage, speed: float, swing: bool) -> tuple[Array, Array]:
    """Give the course of a pendulum or a loop, and the direction from its pivot."""
    rng, time = stage.rng, np.arange(stage.frames)
    arm, pivot = min(stage.width, stage.height) * rng.uniform(0.15, 0.45), stage.spot(0.35)
    rate = min(speed / arm, 0.5) * rng.choice([-1, 1])
    if swing:
        angle = np.pi / 2 + rng.uniform(0.4, 1.3) * np.sin(rate * time + rng.uniform(0, 7))
        return pivot + 1.4 * arm * (np.exp(1j * angle) - 0.6j), np.exp(1j * angle)
    angle = rate * time + rng.uniform(0, 7)
    spoke = np.exp(1j * (angle + rng.uniform(0, 0.4) * np.cos(angle)))
    return pivot + arm * spoke + (time - time.mean()) * rng.choice([0, rng.normal(0, 3)]), spoke


def _wheel(stage: Stage, speed: float) -> tuple[Array, Array]:
    """Add a turning wheel; give the course of its hub and its spoke."""
    rng = stage.rng
    radius = min(130, min(stage.width, stage.height) * spread(rng, 0.07, 0.42))
    size = int(2 * radius) + 4
    places = centred(size, size)
    alpha = np.clip(radius - np.abs(places), 0, 1)
    if rng.random() < 0.6:
        spokes = np.clip(
            1.2 - np.abs(np.sin(np.angle(places) * (n := int(rng.integers(2, 9)))) * places) / n, 0, 1
        )
        alpha *= np.maximum(np.clip(np.abs(places) - 0.8 * radius, 0, 1), spokes)
    clock = halting(rng, stage.frames) if rng.random() < 0.3 else np.arange(stage.frames)
    turn = np.exp(1j * min(speed / radius, 0.45) * rng.choice([-1, 1]) * clock)
    hub = stage.spot(0.35) + stage.wander(60, spread(rng, 0.1, 5))
    Sprite(stage, [cut_out(texture(rng, size, size, bare=0.6), alpha)], poses(hub, turn))
    return hub, radius * turn


def flights(stage: Stage) -> None:
    rng, time = stage.rng, np.arange(stage.frames)
    ground = texture(rng, stage.width, stage.height, bare=0.15)
    stage.backdrop(ground, marks=corners(rng, ground, 5)).aside = True
    if rng.random() < 0.5:
        path = stage.spot(0.2) + stage.wander(90, spread(rng, 0.3, 6))
        species, size = (person, hand)[rng.integers(2)], stage.side * rng.uniform(0.2, 0.55)
        Creature(stage, species, size, path, colour(rng), rng.uniform(15, 60)).aside = True
    alike, pace, style = rng.random() < 0.25, spread(rng, 2, 45), rng.random()
    wheel = _wheel(stage, pace) if style < 0.17 else None
    row = (
        (_bounce(stage, pace / 2), heading(rng), rng.choice([0, 0.3, 1.5])) if 0.17 <= style < 0.28 else None
    )
    count = int(rng.integers(4, 9) if row else rng.choice([1, 1, 2, 3, 5, 8]))
    for index in range(count):
        if not index or not alike:
            large = rng.random() < 0.15 and not (wheel or row)
            radius = spread(rng, 15, min(50, stage.side / 10)) if large else spread(rng, 1.5, 14)
            radius = max(radius, pace * stage.shutter / 6)  # or the streak is too faint to see
            long = (
                rng.uniform(1.3, 3) if rng.random() < (0.8 if large or wheel else 0.3) and radius > 3 else 1
            )
            base = colour(rng) if rng.random() < 0.7 else rng.uniform(200, 255, 3)
            if rng.random() < 0.25:
                base = ground[rng.integers(stage.height), rng.integers(stage.width)] + rng.normal(0, 12, 3)
                base += rng.uniform(20, 50) * (1 if base.mean() < 128 else -1)
            if wheel and index < 4:
                radius = min(radius, abs(wheel[1][0]) / 7)
            look = thing(stage, radius, standing_out(stage, base, ground), long)
        speed, way = float(np.clip(pace * spread(rng, 0.5, 1.5), 1, 60)), rng.random()
        turn = heading(rng) * np.exp(
            1j * rng.choice([0, 0.1, 0.4]) * rng.normal() * time / max(1, radius / 10)
        )
        depth = np.exp(rng.choice([0, 0.2, 0.5]) * stage.wave(70))
        if wheel and index < 4:
            spoke = wheel[1] * np.exp(1j * (1.5 * index + rng.uniform(0, 0.8))) * rng.uniform(0.82, 0.92)
            path, turn, depth = wheel[0] + spoke, 1j * spoke / np.abs(spoke), np.ones(stage.frames)
        elif row and index < 6:
            path = np.interp(time - row[2] * index, time, row[0]) + (index - 2.5) * row[1] * (3 * radius + 8)
            turn, depth = stage.still(1), np.ones(stage.frames)
        elif way < 0.65:
            path = (_rally if rng.random() < 0.5 else _bounce)(stage, speed)
            if long > 1 and rng.random() < 0.5:
                turn = np.exp(1j * np.angle(np.gradient(path)))
        else:
            path, spoke = _circling(stage, speed, swing=way < 0.82)
            turn = 1j * spoke
        mark = 0j
        if long > 1 and radius > 4 and rng.random() < 0.5:  # people mark an end
            mark += radius * rng.uniform(-0.8, 0.8)
        elif radius > 8 and rng.random() < 0.3:
            mark += 0.6 * radius / long * rng.random() * heading(rng)
        squash = 1 - (long > 1) * rng.uniform(0, 0.35) * np.abs(stage.wave(30))
        Sprite(stage, [look], poses(path, turn * depth, squash), np.array([mark]))
        if rng.random() < 0.25:
            Sprite(stage, [look], poses(stage.still(path[rng.integers(stage.frames)] + 25 * heading(rng))))
            stage.actors.insert(1, stage.actors.pop())
    stage.covers(base)
