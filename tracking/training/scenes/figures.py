"""Jointed figures with a skin, and the scenes of kind "bodies"."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np

from pintrack.arrays import Array
from training.scenes.motion import carry, heading, poses, spread
from training.scenes.skeletons import Armature, hand, insect, person, quadruped, swimmer
from training.scenes.stage import Painted, Stage
from training.scenes.textures import colour, cut_out, fractal, photo, ramp, texture

Species = Callable[[Armature], None]


class Creature:
    """A figure of tapered limbs in a depth buffer, which adds itself to a stage."""

    def __init__(
        self, stage: Stage, species: Species, size: float, path: Array, base: Array, period: float,
        kit: Sequence[Array] = (),
    ) -> None:  # fmt: skip
        """`kit` is the two colours of its clothes."""
        self.stage, self.size, self.solid, self.aside = stage, size, True, False
        armature = Armature(stage, period)
        species(armature)
        self.bones = sorted(armature.bones, key=lambda bone: bone.opacity < 1)
        flat, self.depth, scale = self._turn(species, np.array(armature.joints), size, period)
        self.tips = (flat + path)[armature.tips]
        """The courses of the hands, in the world."""
        zoom = np.abs(stage.camera[:, 0, 0] + 1j * stage.camera[:, 1, 0])
        self.joints, self.depth, self.scale = (
            carry(stage.camera, flat + path),
            self.depth * zoom,
            scale * zoom,
        )
        velocities = np.gradient(self.joints, axis=1)
        self.velocity = velocities.mean(axis=0)
        self.flurry = (velocities - self.velocity) * stage.shutter
        self._label()
        self._dress(base, size, kit or [colour(stage.rng), colour(stage.rng)])
        stage.actors.append(self)

    def _turn(
        self, species: Species, joints: Array, size: float, period: float
    ) -> tuple[Array, Array, Array]:
        stage, rng = self.stage, self.stage.rng
        x, y, z = np.moveaxis(joints - joints.mean(axis=(0, 1)), -1, 0)
        slow, roll = max(40, 3 * period), rng.uniform(0, 0.3) * stage.wave(2 * period)
        if species in (insect, swimmer):
            over = (y + 1j * z) * np.exp(1j * rng.choice([0.2, 0.6, 1.5]) * stage.wave(slow))
            y, z = over.real, over.imag
            roll = roll + rng.uniform(0, 7) + rng.uniform(0.3, 3.5) * stage.wave(slow * 1.3)
        else:
            yaw = rng.uniform(0, 7) if species is person else rng.choice([0, np.pi]) + rng.normal(0, 0.35)
            over = (x + 1j * z) * np.exp(1j * (yaw + rng.choice([0.2, 0.6, 1.2, 2.2]) * stage.wave(slow)))
            x, z = over.real, over.imag
            if rng.random() < (0.5 if species is hand else 0.12):
                roll = roll + rng.uniform(0, 7) + stage.wave(slow)
        scale = size * np.exp(rng.uniform(0, 0.3) * stage.wave(90))
        return (x + 1j * y) * np.exp(1j * roll) * scale, z * scale, scale

    def _label(self) -> None:
        """Put points on the joints, near the outline at the tips, and on the thick bones."""
        rng, starts, ends = self.stage.rng, {b.start for b in self.bones}, {b.end for b in self.bones}
        rows = []
        for bone in self.bones:
            start, axis = self.joints[bone.start], self.joints[bone.end] - self.joints[bone.start]
            near, rise = self.depth[bone.start], self.depth[bone.end] - self.depth[bone.start]
            length, radius = np.hypot(np.abs(axis), rise), bone.radii[1] * self.scale
            shares = [1 + (bone.end not in starts) * rng.uniform(0, 0.8) * radius / length]
            if bone.start not in ends and rng.random() < 0.4:
                shares.append(0)
            if min(bone.radii) > 0.06 and rng.random() < 0.6:
                shares.append(rng.random() + 0.5j * rng.uniform(-1, 1) * radius / length)
            for share in shares:
                girth = np.interp(np.real(share), (0, 1), bone.radii) * self.scale
                rows.append(
                    (start + axis * share, near + rise * np.real(share) + 2.3 * girth + 0.02 * self.scale)
                )
        self.places, self.ceilings = (np.array(column) for column in zip(*rows, strict=True))
        self.hidden = np.zeros(self.places.shape, bool)

    def _dress(self, base: Array, size: float, kit: Sequence[Array]) -> None:
        stage, rng = self.stage, self.stage.rng
        skins = [fractal(rng, 128, 128, rng.choice([1, 1, 5])) for _ in range(2)]
        if rng.random() < 0.3:
            grey = photo(rng, 128, 128)[..., 1].astype(np.float32)
            skins[0] = (grey - grey.mean()) / (grey.std() + 3)
        if rng.random() < 0.15:
            skins[0] = np.tanh(4 * skins[0]) * 1.5
        contrast, swing = spread(rng, 5, 36), rng.uniform(40, 70, 3)
        self.skins, self.ageing = [skin * contrast for skin in skins], rng.uniform(0.1, 1.2) * stage.wave(60)
        base = base.clip(30, 205)  # leaves room for the shading
        self.palette = ramp(np.stack([kit[0], base - swing, base, base + swing, kit[1]]))
        creep = size * rng.uniform(0.003, 0.03)
        self.slides = [complex(*rng.uniform(30, 98, 2)) + stage.wander(creep, creep / 6) for _ in self.bones]
        self.light = heading(rng) * np.exp(1j * stage.wave(70)) * rng.uniform(0.05, 0.3)
        self.rim, self.fuzz = rng.uniform(0, 0.35), 1 if stage.clean else spread(rng, 1, 2.5)

    def paint(self, frame: int) -> Painted | None:
        stage, velocity, scale = self.stage, complex(self.velocity[frame]), float(self.scale[frame])
        blur = abs(velocity) * (stage.shutter / 2 + stage.interlaced / 4)
        box = stage.window(self.joints[:, frame], 0.13 * scale + 3, blur)
        if box is None:
            return None
        left, top, width, height = box
        alpha, tone, shade = np.zeros((3, height, width), np.float32)
        depth = np.full((height, width), -1e4, np.float32)
        age = self.ageing[frame]
        skin = cv2.addWeighted(self.skins[0], np.cos(age), self.skins[1], np.sin(age), 0)
        for index in range(len(self.bones)):
            self._paint_bone(index, frame, complex(left, top), skin, (alpha, tone, shade, depth))
        local = self.places[:, frame] - complex(left, top)
        x, y = (
            np.rint(local.real).astype(int).clip(0, width - 1),
            np.rint(local.imag).astype(int).clip(0, height - 1),
        )
        self.hidden[:, frame] = depth[y, x] > self.ceilings[:, frame]
        levels = cv2.cvtColor(cv2.add(tone, np.array([128.0]), dtype=cv2.CV_8U), cv2.COLOR_GRAY2RGB)
        light = cv2.cvtColor(cv2.convertScaleAbs(shade, alpha=128), cv2.COLOR_GRAY2RGB)
        picture = cv2.multiply(cv2.LUT(levels, self.palette), light, scale=1 / 128)
        return left, top, stage.smear(cut_out(picture, alpha), top, velocity)

    def _paint_bone(
        self, index: int, frame: int, origin: complex, skin: Array, buffers: tuple[Array, ...]
    ) -> None:
        bone, scale = self.bones[index], float(self.scale[frame])
        a, b = (complex(self.joints[joint, frame]) - origin for joint in (bone.start, bone.end))
        za, zb = float(self.depth[bone.start, frame]), float(self.depth[bone.end, frame])
        ra, rb = (max(0.6, radius * scale) for radius in bone.radii)
        length = abs(b - a) + 1e-3
        back = ((b - a + 1e-6) / abs(b - a + 1e-6)).conjugate()
        # A limb that swings sideways gets a wider, fainter edge, which is far cheaper than more exposures.
        ea, eb = (
            self.fuzz + abs((complex(self.flurry[j, frame]) * back).imag) for j in (bone.start, bone.end)
        )
        reach, (height, width) = max(ra + ea / 2, rb + eb / 2) + 1, buffers[0].shape
        x0, x1 = max(0, int(min(a.real, b.real) - reach)), min(width, int(max(a.real, b.real) + reach) + 1)
        y0, y1 = max(0, int(min(a.imag, b.imag) - reach)), min(height, int(max(a.imag, b.imag) + reach) + 1)
        if x1 <= x0 or y1 <= y0:
            return
        alpha, tone, shade, depth = (buffer[y0:y1, x0:x1] for buffer in buffers)
        x, y = (
            np.arange(x0, x1, dtype=np.float32) - a.real,
            np.arange(y0, y1, dtype=np.float32)[:, None] - a.imag,
        )
        along, across = x * back.real - y * back.imag, x * back.imag + y * back.real
        share = (along / length).clip(0, 1)
        along -= share * length
        radius, edge, distance = ra + share * (rb - ra), ea + share * (eb - ea), np.sqrt(along**2 + across**2)
        cover = ((np.minimum(radius - distance, 2 * radius - edge / 2)) / edge + 0.5).clip(
            0, 1
        ) * bone.opacity
        bulge = np.sqrt(np.maximum(1 - (distance / radius) ** 2, 0))
        surface = za + share * (zb - za) + bulge * radius
        # Surfaces at nearly one depth blend, since a seam would give the joint away.
        behind = ((depth - surface) / (ra + rb) * 2 + 0.5).clip(0, 1) * alpha
        alpha += cover * (1 - alpha)
        weight = cover * (1 - behind) / (alpha + 1e-6)
        if bone.opacity == 1:
            np.maximum(depth, surface, out=depth, where=cover > 0.5)
        light, zoom = complex(self.light[frame]) * back, float(self.scale[0]) / scale
        lit = (along * light.real + across * light.imag) / np.maximum(radius, distance) + self.rim * bulge
        shade += weight * (lit + (1 - 0.7 * self.rim + 0.3 * (za + zb) / scale) - shade)
        steps = np.array([back, 1j * back, (complex(x0, y0) - a) * back]) * zoom
        slide, stretch = self.slides[index][frame], min(3, np.hypot(length, zb - za) / length)
        matrix = np.stack([steps.real * stretch, steps.imag])
        matrix[:, 2] += slide.real, slide.imag
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        grain = cv2.warpAffine(skin, matrix, (x1 - x0, y1 - y0), None, flags, cv2.BORDER_REFLECT)
        tone += weight * (grain + float(120 * bone.tone) - tone)


def bodies(stage: Stage) -> None:
    rng = stage.rng
    ground = texture(rng, stage.width, stage.height, bare=0.2)
    # A camera that follows the figures sweeps the ground past them.
    sweep = stage.wander(stage.side, spread(rng, 2, 20)) * (stage.camera[0, 0, 2] != 0 and rng.random() < 0.4)
    stage.backdrop(ground, poses(complex(stage.width, stage.height) / 2 + sweep))
    choices = (quadruped, person, hand, insect) * 2 + (quadruped, swimmer)
    species, base = choices[rng.integers(len(choices))], colour(rng)
    if rng.random() < 0.25:
        base = np.array(cv2.mean(ground)[:3]) + rng.normal(0, 20) + rng.normal(0, 8, 3)
    count, pace = int(rng.choice([1, 1, 1, 2, 2, 3])), spread(rng, 0.7, 11)
    for _ in range(max(count, 2) if species is swimmer else count):
        size = min(stage.side * rng.uniform(0.28, 0.8 / count**0.5), 0.9 * min(stage.width, stage.height))
        path = stage.spot(0.3) + stage.wander(
            stage.side * rng.uniform(0.05, 0.28), pace * rng.uniform(0.3, 1)
        )
        period = float(np.clip(size / pace * rng.uniform(0.5, 1.2), 8, 90))
        Creature(stage, species, size, path, base, period)
        base = base if rng.random() < 0.6 else colour(rng)
    stage.covers(base)
