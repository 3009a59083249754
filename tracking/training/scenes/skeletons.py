"""Jointed figures in motion, about one unit long: x to the right, y down, z towards the camera."""

from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Array, Floats
from training.scenes.motion import halting, spread
from training.scenes.stage import Stage

DOWN = np.pi / 2


@dataclass(frozen=True)
class Bone:
    start: int
    end: int
    radii: tuple[float, float]
    tone: float
    """Moves the bone along the figure's colour map, for clothes and wings."""
    opacity: float


class Armature:
    def __init__(self, stage: Stage, period: float) -> None:
        self.stage, self.rng, self.period = stage, stage.rng, period
        clock = halting(self.rng, stage.frames) if self.rng.random() < 0.4 else np.arange(stage.frames)
        self.phase = 2 * np.pi * clock / period + self.rng.uniform(0, 7)
        self.build = self.rng.uniform(0.75, 1.35)
        self.joints: list[Floats] = [np.zeros((stage.frames, 3))]
        self.bones: list[Bone] = []
        self.tips: list[int] = []

    def sway(self, amount: float) -> Floats:
        return amount * self.stage.wave(self.period * 1.5)

    def socket(self, parent: int, x: float, y: float, z: float) -> int:
        self.joints.append(self.joints[parent] + (x, y, z))
        return len(self.joints) - 1

    def limb(
        self,
        parent: int,
        radius: float,
        *parts: tuple[float, Array | float, Array | float, float],
        tone: float = 0,
        opacity: float = 1,
    ) -> int:
        """Add a chain of (length, angle in the plane, angle out of it, radius at the end); give its end."""
        for length, angle, lift, end in parts:
            axes = np.broadcast_arrays(
                np.cos(angle) * np.cos(lift), np.sin(angle) * np.cos(lift), np.sin(lift)
            )
            self.joints.append(self.joints[parent] + length * self.rng.uniform(0.9, 1.1) * np.stack(axes, -1))
            radii = (radius * self.build, end * self.build)
            self.bones.append(Bone(parent, len(self.joints) - 1, radii, tone, opacity))
            parent, radius = len(self.joints) - 1, end
        return parent


def quadruped(a: Armature) -> None:
    rng, sway = a.rng, a.sway
    leg, stride, lag = rng.uniform(0.11, 0.21), rng.uniform(0.25, 0.8), rng.choice([np.pi, np.pi, 0.7])
    chest = a.limb(0, 0.1, (0.22, sway(0.1), sway(0.2), 0.095), (0.22, sway(0.1), sway(0.2), 0.11))
    nod, look = sway(0.6) - 0.6, sway(0.8)
    head = a.limb(chest, 0.08, (rng.uniform(0.12, 0.28), nod, look / 2, 0.06))
    a.limb(head, 0.06, (0.14, nod + 1.1, look, 0.025))
    a.limb(0, 0.025, *((0.1, 3 + sway(0.5 * k), sway(0.5), 0.022 - 0.004 * k) for k in (1, 2, 3)))
    for side in (-1, 1):
        a.limb(a.socket(head, 0, -0.03, 0.035 * side), 0.022, (0.07, sway(0.4) - 1.9, 0.4 * side, 0.008))
        for root, bend in ((0, -0.3), (chest, 0.1)):
            phase = a.phase + lag * (side > 0) + 2 * (root > 0)
            swing, fold = DOWN + stride * np.sin(phase), 1.6 * stride * np.maximum(-np.cos(phase), 0)
            thigh, shin = (
                (leg, swing + bend, sway(0.15), 0.03),
                (leg, swing - bend + fold / 2, sway(0.15), 0.02),
            )
            foot = (leg * 0.6, swing + 1.3 * fold - 0.2, 0.0, 0.021)
            a.limb(a.socket(root, 0, 0.04, 0.065 * side), 0.055, thigh, shin, foot)


def person(a: Armature) -> None:
    rng, sway = a.rng, a.sway
    shirt, shorts, sleeves, socks = rng.choice([-1, 0, 1], 4) * (rng.random() < 0.7)
    stride, wild, lean = rng.uniform(0.15, 0.9), spread(rng, 0.2, 1.5), sway(0.3) - DOWN
    neck = a.limb(0, 0.07, (0.14, lean, sway(0.1), 0.068), (0.14, lean, sway(0.1), 0.07), tone=shirt)
    a.limb(neck, 0.025, (0.12, lean + sway(0.3), 0.0, 0.03), (0.04, lean, 0.0, 0.05))
    a.bones[-1] = Bone(a.bones[-1].start, a.bones[-1].end, (0.045, 0.052), 0, 1)
    for side in (-1, 1):
        swing, fold = side * stride * np.sin(a.phase), 1.6 * stride * np.maximum(-side * np.cos(a.phase), 0)
        thigh = (0.24, DOWN + swing - 0.1, side * 0.1 + sway(0.2), 0.036)
        knee = a.limb(a.socket(0, 0, 0.02, 0.05 * side), 0.052, thigh, tone=shorts)
        shin, foot = (0.23, DOWN + swing + fold, sway(0.1), 0.022), (0.08, swing + fold, 0.2 * side, 0.017)
        a.limb(knee, 0.036, shin, foot, tone=shorts * abs(socks))
        arm, lift = DOWN - swing + sway(wild), side * (0.2 + np.abs(sway(wild * 0.6)))
        elbow = a.limb(a.socket(neck, 0, 0, 0.095 * side), 0.036, (0.16, arm, lift, 0.026), tone=shirt)
        bent = arm - 0.8 + sway(0.8)
        forearm, palm = (0.15, bent, lift / 2, 0.018), (0.05, bent + sway(0.4), 0.0, 0.02)
        a.tips.append(a.limb(elbow, 0.026, forearm, palm, tone=shirt * max(sleeves, 0)))


def striker(a: Armature) -> None:
    """A person with a racket, whose head is the last of the tips."""
    person(a)
    angle, lift = a.sway(2.5) - DOWN, a.sway(0.8)
    shaft = a.limb(a.tips[-1], 0.008, (a.rng.uniform(0.05, 0.2), angle, lift, 0.005), tone=1)
    a.tips.append(a.limb(shaft, 0.02, (0.08, angle, lift, 0.05), tone=1, opacity=a.rng.uniform(0.2, 1)))


def hand(a: Armature) -> None:
    a.build = a.rng.uniform(0.85, 1.1)
    a.limb(0, 0.11, (0.5, DOWN + a.sway(0.3), -0.2, 0.125))
    fan, grip, supple = 0.12 + a.sway(0.14), a.sway(0.6), a.rng.uniform(0.1, 0.8)
    for k, length in ((-1.5, 0.93), (-0.5, 1), (0.5, 0.94), (1.5, 0.75), (-4, 0.7)):
        thumb = k == -4
        ray = (0.22 if thumb else 0.36 - 0.015 * k * k, 0.17 * k - DOWN, 0.0, 0.052)
        knuckle = a.limb(a.socket(0, 0.035 * max(k, -2), -0.04, 0), 0.07, ray)
        curl, angle = np.clip(0.15 + grip + a.sway(supple), -0.05, 1.1), fan * k - DOWN + a.sway(0.08)
        bones = ((0.18, 1, 0.043), (0.12, 2, 0.038), (0.09, 2.6, 0.032))
        a.limb(
            knuckle, 0.048, *((n * length, angle + thumb * curl * c / 3, curl * c, r) for n, c, r in bones)
        )


def insect(a: Armature) -> None:
    sway, opacity, legs = a.sway, a.rng.uniform(0.25, 0.7), a.rng.uniform(0.12, 0.22)
    a.limb(a.limb(0, 0.1, (0.12, 0.0, 0.0, 0.085)), 0.04, (0.14, sway(0.2), 0.0, 0.075))
    head, bend = len(a.joints) - 1, np.pi + sway(0.2)
    a.limb(
        0, 0.06, (0.2, bend, 0.0, 0.105), (0.17, bend + sway(0.2), 0.0, 0.04), tone=a.rng.uniform(-0.6, 0.6)
    )
    winged = a.rng.random() < 0.7
    for side in (-1, 1):
        a.limb(head, 0.012, (0.16, side * 0.6 + sway(0.4), 0.0, 0.007))
        for k in range(3):
            angle = side * (0.8 + 0.7 * k) + 0.4 * np.sin(a.phase + np.pi * (k + (side > 0)))
            parts = (
                (legs, angle, 0.1, 0.012),
                (legs * 1.2, angle + side * 0.5 * (k - 0.8) + sway(0.3), -0.5, 0.007),
            )
            a.limb(a.socket(0, 0.1 - 0.06 * k, 0.06 * side, -0.04), 0.016, *parts)
        if winged:
            wing = (0.42, np.pi - side * (0.15 + np.maximum(sway(1.2), 0)), 0.1, 0.08)
            a.limb(a.socket(0, 0.02, 0.05 * side, 0.09), 0.025, wing, tone=0.5, opacity=opacity)


def swimmer(a: Armature) -> None:
    fish, lag, swing = a.rng.random() < 0.6, a.rng.uniform(0.4, 0.9), a.rng.uniform(0.3, 1)
    radii = [0.075, 0.085, 0.075, 0.06, 0.045, 0.03, 0.018, 0.012] if fish else [0.03] * 7 + [0.012]
    angles = [
        np.pi + swing * (k / 7 if fish else 1) * np.sin(a.phase - lag * k) + a.sway(0.2) for k in range(8)
    ]
    a.limb(
        0, 0.035 if fish else 0.018, *((0.13, t, a.sway(0.2), r) for t, r in zip(angles, radii, strict=True))
    )
    for side in (-1, 1) if fish else ():
        a.limb(
            a.socket(2, 0, 0.06 * side, 0), 0.012, (0.12, side * 2.2 + a.sway(0.6), 0.0, 0.03), opacity=0.7
        )
