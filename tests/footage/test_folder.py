import cv2
import numpy as np
import pytest
from PIL import ExifTags, Image, ImageOps

from pintrack import PintrackError, open_footage
from tests.footage.media import cut, numbers_in, picture, write_folder


@pytest.mark.parametrize(
    "name", ["img{}.jpg", "蝶 {}.PNG", "take.2.{:03}.pgm", "{}.tif", "{}.bmp", "{}.webp"]
)
def test_frames_come_in_natural_order_and_stray_files_are_passed_over(tmp_path, name):
    write_folder(tmp_path, name)
    for stray in ("notes.txt", "Thumbs.db", ".DS_Store", "._" + name.format(1)):
        (tmp_path / stray).write_bytes(b"stray")
    (tmp_path / name.format(99)).mkdir()
    with open_footage(tmp_path) as footage:
        assert numbers_in(footage) == list(range(12))
        assert (footage.warnings, footage.timed, footage.times[5]) == ((), False, 0.2)


def test_pictures_that_are_no_frames_are_passed_over_with_a_warning(tmp_path):
    write_folder(tmp_path)
    for name, frame in (("cover.png", 50), ("f3.jpg", 51), ("plot1.jpg", 52), ("f12.jpg", 12)):
        cv2.imwrite(str(tmp_path / name), picture(frame))
    with open_footage(tmp_path) as footage:
        assert numbers_in(footage) == list(range(13))
        assert footage.warnings[0].endswith("cover.png, f3.jpg, plot1.jpg")


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_once(tmp_path, orientation, suffix):
    image = Image.fromarray(picture(5))
    image.getexif()[ExifTags.Base.Orientation] = orientation
    image.save(tmp_path / f"0.{suffix}", exif=image.getexif(), **({"quality": 98} if suffix == "jpg" else {}))
    with open_footage(tmp_path) as footage:
        assert np.abs(footage.read(0) - np.array(ImageOps.exif_transpose(image), float)).mean() < 2


def test_deep_colour_keeps_its_values_as_rgb_without_alpha(tmp_path):
    cv2.imwrite(str(tmp_path / "0.png"), np.full((8, 8, 4), (1, 500, 1000, 65535), np.uint16))
    with open_footage(tmp_path) as footage:
        assert (footage.read(0)[0, 0].tolist(), footage.white) == ([1000, 500, 1], 1023)


def test_a_colour_file_among_grey_ones_comes_as_grey(tmp_path):
    cv2.imwrite(str(write_folder(tmp_path) / "f4.png"), np.dstack([picture(4)] * 3))
    with open_footage(tmp_path) as footage:
        assert np.array_equal(footage.read(4), picture(4))


@pytest.mark.parametrize("suffix", ["png", "tif"])
@pytest.mark.parametrize(
    ("odd", "cause"),
    [
        (picture(7)[:50], "mixed sizes: f7.* is 96 x 50, but f0.* is 96 x 64"),
        (picture(7).astype(np.uint16), "mixed bit depths: f7"),
    ],
)
def test_an_odd_frame_is_found_on_opening(tmp_path, suffix, odd, cause):
    cv2.imwrite(str(write_folder(tmp_path, "f{}." + suffix) / f"f7.{suffix}"), odd)
    with pytest.raises(PintrackError, match=cause):
        open_footage(tmp_path)


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "pgm"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_damaged_frame_is_named(tmp_path, suffix, share):
    cut(write_folder(tmp_path, "f{}." + suffix) / f"f7.{suffix}", share)
    with pytest.raises(PintrackError, match=f"f7.{suffix}: .*damaged"), open_footage(tmp_path) as footage:
        footage.read(7)


def test_a_folder_without_pictures_is_refused(tmp_path):
    with pytest.raises(PintrackError, match="holds no pictures"):
        open_footage(tmp_path)


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "bmp", "pgm", "webp"])
def test_one_picture_points_to_its_folder(tmp_path, suffix):
    with pytest.raises(PintrackError, match=r"a single picture.*open the folder"):
        open_footage(write_folder(tmp_path, "f{}." + suffix) / f"f0.{suffix}")
