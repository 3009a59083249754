import numpy as np
import pytest

from pintrack.vision.corners import MIN_STRENGTH, best_corners, nearest_corner, strength_at, strength_map
from pintrack.vision.pictures import to_grey
from tests.scenes import texture

SQUARE = np.pad(np.full((40, 40), 120, np.float32), 40) + 50
CORNERS = np.array([[40, 40], [79, 40], [40, 79], [79, 79]])


def test_a_corner_passes_while_an_edge_and_a_flat_do_not():
    assert strength_at(SQUARE, 40, 40) > MIN_STRENGTH
    assert max(strength_at(SQUARE, *point) for point in ((60, 40), (60, 60), (-3, 5))) < MIN_STRENGTH


def test_strength_ignores_bit_depth_and_equals_the_map():
    eight = texture(0, 90, 70).clip(0, 255).astype(np.uint8)
    twelve = to_grey(eight.astype(np.uint16) * 16, 255 * 16)
    whole = strength_map(to_grey(eight, 255))
    for x, y in ((0, 0), (45, 30), (89, 69)):
        assert strength_at(twelve, x, y) == pytest.approx(whole[y, x], rel=1e-3)


def test_best_corners_respect_the_box_and_existing_points():
    found = best_corners(SQUARE, 10)
    assert len(found) == 4
    assert np.linalg.norm(found[:, None] - CORNERS, axis=-1).min(axis=0).max() < 3
    [only] = best_corners(SQUARE, 10, box=(0, 0, 60, 119), avoid=np.array([[41.0, 41]]))
    assert np.linalg.norm(only - (40, 79)) < 3
    assert best_corners(SQUARE * 0, 10).shape == (0, 2)


def test_offers_the_nearest_corner_within_reach():
    assert np.linalg.norm(np.subtract(nearest_corner(SQUARE, 68, 45, 30), (79, 40))) < 3
    assert nearest_corner(SQUARE, 60, 60, 10) is None
