"""Coarse optical flow, and what it says of the surface around a point."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.compiled import lean
from pintrack.vision.looks import INNER, NEARNESS, OFFSETS, SIDE

SURFACES = ("flow", "surface", "limb", "body")
"""From the point itself to all that moves near it."""
_SIZE = 200
_LEAST_SIDE = 32  # DIS refuses less


class Flow(NamedTuple):
    field: Grey
    """(height, width, 2), in pixels of its own grid."""
    across: float
    down: float
    """The size of those pixels."""


def for_flow(grey: Array) -> Array:
    size = [max(round(side * min(1, _SIZE / max(grey.shape))), _LEAST_SIDE) for side in grey.shape[::-1]]
    return cv2.resize(grey, size, interpolation=cv2.INTER_AREA)


def dense_flow(before: Array, after: Array) -> Grey:
    """Run DIS (Kroeger et al., 2016) on two pictures from `for_flow`."""
    dis = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    dis.setFinestScale(0)
    dis.setPatchStride(5)
    dis.setGradientDescentIterations(8)
    return np.asarray(dis.calc(before, after, None), np.float32)  # type: ignore[call-overload]


@lean
def surfaces(flow: Flow, camera: Floats, places: Floats, poses: Floats, weights: Grey, out: Floats) -> None:
    """Write (SURFACES, 3) for each row: the mean flow beyond the camera's, and its log spread."""
    field = flow.field
    for row in range(len(places)):
        pose = poses[row]
        for kind in range(len(SURFACES)):
            size = 1.0 if kind == 0 else 2.0 * (1 << kind)
            mass = mean_x = mean_y = square = 1e-12
            for n in range(SIDE + 1, SIDE + INNER, 2):
                x = places[row, 0] + size * (pose[0] * OFFSETS[0, n] + pose[1] * OFFSETS[1, n])
                y = places[row, 1] + size * (pose[2] * OFFSETS[0, n] + pose[3] * OFFSETS[1, n])
                i = int(min(max((y + 0.5) / flow.down, 0.0), field.shape[0] - 1.0))
                j = int(min(max((x + 0.5) / flow.across, 0.0), field.shape[1] - 1.0))
                u = field[i, j, 0] * flow.across + x - camera[0, 0] * x - camera[0, 1] * y - camera[0, 2]
                v = field[i, j, 1] * flow.down + y - camera[1, 0] * x - camera[1, 1] * y - camera[1, 2]
                if kind < 3:
                    weight = float(weights[row, kind + 1 if kind else 0, n])
                else:
                    weight = NEARNESS[n] * (1.02 - 1 / (1 + u * u + v * v))
                mass, mean_x, mean_y = mass + weight, mean_x + weight * u, mean_y + weight * v
                square += weight * (u * u + v * v)
            mean_x, mean_y = mean_x / mass, mean_y / mass
            out[row, kind, 0], out[row, kind, 1] = mean_x, mean_y
            out[row, kind, 2] = 0.5 * math.log(max(square / mass - mean_x**2 - mean_y**2, 0.0) + 0.05)
