"""TIFF stacks: plain, ImageJ and OME."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from pintrack.arrays import Array
from pintrack.errors import PintrackError
from pintrack.footage.cached import CachedFootage
from pintrack.footage.layout import layout_of
from pintrack.footage.pixels import plain, turn_of_orientation
from pintrack.footage.sequence import single_picture
from pintrack.limits import MOST_FRAMES, check_most, check_picture

# Damage is reported in our own words; without a handler tifffile's would reach standard error too.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


class Stack(CachedFootage):
    def __init__(self, path: Path, cache_bytes: int, numbering: int) -> None:
        super().__init__(path, cache_bytes, numbering)
        with tiff_errors(path):
            self._file = tifffile.TiffFile(path)
        try:
            with tiff_errors(path):
                self._index()
            self._settle()
            for frame, plane in enumerate(self._planes):
                if self._pages and self._pages[plane].shape != self._first.shape:
                    self.read(frame)  # raises, naming both sizes, unless only the channels differ
        except BaseException:
            self.close()
            raise

    def _index(self) -> None:
        file = self._file
        file.filehandle.set_lock(True)
        self._pages, cut_short = _whole_pages(file)
        if not self._pages:
            raise PintrackError(f"{self.path}: the file is cut short or damaged: it holds no whole picture")
        self._first = self._pages[0]
        for page in self._pages:
            check_picture(page.imagewidth, page.imagelength, self.path)
        layout = layout_of(file, self._pages, self.numbering)
        self._planes = layout.planes
        if len(self._pages) == 1 < len(self._planes):
            self._pages = []  # the other pictures follow the first directly
        check_most(len(self._planes), MOST_FRAMES, "frames", self.path)
        self._note(*layout.notes)
        if cut_short or layout.incomplete:
            cause = "is cut short" if cut_short else "is cut short, or goes on in another"
            self._note(f"the file {cause}: only {len(self._planes)} frames open")
        elif len(self._planes) == 1:
            raise single_picture(self.path)
        self._set_times(layout.times, len(self._planes))
        self._set_pixel_aspect(_pixel_aspect(self._first, layout.pixel_aspect))

    def _decode(self, frame: int) -> Array:
        plane, first, handle = self._planes[frame], self._first, self._file.filehandle
        with tiff_errors(self.path, f"frame {frame}"):
            if self._pages:
                return picture_of(self._pages[plane])
            with handle.lock:
                handle.seek(first.dataoffsets[0] + plane * first.nbytes)
                samples = handle.read_array(self._file.byteorder + first.dtype.char, first.size)
            return picture_of(first, samples.reshape(first.shape))

    def close(self) -> None:
        super().close()
        with self._file.filehandle.lock:
            self._file.close()


@contextmanager
def tiff_errors(path: Path, part: str = "the TIFF file") -> Iterator[None]:
    """On damage tifffile and its codecs raise errors of many types, with no common base."""
    try:
        yield
    except (PintrackError, MemoryError):
        raise
    except Exception as error:
        raise PintrackError(f"{path}: {part} is damaged or cannot be decoded: {error}") from error


def read_single(path: Path) -> Array:
    """Read a TIFF file that is one frame of a folder."""
    with tiff_errors(path), tifffile.TiffFile(path) as file:
        if sum(not page.aspage().is_reduced for page in file.pages[:3]) > 1:
            raise PintrackError(f"{path}: a stack of pictures, not one frame: open it by itself")
        check_picture(file.pages.first.imagewidth, file.pages.first.imagelength, path)
        return picture_of(file.pages.first)


def header_of_single(path: Path) -> object:
    with tiff_errors(path), tifffile.TiffFile(path) as file:
        page = file.pages.first
        return page.shape, page.dtype, page.tags.valueof("Orientation")


def pixel_aspect_of_single(path: Path) -> float | None:
    with tiff_errors(path), tifffile.TiffFile(path) as file:
        return _pixel_aspect(file.pages.first)


def _pixel_aspect(page: Any, described: float | None = None) -> float | None:
    """Return the shape of the upright picture's pixels, from the resolution unless it is `described`."""
    across, down = (page.tags.valueof(name, (0, 0)) for name in ("XResolution", "YResolution"))
    if described is None and isinstance(across, tuple) and isinstance(down, tuple) and all(across + down):
        described = down[0] * across[1] / (down[1] * across[0])
    return turn_of_orientation(page.tags.valueof("Orientation", 1)).aspect(described)


def picture_of(page: Any, samples: Array | None = None) -> Array:
    """Return a TIFF page as upright grey or RGB."""
    if samples is None:
        samples = page.asarray(maxworkers=1)
    if not samples.size:
        raise ValueError("it has no pixels")
    if page.axes == "SYX":
        samples = np.moveaxis(samples, 0, -1)
    elif page.axes not in ("YX", "YXS"):
        raise ValueError(f"its axes are {page.axes}")
    # ImageJ's palette is only a way of showing measured values.
    if page.photometric == tifffile.PHOTOMETRIC.PALETTE and not page.parent.is_imagej:
        palette = page.colormap.T
        samples = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)[samples]
    elif page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and samples.dtype.kind in "ub":
        samples = ~samples if samples.dtype.kind == "b" else (2**page.bitspersample - 1) - samples
    return turn_of_orientation(page.tags.valueof("Orientation", 1)).apply(plain(samples))


def _whole_pages(file: tifffile.TiffFile) -> tuple[list[Any], bool]:
    """List the full-size pages that are all there, and say whether the file ends early."""
    pages: list[Any] = []
    try:
        for stored in file.pages:
            page = stored.aspage()
            ends = [start + size for start, size in zip(page.dataoffsets, page.databytecounts, strict=True)]
            if max(ends) > file.filehandle.size:
                return pages, True
            if not page.is_reduced:
                pages.append(page)
    except (tifffile.TiffFileError, ValueError, IndexError):
        return pages, True
    # The last page of a whole file points to no next page.
    file.filehandle.seek(file.pages.next_page_offset or 0)
    return pages, any(file.filehandle.read(file.tiff.offsetsize))
