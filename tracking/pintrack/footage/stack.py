"""TIFF stacks: plain, ImageJ and OME."""

import json
import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from pintrack.arrays import Array
from pintrack.errors import PintrackError
from pintrack.footage.base import ASSUMED_RATE
from pintrack.footage.cached import CachedFootage
from pintrack.footage.pixels import plain, turn_of_orientation
from pintrack.limits import MOST_FRAMES, check_most, check_picture

# Damage is reported in our own words; without a handler tifffile's would reach standard error too.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

SECONDS = {"ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6, "min": 60.0, "h": 3600.0, "hour": 3600.0}
AXIS_NAMES = {"C": "channels", "Z": "slices"}


class Stack(CachedFootage):
    def __init__(self, path: Path, cache_bytes: int) -> None:
        super().__init__(path, cache_bytes)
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
        axes = _axes(file, self._first)
        stored, promised = len(self._pages), math.prod(size for _, size in axes)
        if stored == 1 < promised and self._first.is_final:
            # Large ImageJ stacks describe only their first picture; the others follow it directly.
            stored = min(promised, (file.filehandle.size - self._first.dataoffsets[0]) // self._first.nbytes)
            self._pages = []
        if promised == 1 or (promised < stored and len(axes) == 1):
            axes = [("T", stored)]
        planes = self._planes_in_time(axes)
        self._planes = range(0, min(planes.stop, stored), planes.step)
        check_most(len(self._planes), MOST_FRAMES, "frames", self.path)
        if cut_short or stored < promised:
            self.warnings += (f"{self.path}: the file is cut short: only {len(self._planes)} frames open",)
        elif len(self._planes) == 1:
            raise PintrackError(f"{self.path}: a single picture, not a stack: open the folder of frames")
        interval = _interval(file)
        self.timed = interval > 0
        self.times = np.arange(len(self._planes), dtype=np.float64) * (interval or 1 / ASSUMED_RATE)

    def _planes_in_time(self, axes: list[tuple[str, int]]) -> range:
        """Step along time, or failing that depth, staying on the first of everything else."""
        along = min(range(len(axes)), key=lambda i: (axes[i][0] != "T", axes[i][0] == "C"))
        for name, size in axes[:along] + axes[along + 1 :]:
            self.warnings += (f"{self.path}: using the first of {size} {AXIS_NAMES.get(name, 'layers')}",)
        stride = math.prod(size for _, size in axes[along + 1 :])
        return range(0, axes[along][1] * stride, stride)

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
    except PintrackError:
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


def picture_of(page: Any, samples: Array | None = None) -> Array:
    """Return a TIFF page as upright grey or RGB."""
    if samples is None:
        samples = page.asarray(maxworkers=1)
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


def _axes(file: tifffile.TiffFile, first: Any) -> list[tuple[str, int]]:
    """Return the axes along which the file says that its pages run, slowest first."""
    if imagej := file.imagej_metadata:
        names = {"T": "frames", "Z": "slices", "C": "channels"}
        axes = [(axis, int(imagej.get(name, 1))) for axis, name in names.items()]
        if math.prod(size for _, size in axes) == 1:
            axes = [("T", int(imagej.get("images", 1)))]
    elif file.is_ome:
        series = file.series[0]
        axes = list(zip(series.axes, series.shape, strict=True))[: -first.ndim]
    elif first.shaped_description and first.shaped_description.startswith("{"):
        described = json.loads(first.shaped_description)
        shape = described["shape"]
        axes = list(zip(described.get("axes", "Q" * len(shape)), shape, strict=False))
        axes = [axis for axis in axes if axis[1] > 1][: -first.ndim]
    else:
        axes = []
    return [axis for axis in axes if axis[1] > 1]


def _interval(file: tifffile.TiffFile) -> float:
    """Return the recorded seconds between frames, or 0."""
    imagej = file.imagej_metadata or {}
    interval = 0.0
    if imagej.get("finterval"):
        interval = float(imagej["finterval"]) * SECONDS.get(imagej.get("tunit", ""), 1.0)
    elif imagej.get("fps"):
        interval = 1 / float(imagej["fps"])
    elif found := re.search(r'\bTimeIncrement="([\d.eE+-]+)"', file.ome_metadata or ""):
        unit = re.search(r'\bTimeIncrementUnit="([^"]*)"', found.string)
        interval = float(found[1]) * SECONDS.get(unit[1] if unit else "", 1.0)
    return interval if 0 < interval < math.inf else 0.0
