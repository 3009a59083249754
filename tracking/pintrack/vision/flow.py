"""Coarse optical flow, and what it says of the surface around a point."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.compiled import lean, part
from pintrack.vision.looks import INNER, NEARNESS, OFFSETS, SIDE

SURFACES = ("flow", "surface", "limb", "body")
"""From the point itself to all that moves near it."""
_SIZE = 200
_LEAST_SIDE = 32  # DIS refuses less


class Flow(NamedTuple):
    forward: Grey
    backward: Grey
    """Both are (height, width, 2), in pixels of their own grid."""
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


@part
def flow_at(flow: Flow, field: Grey, x: float, y: float) -> tuple[float, float]:
    row = int(min(max((y + 0.5) / flow.down, 0.0), field.shape[0] - 1.0))
    column = int(min(max((x + 0.5) / flow.across, 0.0), field.shape[1] - 1.0))
    return field[row, column, 0] * flow.across, field[row, column, 1] * flow.down


@lean
def surfaces(flow: Flow, camera: Floats, places: Floats, poses: Floats, weights: Grey, out: Floats) -> None:
    """Write (SURFACES, 4) for each row: the mean flow beyond the camera's, its spread and consistency."""
    for row in range(len(places)):
        pose = poses[row]
        for kind in range(len(SURFACES)):
            size = 1.0 if kind == 0 else 2.0 * (1 << kind)
            mass = sure = mean_x = mean_y = square = 1e-12
            for n in range(SIDE + 1, SIDE + INNER, 2):
                x = places[row, 0] + size * (pose[0] * OFFSETS[0, n] + pose[1] * OFFSETS[1, n])
                y = places[row, 1] + size * (pose[2] * OFFSETS[0, n] + pose[3] * OFFSETS[1, n])
                u, v = flow_at(flow, flow.forward, x, y)
                back_u, back_v = flow_at(flow, flow.backward, x + u, y + v)
                slip = ((u + back_u) ** 2 + (v + back_v) ** 2) / (flow.across**2 + 0.02 * (u * u + v * v))
                u += x - camera[0, 0] * x - camera[0, 1] * y - camera[0, 2]
                v += y - camera[1, 0] * x - camera[1, 1] * y - camera[1, 2]
                if kind < 3:
                    weight = float(weights[row, kind + 1 if kind else 0, n])
                else:
                    weight = NEARNESS[n] * (1.02 - 1 / (1 + u * u + v * v))
                mass += weight
                weight /= 1 + 4 * slip
                sure, mean_x, mean_y = sure + weight, mean_x + weight * u, mean_y + weight * v
                square += weight * (u * u + v * v)
            mean_x, mean_y = mean_x / sure, mean_y / sure
            out[row, kind, 0], out[row, kind, 1], out[row, kind, 3] = mean_x, mean_y, sure / mass
            out[row, kind, 2] = 0.5 * math.log(max(square / sure - mean_x**2 - mean_y**2, 0.0) + 0.05)
