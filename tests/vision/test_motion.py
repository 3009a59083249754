import cv2
import numpy as np
import pytest

from pintrack.vision.detection import motion_map, noise_and_gain, regularise
from pintrack.vision.local_motion import local_motions, residual_variances
from pintrack.vision.motion import TERMS, Motion, estimate_motion
from pintrack.vision.pictures import build_pyramid, to_grey
from tests.scenes import Layers, backdrop, crossing, panning, texture

POINTS = np.array([[40.0, 40], [200, 50], [120, 100], [50, 160], [205, 165]])
FIELDS = {
    "translation": lambda x, y: (x * 0 + 17.3, y * 0 - 9.6),
    "affine": lambda x, y: (5 + 0.03 * x - 0.05 * y, -8 + 0.05 * x + 0.02 * y),
    "quadratic": lambda x, y: (2 + 2e-4 * x * x - 1e-4 * x * y, 0.02 * x - 2e-4 * y * y),
}


def pyramids(footage, *frames):
    return [build_pyramid(to_grey(footage.read(frame), 255)) for frame in frames]


def displaced(field):
    after = texture(0, 240, 200)
    y, x = np.indices(after.shape, np.float32)
    u, v = field(x, y)
    return cv2.remap(after, x + u, y + v, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT), after


@pytest.mark.parametrize("model", FIELDS)
def test_recovers_each_model_despite_outliers_and_a_change_of_light(model):
    before, after = displaced(FIELDS[model])
    after = 0.9 * after + 12
    after[60:140, 130:220] = texture(5, 90, 80)
    motion = estimate_motion(build_pyramid(before), build_pyramid(after), model)
    np.testing.assert_allclose(motion.displacement(POINTS), np.transpose(FIELDS[model](*POINTS.T)), atol=0.1)


def test_jacobian_is_the_derivative_of_the_motion():
    motion = estimate_motion(*map(build_pyramid, displaced(FIELDS["quadratic"])), "quadratic")
    slopes = [(motion.displacement(POINTS + e) - motion.displacement(POINTS - e)) / 2 for e in np.eye(2)]
    np.testing.assert_allclose(motion.jacobian(POINTS), np.eye(2) + np.stack(slopes, axis=-1), atol=1e-9)


def test_a_local_support_gives_the_objects_motion():
    motion = estimate_motion(*pyramids(crossing(2), 0, 1), "translation", box=(14, 64, 46, 96))
    np.testing.assert_allclose(motion.displacement(np.array([30.0, 80])), (4.5, 0), atol=0.1)


@pytest.mark.parametrize("model", TERMS)
def test_each_particle_takes_the_motion_of_its_own_support(model):
    cloud = np.array([[[30.0, 80], [31, 81], [160, 40], [-50, 0]]])
    shifts = np.empty_like(cloud)
    local_motions(*pyramids(crossing(2), 0, 1), 32, TERMS[model], cloud, np.full((1, 2, 2), 1.0), shifts)
    np.testing.assert_allclose(shifts[0], [(4.5, 0), (4.5, 0), (-0.5, 0), (1, 1)], atol=0.2)


def test_process_noise_grows_with_the_motions_error():
    shifts = np.array([[-2.3, 1.1], [-1.3, 1.1], [3.7, 1.1]])
    variances = np.empty(3)
    residual_variances(*pyramids(panning(2), 0, 1), 2.2, np.full((3, 2), 80.0), shifts, variances)
    assert variances[0] < 0.05 and 0.2 < variances[1] < 2 and variances[2] > 5


def test_flat_pictures_do_not_move():
    flat = build_pyramid(np.full((50, 60), 7, np.float32))
    motion = estimate_motion(flat, flat)
    assert not motion.coefficients.any()
    assert not motion_map(flat, flat, motion, noise_and_gain(flat, flat, motion)[0]).any()


@pytest.mark.parametrize("noise", [2, 10])
def test_estimates_the_noise_of_a_difference_and_the_light(noise):
    layers = [backdrop(lambda t: (100 + 3 * t, 80, 0, 1))]
    pair = pyramids(Layers(layers, 2, noise=noise, light=lambda t: 1 - 0.04 * t), 0, 1)
    found, gain = noise_and_gain(*pair, estimate_motion(*pair))
    assert found == pytest.approx(noise * np.sqrt(2), rel=0.2)
    assert gain == pytest.approx(0.96, abs=0.01)


def test_the_motion_map_holds_the_object_and_not_the_background():
    pair = pyramids(crossing(2), 0, 1)
    moving = motion_map(*pair, estimate_motion(*pair), 2.2)
    assert moving[32:48, 8:22].mean() > 0.95
    assert moving[:, 40:].mean() < 0.01


def test_regularisation_fills_holes_and_drops_specks():
    evidence = np.full((40, 40), -1, np.float32)
    evidence[10:30, 10:30], evidence[18:21, 18:21], evidence[3, 3] = 1, 0, 3
    labels = regularise(evidence)
    assert labels[12:28, 12:28].all() and not labels[:8].any()


@pytest.mark.parametrize(("bend", "tolerance"), [(0, 1e-9), (1, 0.05)])
def test_the_inverse_leads_back(bend, tolerance):
    motion = Motion(
        np.array([[4, 3, -5, bend, 0, 0], [-2, 5, 1, 0, bend, 0.0]]), np.array([99.5, 79.5]), 99.5
    )
    points = np.array([[10.0, 20], [150, 140]])
    moved = points + motion.displacement(points)
    np.testing.assert_allclose(moved + motion.inverse().displacement(moved), points, atol=tolerance)
