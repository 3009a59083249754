import cv2
import numpy as np
import pytest

from pintrack.vision import spots
from pintrack.vision.pictures import build_chroma, build_pyramid, to_grey
from tests.scenes import texture


def planes_of(picture):
    return build_pyramid(to_grey(picture, 255)), *build_chroma(picture, 255)


def ball_on_two_backgrounds(x, y, radius):
    picture = np.full((120, 120, 3), 20, np.float32)
    picture[:, 60:] = 140
    rows, columns = np.indices((120, 120))
    share = np.clip(radius + 0.5 - np.hypot(columns - x, rows - y), 0, 1)[..., None]
    return planes_of(cv2.GaussianBlur(picture + share * (240 - picture), (0, 0), 1))


@pytest.mark.parametrize("radius", [4, 9, 20])
def test_the_centre_does_not_lean_to_either_background(radius):
    spot = np.empty(spots.COLUMNS)
    spots.fit_spot(ball_on_two_backgrounds(60.3, 58.6, radius), 61.5, 58.0, radius * 1.1, 20.0, spot)
    np.testing.assert_allclose(spot[: spots.Y + 1], (60.3, 58.6), atol=0.3)
    assert spot[spots.RADIUS] == pytest.approx(radius, rel=0.12)


def test_only_a_pin_in_the_middle_of_a_spot_is_on_one():
    planes = ball_on_two_backgrounds(60, 60, 10)
    found = [np.isfinite(spots.spot_at(planes, x, 60.0, 1.0)).all() for x in (60.0, 62.0, 69.0, 100.0)]
    assert found == [True, True, False, False]
    assert np.isnan(spots.spot_at(planes_of(texture(0, 60, 60, contrast=2)), 30.0, 30.0, 1.0)).all()
