import numpy as np
import pytest
import tifffile

import pintrack
from tests.target_scenes import crossing, film

PATHS = crossing(30, speed=5, apart=0) + np.array([(0, -30), (0, 30)])


@pytest.fixture
def found(tmp_path):
    def detect(frames, **settings):
        tifffile.imwrite(
            tmp_path / "clip.tif", frames, photometric="rgb" if frames.ndim == 4 else "minisblack"
        )
        with pintrack.open_footage(tmp_path / "clip.tif") as footage:
            return pintrack.detect_targets(footage, **settings)

    return detect


def assert_at(detections, paths, within=0.4):
    assert np.bincount(detections.frames).tolist() == [paths.shape[1]] * len(paths)
    frames = np.repeat(np.arange(len(paths)), paths.shape[1])
    assert detections.nearest(frames, paths.reshape(-1, 2))[0].max() < within


@pytest.mark.parametrize("detector", ["background", "threshold"])
@pytest.mark.parametrize(("shade", "floor"), [(40, 180), (200, 50)])
def test_light_or_dark_targets_need_no_settings(found, detector, shade, floor):
    detections = found(film(PATHS, shade=shade, floor=floor), detector=detector)
    assert_at(detections, PATHS)
    assert np.abs(detections.sizes - 16).max() <= 2


@pytest.mark.parametrize(
    "convert", [lambda f: f.astype(np.uint16) * 16, lambda f: f.astype(np.float32) / 255]
)
def test_deep_footage(found, convert):
    assert_at(found(convert(film(PATHS)), threshold=50), PATHS)


def test_a_target_that_rests_for_most_of_the_footage_is_not_background(found):
    paths = PATHS[np.maximum(3 * np.arange(30) - 58, 0)]
    assert_at(found(film(paths)), paths)


def test_light_and_dark_targets_together_under_a_flickering_lamp(found):
    frames = (
        film(PATHS[:, :1], floor=120, shade=30).astype(int)
        + film(PATHS[:, 1:], floor=120, shade=210, seed=0)
        - 120
    )
    frames += np.random.default_rng(0).integers(-15, 15, (30, 1, 1))
    assert_at(found(frames.clip(0, 255).astype(np.uint8)), PATHS, 1)


def test_a_target_that_differs_only_in_colour(found):
    red, green = film(PATHS, floor=120, shade=200), film(PATHS, floor=120, shade=80)
    assert_at(found(np.stack([red, green, np.full_like(red, 120)], axis=-1)), PATHS, 0.6)


def test_size_limits_and_mask(found):
    frames = np.minimum(film(PATHS[:, :1], radius=5), film(PATHS[:, 1:], radius=9))
    assert_at(found(frames, min_area=180), PATHS[:, 1:])
    assert_at(found(frames, max_area=180), PATHS[:, :1])
    assert_at(found(frames, mask=np.mgrid[:160, :240][0] < 80), PATHS[:, :1])
    with pytest.raises(pintrack.PintrackError, match=r"the mask is 3 x 2, but clip\.tif is 240 x 160"):
        found(frames, mask=np.ones((2, 3)))


@pytest.mark.parametrize("detector", ["background", "threshold", "corners"])
def test_blank_footage_has_no_targets(found, detector):
    assert not len(found(np.full((6, 40, 50), 90, np.uint8), detector=detector))


def test_noise_alone_has_no_targets(found):
    assert not len(found(film(PATHS * np.nan)))


def test_corners_are_followed(found):
    frames = np.full((12, 90, 120), 40, np.uint8)
    for frame, picture in enumerate(frames):
        picture[20 + frame : 50 + frame, 20 + 2 * frame : 60 + 2 * frame] = 220
    tracks = pintrack.link_targets(found(frames, detector="corners"))
    assert [len(track) for track in tracks.values()] == [12] * 4
    for track in tracks.values():
        assert track.positions[-1] - track.positions[0] == pytest.approx((22, 11), abs=0.5)
