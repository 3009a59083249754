"""Files of cameras and microscopes: each opens whole, or is refused by its own name."""

import struct

import av
import cv2
import numpy as np
import pytest

from pintrack import PintrackError, open_footage
from tests.footage.media import HEIGHT, WIDTH, add_stream, cut, numbers_in, picture

JPEGS = b"".join(cv2.imencode(".jpg", picture(frame))[1].tobytes() for frame in range(30))


@pytest.mark.parametrize(
    ("name", "head", "called"),
    [
        ("IM0001", bytes(128) + b"DICM", "DICOM.*Fiji"),
        ("old.dcm", b"\x08\0\0\0", "DICOM.*Fiji"),
        ("a.seq", b"\xed\xfe\0\0" + "Norpix seq".encode("utf-16-le"), "Norpix.*StreamPix"),
        ("a.nd2", b"\xda\xce\xbe\x0a", "ND2.*Fiji"),
        ("old.nd2", b"\0\0\0\x0cjP  \r\n\x87\n", "ND2.*Fiji"),
        ("a.czi", b"ZISRAWFILE", "CZI.*Fiji"),
        ("a.mraw", b"", "Photron.*AVI"),
        ("a.cine", b"CI,\0", "Phantom.*PCC"),
        ("frames.zip", b"PK\3\4", "zip archive.*unpack"),
    ],
)
def test_a_file_that_would_lose_frames_is_refused_with_what_to_do(tmp_path, name, head, called):
    (tmp_path / name).write_bytes(head + JPEGS)
    with pytest.raises(PintrackError, match=f"{name}: .*{called}"):
        open_footage(tmp_path / name)


def test_pictures_found_in_an_unknown_wrapper_are_not_vouched_for(tmp_path):
    (tmp_path / "a.rec").write_bytes(b"some camera's header" + JPEGS)
    with open_footage(tmp_path / "a.rec") as footage:
        assert not footage.timed
        assert "some may be missing" in footage.warnings[0]


def cine(path, bits=8, depth=8, packed_to=0):
    """A Phantom file of 10 frames at 5000 a second. `depth` is the sensor's."""
    setup = bytearray(10_000)
    struct.pack_into("<2sH", setup, 140, b"ST", len(setup))
    struct.pack_into("<I", setup, 768, 5000)
    struct.pack_into("<I", setup, 896, depth)
    pictures = []
    for frame in range(10):
        values = picture(frame).astype(np.uint16) << ((packed_to or depth) - 8)
        data = values[::-1].astype(f"<u{bits // 8}").tobytes()
        if packed_to:
            data = np.packbits(values[..., None] >> np.arange(packed_to)[::-1] & 1).tobytes()
        pictures.append(struct.pack("<2I", 8, len(data)) + data)
    table = 84 + len(setup)
    head = struct.pack("<2s3H7I8x", b"CI", 44, 0, 1, 0, 10, 0, 10, 44, 84, table)
    bitmap = struct.pack("<3I2HI20x", 40, WIDTH, HEIGHT, 1, bits, 256 * bool(packed_to))
    offsets = (table + 80 + len(pictures[0]) * np.arange(10)).astype("<i8").tobytes()
    path.write_bytes(head + bitmap + setup + offsets + b"".join(pictures))
    return path


@pytest.mark.parametrize("pixels", [(8, 8), (16, 12), (16, 10, 10)])
def test_a_phantom_file_opens_whole(tmp_path, pixels):
    with open_footage(cine(tmp_path / "a.cine", *pixels), cache_bytes=0) as footage:
        assert (len(footage), footage.warnings, footage.times[5]) == (10, (), pytest.approx(0.001))
        for frame in (7, 2, 9, 0):
            assert np.abs(footage.read(frame) / footage.white * 255 - picture(frame)).max() < 2


def test_a_phantom_file_packed_to_fewer_bits_than_its_sensor_has_is_refused(tmp_path):
    with pytest.raises(PintrackError, match=r"Phantom.*PCC"):
        open_footage(cine(tmp_path / "a.cine", 16, 12, 10))


def test_a_phantom_file_that_is_cut_short_says_so(tmp_path):
    with open_footage(cut(cine(tmp_path / "a.cine"), 0.6)) as footage:
        assert numbers_in(footage) == list(range(5))
        assert "cut short" in footage.warnings[0]


def test_a_second_camera_in_the_same_file_is_warned_of(tmp_path):
    with av.open(tmp_path / "a.mkv", "w") as container:
        streams = [add_stream(container, "ffv1") for _ in range(2)]
        for frame in range(6):
            container.mux(streams[frame // 3].encode(av.VideoFrame.from_ndarray(picture(frame), "gray")))
    with open_footage(tmp_path / "a.mkv") as footage:
        assert numbers_in(footage) == [0, 1, 2]
        assert "first of 2 video streams" in footage.warnings[0]
