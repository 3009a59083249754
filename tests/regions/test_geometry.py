"""Splines, shapes, states, and what is measured for a region."""

import cv2
import numpy as np
import pytest

from pintrack.errors import PintrackError
from pintrack.filters.correlation import CorrelationFilter, responses
from pintrack.model.pin import Pin
from pintrack.model.shape import Shape
from pintrack.model.splines import ring, spline_through
from pintrack.trackers.regions.states import motion_jacobians, poses_of, state_of
from pintrack.vision.edges import edge_distances
from pintrack.vision.region_motion import box_motions, patch_correlations
from pintrack.vision.views import View
from tests.regions.scenes import LEAF, LEAF_POINTS
from tests.scenes import placed, texture

STATE = np.array([[30, 40, 1.3, 0.8, 0.7, 0.2]])


def test_a_spline_passes_through_its_knots_and_rounds_a_polygon():
    assert spline_through(LEAF_POINTS, 40)[::5] == pytest.approx(LEAF_POINTS)
    assert np.hypot(*spline_through(ring(8), 64).T) == pytest.approx(1, abs=0.002)


def test_outlines_that_differ_by_an_affine_map_share_their_knots():
    matrix = np.array([[1.2, 0.5], [-0.3, 0.9]])
    moved = Shape.through(LEAF_POINTS @ matrix.T + 50)
    assert np.array(moved.knots) == pytest.approx(np.array(LEAF.knots))
    assert moved.matrix == pytest.approx(matrix @ LEAF.matrix)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([(0, 0), (9, 9)], "3 to 100 points"),
        ([(0, 0), (9, 9), (20, 20)], "no size"),
        ([(5, 5)] * 4, "no size"),
        ([(0, 0), (20, 21), (23, 0), (0, 20)], "crosses itself"),
        ([(0, 0), (20, 20), (20, 0), (0, 20)], "crosses itself"),
        ([(0, 0), (20, np.nan), (20, 0)], "must be numbers"),
    ],
)
def test_a_bad_outline_is_refused_with_its_cause(points, cause):
    with pytest.raises(PintrackError, match=cause):
        Shape.through(np.array(points, float))


def test_scale_and_aspect_are_the_papers():
    (pose,) = poses_of(np.array([[5, 6, 1.5, 2, 0, 0.0]]), np.eye(2))
    assert pose == pytest.approx(np.array([[2, 0, 5], [0, 1, 6]]))


def test_a_state_is_recovered_from_its_shape():
    (pose,) = poses_of(STATE, LEAF.matrix)
    assert state_of(Pin(0, *pose[:, 2], shape=Shape.of(pose[:, :2])), LEAF) == pytest.approx(STATE[0])


def test_a_small_motion_changes_the_state_as_it_changes_the_pose():
    motion = 1e-4 * np.array([[3, 1, -2], [5, 4, -1.5]])
    (pose,) = poses_of(STATE, np.eye(2))
    (moved,) = poses_of(STATE + motion_jacobians(STATE) @ motion.ravel(), np.eye(2))
    assert moved - pose == pytest.approx(
        np.column_stack([motion[:, 1:] @ pose[:, :2], motion[:, 0]]), abs=1e-6
    )


def test_the_nearest_edge_is_found_between_pixels():
    y, x = np.indices((80, 80))
    disc = cv2.GaussianBlur(
        100 * np.clip(20.5 - np.hypot(x - 40, y - 40), 0, 1).astype(np.float32), (0, 0), 1
    )
    poses = np.array([[[r, 0, cx], [0, r, 40.0]] for r, cx in ((20, 40), (22.5, 40), (8, 40), (20, 200))])
    on, beside, far, outside = edge_distances(disc, poses, ring(8), ring(8)[:, ::-1] * (-1, 1), 1.0, 3.0)
    assert on.max() < 0.2 and beside == pytest.approx(2.5, abs=0.2)
    assert np.isinf(far).all() and np.isnan(outside).all()


def test_correlation_ignores_the_light_and_falls_with_a_shift():
    picture, was = texture(0, 80, 80), np.array([[[15, 0, 40], [0, 15, 40.0]]] * 2)
    now = was.copy()
    now[1, 0, 2] += 6
    same, shifted = patch_correlations(
        picture, picture * np.float32(0.5) + np.float32(20), was, now, ring(60)
    )
    assert same > 0.99 and shifted < 0.7


def test_a_boxs_motion_comes_with_a_covariance_that_grows_as_the_texture_fades():
    def fit(contrast):
        picture, matrix = (
            texture(0, 200, 160, contrast=contrast),
            placed(112, 73, 0.03, 1.04, about=(100, 80)),
        )
        noise = np.random.default_rng(0).normal(0, 2, picture.shape).astype(np.float32)
        views = View(picture, 255), View(cv2.warpAffine(picture, matrix, (200, 160)) + noise, 255)
        return box_motions(*views, np.array([[100, 80.0]]), np.array([[25, 30.0]])), matrix

    (sharp, matrix), (faint, _) = fit(40), fit(4)
    assert sharp.parameters[0, :, 0] == pytest.approx((12, -7), abs=0.15)
    assert sharp.parameters[0, :, 1:] == pytest.approx(matrix[:, :2] - np.eye(2), abs=0.01)
    assert (np.diag(faint.covariances[0]) > 3 * np.diag(sharp.covariances[0])).all()


def test_a_correlation_filter_peaks_on_its_patch_alone():
    cells = np.random.default_rng(0).normal(size=(4, 32, 32)).astype(np.float32)
    scores = responses(np.roll(cells, (3, -2), (1, 2)), CorrelationFilter(cells, (12, 12)).weights)
    assert np.unravel_index(scores.argmax(), scores.shape) == (13, 8)
    assert scores.max() == pytest.approx(1, abs=0.2) and np.median(np.abs(scores)) < 0.1
