import numpy as np
import pytest
import tifffile

from pintrack import PintrackError, open_footage
from tests.footage.media import cut, numbers_in, picture

GREY = np.array([picture(frame) for frame in range(10)])
DEEP = GREY.astype(np.uint16) * 16
COLOUR = np.stack([GREY, GREY // 2, GREY // 3], axis=-1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "stack.tif"


@pytest.mark.parametrize(
    ("data", "options", "white"),
    [
        (GREY, {}, 255),
        (COLOUR, {}, 255),
        (DEEP, {"byteorder": ">"}, 4095),
        (DEEP, {"compression": "lzw"}, 4095),
        (DEEP, {"compression": "zlib", "tile": (32, 32), "bigtiff": True, "metadata": None}, 4095),
        (DEEP, {"imagej": True, "byteorder": ">", "truncate": True}, 4095),
        (DEEP, {"ome": True, "metadata": {"axes": "TYX"}}, 4095),
        (DEEP * 16, {"imagej": True}, 65535),
        (DEEP // 12, {}, 511),
        (DEEP.astype(np.int16) - 100, {}, 4096),
        (DEEP.astype(np.uint32) * 1024, {}, 2**22),
        (GREY / 255, {}, 1),
    ],
)
def test_values_are_kept(path, data, options, white):
    tifffile.imwrite(path, data, **options)
    with open_footage(path) as footage:
        assert (len(footage), footage.white, footage.warnings) == (10, white, ())
        for frame in (9, 0, 4):
            assert footage.read(frame).dtype in (np.uint8, np.uint16, np.float32)
            assert np.array_equal(footage.read(frame), data[frame].astype(np.float32))


def test_planar_colour_and_inverted_grey_come_the_usual_way(path):
    tifffile.imwrite(path, np.moveaxis(COLOUR, -1, 1), photometric="rgb", planarconfig="separate")
    with open_footage(path) as footage:
        assert np.array_equal(footage.read(3), COLOUR[3])
    tifffile.imwrite(path, 255 - GREY, photometric="miniswhite")
    with open_footage(path) as footage:
        assert np.array_equal(footage.read(3), GREY[3])


def test_a_hot_pixel_does_not_set_white(path):
    dim = DEEP // 10
    dim[:, 30, 30] = 65535
    tifffile.imwrite(path, dim)
    with open_footage(path) as footage:
        assert footage.white == 1023


def test_missing_values_become_zero(path):
    tifffile.imwrite(path, np.where(GREY > 200, np.nan, GREY))
    with open_footage(path) as footage:
        assert np.array_equal(footage.read(2), np.where(GREY[2] > 200, 0, GREY[2]))


@pytest.mark.parametrize(
    "options",
    [
        {"imagej": True, "metadata": {"axes": "TCYX", "finterval": 50, "tunit": "ms"}},
        {"ome": True, "metadata": {"axes": "TCYX", "TimeIncrement": 0.05}},
    ],
)
def test_a_hyperstack_plays_its_first_channel_at_its_own_rate(path, options):
    tifffile.imwrite(path, np.stack([GREY, 255 - GREY], axis=1), **options)
    with open_footage(path) as footage:
        assert numbers_in(footage) == list(range(10))
        assert footage.timed
        assert footage.times[9] == pytest.approx(0.45)
        assert "first of 2 channels" in footage.warnings[0]


def test_pages_appended_one_by_one_are_frames_but_a_thumbnail_is_not(path):
    with tifffile.TiffWriter(path) as file:
        for page in GREY:
            file.write(page)
        file.write(GREY[0, ::4, ::4], subfiletype=1)
    with open_footage(path) as footage:
        assert numbers_in(footage) == list(range(10))
        assert (footage.warnings, footage.timed) == ((), False)


def test_mixed_sizes_are_refused(path):
    with tifffile.TiffWriter(path) as file:
        for page in (GREY[0], GREY[1], GREY[2, :40]):
            file.write(page)
    with pytest.raises(PintrackError, match="mixed sizes: frame 2 is 96 x 40"):
        open_footage(path)


@pytest.mark.parametrize("options", [{}, {"imagej": True}, {"compression": "zlib", "metadata": None}])
def test_a_truncated_stack_opens_as_far_as_it_goes(path, options):
    tifffile.imwrite(path, DEEP, **options)
    with open_footage(cut(path, 0.55)) as footage:
        assert numbers_in(footage) == list(range(5))
        assert "cut short" in footage.warnings[0]


@pytest.mark.parametrize("size", [5, 60, 1000])
def test_a_stump_is_refused(path, size):
    tifffile.imwrite(path, DEEP)
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(PintrackError, match=r"stack\.tif: .*damaged"):
        open_footage(path)


def test_a_page_without_pixels_is_refused(path):
    tifffile.imwrite(path, DEEP)
    with tifffile.TiffFile(path, mode="r+") as file:
        file.pages[0].tags["ImageWidth"].overwrite(0)
    with pytest.raises(PintrackError, match="damaged"):
        open_footage(path)
