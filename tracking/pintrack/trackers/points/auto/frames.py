"""What `auto` reads off each frame, once for all points. Lengths are in pixels of the working picture."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.trackers.points.auto.candidates import FrameMaps
from pintrack.trackers.scene import Recent, Scene
from pintrack.trackers.settings import Settings
from pintrack.vision.descriptors import STRIDE, describe
from pintrack.vision.flow import Flow, dense_flow, for_flow
from pintrack.vision.likeness import Described
from pintrack.vision.looks import SIDE
from pintrack.vision.motion import estimate_motion
from pintrack.vision.packed import Packed, pack, to_bytes
from pintrack.vision.pictures import Pyramid, build_pyramid
from pintrack.vision.salience import mark_edges, movement, movers

_WORKING_SIZE = 720  # a picture is halved while its longer side stays above this
_COARSE_SIZE = 280  # and once more, on the same terms, to find what moves
_MOST_REPEATS = 2  # of one picture, as when 10 frames a second are stored as 30
_CHANGED = 12  # grey levels that coding a picture again seldom changes a pixel by
_STILLER, _LEAST_CHANGE = 50, 8  # times, and pixels


@dataclass(frozen=True)
class _Plain:
    levels: list[Array]
    grey: Pyramid
    small: Array


@dataclass(frozen=True)
class Prepared:
    frame: int
    sight: FrameMaps
    camera: Floats
    """The dominant motion from the frame before, as a 2 x 3 matrix."""
    flow: Flow
    repeated: bool
    """Whether it is the picture of the frame before, shown again."""


class Frames:
    def __init__(self, scene: Scene, settings: Settings, layers: Sequence[Grey] = ()) -> None:
        """`layers` are those of the descriptors."""
        self._layers = layers
        self.scene, self.settings, footage = scene, settings, scene.footage
        shorter = min(footage.width, footage.height)
        self._halvings = max(0, math.floor(math.log2(min(scene.size / _WORKING_SIZE, shorter / 96))))
        self.unit = float(2**self._halvings)
        """The size of a working pixel."""
        self.extent = np.array([footage.width, footage.height]) / self.unit
        self.size = math.sqrt(self.extent.prod())
        self.log_size = math.log(min(max(self.size, 220), 960))
        """Within the sizes that the judges were fitted to."""
        self.coarse = int(self.extent.max() > 2 * _COARSE_SIZE)
        self._model = "translation" if settings.dominant_model == "translation" else "affine"
        self._spacing = settings.window / SIDE / self.unit or 1.0
        self._plains = Recent(8)
        self.key = self._model, self._spacing

    def _plain(self, frame: int) -> _Plain:
        def make() -> _Plain:
            levels = [to_bytes(self.scene.footage.read(frame), self.scene.footage.white, self._halvings)]
            levels += [cv2.pyrDown(levels[0])] if self.coarse else []
            grey = cv2.extractChannel(levels[-1], 0)
            mark_edges(levels[-1])
            return _Plain(levels, build_pyramid(grey), for_flow(grey))

        return self._plains.get(frame, make)

    def _camera(self, start: int, end: int) -> Floats:
        """In pixels of the coarse level."""

        def fit() -> list[float]:
            before, after, origin = self._plain(pair[0]).grey, self._plain(pair[1]).grey, np.zeros(2)
            motion = estimate_motion(before, after, self._model)
            return [*np.column_stack([motion.jacobian(origin), motion.displacement(origin)]).ravel().tolist()]

        pair = min(start, end), max(start, end)  # one fit serves both passes over a span
        camera = np.reshape(self.scene.motions.get((pair, self._model), fit), (2, 3))
        if not 0.25 < np.linalg.det(camera[:, :2]) < 4:  # a cut, or nothing to hold on to
            return np.eye(2, 3)
        return camera if start < end else np.asarray(cv2.invertAffineTransform(camera))

    def _change(self, start: int, end: int) -> int:
        """Return how many pixels differ between two neighbours."""

        def count() -> int:
            before, after = (cv2.extractChannel(self._plain(each).levels[-1], 0) for each in (start, end))
            return int(np.count_nonzero(cv2.absdiff(before, after) > _CHANGED))

        inside = min(start, end) >= 0 and max(start, end) < len(self.scene.footage)
        return self.scene.motions.get(("change", min(start, end)), count) if inside else 0

    def repeats(self, start: int, end: int) -> bool:
        """Tell whether two neighbours are one picture, amid motion. A change of frame rate makes such."""
        least = max(_STILLER * self._change(start, end), _LEAST_CHANGE)
        return all(
            any(self._change(edge + n * way, edge + (n + 1) * way) >= least for n in range(_MOST_REPEATS))
            for edge, way in ((start, start - end), (end, end - start))
        )

    def _neighbour(self, frame: int, way: int) -> int:
        """Return the next frame with another picture, or at an end the second the other way."""
        other = frame + way
        if not 0 <= other < len(self.scene.footage):
            return frame - 2 * way
        while self.repeats(other - way, other):
            other += way
        return other

    def picture(self, frame: int) -> Packed:
        others = [self._neighbour(frame, way) for way in (-1, 1)]
        others = [other for other in others if 0 <= other < len(self.scene.footage)]
        levels, cameras = self._plain(frame).levels, [self._camera(frame, other) for other in others]
        moving = movement(levels[-1], [self._plain(other).levels[-1] for other in others], cameras)
        return pack(levels, moving, self._spacing)

    def sight(self, frame: int) -> FrameMaps:
        picture = self.picture(frame)
        cells, peaks = self.scene.descriptions.get(
            (frame, self._model),
            lambda: (describe(picture.level(self.coarse), self._layers), movers(picture, self.coarse)),
        )
        return FrameMaps(picture, Described(cells, float(STRIDE << self.coarse)), peaks)

    def prepare(self, start: int, end: int) -> Prepared:
        field = dense_flow(self._plain(start).small, self._plain(end).small)
        flow = Flow(field, *(self.extent / field.shape[1::-1]).tolist())
        camera = self._camera(start, end) * (1, 1, 2**self.coarse)
        return Prepared(end, self.sight(end), camera, flow, self.repeats(start, end))
