"""What the OME-XML of a TIFF file says of its pages."""

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element, fromstring

import numpy as np

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9, "Å": 1e-10, "pm": 1e-12}
Place = tuple[int, int, int]
"""A plane's time point, slice and channel."""
AXES = "TZC"


@dataclass(frozen=True)
class OmeImage:
    """One position or field of view."""

    sizes: Place
    pages: dict[Place, int]
    """The planes that are in this file. Others may be in its neighbours."""
    delays: dict[Place, tuple[float, str]]
    """When planes were taken, each with its unit."""
    increment: tuple[float, str]
    pixel_aspect: float | None


def ome_images(xml: str, file_name: str, page_count: int) -> list[OmeImage]:
    """List the images that have a plane among the file's first `page_count` pages."""
    root = fromstring(xml)
    images = (
        _image(pixels, root.get("UUID"), file_name, page_count)
        for pixels in root.iterfind("{*}Image/{*}Pixels")
    )
    return [image for image in images if image.pages]


def _image(pixels: Element, uuid: str | None, file_name: str, page_count: int) -> OmeImage:
    sizes = {axis: int(pixels.get(f"Size{axis}", 1)) for axis in AXES}
    if (channel := pixels.find("{*}Channel")) is not None:
        sizes["C"] = max(1, sizes["C"] // int(channel.get("SamplesPerPixel", 1)))
    order = pixels.get("DimensionOrder", "XYCZT")[:1:-1]
    shape, pages = [sizes[axis] for axis in order], {}
    for data in pixels.findall("{*}TiffData") or [Element("TiffData")]:
        owner = data.find("{*}UUID")
        if owner is not None and not (owner.text == uuid if uuid else owner.get("FileName") == file_name):
            continue
        page = int(data.get("IFD", 0))
        first = int(np.ravel_multi_index([int(data.get(f"First{axis}", 0)) for axis in order], shape, "clip"))
        count = int(data.get("PlaneCount") or data.get("NumPlanes") or (1 if data.get("IFD") else page_count))
        planes = np.arange(min(count, page_count - page, math.prod(shape) - first))
        indices = dict(zip(order, np.unravel_index(first + planes, shape), strict=True))
        for t, z, c, offset in np.transpose([*(indices[axis] for axis in AXES), planes]).tolist():
            pages[t, z, c] = page + offset
    delays = {
        (int(plane.get("TheT", 0)), int(plane.get("TheZ", 0)), int(plane.get("TheC", 0))): (
            float(plane.attrib["DeltaT"]),
            plane.get("DeltaTUnit", "s"),
        )
        for plane in pixels.iterfind("{*}Plane[@DeltaT]")
    }
    increment = float(pixels.get("TimeIncrement", 0)), pixels.get("TimeIncrementUnit", "s")
    width, height = (
        float(pixels.get(size, 0)) * _METRES.get(pixels.get(f"{size}Unit", "µm"), 1.0)
        for size in ("PhysicalSizeX", "PhysicalSizeY")
    )
    aspect = width / height if width and height else None
    return OmeImage((sizes["T"], sizes["Z"], sizes["C"]), pages, delays, increment, aspect)
