"""Which pages of a TIFF stack are its frames, and when they were taken."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np
import tifffile

from pintrack.arrays import Floats
from pintrack.footage.base import MOST_CHANNELS
from pintrack.footage.clock import seconds_in
from pintrack.footage.ome import AXES, OmeImage, ome_images

_NOT_TIME = {"C": "channels", "S": "channels", "E": "channels", "P": "positions", "R": "positions"}
_NOT_TIME |= {"M": "positions", "A": "angles"}
_AXIS_NAMES = {**_NOT_TIME, "Z": "slices"}
Axes = list[tuple[str, int]]
"""Names and sizes, slowest first."""


@dataclass
class Layout:
    planes: Sequence[int] = ()
    """Where each frame stands among the full-size pictures."""
    times: Floats | None = None
    pixel_aspect: float | None = None
    incomplete: bool = False
    """The file holds fewer pictures than it promises."""
    notes: list[str] = field(default_factory=list)

    def choose_axis(self, axes: Axes) -> int:
        """Step along time, or failing that depth, staying on the first of everything else."""
        along = min(
            range(len(axes)), key=lambda i: (axes[i][1] < 2, axes[i][0] != "T", axes[i][0] in _NOT_TIME)
        )
        for at, (name, size) in enumerate(axes):
            called = _AXIS_NAMES.get(name, "layers")
            if size > 1 and at != along:
                self.notes.append(f"using the first of {size} {called}")
            # Writers often call the one axis of a long time series channels.
            elif size > 1 and name in _NOT_TIME and (name != "C" or size <= MOST_CHANNELS):
                self.notes.append(f"it has no time axis: its {size} {called} are played as frames")
        return along

    def offer_times(self, values: Sequence[float], unit: str) -> None:
        """Take these as the frames' times, unless there are some already or these do not rise."""
        rising = np.diff(values)
        if self.times is not None or len(values) < 2 or not (np.isfinite(rising) & (rising > 0)).all():
            return
        if (seconds := seconds_in(unit)) is not None:
            self.times = (np.asarray(values, np.float64) - values[0]) * seconds
        elif (
            note := f"its unit of time, {unit!r}, is not known, so its times are not used"
        ) not in self.notes:
            self.notes.append(note)


def layout_of(file: tifffile.TiffFile, pages: list[Any], numbering: int) -> Layout:
    layout, stamps = Layout(), [_stamp(page) for page in pages]
    images = _images(file, pages, layout) if numbering > 1 else []
    if len(images) > 1 and all(len(image.pages) == 1 for image in images):
        layout.planes = range(len(pages))
        layout.notes.append(f"it has no time axis: its {len(images)} separate images are played as frames")
    elif images:
        _lay_out_ome(layout, images, {page.index: plane for plane, page in enumerate(pages)})
    else:
        _lay_out_axes(layout, _axes(file, pages[0], stamps, numbering), pages)
    if len(pages) > 1:
        layout.offer_times([stamps[plane] for plane in layout.planes], "s")
    imagej, counted = file.imagej_metadata or {}, np.arange(len(layout.planes), dtype=np.float64)
    if imagej.get("finterval"):
        layout.offer_times(list(counted * float(imagej["finterval"])), str(imagej.get("tunit", "s")))
    elif imagej.get("fps"):
        layout.offer_times(list(counted * (1 / float(imagej["fps"]))), "s")
    return layout


def _images(file: tifffile.TiffFile, pages: list[Any], layout: Layout) -> list[OmeImage]:
    if not file.is_ome:
        return []
    try:
        images = ome_images(file.ome_metadata or "", file.filename, pages[-1].index + 1)
    except (ParseError, ValueError, KeyError):
        images = []
    if not images:
        layout.notes.append("its OME description does not tell its pages apart: some may be other channels")
    return images


def _lay_out_ome(layout: Layout, images: list[OmeImage], planes: dict[int, int]) -> None:
    image = images[0]
    if len(images) > 1:
        layout.notes.append(f"using the first of {len(images)} positions")
    # Where each channel or slice has a file of its own, there is no choice to speak of.
    along = layout.choose_axis([(name, len({at[i] for at in image.pages})) for i, name in enumerate(AXES)])
    first = min(image.pages)
    places = sorted(at for at in image.pages if all(at[i] == first[i] for i in range(3) if i != along))
    places = [place for place in places if image.pages[place] in planes]
    layout.planes = [planes[image.pages[place]] for place in places]
    layout.incomplete = 1 < len(places) < image.sizes[along]
    layout.pixel_aspect = image.pixel_aspect
    delays = [image.delays[place] for place in places if place in image.delays]
    if len(delays) == len(places) and len({unit for _, unit in delays}) == 1:
        layout.offer_times([delay for delay, _ in delays], delays[0][1])
    layout.offer_times([place[along] * image.increment[0] for place in places], image.increment[1])


def _lay_out_axes(layout: Layout, axes: Axes, pages: list[Any]) -> None:
    first, stored, promised = pages[0], len(pages), math.prod(size for _, size in axes)
    if stored == 1 < promised and first.is_final:
        # Large ImageJ stacks describe only their first picture; the others follow it directly.
        stored = min(promised, (first.parent.filehandle.size - first.dataoffsets[0]) // first.nbytes)
    if promised == 1 or (promised < stored and len(axes) == 1):
        axes = [("T", stored)]
    along = layout.choose_axis(axes)
    stride = math.prod(size for _, size in axes[along + 1 :])
    layout.planes = range(0, min(axes[along][1] * stride, stored), stride)
    layout.incomplete = stored < promised


def _axes(file: tifffile.TiffFile, first: Any, stamps: list[float], numbering: int) -> Axes:
    """Return the axes along which the file says that its pages run."""
    if imagej := file.imagej_metadata:
        names = {"T": "frames", "Z": "slices", "C": "channels"}
        axes = [(axis, int(imagej.get(name, 1))) for axis, name in names.items()]
        if math.prod(size for _, size in axes) == 1:
            axes = [("T", int(imagej.get("images", 1)))]
    elif file.is_ome if numbering == 1 else file.is_lsm or file.is_stk or file.is_fluoview:
        series = file.series[0]
        axes = list(zip(series.axes, series.shape, strict=True))[: -first.ndim]
    elif first.shaped_description and first.shaped_description.startswith("{"):
        described = json.loads(first.shaped_description)
        shape = described["shape"]
        axes = list(zip(described.get("axes", "Q" * len(shape)), shape, strict=False))
        axes = [axis for axis in axes if axis[1] > 1][: -first.ndim]
    elif numbering > 1 and stamps[0] < stamps[-1] and (channels := stamps.count(stamps[0])) > 1:
        axes = [("T", len(stamps) // channels), ("C", channels)]  # pages of one moment, as ScanImage writes
    else:
        axes = []
    return [axis for axis in axes if axis[1] > 1]


def _stamp(page: Any) -> float:
    """Return the seconds that ScanImage or Micro-Manager wrote on a page, or NaN."""
    if found := re.search(r"\bframeTimestamps_sec = (\d+\.?\d*)", page.description):
        return float(found[1])
    tags = page.tags.valueof("MicroManagerMetadata")
    elapsed = tags.get("ElapsedTime-ms") if isinstance(tags, dict) else None
    return elapsed / 1000 if isinstance(elapsed, int | float) else math.nan
