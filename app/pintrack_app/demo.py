"""The demo: footage made on the spot, with points ready to track and their exact truth."""

import hashlib
import math
from dataclasses import dataclass
from pathlib import Path

import av
import cv2
import numpy as np

from pintrack.arrays import Array, Bools, Floats
from pintrack.errors import PintrackError
from pintrack.files import replacing
from pintrack.model.pin import Pin
from pintrack_app import scenery

WIDTH, HEIGHT, FRAMES, RATE = 960, 540, 120, 30
TOWN, BALLOON, LIGHTHOUSE = range(3)
POINTS = {
    "balloon star": (BALLOON, scenery.STAR),
    "balloon diamond": (BALLOON, scenery.EMBLEM),
    "basket": (BALLOON, scenery.BASKET),
    "clock": (TOWN, scenery.CLOCK),
    "red door": (TOWN, scenery.DOOR),
    "sail": (TOWN, scenery.SAIL),
    "summit": (TOWN, scenery.SUMMIT),
    "lamp": (LIGHTHOUSE, scenery.LAMP),
}


@dataclass(frozen=True)
class Demo:
    footage: Path
    pins: dict[str, list[Pin]]


def make_demo(folder: Path) -> Demo:
    """Write the demo's video into `folder`, unless it is there already. It takes a few seconds."""
    # The name follows the scene, so that a video left by another version never gets these pins.
    scene = repr((POINTS, [np.round(_placements(frame), 3).tolist() for frame in (0, FRAMES // 2, FRAMES)]))
    path = folder / hashlib.sha256(scene.encode()).hexdigest()[:8] / "harbour.mp4"
    if not path.is_file() or not path.stat().st_size:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise PintrackError(f"{folder}: the demo cannot be written: {error.strerror}") from error
        with replacing(path) as draft:
            _film(draft)
    starts = {name: (_placements(0)[layer] @ (*place, 1)).tolist() for name, (layer, place) in POINTS.items()}
    return Demo(path, {name: [Pin(0, round(x, 3), round(y, 3))] for name, (x, y, _) in starts.items()})


def demo_truth() -> dict[str, tuple[Floats, Bools]]:
    """Return each point's position, and whether it can be seen, on every frame."""
    placements = np.array([_placements(frame) for frame in range(FRAMES)])
    sprites = _sprites()
    truth = {}
    for name, (layer, place) in POINTS.items():
        points = placements[:, layer] @ (*place, 1)
        positions = points[:, :2]
        visible = ((positions >= -0.5) & (positions <= (WIDTH - 0.5, HEIGHT - 0.5))).all(axis=1)
        for nearer in range(layer + 1, len(sprites) + 1):
            x, y, _ = (
                np.linalg.solve(placements[:, nearer], points[..., None])
                .astype(np.float32)
                .transpose(1, 0, 2)
            )
            visible &= cv2.remap(sprites[nearer], x, y, cv2.INTER_LINEAR)[:, 0, 3] < 128
        truth[name] = positions, np.asarray(visible)
    return truth


def _sprites() -> dict[int, Array]:
    return {BALLOON: scenery.paint_balloon(), LIGHTHOUSE: scenery.paint_lighthouse()}


def _similarity(source: tuple[float, float], target: tuple[float, float], turn: float, zoom: float) -> Floats:
    """Turn (in degrees) and zoom about `source`, and move it to `target`."""
    matrix = np.vstack([cv2.getRotationMatrix2D(source, turn, zoom), (0, 0, 1)])
    matrix[:2, 2] += np.subtract(target, source)
    return matrix


def _placements(frame: int) -> list[Floats]:
    """Return the matrix that takes each layer's pixels to the picture's."""
    t = frame / (FRAMES - 1)
    pan = t - 0.08 * math.sin(2 * math.pi * t)
    aim = 545 + 110 * pan, 345 + 9 * math.sin(5 * t)
    camera = _similarity(aim, (WIDTH / 2, HEIGHT / 2), 1.4 * math.sin(5.5 * t), 1 + 0.06 * t)
    flight = 330 + 500 * t, 215 + 22 * math.sin(6.5 * t) + 25 * t
    balloon = _similarity((90, 90), flight, 4 * math.sin(9 * t), 1)
    # Being nearer, the lighthouse slides across the town as the camera moves.
    lighthouse = _similarity((130, 0), (735 - 215 * pan, 78), 0, 1)
    return [camera, camera @ balloon, camera @ lighthouse]


def _film(path: Path) -> None:
    town, sprites = scenery.paint_town(), _sprites()
    with av.open(f"file:{path}", "w", format="mp4") as container:
        if "libx264" in av.codecs_available:
            options = {"preset": "ultrafast", "crf": "17", "g": "15"}
            stream = container.add_stream("libx264", RATE, options)
        else:
            stream = container.add_stream("mpeg4", RATE, {"b": "12M"})
        assert isinstance(stream, av.VideoStream)
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = WIDTH, HEIGHT, "yuv420p"
        for frame in range(FRAMES):
            placements = _placements(frame)
            picture = cv2.warpAffine(town, placements[TOWN][:2], (WIDTH, HEIGHT))
            for layer, sprite in sprites.items():
                _paste(picture, sprite, placements[layer])
            planes = cv2.cvtColor(picture, cv2.COLOR_RGB2YUV_I420)
            container.mux(stream.encode(av.VideoFrame.from_ndarray(planes.astype(np.uint8), "yuv420p")))
        container.mux(stream.encode(None))


def _paste(picture: Array, sprite: Array, placement: Floats) -> None:
    height, width = sprite.shape[:2]
    corners = placement[:2] @ [(0, width, 0, width), (0, 0, height, height), (1, 1, 1, 1)]
    left, top = np.maximum(corners.min(axis=1), 0).astype(int)
    right, bottom = corners.max(axis=1).astype(int) + 1
    behind = picture[top:bottom, left:right]
    shifted = placement[:2] - [(0, 0, left), (0, 0, top)]
    warped = cv2.warpAffine(sprite, shifted, (behind.shape[1], behind.shape[0]))
    clear = cv2.cvtColor(255 - warped[..., 3], cv2.COLOR_GRAY2RGB)
    behind[:] = cv2.add(cv2.multiply(behind, clear, scale=1 / 255), cv2.cvtColor(warped, cv2.COLOR_RGBA2RGB))
