"""Finding a chessboard or a ChArUco board in pictures, and the lens that explains its corners."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import cv2
import numpy as np

from pintrack.arrays import Array
from pintrack.errors import PintrackError
from pintrack.model.lens import CameraLens
from pintrack.model.projective import fitted_matrix, projected

LEAST_VIEWS = 3
_SEARCH_SIDE = 1280
_LEAST_MARKERS = 6
_LEAST_CORNERS = 10
_LEAST_TILT = 5.0
"""Degrees between two of the board's poses. With less, distance cannot be told from focal length."""
# The smaller dictionaries of a size are the beginning of its largest.
_DICTIONARIES = ("4X4_1000", "5X5_1000", "6X6_1000", "7X7_1000", "ARUCO_ORIGINAL", "APRILTAG_36h11")
_UNTIL = (cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_COUNT, 50, 1e-3)


class BoardView(NamedTuple):
    points: Array
    """(corners, 2) on the board, in squares."""
    pixels: Array


class BoardFinder:
    """The first picture that shows the board tells which kind it is."""

    def __init__(self, columns: int, rows: int) -> None:
        """These count inner corners. Of a ChArUco board they may also count squares."""
        self._size = columns, rows
        self._charuco: Any = None
        self.kind = ""

    def find(self, grey: Array) -> BoardView | None:
        if not self.kind and (board := _charuco_in(grey, *self._size)):
            self._charuco, self.kind = cv2.aruco.CharucoDetector(board), "ChArUco board"
        if self._charuco is None:
            view = chessboard_in(grey, *self._size)
            self.kind = "chessboard" if view else self.kind
            return view
        corners, ids, _, _ = self._charuco.detectBoard(grey)
        if ids is None or len(ids) < _LEAST_CORNERS:
            return None
        points = np.array(self._charuco.getBoard().getChessboardCorners())[ids.ravel(), :2]
        if np.linalg.eigvalsh(np.cov(points.T))[0] < 0.2:  # nearly all in one row
            return None
        # Versions of OpenCV differ by half a pixel here, so the corners are found again.
        return _refined(grey, points, corners.reshape(-1, 2), 0.1)


def chessboard_in(grey: Array, columns: int, rows: int) -> BoardView | None:
    shrink = min(_SEARCH_SIDE / max(grey.shape), 1.0)
    small = cv2.resize(grey, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
    # Each finds boards that the other misses. Without its fast check, the second takes minutes on clutter.
    found, corners = cv2.findChessboardCornersSB(small, (columns, rows), flags=cv2.CALIB_CB_NORMALIZE_IMAGE)
    if not found:
        flags = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_FAST_CHECK
        found, corners = cv2.findChessboardCorners(small, (columns, rows), flags=flags)
    if not found:
        return None
    points = np.mgrid[:columns, :rows].T.reshape(-1, 2)
    return _refined(grey, points, (corners.reshape(-1, 2) + 0.5) / shrink - 0.5, 0.25)


def _refined(grey: Array, points: Array, pixels: Array, reach: float) -> BoardView | None:
    """`reach` is the share of a square around a corner that shows nothing else."""
    apart = [np.linalg.norm(each[:, None] - each, axis=2) for each in (pixels, points)]
    side = (apart[0][apart[1] > 0] / apart[1][apart[1] > 0]).min()
    half = int(np.clip(side * reach, 2, 15))
    if not ((pixels >= 0) & (pixels <= np.array(grey.shape[::-1]) - 1)).all():
        return None
    exact = cv2.cornerSubPix(
        grey, pixels.astype(np.float32).reshape(-1, 1, 2), (half, half), (-1, -1), _UNTIL
    )
    return BoardView(points.astype(np.float32), exact.reshape(-1, 2))


def markers_in(grey: Array) -> tuple[Any, Array, Array] | None:
    """Return the dictionary of which the picture shows most markers, their ids and their corners."""
    best = None
    for name in _DICTIONARIES:
        dictionary = cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, f"DICT_{name}"))
        corners, ids, _ = cv2.aruco.ArucoDetector(dictionary).detectMarkers(grey)
        if len(corners) >= (len(best[1]) + 1 if best else _LEAST_MARKERS):
            best = dictionary, ids.ravel(), np.array(corners, float).reshape(-1, 4, 2)
    return best


def _charuco_in(grey: Array, columns: int, rows: int) -> Any:
    """Return the layout that puts the markers where they are seen, with their size as measured."""
    if (markers := markers_in(grey)) is None:
        return None
    dictionary, ids, corners = markers
    least, best = 0.15, None  # squares
    for (across, down), more, legacy in product(((columns, rows), (rows, columns)), (0, 1), (False, True)):
        size = across + more, down + more
        if ids.max() >= size[0] * size[1] // 2:
            continue
        board = cv2.aruco.CharucoBoard(size, 1.0, 0.7, dictionary)
        board.setLegacyPattern(legacy)
        places = np.array(board.getObjPoints(), float)[ids, :, :2].mean(axis=1)
        seen = projected(fitted_matrix(corners.mean(axis=1), places), corners)
        side = float(np.median(np.linalg.norm(seen - np.roll(seen, 1, axis=1), axis=2)))
        if (miss := np.sqrt(((seen.mean(axis=1) - places) ** 2).mean())) < least - 1e-6 and 0.3 < side < 0.95:
            least, best = miss, cv2.aruco.CharucoBoard(size, 1.0, side, dictionary)
            best.setLegacyPattern(legacy)
    return best


def fitted_lens(views: Sequence[BoardView], size: tuple[int, int]) -> tuple[CameraLens, int]:
    """Return the lens, and how many views it rests on: one that fits far worse is left out."""
    lens, errors = _calibrated(views, size, 0)
    kept = [
        view for view, error in zip(views, errors, strict=True) if error <= max(3 * np.median(errors), 0.5)
    ]
    if LEAST_VIEWS <= len(kept) < len(views):
        views, (lens, _) = kept, _calibrated(kept, size, 0)
    # With no board near the picture's corners, the higher terms may fold the model over before them.
    for flags in (cv2.CALIB_FIX_K3, cv2.CALIB_FIX_K3 | cv2.CALIB_FIX_K2):
        if not holds_everywhere(lens):
            simpler, _ = _calibrated(views, size, flags)
            if holds_everywhere(simpler) and (simpler.error or 0) < 1.1 * (lens.error or 0):
                lens = simpler
    return lens, len(views)


def holds_everywhere(lens: CameraLens) -> bool:
    corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * (lens.size or (0, 0))
    return not np.isnan(lens.straightened(corners)).any()


def _calibrated(views: Sequence[BoardView], size: tuple[int, int], flags: int) -> tuple[CameraLens, Array]:
    flat = PintrackError("the board is seen from too few sides: tilt it by 20 to 45 degrees, in several ways")
    points = [np.pad(view.points, ((0, 0), (0, 1))) for view in views]
    threads = cv2.getNumThreads()
    try:
        cv2.setNumThreads(1)  # or the order of its sums, and so the last digits, vary
        error, matrix, distortion, turns, _, doubts, _, errors = cv2.calibrateCameraExtended(
            points, [view.pixels for view in views], size, np.eye(3), np.zeros(5), flags=flags
        )
    except cv2.error as failure:
        raise flat from failure
    finally:
        cv2.setNumThreads(threads)
    normals = np.array([cv2.Rodrigues(turn)[0][:, 2] for turn in turns])
    tilt = np.degrees(np.arccos(np.abs(normals @ normals.T).min().clip(0, 1)))
    if not (tilt >= _LEAST_TILT and doubts.ravel()[0] < 0.05 * matrix[0, 0]):
        raise flat
    (fx, _, cx), (_, fy, cy), _ = matrix.tolist()
    return CameraLens(
        size, (fx, fy), (cx, cy), tuple(distortion.ravel().tolist()), error=error
    ), errors.ravel()
