import cv2
import numpy as np
import pytest

from pintrack.compiled import lean
from pintrack.vision.looks import OFFSETS, PIXELS
from pintrack.vision.packed import pack, sample, to_bytes
from pintrack.vision.poses import composed, split
from pintrack.vision.salience import mark_edges, movement, movers
from tests.scenes import texture

GREY = texture(1, 120, 90).clip(0, 255).astype(np.uint8)
STILL = np.eye(2, 3)


@lean
def sampled(picture, scale, x, y, pose, out):
    sample(picture, scale, x, y, pose, OFFSETS, out)


@pytest.mark.parametrize("place", [(50.3, 40.7), (1.5, 88.2), (-30.0, 500.0)])
@pytest.mark.parametrize("scale", [0, 1])
def test_a_sample_is_the_bilinear_value_under_the_pose_and_repeats_the_edge(place, scale):
    pose, out = (0.8, -0.6, 0.6, 0.8), np.empty((4, PIXELS), np.float32)
    sampled(pack([to_bytes(GREY, 255, 0)], 0 * GREY, 1.0), scale, *place, pose, out)
    level = (cv2.pyrDown(GREY) if scale else GREY).astype(np.float32)
    x, y = (np.reshape(pose, (2, 2)) @ OFFSETS + np.array(place)[:, None] / 2**scale).astype(np.float32)
    wanted = cv2.remap(level, x[None], y[None], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)[0]
    np.testing.assert_allclose(out[0], wanted, atol=1)


def test_any_bit_depth_gives_the_same_bytes():
    assert np.array_equal(to_bytes(GREY.astype(np.uint16) * 16, 255 * 16, 0), to_bytes(GREY, 255, 0))


def test_a_mover_is_found_where_it_is_now_and_not_where_it_was():
    frames = [to_bytes(cv2.circle(GREY.copy(), (x, 40), 3, 255, -1), 255, 0) for x in (30, 60, 90)]
    for frame in frames:
        mark_edges(frame)
    picture = pack([frames[1]], movement(frames[1], frames[::2], [STILL, STILL]), 1.0)
    peaks = movers(picture, 0)
    assert len(peaks) and np.hypot(*(peaks[:, :2] - (60, 40)).T).max() < 4


def test_a_pose_is_put_together_from_its_parts():
    poses = np.array([[0.9, -0.5, 0.4, 1.1], [-1.0, 0.1, 0.0, -0.8]])
    np.testing.assert_allclose(composed(split(poses)), poses, atol=1e-12)
