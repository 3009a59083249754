"""Scenes with exact truth, in which a region meets things that look like it."""

import numpy as np

from tests.regions.scenes import HEAD, Scene, ground, screen, sprite

FRAMES = 70
_MIDDLE = np.array([120.0, 100.0])
_TIMES = np.arange(FRAMES)[:, None] - 30.0


def _along(angle):
    return np.array([np.cos(angle), np.sin(angle)])


def _line(angle, speed, aside=0.0):
    """The path that is nearest to the picture's middle on frame 30."""
    return _MIDDLE + speed * _TIMES * _along(angle) + aside * _along(angle + np.pi / 2)


# Each kind returns the region's path, the look-alikes' paths, and what covers them all.
def passing(random):
    angle = random.uniform(-0.4, 0.4)
    return _line(angle, 2), [_line(angle + np.pi, random.uniform(1, 3), random.uniform(35, 60))], []


def crossing(random):
    angle = random.uniform(-0.5, 0.5)
    other = _line(angle + random.uniform(1.2, 3), random.uniform(1.5, 2.5), random.uniform(-8, 8))
    return _line(angle, random.uniform(0.5, 2)), [other], []


def bouncing(random):
    """They meet, and each goes on as the other would have."""
    own, (other,), _ = crossing(random)
    return (
        np.where(_TIMES < 0, own, other + own[30] - other[30]),
        [np.where(_TIMES < 0, other, own + other[30] - own[30])],
        [],
    )


def covered(random):
    """A look-alike comes near while the region is behind a screen."""
    other = _line(np.pi, random.uniform(1.5, 3.5), random.choice([-1, 1]) * random.uniform(10, 55))
    return _line(0, 2.5), [other + random.uniform(-10, 70) * _along(0)], [screen(90, 60)]


def leaving(random):
    """A look-alike is near the edge at which the region leaves."""
    other = _line(np.pi, random.uniform(0, 2.5), random.uniform(30, 60)) + random.uniform(85, 130) * _along(0)
    return _line(0, 3) + 130 * _along(0), [other], []


def overtaken(random):
    angle = random.uniform(-0.4, 0.4)
    return _line(angle, 0.8), [_line(angle, random.uniform(2.5, 3.5), random.uniform(-15, 15))], []


def resting(random):
    """They stay on one spot for a while, and part in new directions."""
    before, after = np.minimum(_TIMES + 5, 0), np.maximum(_TIMES - 7, 0)
    come, go = random.uniform(0, 2 * np.pi, 2)
    own, other = (
        _MIDDLE + random.uniform(-5, 5, 2) + 2 * (before * _along(come + turn) + after * _along(go + turn))
        for turn in (0, random.uniform(2, 4))
    )
    return own, [other], []


def swarming(random):
    phases = random.uniform(0, 2 * np.pi) + np.arange(4) * np.pi / 2
    rates = random.uniform(0.02, 0.05, (4, 2)) * random.choice([-1, 1], (4, 2))
    own, *others = (
        _MIDDLE + (85, 65) * np.sin(phase + np.array([0, np.pi / 2]) + rate * (_TIMES + 30))
        for phase, rate in zip(phases, rates, strict=True)
    )
    return own, others, []


def alone(random):
    """There is none, so there is nothing to doubt once the screen is passed."""
    return _line(random.uniform(-0.3, 0.3), 2.5), [], [screen(random.uniform(80, 100), 50)]


KINDS = {
    kind.__name__: kind
    for kind in (passing, crossing, bouncing, covered, leaving, overtaken, resting, swarming, alone)
}


def look_alikes(kind, seed):
    """On even seeds they pass in front of the region. On every other pair, they are its exact copies."""
    random = np.random.default_rng([seed, *kind.encode()])
    own, paths, covers = KINDS[kind](random)

    def swaying(path):
        phase = random.uniform(0, 2 * np.pi)
        return lambda t: (*path[t], 0.15 * np.sin(t / 9 + phase), 1 + 0.05 * np.sin(t / 13 + phase))

    others = [sprite(HEAD, swaying(path)) for path in paths]
    for other in others if seed % 4 > 1 else ():
        stranger = sprite(HEAD, None, seed=int(random.integers(10, 1000))).picture
        tint = stranger.mean(axis=(0, 1))
        other.picture = tint + 0.8 * (other.picture - tint) + 0.6 * (stranger - tint)
    under, over = ([], others) if seed % 2 == 0 else (others, [])
    floor = ground(random.uniform(8, 30))
    return Scene(swaying(own), FRAMES, under=[floor, *under], over=[*over, *covers], size=(240, 200), noise=3)
