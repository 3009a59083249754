"""Rollouts pair what the judges saw with the truth, and fitting agrees with what the tracker computes."""

import cv2
import numpy as np
import pytest

from pintrack.filters.network import HEADS, judge
from pintrack.trackers.points.auto import features, hindsight, spans
from pintrack.trackers.points.auto.judges import STAGES, load_judges, save_judges
from pintrack.vision.descriptors import FULL, describe
from tests.scenes import panning
from training.examples import Example, Generation, Recording
from training.rollouts import roll_out
from training.stills import Stills, batch_of, stills_of


class Panning:
    def load(self, random):
        scene = panning(24)
        paths = np.array([scene.truth(0, x, 60)[0] for x in (90, 120, 150)])
        return Example(scene, paths, np.ones(paths.shape[:2]))


@pytest.fixture(scope="module")
def tables():
    rollouts = [roll_out(Panning(), load_judges(), seed, 100) for seed in range(6)]
    return {stage: next(each[stage] for each in rollouts if stage in each) for stage in STAGES}


def inputs(table):
    return table["features"].astype(np.float32), table["measurements"].astype(np.float32)


@pytest.mark.parametrize(("stage", "names"), list(zip(STAGES, (features, hindsight, spans), strict=True)))
def test_the_weights_fit_the_features_and_lead_to_the_noted_truth(tables, stage, names):
    network, table = getattr(load_judges(), stage), tables[stage]
    assert len(network.first) - 1 == len(names.FEATURES) == table["features"].shape[1]
    assert len(names.MEASUREMENTS) == table["measurements"].shape[1] <= network.last.shape[1] - HEADS
    misses = np.hypot(*(judge(network, *inputs(table))[1][:, :2] - table["truth"]).T)
    assert np.median(misses[table["first"]]) < 0.7


def test_clips_from_one_origin_are_left_out_together(tmp_path):
    sources = [Recording(tmp_path / name).source for name in ("badja-dog", "badja-bear", "hand-a", "hand-b")]
    assert sources == ["badja", "badja", "hand-a", "hand-b"]


def test_judges_come_back_as_they_were_saved(tmp_path):
    save_judges(load_judges(), tmp_path / "copy.npz")
    for layers, saved in zip(load_judges(tmp_path / "copy.npz"), load_judges(), strict=True):
        assert len(layers) == len(saved) and all(map(np.array_equal, layers, saved))


@pytest.mark.parametrize("stage", STAGES)
def test_fitting_lowers_the_loss_that_the_trackers_own_arithmetic_gives(tables, stage):
    torch = pytest.importorskip("torch", reason="fitting needs the training extra")
    from training.fitting import fit, untrained
    from training.losses import candidates_loss, report_loss

    table, before = tables[stage], untrained(stage, 0)
    after, reported = fit(stage, before, [table], 150, 3e-3, 0)

    def loss(network):
        heads = judge(network, *inputs(table))[0]
        values = inputs(table)[0]
        hidden = np.maximum(values @ network.first[:-1] + network.first[-1], 0)
        hidden = np.maximum(hidden @ network.second[:-1] + network.second[-1], 0)
        raw = np.hstack([values, hidden]) @ network.last[:-1] + network.last[-1]
        np.testing.assert_allclose(heads[:, :HEADS], raw[:, :HEADS], atol=1e-3)
        loss_of = candidates_loss if stage == "candidates" else report_loss
        return loss_of(torch.tensor(raw), {name: torch.tensor(each) for name, each in table.items()}).item()

    assert loss(after) < loss(before) - 1
    assert loss(after) == pytest.approx(reported, abs=0.5)
    assert all(map(np.array_equal, after, fit(stage, before, [table], 150, 3e-3, 0)[0]))


def test_descriptors_are_fitted_in_the_arithmetic_that_the_tracker_runs():
    torch = pytest.importorskip("torch", reason="fitting needs the training extra")
    from training.describing import Describer

    crops = batch_of([stills_of(Generation("marks", 0))], 1, np.random.default_rng(0))[0][0]
    describer = Describer()
    fitted = torch.nn.functional.normalize(describer(torch.from_numpy(crops))[0].float(), dim=2)
    assert (describe(crops[0], describer.layers()) / FULL * fitted.detach().numpy()).sum(axis=2).min() > 0.99


def test_crops_keep_their_points():
    places = np.array([[(90.0, 70.0), (120.0, 90.0)]] * 3)
    picture = np.full((160, 200, 4), (128, 128, 128, 0), np.uint8)
    cv2.circle(picture, (90, 70), 3, (128, 128, 128, 200), -1)
    crops, moved = batch_of([Stills(np.array([picture] * 3), places)], 4, np.random.default_rng(0))
    for crop, own in zip(
        crops.reshape(-1, *crops.shape[2:]), moved.reshape(-1, *moved.shape[2:]), strict=True
    ):
        spot = np.argwhere(crop[..., 3] > crop[..., 3].max() / 2).mean(axis=0)[::-1]
        assert np.nanmin(np.hypot(*(own - spot).T)) < 0.7
