"""Which pictures become frames, and in what order."""

import cv2
import numpy as np
import pytest
import tifffile

from pintrack import PintrackError, open_footage
from pintrack.errors import SinglePictureError
from pintrack.footage.opening import open_numbered
from tests.footage.media import numbers_in, picture

GREY = np.array([picture(frame) for frame in range(12)])


def folder_of(folder, names):
    for number, name in enumerate(names):
        cv2.imwrite(str(folder / f"{name}.png"), picture(number))
    return folder


def opened(path):
    with open_footage(path) as footage:
        return numbers_in(footage), " ".join(footage.warnings)


@pytest.mark.parametrize(
    "names",
    [
        [f"shot_{number:04}" for number in range(-3, 4)],
        [f"Img{'-' * (number < 0)}{abs(number):06}" for number in range(-12, 3)],
        [f"take2_{number:+04}_raw" for number in range(-3, 4)],
        [f"shot_{number:04}" for number in range(-12, -1)],
        [f"shot-{number:04}" for number in range(-3, 4)],
        [f"shot-{number}" for number in range(1, 13)],
        [f"{number}" for number in range(-3, 4)],
        [f"t{number / 4:g}s" for number in range(9)],
        [f"t={number * 0.04:g}" for number in range(12)],
        [f"take1.{number}" for number in range(1, 13)],
        [f"cam1_{number}00" for number in range(12)],
        [f"{1700000000000 + round(number * 33.4)}" for number in range(12)],
        [f"2024-05-01_12-{minute:02}-{second:02}" for minute in range(3) for second in range(0, 60, 15)],
        [f"IMG_20240501_1200{second:02}_{shot}" for second in range(6) for shot in (1, 2)],
        [f"{number:03}_{1700 + 33 * number}" for number in range(12)],
        [f"clip-{number:04}_jpg.rf.c{number * 7919 % 97}f{number % 2}" for number in range(12)],
        [f"cells_z{number}_c1" for number in range(12)],
    ],
)
def test_a_plain_sequence_comes_in_order_with_no_warning(tmp_path, names):
    assert opened(folder_of(tmp_path, names)) == (list(range(len(names))), "")


@pytest.mark.parametrize(
    ("name", "kinds", "called"),
    [
        ("cells_t{t:03}_c{k:03}", (1, 2), "2 channels"),
        ("Series_t{t:02}_z0_ch{k:02}", range(6), "6 channels"),
        ("img_channel{k:03}_position000_time{t:09}_z000", (0, 1), "2 channels"),
        ("exp_w{k}_s1_t{t}", ("1DAPI", "2Cy5"), "2 channels"),
        ("C{k}-cells{t:04}", (1, 2, 3), "3 channels"),
        ("t{t:02}xy{k}", range(1, 10), "9 positions"),
        ("pos{k}_{t:04}", (1, 2), "2 positions"),
        ("cam{k}_{t:04}", (1, 2), "2 cameras"),
        ("t{t}_z{k}", range(9), "9 slices"),
        ("img_{t:09}_{k}_000", ("DAPI", "GFP"), "2 series"),
        ("{t:04}{k}", ("", "_mask"), "2 series"),
        ("img_{t:03}_{k}", (1, 2), "2 series"),
    ],
)
def test_of_parallel_series_the_first_is_played(tmp_path, name, kinds, called):
    names = [name.format(t=time, k=kind) for kind in kinds for time in range(4)]
    numbers, warning = opened(folder_of(tmp_path, names))
    assert numbers == [0, 1, 2, 3]
    assert f"using the first of {called}" in warning


def test_a_copy_of_a_frame_is_passed_over(tmp_path):
    numbers, warning = opened(folder_of(tmp_path, ["f0", "f1", "f2", "f3", "f1 copy"]))
    assert (numbers, warning[-24:]) == ([0, 1, 2, 3], "passing over f1 copy.png")


@pytest.mark.parametrize(
    ("names", "warning"),
    [
        (["img000", "img001", "img002", "img005", "img006"], "2 numbers are missing, the first after img002"),
        (["f10", "f20", "f30", "f50"], "1 number is missing"),
        (["f0", "f01", "f1", "f2"], "the same number"),
        ([f"{side}_{number}" for side in ("left", "right") for number in range(3)], "separate sequences"),
        ([f"take{take}_{number}" for take in (1, 2) for number in range(3)], "separate sequences"),
        (["cells_c1", "cells_c2", "cells_c3"], "named like channels"),
    ],
)
def test_doubtful_numbering_keeps_every_picture_and_warns(tmp_path, names, warning):
    numbers, warnings = opened(folder_of(tmp_path, names))
    assert numbers == list(range(len(names)))
    assert warning in warnings


def test_one_picture_names_its_folder_only_if_it_is_of_a_sequence(tmp_path):
    folder_of(tmp_path, ["f-1", "f0", "f1", "cover"])
    for name, folder in (("f0.png", tmp_path), ("f-1.png", tmp_path), ("cover.png", None)):
        with pytest.raises(SinglePictureError) as raised:
            open_footage(tmp_path / name)
        assert raised.value.folder == folder


def two_positions(path):
    with tifffile.TiffWriter(path, ome=True) as file:
        for frames in (GREY[:6], GREY[6:]):
            file.write(frames, metadata={"axes": "TYX"})
    return path


def test_of_an_ome_file_s_positions_the_first_is_played(tmp_path):
    numbers, warning = opened(two_positions(tmp_path / "a.ome.tif"))
    assert (numbers, warning[-30:]) == (list(range(6)), "using the first of 2 positions")


def test_the_first_numbering_still_gives_every_picture(tmp_path):
    folder = folder_of(tmp_path, ["t0_c1", "t0_c2", "t1_c1", "t1_c2"])
    with open_numbered(folder, 1) as footage:
        assert numbers_in(footage) == [0, 1, 2, 3]
    with open_numbered(two_positions(tmp_path / "a.ome.tif"), 1) as footage:
        assert numbers_in(footage) == list(range(12))


def ome_file(path, pages, size_t, size_c, places):
    """`places` gives each plane's time, channel, page and the file that holds it."""
    data = "".join(
        f'<TiffData FirstT="{t}" FirstC="{c}" IFD="{page}"><UUID FileName="x.tif">{owner}</UUID></TiffData>'
        for t, c, page, owner in places
    )
    xml = (
        '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="here">'
        f'<Image><Pixels DimensionOrder="XYCZT" SizeT="{size_t}" SizeC="{size_c}" SizeZ="1">'
        f"{data}</Pixels></Image></OME>"
    )
    tifffile.imwrite(path, GREY[pages], description=xml, metadata=None, photometric="minisblack")
    return path


def test_ome_pages_are_found_by_the_file_s_own_map(tmp_path):
    places = [(t, c, 3 * (1 - c) + t, "here") for t in range(3) for c in range(2)]
    assert opened(ome_file(tmp_path / "a.tif", [9, 9, 9, 0, 1, 2], 3, 2, places))[0] == [0, 1, 2]


def test_a_file_that_holds_one_channel_of_a_set_plays_it_whole(tmp_path):
    places = [(t, c, t, "here" if c else "there") for t in range(4) for c in range(2)]
    assert opened(ome_file(tmp_path / "a.tif", [0, 1, 2, 3], 4, 2, places)) == ([0, 1, 2, 3], "")


def test_a_file_that_holds_part_of_the_time_says_so(tmp_path):
    places = [(t, 0, t % 3, "here" if t < 3 else "there") for t in range(6)]
    numbers, warning = opened(ome_file(tmp_path / "a.tif", [0, 1, 2], 6, 1, places))
    assert numbers == [0, 1, 2]
    assert "goes on in another" in warning


@pytest.mark.parametrize(
    ("axes", "options", "warning"),
    [
        ("CYX", {"imagej": True}, "its 3 channels are played as frames"),
        ("CYX", {"ome": True}, "its 3 channels are played as frames"),
        ("PYX", {}, "its 3 positions are played as frames"),
    ],
)
def test_a_stack_with_no_time_axis_says_what_it_plays(tmp_path, axes, options, warning):
    tifffile.imwrite(
        tmp_path / "a.tif", GREY[:3], photometric="minisblack", metadata={"axes": axes}, **options
    )
    assert warning in opened(tmp_path / "a.tif")[1]


@pytest.mark.parametrize("axes", ["PTYX", "PZYX", "CQYX"])
def test_positions_and_channels_are_not_played_if_anything_else_can_be(tmp_path, axes):
    tifffile.imwrite(tmp_path / "a.tif", GREY.reshape(2, 6, *GREY.shape[1:]), metadata={"axes": axes})
    numbers, warning = opened(tmp_path / "a.tif")
    assert numbers == list(range(6))
    assert "using the first of 2" in warning


def test_a_single_ome_picture_is_no_stack(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", GREY[0], ome=True)
    with pytest.raises(PintrackError, match="a single picture"):
        open_footage(tmp_path / "a.tif")
