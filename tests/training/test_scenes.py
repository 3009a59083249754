"""The training scenes are repeatable, and their truth follows their pictures."""

import cv2
import numpy as np
import pytest

from pintrack.arrays import inside
from training.scenes import KINDS, generate
from training.scenes.motion import poses
from training.scenes.optics import film
from training.scenes.stage import Sprite, Stage
from training.scenes.textures import centred, cut_out

pytest.importorskip("skimage")


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_gives_one_well_formed_scene(kind):
    scene, again = generate(kind, 4), generate(kind, 4)
    for name in ("pictures", "positions", "visible"):
        assert np.array_equal(getattr(scene, name), getattr(again, name))
    frames, height, width = scene.pictures.shape[:3]
    assert scene.pictures.dtype == np.uint8 and 24 <= frames <= 48
    assert scene.positions.shape == (*scene.visible.shape, 2) == (len(scene.visible), frames, 2)
    assert np.isfinite(scene.positions).all()
    assert scene.visible.mean(axis=1).min() >= 0.5
    assert inside(scene.positions, width, height)[scene.visible].all()


def test_an_unknown_kind_is_refused():
    with pytest.raises(ValueError, match="bodies, flights, marks"):
        generate("clouds", 0)


@pytest.mark.parametrize("kind", KINDS)
def test_patches_are_more_alike_along_the_truth_than_beside_it(kind):
    wins = []
    for seed in range(3):
        scene = generate(kind, seed)
        for point, frame in np.argwhere(scene.visible[:, 1:] & scene.visible[:, :-1])[::5]:
            here, there = scene.positions[point, frame : frame + 2]
            first = cv2.getRectSubPix(scene.pictures[frame], (11, 11), here.tolist())
            errors = [
                cv2.norm(first, cv2.getRectSubPix(scene.pictures[frame + 1], (11, 11), (there + by).tolist()))
                for by in ((0, 0), (3, 0), (-3, 0), (0, 3), (0, -3))
            ]
            wins.append(np.argmin(errors) == 0)
    assert np.mean(wins) > 0.55  # chance is 0.2


def _dot_on_black(shutter=0.0, supple=False):
    stage = Stage(np.random.default_rng(2), clean=True)
    stage.shutter, stage.supple, stage.grey = shutter, supple, True
    stage.camera = poses(stage.still(3.3), np.exp(0.002j * np.arange(stage.frames)))
    stage.backdrop(np.zeros((64, 64, 3), np.uint8))
    # A warp moves the centroid of a wide dot off its centre.
    dot = cut_out(np.full((20, 20, 3), 200, np.uint8), np.exp(-(np.abs(centred(20, 20)) ** 2) / 4))
    path = complex(stage.width, stage.height) / 2 + np.linspace(-1, 1, stage.frames) * (130 + 31j)
    Sprite(stage, [dot], poses(path, np.exp(0.1j * np.arange(stage.frames))), np.zeros(1, complex))
    return stage, path


@pytest.mark.parametrize(("shutter", "supple"), [(0, False), (0.9, False), (0, True)])
def test_the_truth_is_the_centroid_of_a_dot(shutter, supple, monkeypatch):
    monkeypatch.setattr("training.scenes.optics._Lens.record", lambda self, picture, frame: picture)
    pictures, positions, _ = film(_dot_on_black(shutter, supple)[0])
    for picture, truth in zip(pictures, positions[0], strict=True):
        moments = cv2.moments(picture)
        assert np.array([moments["m10"], moments["m01"]]) / moments["m00"] == pytest.approx(truth, abs=0.05)


def test_a_cover_hides_a_point():
    stage, path = _dot_on_black()
    Sprite(stage, [np.full((60, 40, 4), 255, np.uint8)], poses(stage.still(path[10])))
    assert np.array_equal(film(stage)[2][0], np.abs((path - path[10]).real) > 20)
