"""Encoding the drawn frames."""

from collections.abc import Callable, Collection
from fractions import Fraction
from pathlib import Path

import av
import cv2

from pintrack.arrays import Array
from pintrack.errors import PintrackError
from pintrack.files import replacing
from pintrack.footage.base import ASSUMED_RATE, Footage
from pintrack.footage.pixels import eight_bits
from pintrack.model.track import Run
from pintrack.project import Project
from pintrack_app.render.drawing import Drawing

_CONTAINERS = {".mp4": "mp4", ".m4v": "mp4", ".mov": "mov", ".mkv": "matroska", ".avi": "avi"}
_OPTIONS: dict[str, dict[str, str]] = {
    # With AVX-512, x264 otherwise gives other bytes for the same pictures from one run to the next.
    "libx264": {"crf": "18", "preset": "veryfast", "x264-params": "cpu-independent=1"},
    "mpeg4": {"qmax": "4"},
}
"""The encoders, best first. Some builds of FFmpeg lack the first."""
_BT601 = 6
_SLOWEST, _FASTEST = 1, 240
_LARGEST_SIDE = 16384


def render_video(
    project: Project,
    footage: Footage,
    path: Path,
    run: Run,
    overlays: Collection[str],
    progress: Callable[[float], object],
    *,
    zoom: float = 1.0,
    rate: float | None = None,
    shown: Callable[[Array], Array] | None = None,
) -> None:
    """Write each frame of `run` once, whole or not at all. `shown` brings a frame to 8 bits."""
    if (container := _CONTAINERS.get(path.suffix.lower())) is None:
        raise PintrackError(f"{path}: a video's name must end in {', '.join(_CONTAINERS)}")
    if not (16 <= zoom * max(footage.width, footage.height) <= _LARGEST_SIDE or zoom == 1):
        raise PintrackError(
            f"{path}: a zoom of {zoom:g} does not leave the picture 16 to {_LARGEST_SIDE} px across"
        )
    if rate is not None and not _SLOWEST <= rate <= _FASTEST:
        raise PintrackError(
            f"{path}: the frame rate must lie between {_SLOWEST} and {_FASTEST}, not {rate:g}"
        )
    with replacing(path) as draft, draft.open("wb") as file:
        try:
            with av.open(file, "w", container, container_options={"fflags": "+bitexact"}) as output:
                codec = next(name for name in _OPTIONS if name in av.codecs_available)
                rate = rate or _usual_rate(project)
                stream = output.add_stream(codec, Fraction(rate).limit_denominator(1001), _OPTIONS[codec])
                assert isinstance(stream, av.VideoStream)
                encoder = stream.codec_context
                encoder.pix_fmt = "yuv420p"
                # What the conversion uses. Unmarked, players take large pictures for BT.709.
                encoder.colorspace = _BT601
                if footage.pixel_aspect != 1:
                    encoder.sample_aspect_ratio = Fraction(footage.pixel_aspect).limit_denominator(1000)
                for index, frame in enumerate(range(run[0], run[1] + 1)):
                    progress(index / (run[1] - run[0] + 1))
                    pixels = footage.read(frame)
                    picture = _canvas(shown(pixels) if shown else eight_bits(pixels, footage.white), zoom)
                    Drawing(picture, zoom, footage.pixel_aspect).draw(project, frame, overlays)
                    if index == 0:
                        encoder.height, encoder.width = picture.shape[:2]
                    output.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "rgb24")))
                output.mux(stream.encode())
        except av.FFmpegError as error:
            raise PintrackError(f"{path}: cannot be written: {error.strerror}") from error


def _usual_rate(project: Project) -> float:
    """Time-lapse and high-speed footage is shown at a rate that players manage."""
    times = project.calibration.times(project.footage.times)
    rate = round((len(times) - 1) / times[-1], 9) if times[-1] > 0 else 0
    return float(rate) if _SLOWEST <= rate <= _FASTEST else ASSUMED_RATE


def _canvas(pixels: Array, zoom: float) -> Array:
    """Return an RGB copy with even sides, which H.264 needs. It is padded, so that no pixel moves."""
    if zoom != 1:
        pixels = cv2.resize(
            pixels, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC if zoom > 1 else cv2.INTER_AREA
        )
    if pixels.ndim == 2:
        pixels = cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB)
    return cv2.copyMakeBorder(pixels, 0, len(pixels) % 2, 0, pixels.shape[1] % 2, cv2.BORDER_REPLICATE)
