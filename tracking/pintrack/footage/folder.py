"""A folder with one picture for each frame."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import cv2
import numpy as np
from PIL import ExifTags, Image

from pintrack.arrays import Array
from pintrack.errors import PintrackError, lacks_memory
from pintrack.footage.cached import CachedFootage
from pintrack.footage.pixels import plain, turn_of_orientation
from pintrack.footage.sequence import KINDS, frame_files, kind_of
from pintrack.limits import MOST_FRAMES, MOST_PIXELS, check_most, check_picture

HEADER_FORMATS = tuple(dict.fromkeys(KINDS.values()))


class Folder(CachedFootage):
    def __init__(self, path: Path, cache_bytes: int, numbering: int) -> None:
        super().__init__(path, cache_bytes, numbering)
        self.files, notes = frame_files(path, numbering)
        check_most(len(self.files), MOST_FRAMES, "frames", path)
        _header(self.files[0])  # which refuses a picture that is too large to decode
        self._note(*notes)
        self._set_times(None, len(self.files))
        self._settle()
        self._set_pixel_aspect(_pixel_aspect(self.files[0]))
        # Headers are cheap, and an odd frame is better found now than an hour into the work.
        sound = set()
        for frame, file in enumerate(self.files):
            header = _header(file)
            if header is None or header not in sound:
                self.read(frame)
                sound.add(header)

    def _name(self, frame: int) -> str:
        return self.files[frame].name

    def _decode(self, frame: int) -> Array:
        file = self.files[frame]
        if kind_of(file) == "TIFF":
            from pintrack.footage.stack import read_single

            return read_single(file)
        try:
            data = np.fromfile(file, np.uint8)  # cv2.imread cannot open every name on Windows
            # These flags, unlike IMREAD_UNCHANGED, apply the EXIF orientation.
            picture = cv2.imdecode(data, cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR) if data.size else None
        except OSError as error:
            raise PintrackError(f"{file}: cannot be read: {error.strerror}") from error
        except cv2.error as error:
            if lacks_memory(error):
                raise
            picture = None
        if picture is None:
            cause = "the picture is damaged or cut short" if data.size else "the file is empty"
            raise PintrackError(f"{file}: {cause}")
        return plain(cv2.cvtColor(picture, cv2.COLOR_BGR2RGB) if picture.ndim == 3 else picture)


def _header(file: Path) -> object:
    """Return something that is equal for pictures of one size and type, or None if it cannot be read."""
    if kind_of(file) == "TIFF":
        from pintrack.footage.stack import header_of_single

        return header_of_single(file)
    try:
        with _opened(file) as image:
            check_picture(*image.size, file)
            return image.size, image.mode, _orientation(image)
    except Image.DecompressionBombError as error:
        raise PintrackError(f"{file}: too large: the limit is {MOST_PIXELS // 10**6} megapixels") from error
    except (OSError, ValueError, SyntaxError):
        return None


def _pixel_aspect(file: Path) -> float | None:
    if kind_of(file) == "TIFF":
        from pintrack.footage.stack import pixel_aspect_of_single

        return pixel_aspect_of_single(file)
    with suppress(OSError, ValueError, SyntaxError, ZeroDivisionError), _opened(file) as image:
        turn, info = turn_of_orientation(_orientation(image) or 1), image.info
        if "dpi" in info:
            return turn.aspect(float(info["dpi"][1]) / float(info["dpi"][0]))
        # With no unit, FFmpeg writes a pixel's sides here for the frames that it extracts.
        width, height = info.get("aspect") or info.get("jfif_density") or (1, 1)
        return turn.aspect(width / height)
    return None


@contextmanager
def _opened(file: Path) -> Iterator[Image.Image]:
    with warnings.catch_warnings(action="ignore"), Image.open(file, formats=HEADER_FORMATS) as image:
        yield image


def _orientation(image: Image.Image) -> int | None:
    return image.getexif().get(ExifTags.Base.Orientation) if "exif" in image.info else None
