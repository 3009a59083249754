"""Boards of 8 x 6 squares, seen through a known lens."""

from functools import cache

import cv2
import numpy as np

MATRIX = np.array([[400, 0, 243], [0, 400, 177], [0, 0, 1.0]])
DISTORTION = np.array([-0.2, 0.05, 0.001, -0.002, 0])
WIDTH, HEIGHT, SQUARE = 480, 360, 60


def chessboard():
    return np.kron(np.indices((6, 8)).sum(axis=0) % 2 * 255, np.ones((SQUARE, SQUARE))).astype(np.uint8)


def charuco(legacy=False):
    board = cv2.aruco.CharucoBoard((8, 6), 1, 0.7, cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50))
    board.setLegacyPattern(legacy)
    return board.generateImage((8 * SQUARE, 6 * SQUARE))


@cache
def _rays():
    """Two to a pixel each way, for smooth edges."""
    pixels = np.mgrid[: 2 * WIDTH, : 2 * HEIGHT].T.reshape(-1, 1, 2) / 2 - 0.25
    return cv2.undistortPoints(pixels, MATRIX, DISTORTION).astype(np.float32)


def write_views(folder, board, count=8, tilt=0.5):
    folder.mkdir()
    for index in range(count):
        cos, sin = np.cos(index * 2.4), np.sin(index * 2.4)
        turn = cv2.Rodrigues(np.array([tilt * cos, tilt * sin, 0.1 * sin]))[0]
        pose = np.column_stack([turn[:, :2], np.array([1.2 * sin, 0.8 * cos, 10.5]) - turn[:, :2] @ (4, 3)])
        places = cv2.perspectiveTransform(_rays(), np.linalg.inv(pose)).reshape(2 * HEIGHT, 2 * WIDTH, 2)
        view = cv2.remap(board, places * SQUARE - 0.5, None, cv2.INTER_LINEAR, borderValue=255)
        view = cv2.resize(cv2.GaussianBlur(view, (0, 0), 1), (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA)
        cv2.imwrite(str(folder / f"{index}.png"), view)
    return folder
