"""`--preset paper` against Pinho and Tavares (2009)."""

import cv2
import numpy as np
import pytest
import tifffile

import pintrack
from pintrack.model.detections import Detections
from pintrack.model.step import unpacked
from pintrack.trackers.targets.linking import link_detections
from pintrack.trackers.targets.rows import by_target
from pintrack.trackers.targets.settings import LinkSettings

PAPER = LinkSettings.of("paper")


def first_experiment():
    """15 frames, counted from 1 as the paper does. The triangle overlaps the square on the fifth."""
    for number in range(1, 16):
        picture = np.zeros((300, 400), np.uint8)
        if number == 1:
            cv2.circle(picture, (30, 270), 9, 255, cv2.FILLED)
        if number != 3:
            x = 301 + number
            cv2.rectangle(picture, (x - 10, 30), (x + 10, 50), 255, cv2.FILLED)
        if number >= 2:
            tip = (306, 50 + 4 * abs(number - 5))
            cv2.fillPoly(picture, [np.array([(0, 0), (-7, 12), (7, 12)]) + tip], 255)
        for index in range(23 if number >= 7 else 0):
            if not (index == 22 and number >= 10):
                x, y = 30 + 35 * (index % 6) + number, 60 + 40 * (index // 6)
                cv2.rectangle(picture, (x, y), (x + 14, y + 8), 255, cv2.FILLED)
        yield picture


def test_table_1(tmp_path):
    tifffile.imwrite(tmp_path / "blobs.tif", np.array(list(first_experiment())))
    with pintrack.open_footage(tmp_path / "blobs.tif") as footage:
        detections = pintrack.detect_targets(footage, detector="threshold")
    assert np.bincount(detections.frames)[:10].tolist() == [2, 2, 1, 2, 1, 2, 25, 25, 25, 24]
    tracks = by_target(link_detections(detections, PAPER, 15).rows)
    table = [
        "".join(str(dict(rows[["frame", "confidence"]].tolist()).get(f, "-")) for f in range(9))
        for rows in tracks
    ]
    assert sorted(table[:2]) == ["3210-----", "343455555"]
    assert table[2:] == ["-34545555"] + 23 * ["------345"]
    # The rectangle that vanishes on the 10th frame is given up after the 14th.
    assert sorted(rows["frame"][-1] + 1 for rows in tracks)[:3] == [4, 14, 15]


def test_a_missed_target_is_measured_at_its_prediction_with_its_uncertainty_doubled():
    detections = Detections.of([0, 1, 2], [(10, 5), (11, 5), (13, 6)])
    rows = link_detections(detections, PAPER, 6).rows
    transition = np.eye(6) + np.eye(6, k=2) + np.eye(6, k=4) / 2
    transition[4, 4] = transition[5, 5] = 0.1
    state, posterior = np.array([10.0, 5, 0, 0, 0, 0]), np.eye(6)
    prior = posterior
    for frame in range(1, 6):
        state = transition @ state
        prior = transition @ posterior @ transition.T + np.eye(6) if frame < 3 else 2 * prior
        gain = prior[:, :2] @ np.linalg.inv(prior[:2, :2] + np.eye(2))
        state = state + gain @ (detections.positions[frame] - state[:2] if frame < 3 else np.zeros(2))
        posterior = prior - gain @ prior[:2]
        assert rows["position"][frame] == pytest.approx(state[:2])
        assert unpacked(rows["covariance"][frame]) == pytest.approx(posterior[:2, :2])
    assert (np.diff(rows["gate"][3:, 0]) > 0).all()


def test_the_distance_is_halved_and_spread_over_all_of_a_frames_detections():
    places = np.array([(0, 0), (50, 10), (20, 70)])
    linking = link_detections(Detections.of([0] * 3 + [1] * 3, [*places, *(places + 1)]), PAPER)
    assert linking.gate_limit == pytest.approx(4.6052, abs=1e-4)
    assert unpacked(linking.rows["gate"][1]) == pytest.approx(2 * (np.cov(places.T) + 3.25 * np.eye(2)))


@pytest.mark.parametrize(("step", "targets"), [(6.2, 1), (6.3, 2)])
def test_the_gate_refuses_a_match(step, targets):
    """With one detection the gate's radius is the root of 4.6052 x 2 x (3.25 + 1), which is 6.26."""
    assert len(link_detections(Detections.of([0, 1], [(0, 0), (step, 0)]), PAPER).identities) == targets
