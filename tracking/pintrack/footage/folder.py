"""A folder with one picture for each frame."""

import re
import unicodedata
import warnings
from collections import Counter
from pathlib import Path

import cv2
import numpy as np
from PIL import ExifTags, Image

from pintrack.arrays import Array
from pintrack.errors import PintrackError
from pintrack.footage.base import ASSUMED_RATE
from pintrack.footage.cached import CachedFootage
from pintrack.footage.pixels import plain
from pintrack.limits import MOST_FRAMES, MOST_PIXELS, check_most, check_picture

KINDS = {
    **dict.fromkeys((".jpg", ".jpeg", ".jpe"), "JPEG"),
    **dict.fromkeys((".tif", ".tiff"), "TIFF"),
    **dict.fromkeys((".pgm", ".ppm", ".pnm", ".pbm"), "PPM"),
    ".png": "PNG",
    ".bmp": "BMP",
    ".webp": "WEBP",
    ".jp2": "JPEG2000",
}
HEADER_FORMATS = tuple(dict.fromkeys(KINDS.values()))
DIGITS = re.compile(r"(\d+)")


class Folder(CachedFootage):
    timed = False

    def __init__(self, path: Path, cache_bytes: int) -> None:
        super().__init__(path, cache_bytes)
        self.files, strays = frame_files(path)
        check_most(len(self.files), MOST_FRAMES, "frames", path)
        _header(self.files[0])  # which refuses a picture that is too large to decode
        if strays:
            names = ", ".join(file.name for file in strays[:3]) + (", ..." if len(strays) > 3 else "")
            self.warnings = (f"{path}: passed over pictures that are not named like the frames: {names}",)
        self.times = np.arange(len(self.files), dtype=np.float64) / ASSUMED_RATE
        self._settle()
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
        if _kind(file) == "TIFF":
            from pintrack.footage.stack import read_single

            return read_single(file)
        try:
            data = np.fromfile(file, np.uint8)  # cv2.imread cannot open every name on Windows
            # These flags, unlike IMREAD_UNCHANGED, apply the EXIF orientation.
            picture = cv2.imdecode(data, cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR) if data.size else None
        except OSError as error:
            raise PintrackError(f"{file}: cannot be read: {error.strerror}") from error
        except cv2.error:
            picture = None
        if picture is None:
            cause = "the picture is damaged or cut short" if data.size else "the file is empty"
            raise PintrackError(f"{file}: {cause}")
        return plain(cv2.cvtColor(picture, cv2.COLOR_BGR2RGB) if picture.ndim == 3 else picture)


def frame_files(folder: Path) -> tuple[list[Path], list[Path]]:
    """Return the frames in natural order, and the pictures that do not belong with them."""
    pictures = [f for f in folder.iterdir() if _kind(f) and not f.name.startswith(".") and not f.is_dir()]
    if not pictures:
        raise PintrackError(f"{folder}: the folder holds no pictures (JPEG, PNG, TIFF, BMP, PGM, WebP)")
    pictures.sort(key=_natural_order)
    numbered = [file for file in pictures if DIGITS.search(file.stem)]
    candidates = numbered if 2 * len(numbered) > len(pictures) else pictures
    kind = Counter(map(_kind, candidates)).most_common(1)[0][0]
    frames = {file for file in candidates if _kind(file) == kind}
    # A frame that was retouched and saved in another format still belongs; a second copy does not.
    stems = {file.stem for file in frames}
    patterns = {DIGITS.sub("0", stem) for stem in stems}
    frames.update(f for f in candidates if f.stem not in stems and DIGITS.sub("0", f.stem) in patterns)
    return [f for f in pictures if f in frames], [f for f in pictures if f not in frames]


def _kind(file: Path) -> str | None:
    return KINDS.get(file.suffix.lower())


def _natural_order(file: Path) -> tuple[list[str | int], str]:
    parts = DIGITS.split(unicodedata.normalize("NFC", file.stem).casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], file.name


def _header(file: Path) -> object:
    """Return something that is equal for pictures of one size and type, or None if it cannot be read."""
    if _kind(file) == "TIFF":
        from pintrack.footage.stack import header_of_single

        return header_of_single(file)
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(file, formats=HEADER_FORMATS) as image:
            check_picture(*image.size, file)
            orientation = image.getexif().get(ExifTags.Base.Orientation) if "exif" in image.info else None
            return image.size, image.mode, orientation
    except Image.DecompressionBombError as error:
        raise PintrackError(f"{file}: too large: the limit is {MOST_PIXELS // 10**6} megapixels") from error
    except (OSError, ValueError, SyntaxError):
        return None
