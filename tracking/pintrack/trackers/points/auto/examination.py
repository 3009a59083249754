"""Examining a candidate place: the features that it is judged by, and where measurements would move it."""

import math
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Array, Floats, Grey, Ints
from pintrack.compiled import lean, on_stack, part
from pintrack.trackers.points.auto import features as names
from pintrack.trackers.points.auto.views import Views
from pintrack.vision import looks, spots
from pintrack.vision.flow import Flow, flow_at
from pintrack.vision.looks import OFFSETS, PIXELS, SCALES, compare
from pintrack.vision.packed import Packed, sample
from pintrack.vision.poses import advance, affine_equations
from pintrack.vision.rings import likest

_OF_TEMPLATE, _OF_SPOT, _OF_SCALE = len(names.OF_TEMPLATE), len(names.OF_SPOT), len(names.OF_SCALE)
_MEASURED, _GUESSES, _SOURCES = len(names.MEASURED), len(names.GUESSES), len(names.SOURCES)
_USUAL = names.USUAL
_PIN = names.TEMPLATES.index("pin")
_LONGEST_STEP = 3.0  # pixels of a patch; a slope says nothing of what lies further


class Parents(NamedTuple):
    """What candidates need of the paths that they continue."""

    places: Floats
    guesses: Floats
    looks: Grey
    weights: Grey
    """For the looks, and for the pin."""
    views: Ints
    albums: Ints
    usual: Grey
    context: Grey


@part
def _measure(
    xx: float, xy: float, yy: float, u: float, v: float, size: float, pose: Array, out: Grey
) -> float:
    """Turn a step (u, v) in a patch, and its information, into a measurement. Return its log length."""
    length = math.sqrt(u * u + v * v)
    reach = size * min(1.0, _LONGEST_STEP / (length + 1e-9))
    a, b, c, d = pose[0], pose[1], pose[2], pose[3]
    out[0], out[1] = reach * (a * u + b * v), reach * (c * u + d * v)
    scale = 1 / (size * size * abs(a * d - b * c))
    out[2] = scale * (d * d * xx - 2 * c * d * xy + c * c * yy)
    out[3] = scale * ((a * d + b * c) * xy - b * d * xx - a * c * yy)
    out[4] = scale * (b * b * xx - 2 * a * b * xy + a * a * yy)
    return math.log(length + 0.05)


@part
def _examine_scale(
    seen: Grey, scale: int, size: float, pose: Array, views: Views, parents: Parents, parent: int,
    systems: Grey, out: Grey, measurements: Grey,
) -> None:  # fmt: skip
    terms, reduced = on_stack(np.float32, 5, PIXELS), on_stack(np.float64, 6, 7)
    fit, found = on_stack(np.float64, 5), on_stack(np.float32, 3, 6)
    view, at, last = parents.views[parent], 0, _OF_SCALE - 4
    for kind in range(3):
        pinned = kind == _PIN
        template = views.looks[view, scale] if pinned else parents.looks[parent, kind, scale]
        compare(seen, template, parents.weights[parent, int(pinned), scale], 0.5 + 0.25 * kind, terms, fit)
        affine_equations(terms, systems[kind], reduced)
        xx, xy, yy, x, y = reduced[4, 4], reduced[4, 5], reduced[5, 5], reduced[4, 6], reduced[5, 6]
        u, v = (xy * y - yy * x) / (xx * yy - xy * xy), (xy * x - xx * y) / (xx * yy - xy * xy)
        out[at], out[at + 1] = fit[looks.GAP], fit[looks.CORE_GAP]
        out[at + 2] = -math.log(1.02 - fit[looks.CORRELATION])
        out[at + 3] = _measure(xx, xy, yy, u, v, size, pose, measurements[kind])
        out[at + 4] = math.log(xx + yy)
        out[last + (1 if pinned else 3)], out[last] = fit[looks.CONTRAST], fit[looks.RAW_GAP]
        at += _OF_TEMPLATE
    spots.find_spots(seen, views.palettes[view, scale], found)
    for kind in range(3):
        here, there, moving = found[kind], views.spots[view, scale, kind], kind == 2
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
        at += _OF_SPOT
    out[last + 2] = views.spots[view, scale, 2, spots.MASS]


@lean
def examine(
    picture: Packed, flow: Flow, views: Views, parents: Parents, whose: Ints, sources: Ints, places: Floats,
    moved: Floats, poses: Floats, features: Grey, measurements: Grey, likests: Floats, systems: Grey,
) -> None:  # fmt: skip
    """Write the FEATURES and MEASUREMENTS of each row, and which pin it is most like. Keep its equations."""
    seen = on_stack(np.float32, 4, PIXELS)
    for row in range(len(places)):
        parent, x, y, pose = whose[row], places[row, 0], places[row, 1], poses[row]
        out, own, like = features[row], measurements[row], likests[row]
        for scale in range(SCALES):
            sample(picture, scale, x, y, (pose[0], pose[1], pose[2], pose[3]), OFFSETS, seen)
            size, described = picture.spacing * (1 << scale), out[scale * _OF_SCALE :]
            equations, measured = systems[row, scale], own[scale * _MEASURED :]
            _examine_scale(seen, scale, size, pose, views, parents, parent, equations, described, measured)
        first, last = parents.albums[parent, 0], parents.albums[parent, 1]
        angle = math.atan2(pose[2] - pose[1], pose[0] + pose[3])
        likest(picture, x, y, views.rings[first:last], parents.views[parent] - first, angle, like)
        at, guessed = SCALES * _OF_SCALE, SCALES * _MEASURED
        out[at], out[at + 1], out[at + 2] = like[2], like[3], like[4]
        u, v = flow_at(flow, flow.backward, x, y)
        across, down = x + u - parents.places[parent, 0], y + v - parents.places[parent, 1]
        out[at + 3], out[at + 4] = 0.5 * math.log(across**2 + down**2 + 1), 0.5 * math.log(u * u + v * v + 1)
        margin = min(min(x, picture.layout[0, 2] - 1 - x), min(y, picture.layout[0, 1] - 1 - y))
        out[at + 5], out[at + 6] = margin / (abs(margin) + 6), math.log(moved[row] + 0.1)
        at += 7
        for k in range(_GUESSES + 1):
            u = v = 0.0
            if k < _GUESSES:
                u, v = parents.guesses[parent, k, 0] - x, parents.guesses[parent, k, 1] - y
                out[at + k] = 0.5 * math.log(u * u + v * v + 0.1)
            # A guess that is far from a match has no say in where exactly the match is.
            trust = 1 / (1 + (u * u + v * v) / 16)
            own[guessed + k, 0], own[guessed + k, 1], own[guessed + k, 3] = u, v, 0
            own[guessed + k, 2] = own[guessed + k, 4] = trust
        at += _GUESSES
        for k in range(len(_USUAL)):
            usual = parents.usual[parent, k]
            out[at + k] = 0 if math.isnan(usual) else out[_USUAL[k]] - usual
        at += len(_USUAL)
        for k in range(_SOURCES):
            out[at + k] = sources[row] == k
        for k in range(parents.context.shape[1]):
            out[at + _SOURCES + k] = parents.context[parent, k]


@lean
def turn(systems: Grey, shares: Grey, firmnesses: Floats, poses: Floats) -> None:
    """Improve each pose by the patches that the judge went by: those move with the point."""
    weights = on_stack(np.float64, SCALES, 3)
    for row in range(len(poses)):
        total = 1e-3
        for scale in range(SCALES):
            for kind in range(3):
                information = systems[row, scale, kind, 4, 4] + systems[row, scale, kind, 5, 5]
                weights[scale, kind] = shares[row, scale * _MEASURED + kind] * 4**scale / (information + 0.3)
                total += weights[scale, kind]
        for n in range(3 * SCALES):
            weights[n // 3, n % 3] /= total
        advance(systems[row], weights, firmnesses[row], poses[row])
