import cv2
import numpy as np
import pytest

from pintrack.compiled import lean
from pintrack.trackers.points.auto.judges import load_judges
from pintrack.vision.descriptors import FULL, LENGTH, STRIDE, describe
from pintrack.vision.likeness import Described, read, seek, summit
from pintrack.vision.packed import pack, to_bytes
from tests.scenes import texture

PICTURE = np.dstack([texture(seed, 200, 160) for seed in range(3)]).clip(0, 255).astype(np.uint8)


def described(picture):
    level = pack([to_bytes(picture, 255, 0)], np.zeros(picture.shape[:2], np.uint8), 1.0).level(0)
    return Described(describe(level, load_judges().descriptors), float(STRIDE))


@lean
def find(here, x, y, there, descriptor, found, top):
    read(here, x, y, descriptor)
    seek(there, descriptor, 0.0, 0.0, 1e6, 1e6, found)
    summit(there, found[0, 0], found[0, 1], descriptor, top)


@pytest.mark.parametrize("size", [(1, 1), (7, 30), (64, 33)])
def test_a_picture_of_any_size_gets_descriptors_of_one_length(size):
    cells = described(PICTURE[: size[0], : size[1]]).cells
    assert cells.shape == (*(-(-side // STRIDE) for side in size), LENGTH)
    np.testing.assert_allclose(np.linalg.norm(cells, axis=2), FULL, atol=2)


def test_a_place_is_found_anywhere_after_a_turn_and_in_other_light():
    warp = cv2.getRotationMatrix2D((90, 70), 15, 1.1) + np.array([(0, 0, 25), (0, 0, 12)])
    there = described(cv2.convertScaleAbs(cv2.warpAffine(PICTURE, warp, (200, 160)), alpha=0.85))
    here, misses = described(PICTURE), []
    for x, y in np.random.default_rng(0).uniform((50, 40), (130, 100), (20, 2)):
        found, top = np.full((1, 3), np.inf), np.empty(6)
        find(here, x, y, there, np.empty(LENGTH, np.float32), found, top)
        misses.append(np.hypot(*(found[0, :2] + STRIDE * top[:2] - warp @ (x, y, 1))))
    assert np.percentile(misses, 80) < STRIDE / 2
