import runpy
from dataclasses import astuple, replace

import numpy as np
import pytest

import pintrack
from pintrack import PintrackError, PintrackWarning, Trajectory


def line(errors, visible=True, pins=(), variances=1.0):
    """A track that is `errors` to the right of the origin."""
    count = len(errors)
    frames = np.arange(count)
    return Trajectory(
        frames,
        np.column_stack([errors, np.zeros(count)]),
        np.broadcast_to(visible, count).astype(bool),
        np.where(np.isin(frames, pins), "pin", "tracked"),
        np.broadcast_to(variances, count)[:, None, None] * np.eye(2),
        frames / 25,
    )


def test_figures_worked_by_hand():
    # Frames 0, 1 and 6 are not scored. At half scale, frames 2, 3 and 4 are off by 0.5, 3 and 20.
    truth = line(np.zeros(7), visible=(1, 1, 1, 1, 1, 0, 1))
    track = line([99, 0, 1, 6, 40, 0, 0], visible=(1, 1, 1, 1, 0, 1, 1), pins=(1, 6))
    scores = pintrack.evaluate({"a": track}, {"a": truth}, (512, 512))
    jaccard, within = (2 * 1 / 5 + 3 * 2 / 4) / 5, (2 * 1 / 3 + 3 * 2 / 3) / 5
    figures = 100 * jaccard, 100 * within, 50, 50, np.nan, 6, 4, 0, np.nan
    assert astuple(scores) == pytest.approx(figures, nan_ok=True)


def test_warn_counts_ties_as_half():
    track = line([0] * 11 + [50] * 10, pins=(0,), variances=[1] * 16 + [9] * 5)
    assert pintrack.evaluate({"a": track}, {"a": line(np.zeros(21))}, (256, 256)).warn == 75


def test_an_absent_track_counts_as_missed():
    truth = {"a": line(np.zeros(5)), "b": line(np.zeros(5))}
    with pytest.warns(PintrackWarning, match="'b'"):
        assert pintrack.evaluate({"a": truth["a"]}, truth, (256, 256)).average_jaccard == 50


def test_nothing_to_score_is_an_error():
    track = line(np.zeros(3), pins=(2,))
    with pytest.raises(PintrackError, match="no track name in common"):
        pintrack.evaluate({"a": track}, {"b": track}, (9, 9))
    with pytest.raises(PintrackError, match="nothing to score"):
        pintrack.evaluate({"a": track}, {"a": track}, (9, 9))


@pytest.mark.parametrize("pin_count", [1, 3])
def test_figures_equal_the_referees(shared, tmp_path, pin_count):
    referee, rng = runpy.run_path(str(shared / "referee.py")), np.random.default_rng(pin_count)
    paths = sorted(shared.glob("clips/real/*/truth.csv"))
    assert paths
    for path in paths:
        truth, labels = pintrack.read_tracks(path), referee["read"](path)
        pins = referee["choose_pins"](labels, pin_count)
        tracks = {}
        for name, frames in pins.items():
            true = truth[name]
            spread, pinned = np.exp(rng.normal(1, 1, (len(true), 1))), np.isin(true.frames, frames)
            tracks[name] = replace(
                true,
                positions=np.nan_to_num(true.positions) + spread * rng.normal(size=(len(true), 2)),
                visible=pinned | (rng.random(len(true)) < 0.8),
                sources=np.where(pinned, "pin", "tracked"),
                covariances=spread[..., None] ** 2 * [[1, 0.3], [0.3, 1]],
            )
        pintrack.write_tracks(tracks, tmp_path / "t.csv")
        theirs = referee["score"](labels, referee["read"](tmp_path / "t.csv"), pins, np.array([640, 360]))
        ours = pintrack.evaluate(pintrack.read_tracks(tmp_path / "t.csv"), truth, (640, 360))
        figures = *astuple(ours)[:6], ours.silent, ours.alarm
        assert figures == pytest.approx([theirs[key] for key in referee["ALL"]], nan_ok=True)


def test_silent_errors_and_false_alarms():
    # Of 20 scored, 16 are right, and 4 of those have an ellipse of 9.8 px. 3 of the 4 wrong ones are missed.
    variances = np.array([1] * 13 + [16] * 4 + [1, 1, 1, 100])
    track = replace(line([0] * 17 + [5] * 4), covariances=variances[:, None, None] * np.eye(2))
    scores = pintrack.evaluate({"a": track}, {"a": line(np.zeros(21))}, (256, 256))
    assert (scores.silent, scores.alarm) == pytest.approx((15, 25))


def test_scores_with_figures_that_cannot_be_had_are_equal():
    one, other = (pintrack.evaluate({"a": line([0, 1])}, {"a": line([0, 0])}, (256, 256)) for _ in range(2))
    assert np.isnan(one.warn)
    assert one == replace(other, warn=float("nan"))
