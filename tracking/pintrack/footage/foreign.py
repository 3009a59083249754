"""Files of cameras and microscopes that cannot be read whole, known by their first bytes.

FFmpeg would search them for pictures, and show those that it found as if they were all.
"""

import struct
from pathlib import Path

from pintrack.errors import PintrackError

HEAD_BYTES = 132
_FIJI = "open it in Fiji with Bio-Formats, and save it as a TIFF stack"
_MARKS = (
    (128, b"DICM", "a DICOM file", _FIJI),
    (0, b"\xed\xfe\0\0", "a Norpix sequence", "export it from StreamPix as AVI or as a folder of pictures"),
    (0, b"\xda\xce\xbe\x0a", "a Nikon ND2 file", _FIJI),
    (0, b"ZISRAWFILE", "a Zeiss CZI file", _FIJI),
    (0, b"\x70\0\0\0", "a Leica LIF file", _FIJI),
    (0, b"DCIMG", "a Hamamatsu DCIMG file", "export it from the camera's software as a TIFF stack"),
    (0, b"\x89HDF\r\n", "an HDF5 file", "save its pictures as a TIFF stack, or import it if it holds labels"),
    (0, b"PK\3\4", "a zip archive", "unpack it, and open the video or the folder of frames"),
    (0, b"%PDF-", "a PDF document", "open the video or the folder of frames"),
)
_PHOTRON = ("a Photron recording", "save it from Photron FASTCAM Viewer as AVI or as a folder of pictures")
_SUFFIXES = {
    **dict.fromkeys((".dcm", ".dicom"), ("a DICOM file", _FIJI)),
    ".nd2": ("a Nikon ND2 file", _FIJI),
    **dict.fromkeys((".mraw", ".cih", ".cihx"), _PHOTRON),
}
"""Older files of these kinds have no mark of their own."""


def refuse_foreign(path: Path, head: bytes) -> None:
    marked = (named for offset, mark, *named in _MARKS if head.startswith(mark, offset))
    if named := next(marked, _SUFFIXES.get(path.suffix.lower())):
        raise PintrackError(f"{path}: {named[0]}, which Pintrack cannot read: {named[1]}")
    if is_cine(path, head) and not _is_sound_cine(path):
        raise unreadable_cine(path)


def is_cine(path: Path, head: bytes) -> bool:
    return head.startswith(b"CI,\0") or (head.startswith(b"CI") and path.suffix.lower() in (".cine", ".cin"))


def unreadable_cine(path: Path) -> PintrackError:
    return PintrackError(
        f"{path}: a Phantom cine file that is damaged, or stored in a way that Pintrack cannot read: "
        "save it from Phantom's PCC as an unpacked cine, an AVI or a folder of TIFF pictures"
    )


def _is_sound_cine(path: Path) -> bool:
    """FFmpeg unpacks pixels by the sensor's depth, which garbles those that were packed to another."""
    with path.open("rb") as file:

        def at(offset: int, fields: str) -> tuple[int, ...]:
            file.seek(offset)
            return struct.unpack(fields, file.read(struct.calcsize(fields)))

        try:
            bitmap, setup, offsets = at(24, "<3I")
            width, height, _, _, packed = at(bitmap + 4, "<2I2HI")
            (depth,), (first,) = at(setup + 896, "<I"), at(offsets, "<q")
            (size,) = at(first + at(first, "<I")[0] - 4, "<I")
        except (struct.error, OSError):
            return False
    return not packed or 8 * size == width * height * depth
