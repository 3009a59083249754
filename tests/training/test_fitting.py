"""Rollouts pair what the judges saw with the truth, and fitting agrees with what the tracker computes."""

import numpy as np
import pytest

from pintrack.filters.network import HEADS
from pintrack.trackers.points.auto import features, hindsight, spans
from pintrack.trackers.points.auto.judges import STAGES, judged, load_judges, save_judges
from tests.scenes import panning
from training.examples import Example, Recording
from training.rollouts import roll_out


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
    network, table = load_judges()[stage], tables[stage]
    assert len(network.first) - 1 == len(names.FEATURES) == table["features"].shape[1]
    assert network.last.shape[1] - HEADS == len(names.MEASUREMENTS)
    misses = np.hypot(*(judged(network, *inputs(table))[1][:, :2] - table["truth"]).T)
    assert np.median(misses[table["first"]]) < 0.7


def test_clips_from_one_origin_are_left_out_together(tmp_path):
    sources = [Recording(tmp_path / name).source for name in ("badja-dog", "badja-bear", "hand-a", "hand-b")]
    assert sources == ["badja", "badja", "hand-a", "hand-b"]


def test_judges_come_back_as_they_were_saved(tmp_path):
    save_judges(load_judges(), tmp_path / "copy.npz")
    for stage, network in load_judges(tmp_path / "copy.npz").items():
        assert all(map(np.array_equal, network, load_judges()[stage]))


@pytest.mark.parametrize("stage", STAGES)
def test_fitting_lowers_the_loss_that_the_trackers_own_arithmetic_gives(tables, stage):
    torch = pytest.importorskip("torch", reason="fitting needs the training extra")
    from training.fitting import fit, untrained
    from training.losses import loss_of

    table, before = tables[stage], untrained(stage, 0)
    after, reported = fit(stage, before, [table], 150, 3e-3, 0)

    def loss(network):
        heads = judged(network, *inputs(table))[0]
        values = inputs(table)[0]
        hidden = np.maximum(values @ network.first[:-1] + network.first[-1], 0)
        hidden = np.maximum(hidden @ network.second[:-1] + network.second[-1], 0)
        raw = (
            hidden @ network.last[:-1] + network.last[-1] + values @ network.direct[:-1] + network.direct[-1]
        )
        np.testing.assert_allclose(heads[:, :HEADS], raw[:, :HEADS], atol=1e-3)
        return loss_of(
            stage, torch.tensor(raw), {name: torch.tensor(each) for name, each in table.items()}
        ).item()

    assert loss(after) < loss(before) - 1
    assert loss(after) == pytest.approx(reported, abs=0.5)
    assert all(map(np.array_equal, after, fit(stage, before, [table], 150, 3e-3, 0)[0]))
