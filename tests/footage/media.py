"""Small footage whose every frame shows its own number."""

from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np

WIDTH, HEIGHT, BITS = 96, 64, 8
COLOURS = np.array([[[220, 30, 30], [30, 200, 40], [20, 40, 230]], [[8] * 3, [245] * 3, [99, 9, 99]]])
TEXTURE = cv2.GaussianBlur(np.random.default_rng(0).uniform(-300, 555, (HEIGHT, 400)), (0, 0), 1.5)


def picture(frame: int) -> np.ndarray:
    """Texture that slides left a pixel a frame, under a bar code of the frame's number."""
    grey = np.clip(TEXTURE[:, frame : frame + WIDTH], 0, 255).astype(np.uint8)
    grey[:12] = np.repeat([255 * (frame >> bit & 1) for bit in range(BITS)], WIDTH // BITS)
    return grey


def patches(_frame: int = 0) -> np.ndarray:
    """COLOURS, as squares of 33 px."""
    return np.kron(COLOURS, np.ones((33, 33, 1))).astype(np.uint8)


def number_on(shown: np.ndarray, white: float = 255) -> int:
    bars = shown[2:10].reshape(8, BITS, -1).mean(axis=(0, 2))
    return sum(1 << bit for bit in range(BITS) if bars[bit] > white / 2)


def numbers_in(footage) -> list[int]:
    return [number_on(footage.read(frame), footage.white) for frame in range(len(footage))]


def add_stream(container, codec, rate=25, options=None, size=(WIDTH, HEIGHT), pixels="yuv420p"):
    stream = container.add_stream(codec, rate, options or {})
    context = stream.codec_context
    (context.width, context.height), context.pix_fmt = size, pixels
    return stream


def write_video(
    path: Path,
    codec: str = "libx264",
    options: dict[str, str] | None = None,
    *,
    frames=range(40),
    stamps=None,
    pixels: str = "yuv420p",
    muxer: dict[str, str] | None = None,
    draw=picture,
    prepare=lambda stream: None,
) -> Path:
    """`stamps` are in 25ths of a second."""
    with av.open(f"file:{path}", "w", container_options=muxer or {}) as container:
        stream = add_stream(container, codec, 25, options, draw(0).shape[1::-1], pixels)
        prepare(stream)
        for frame, stamp in zip(frames, stamps or range(len(frames)), strict=True):
            drawn = np.ascontiguousarray(draw(frame))
            kind = "rgb24" if drawn.ndim == 3 else "gray" if drawn.dtype == np.uint8 else pixels
            encoded = av.VideoFrame.from_ndarray(drawn, kind)
            encoded.pts, encoded.time_base = stamp, Fraction(1, 25)
            container.mux(stream.encode(encoded))
        container.mux(stream.encode(None))
    return path


def write_folder(folder: Path, name: str = "f{}.png", count: int = 12) -> Path:
    folder.mkdir(exist_ok=True)
    for frame in range(count):
        path = folder / name.format(frame)
        path.write_bytes(cv2.imencode(path.suffix, picture(frame))[1])
    return folder


def cut(path: Path, share: float) -> Path:
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * share) | 1])
    return path
