"""Examining a candidate place: the features that it is judged by, and where measurements would move it."""

import math

import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.compiled import on_stack, part
from pintrack.filters.network import ERROR, HEADS
from pintrack.trackers.points.auto import features as names
from pintrack.trackers.points.auto.candidates import FrameMaps
from pintrack.trackers.points.auto.motion import FIRM
from pintrack.vision import looks, spots
from pintrack.vision.descriptors import LENGTH
from pintrack.vision.likeness import Described, cosine, read, summit
from pintrack.vision.looks import OFFSETS, PIXELS, SCALES, TERMS, UPRIGHT, compare
from pintrack.vision.packed import Pose, sample
from pintrack.vision.poses import advance, affine_equations

_OF_TEMPLATE, _OF_SPOT, _OF_SCALE = len(names.OF_TEMPLATE), len(names.OF_SPOT), len(names.OF_SCALE)
_MEASURED, _GUESSES, _SOURCES = len(names.MEASURED), len(names.GUESSES), len(names.SOURCES)
_MARGIN, _SOURCE = map(names.FEATURES.index, ("margin", "source unseen"))
_GUESSED = names.MEASUREMENTS.index(names.GUESSES[0])
_USUAL = names.USUAL
_PIN = names.TEMPLATES.index("pin")
_LONGEST_STEP = 3.0  # pixels of a patch; a slope says nothing of what lies further


@part
def _measure(
    xx: float, xy: float, yy: float, u: float, v: float, size: float, pose: Pose, out: Grey
) -> float:
    """Turn a step (u, v) in a patch, and its information, into a measurement. Return its log length."""
    length = math.sqrt(u * u + v * v)
    reach = size * min(1.0, _LONGEST_STEP / (length + 1e-9))
    a, b, c, d = pose
    out[0], out[1] = reach * (a * u + b * v), reach * (c * u + d * v)
    scale = 1 / (size * size * abs(a * d - b * c))
    out[2] = scale * (d * d * xx - 2 * c * d * xy + c * c * yy)
    out[3] = scale * ((a * d + b * c) * xy - b * d * xx - a * c * yy)
    out[4] = scale * (b * b * xx - 2 * a * b * xy + a * a * yy)
    return math.log(length + 0.05)


@part
def _examine_scale(
    seen: Grey, scale: int, size: float, pose: Pose, view: Array, own: Array,
    systems: Grey, out: Grey, measurements: Grey,
) -> None:  # fmt: skip
    terms, reduced = on_stack(np.float32, TERMS, PIXELS), on_stack(np.float64, 6, 7)
    fit, found = on_stack(np.float64, 5), on_stack(np.float32, 3, 6)
    at, last = 0, _OF_SCALE - 4
    for kind in range(3):
        pinned = kind == _PIN
        template = view["patches"][scale] if pinned else own["patches"][kind, scale]
        compare(seen, template, own["weights"][int(pinned), scale], 0.5 + 0.25 * kind, terms, fit)
        affine_equations(terms, systems[kind], reduced)
        xx, xy, yy, x, y = reduced[4, 4], reduced[4, 5], reduced[5, 5], reduced[4, 6], reduced[5, 6]
        u, v = (xy * y - yy * x) / (xx * yy - xy * xy), (xy * x - xx * y) / (xx * yy - xy * xy)
        out[at], out[at + 1] = fit[looks.GAP], fit[looks.CORE_GAP]
        out[at + 2] = -math.log(1.02 - fit[looks.CORRELATION])
        out[at + 3] = _measure(xx, xy, yy, u, v, size, pose, measurements[kind])
        out[at + 4] = math.log(xx + yy)
        out[last + (1 if pinned else 3)], out[last] = fit[looks.CONTRAST], fit[looks.RAW_GAP]
        at += _OF_TEMPLATE
    spots.find_spots(seen, view["palettes"][scale], found)
    for kind in range(3):
        here, there, moving = found[kind], view["spots"][scale, kind], kind == 2
        # A click near the middle of a spot meant the middle.
        off = float(there[spots.X] ** 2 + there[spots.Y] ** 2)
        meant = 0.0 if moving else off / (off + 0.4 * kind + 1e-9)
        x, y = here[spots.X] - meant * there[spots.X], here[spots.Y] - meant * there[spots.Y]
        xx, xy, yy = float(here[spots.XX]), float(here[spots.XY]), float(here[spots.YY])
        area = ((xx + 0.25) * (yy + 0.25) - xy * xy) / 1.25
        u, v = ((yy + 0.25) * x - xy * y) / area, ((xx + 0.25) * y - xy * x) / area
        out[at] = here[spots.MASS] - (0 if moving else there[spots.MASS])
        out[at + 1] = _measure(xx, xy, yy, u, v, size, pose, measurements[3 + kind])
        out[at + 2], out[at + 3] = xx + yy, there[spots.XX] + there[spots.YY]
        out[at + 4] = math.log(off + 0.05)
        at += _OF_SPOT
    out[last + 2] = view["spots"][scale, 2, spots.MASS]


@part
def _examine_descriptors(
    described: Described, x: float, y: float, album: Array, own: Array, out: Grey, measurement: Grey
) -> None:
    """The pin is whichever is likest here."""
    here, top, best, most = on_stack(np.float32, LENGTH), on_stack(np.float64, 6), 0, -1.0
    read(described, x, y, here)
    for n in range(len(album)):
        likeness = cosine(here, album[n]["descriptor"][:])
        if likeness > most:
            best, most = n, likeness
    summit(described, x, y, album[best]["descriptor"][:], top)
    look, memory = cosine(here, own["descriptors"][0]), cosine(here, own["descriptors"][1])
    out[0], out[1], out[2], out[3], out[4] = look, memory, most, album[best]["twin"], top[5]
    out[5], twins = -1, album[best]["twins"][:]
    for n in range(len(twins)):
        out[5] = max(out[5], cosine(here, twins[n]))
    out[8] = math.tanh(5 * (most - out[5]))
    for n in range(6):
        out[n] = -math.log(1.03 - out[n])
    wide, skew, high = top[2] + 0.3, top[3], top[4] + 0.3
    area = wide * high - skew * skew
    out[6] = _measure(
        high / area, -skew / area, wide / area, top[0], top[1], described.pitch, UPRIGHT, measurement
    )
    out[7] = -0.5 * math.log(area)


@part
def examine(sight: FrameMaps, views: Array, looks: Array, path: Array, row: Array, systems: Grey) -> None:
    """Write a candidate's FEATURES and MEASUREMENTS, and the equations of its patches."""
    picture, seen, x, y = sight.picture, on_stack(np.float32, 4, PIXELS), row["seed"][0], row["seed"][1]
    out, own, view = row["features"], row["measurements"], views[path["view"]]
    pose = row["pose"][0], row["pose"][1], row["pose"][2], row["pose"][3]
    for scale in range(SCALES):
        sample(picture, scale, x, y, pose, OFFSETS, seen)
        size, told, measured = (
            picture.spacing * (1 << scale),
            out[scale * _OF_SCALE :],
            own[scale * _MEASURED :],
        )
        _examine_scale(seen, scale, size, pose, view, looks, systems[scale], told, measured)
    album = views[path["album"][0] : path["album"][1]]
    _examine_descriptors(
        sight.described, x, y, album, looks, out[SCALES * _OF_SCALE :], own[SCALES * _MEASURED]
    )
    margin = min(min(x, picture.layout[0, 2] - 1 - x), min(y, picture.layout[0, 1] - 1 - y))
    out[_MARGIN], out[_MARGIN + 1] = margin / (abs(margin) + 6), math.log(row["moved"] + 0.1)
    at = _MARGIN + 2
    for k in range(_GUESSES + 1):
        u = v = 0.0
        if k < _GUESSES:
            u, v = path["guesses"][k, 0] - x, path["guesses"][k, 1] - y
            out[at + k] = 0.5 * math.log(u * u + v * v + 0.1)
        # A guess that is far from a match has no say in where exactly the match is.
        own[_GUESSED + k, 0], own[_GUESSED + k, 1], own[_GUESSED + k, 3] = u, v, 0
        own[_GUESSED + k, 2] = own[_GUESSED + k, 4] = 1 / (1 + (u * u + v * v) / 16)
    for k in range(len(_USUAL)):
        usual = path["usual"][k]
        out[at + _GUESSES + k] = 0 if math.isnan(usual) else out[_USUAL[k]] - usual
    for k in range(_SOURCES):
        out[_SOURCE + k] = row["source"] == k
    for k in range(len(path["context"])):
        out[_SOURCE + _SOURCES + k] = path["context"][k]


@part
def unsee(seen: Array, row: Array) -> None:
    """Copy a forecast's evidence, for the case that the point cannot be seen there and has to coast."""
    for k in range(len(row["features"])):
        row["features"][k] = seen["features"][k]
    row["features"][_SOURCE + names.UNSEEN], row["features"][_SOURCE + names.GUESS] = 1, 0
    was, now = seen["measurements"], row["measurements"]
    for k in range(len(now)):
        now[k, 0], now[k, 1], now[k, 3] = was[k, 0], was[k, 1], 0
        now[k, 2] = now[k, 4] = k >= _GUESSED


@part
def turn(systems: Grey, heads: Grey, pose: Floats) -> None:
    """Improve a pose by the patches that the judge went by: those move with the point."""
    weights, total = on_stack(np.float64, SCALES, 3), 1e-3
    for scale in range(SCALES):
        for kind in range(3):
            information = systems[scale, kind, 4, 4] + systems[scale, kind, 5, 5]
            weights[scale, kind] = (
                heads[HEADS + scale * _MEASURED + kind] * (1 << 2 * scale) / (information + 0.3)
            )
            total += weights[scale, kind]
    for n in range(3 * SCALES):
        weights[n // 3, n % 3] /= total
    advance(systems, weights, 1 / (1 + math.exp(2 * heads[ERROR]) / FIRM**2), pose)
