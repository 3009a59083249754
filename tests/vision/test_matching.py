import cv2
import numpy as np
import pytest

from pintrack.vision import matching
from pintrack.vision.reference import choose_side, cut_sources, render, update_references
from tests.scenes import disc, placed, texture

PICTURE = texture(0, 120, 100)


def moved(matrix):
    return cv2.warpAffine(PICTURE, matrix, (120, 100), None, cv2.INTER_CUBIC, cv2.BORDER_REFLECT)


def reference_at(picture, point):
    return (
        np.array([15]),
        *cut_sources(picture, np.array([point], float), 30),
        np.zeros(1, int),
        np.eye(2)[None].copy(),
        np.ones(1),
    )


def match(first, second, point=(60, 50), centre=None, variance=9.0, noise=2.0):
    found = np.empty((1, matching.COLUMNS))
    centres, gates = np.array([centre or point], float), variance * np.eye(2)[None]
    tint, colours = np.zeros((2, 1, 1), np.float32), np.zeros((1, 2))
    reference = reference_at(first, point)
    rows = *reference[3:], centres, gates, found, np.empty((1, 3, 7, 7))
    matching.measure(second, tint, noise, 9.21, False, *reference[:3], colours, *rows)
    return found[0]


def test_the_fast_surface_equals_the_plain_sum():
    _, source, extent, _, warp, gain = (part[0] for part in reference_at(PICTURE, (60, 50)))
    reference, weights = render(source, extent, warp, gain, 15)
    surface = matching.ssd_surface(PICTURE, reference, 55, 47, 9, 6, False)
    for i, j in np.ndindex(surface.shape):
        plain = matching.compare(
            PICTURE, reference, weights, 55.0 + j, 47.0 + i, np.empty_like(reference), False
        )[0]
        assert surface[i, j] == pytest.approx(plain, rel=1e-3, abs=0.02)


@pytest.mark.parametrize("point", [(60, 50), (3, 50), (110, 96)])
def test_finds_a_shift_between_pixels_even_at_the_border(point):
    found = match(PICTURE, moved(placed(3.3, -2.6)), point)
    np.testing.assert_allclose(found[:2], np.add(point, (3.3, -2.6)), atol=0.1)
    assert not found[matching.UNIFORM] and found[matching.CORRELATION] > 0.98


def test_searches_only_inside_the_gate():
    assert np.hypot(*(match(PICTURE, moved(placed(12, 0)), variance=1.0)[:2] - (60, 50))) < 5
    assert np.isnan(match(PICTURE, PICTURE, centre=(-20, 50))).all()


def test_an_exact_match_has_a_finite_positive_covariance():
    found = match(PICTURE, PICTURE, noise=1.0)
    assert matching.LEAST_VARIANCE <= found[matching.R_XX] < 0.2


def test_an_edge_is_uncertain_along_itself():
    edge = np.tile(np.clip(np.arange(120, dtype=np.float32) - 60, -2, 2) * 30 + 128, (100, 1))
    found = match(edge, edge)
    assert found[matching.R_YY] > 20 * found[matching.R_XX]


def test_the_residual_test_levels_peaks_that_are_only_noise():
    y, x = np.indices((7, 7)) - 3
    surface = 3.0 + x * x + y * y
    sharp, levelled = (matching.response_distribution(surface, 100, noise, False) for noise in (1.0, 5.0))
    assert sharp.sum() == pytest.approx(1) and not matching.looks_uniform(sharp)
    np.testing.assert_allclose(levelled, 1 / 49)
    assert matching.looks_uniform(levelled)
    c = -np.log(sharp) / surface
    assert np.ptp(c) < 1e-3  # of the form exp(-c r), with one c


def test_a_flat_cover_looks_uniform():
    assert match(PICTURE, texture(9, 120, 100, 60, 2))[matching.UNIFORM]


def test_the_reference_follows_rotation_zoom_and_light():
    reference, point = reference_at(PICTURE, (60, 50)), np.array([[60.0, 50]])
    for frame in range(1, 21):
        matrix = placed(60, 50, 0.03 * frame, 1 + 0.01 * frame, about=(60, 50))
        update_references(
            moved(matrix) * np.float32(1 - 0.01 * frame), 0.03, *reference, np.array([True]), point
        )
    np.testing.assert_allclose(reference[4][0] @ matrix[:, :2], np.eye(2), atol=0.02)
    assert reference[5][0] == pytest.approx(0.8, abs=0.01)


def test_a_flat_ball_gets_a_patch_that_reaches_its_rim():
    ball = np.pad(disc(12), 28) * 150 + 50
    assert choose_side(ball, 2.0) > choose_side(PICTURE[:83, :83].copy(), 2.0) == 15
