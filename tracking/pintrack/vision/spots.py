"""The middle of a spot: of the pin's colour, of its contrast with what is around, or of what moves.

A ball, a marker or a cell keeps its middle whatever the background, the blur or its turning, where a patch
stops matching.
"""

import math

import numpy as np

from pintrack.arrays import Array, Grey
from pintrack.compiled import on_stack, part
from pintrack.vectors import LANES, load, store, total, zeros
from pintrack.vision.looks import CORE, INNER, NEARNESS, OFFSETS, PIXELS, SIDE, mean_of
from pintrack.vision.packed import MOVEMENT

KINDS = ("colour", "contrast", "movement")
MASS, X, Y, XX, XY, YY = range(6)
"""The log of how much there is, its middle, and how well that is defined: 1 for a dot, 0 along a line."""
COLOUR, LEEWAY, DIRECTION, PALETTE = 0, 3, 4, 7
"""A palette has the pin's colour, how far from it a colour is still like it, and how it stands out."""

_SQUARES = (OFFSETS**2).sum(axis=0)
_VARIANCE = float(NEARNESS @ _SQUARES / 2)
_AROUND = (NEARNESS * _SQUARES**1.5 / (NEARNESS @ _SQUARES**1.5)).astype(np.float32)


@part
def palette_of(patch: Grey, palette: Array) -> None:
    length, spread = 1.0, 0.0
    for k in range(3):
        palette[COLOUR + k] = mean_of(patch[k], CORE)
        palette[DIRECTION + k] = palette[COLOUR + k] - mean_of(patch[k], _AROUND)
        length += palette[DIRECTION + k] ** 2
        for n in range(PIXELS):
            spread += NEARNESS[n] * (patch[k, n] - palette[COLOUR + k]) ** 2
    for k in range(3):
        palette[DIRECTION + k] /= math.sqrt(length)
    palette[LEEWAY] = 0.6 * spread + 25


@part
def find_spots(patch: Grey, palette: Grey, spots: Array) -> None:
    """Describe each kind of spot in a patch, in its pixels."""
    shares, by_leeway = on_stack(np.float32, 3, PIXELS), 1 / palette[LEEWAY]
    d, e, f = palette[DIRECTION], palette[DIRECTION + 1], palette[DIRECTION + 2]
    ground = d * mean_of(patch[0], _AROUND) + e * mean_of(patch[1], _AROUND) + f * mean_of(patch[2], _AROUND)
    calm = 0.5 * mean_of(patch[MOVEMENT], _AROUND)
    for n in range(SIDE, SIDE + INNER, LANES):
        p, q, r = load(patch, n), load(patch, PIXELS + n), load(patch, 2 * PIXELS + n)
        a, b, c = p - palette[COLOUR], q - palette[COLOUR + 1], r - palette[COLOUR + 2]
        unlike = (a * a + b * b + c * c) * by_leeway
        above, moving = (
            max(d * p + e * q + f * r - ground, 0),
            max(load(patch, MOVEMENT * PIXELS + n) - calm, 0),
        )
        for kind, share in enumerate((1 / (1 + unlike * unlike), above * above + 0.2, moving * moving + 1)):
            store(shares, kind * PIXELS + n, load(NEARNESS, n) * (share + 0.002))
    for kind in range(3):
        ws = us = vs = uu = uv = vv = zeros()
        for n in range(SIDE, SIDE + INNER, LANES):
            w, u, v = load(shares, kind * PIXELS + n), load(OFFSETS, n), load(OFFSETS, PIXELS + n)
            ws, us, vs, uu, uv, vv = (
                ws + w,
                us + w * u,
                vs + w * v,
                uu + w * u * u,
                uv + w * u * v,
                vv + w * v * v,
            )
        mass, xx, xy, yy = total(ws), total(uu), total(uv), total(vv)
        x, y = total(us) / mass, total(vs) / mass
        wide, skew = 1 - (xx / mass - x * x) / _VARIANCE, -(xy / mass - x * y) / _VARIANCE
        high = 1 - (yy / mass - y * y) / _VARIANCE
        lift = max(0.02 - float(wide + high) / 2 + math.sqrt((wide - high) ** 2 / 4 + skew**2), 0.0)
        spots[kind, MASS], spots[kind, X], spots[kind, Y] = math.log(mass), x, y
        spots[kind, XX], spots[kind, XY], spots[kind, YY] = wide + lift, skew, high + lift
