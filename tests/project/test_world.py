"""From pixels to real positions, against a camera whose every step is known."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import cv2
import numpy as np
import pytest

from pintrack import Pin, PintrackError
from pintrack.formats.csv import export_csv
from pintrack.model.calibration import ONE_PIXEL, Calibration
from pintrack.model.lens import CameraLens
from pintrack.model.plane import Plane
from pintrack.project import load_project, save_project
from pintrack.project.changes import ChangeLog
from pintrack.project.file import ProjectFile
from pintrack.project.imported import Incoming, add_imported
from pintrack.project.world import World
from tests.project.helpers import new_project

COUNT = 200
FRAMES = np.arange(COUNT)
LENS = CameraLens((320, 240), (300, 306), (163, 118), (-0.25, 0.08, 0.002, -0.001, 0.01))
MATRIX = np.array([[300, 0, 163], [0, 306, 118], [0, 0, 1.0]])
CORNERS = ((0.0, 0.0), (1.0, 0.0), (1.0, 0.8), (0.0, 0.8))
PATH = np.column_stack([0.1 + FRAMES / 250, 0.4 + 0.3 * np.sin(FRAMES / 20)])


def filmed(points, frame):
    """A shaking camera looks at the plane from above and aside."""
    turn = np.array([2.6, 0.2, 0.1]) + 0.15 * np.sin(frame / np.array([9, 13, 17]))
    points = np.pad(np.reshape(points, (-1, 2)) - (0.5, 0.4), ((0, 0), (0, 1)))
    shift = np.array([0.1 * np.sin(frame / 30), 0, 1.9])
    return cv2.projectPoints(points, turn, shift, MATRIX, np.array(LENS.distortion))[0].reshape(-1, 2)


def with_tracks(tracks, noise=0.0):
    """Take (tracks, frames, 2) pixels, NaN where a track is hidden."""
    project, random = new_project(len(tracks[0])), np.random.default_rng(0)
    incoming = []
    for index, pixels in enumerate(tracks):
        frames = np.flatnonzero(~np.isnan(pixels[:, 0]))
        noisy, seen = pixels[frames] + random.normal(0, noise, (len(frames), 2)), np.ones(len(frames), bool)
        variances = np.tile([1, 0, 1], (len(frames), 1)) * max(noise, 0.1) ** 2
        incoming.append(Incoming(str(index), [], frames, noisy, variances, seen, ~seen))
    add_imported(project, incoming, "import")
    return project


def whole_scene(noise=0.0):
    still = [*CORNERS, (0.5, 0.1), (0.4, 0.7)]
    project = with_tracks(np.stack([filmed([PATH[f], *still], f) for f in FRAMES], 1), noise)
    plane = Plane(tuple(map(tuple, filmed(CORNERS, 70).tolist())), CORNERS)
    project.calibrate("", Calibration(lens=LENS, fixed=(1, 2, 3, 4, 5, 6)).with_plane(plane, 70))
    return project


def test_a_lens_a_moving_camera_and_a_plane_are_undone_and_redone(tmp_path):
    project = whole_scene()
    world = World(project)
    assert world.unit == "m" and "perspective" in world.camera_note()
    assert world.trajectory(0).positions == pytest.approx(PATH, abs=1e-5)
    pixels = np.concatenate([filmed(PATH[frame], frame) for frame in FRAMES])
    assert world.to_pixels(PATH, FRAMES) == pytest.approx(pixels, abs=1e-3)
    export_csv(project, tmp_path / "a.csv")
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)[:COUNT]
    assert np.column_stack([table["x_m"], table["y_m"]]) == pytest.approx(PATH, abs=1e-5)


def test_covariances_tell_the_size_of_the_errors():
    track = World(whole_scene(noise=0.5)).trajectory(0)
    errors = track.positions - PATH
    errors -= errors.mean(axis=0)  # that of the frame on which the plane was marked is common to all
    distances = np.einsum("fi,fij,fj->f", errors, np.linalg.inv(track.covariances), errors)
    assert 1.5 < distances.mean() < 2.4


def test_covariances_follow_the_slope_of_the_whole_mapping():
    calibration = replace(whole_scene().calibration, fixed=(), angle=25, origin=(100, 90))
    chart, pixel, frame = calibration.chart(), np.array([[60.0, 190.0]]), np.zeros(1, int)
    slope = np.concatenate([chart.to_world(pixel + step, frame) for step in np.eye(2) * 1e-4])
    slope, given = (slope - chart.to_world(pixel, frame)).T / 1e-4, np.array([[2, 0.7], [0.7, 1]])
    assert chart.carried(pixel, given[None], frame)[1][0] == pytest.approx(slope @ given @ slope.T, rel=1e-3)


def panned(points):
    turns = 0.05 * np.sin(FRAMES / 15)
    places = (np.array(points, float) @ [1, 1j])[:, None] * np.exp(1j * turns) - 3 * FRAMES
    return np.stack([places.real, places.imag], -1)


def test_fixed_points_hand_over_in_a_pan_and_frames_without_any_are_not_measured():
    tracks = panned([(400, 100), *((x, 40 + x % 160) for x in range(20, 800, 70))])
    tracks[1:][(tracks[1:, :, 0] < 0) | (tracks[1:, :, 0] > 320)] = np.nan
    tracks[1:, 50:55] = np.nan
    project = with_tracks(tracks)
    project.calibrate("", Calibration(fixed=tuple(range(1, len(tracks)))))
    track = World(project).trajectory(0)
    assert np.flatnonzero(~track.visible).tolist() == [50, 51, 52, 53, 54]
    assert np.isnan(track.positions[50:55]).all()
    assert track.positions[track.visible] - (400, 100) == pytest.approx(0, abs=1e-3)
    project.calibrate("", project.calibration.with_ruler(((0, 0), (9, 0)), 1, 52))
    assert "unknown on frame 52, where the scale" in World(project).camera_note()
    assert not World(project).trajectory(0).visible.any()


@pytest.mark.parametrize("count", [4, 6])
def test_a_fixed_point_that_slips_counts_for_less(count):
    still = [(20, 20), (300, 30), (280, 220), (30, 200), (160, 10), (150, 230)][:count]
    tracks = panned([(150, 120), *still])
    tracks[1, 150:] += 12
    project = with_tracks(tracks, noise=0.2)
    project.calibrate("", Calibration(fixed=tuple(range(1, count + 1))))
    positions = World(project).trajectory(0).positions
    assert np.abs(positions[150:].mean(axis=0) - positions[:150].mean(axis=0)).max() < 1


def test_marks_belong_to_their_frames_and_a_correction_moves_the_camera():
    tracks = panned([(200, 100), (20, 20), (300, 200), (100, 100)])
    project = with_tracks(tracks)
    (x, y), (origin_x, origin_y) = tracks[0, 20] - tracks[3, 20], tracks[3, 10].tolist()
    calibration = Calibration(origin=(origin_x, origin_y), origin_frame=10, fixed=(1, 2))
    calibration = replace(calibration, angle=np.degrees(np.arctan2(-y, x)), angle_frame=20)
    project.calibrate("", calibration.with_ruler(((0, 0), (50, 0)), 1, 90))
    assert World(project).trajectory(0).positions - (2, 0) == pytest.approx(0, abs=1e-6)
    project.set_pin(1, Pin(5, 30, 30))
    assert abs(World(project).trajectory(0).positions[5, 0] - 2) > 0.01


@pytest.mark.parametrize(("y_up", "y"), [(True, 2), (False, -2)])
def test_axes_turn_anticlockwise(y_up, y):
    calibration = Calibration(((0, 0), (10, 0)), 1, origin=(50, 50), y_up=y_up, angle=90)
    assert calibration.positions([30, 40]) == pytest.approx([1, y])


def test_a_typed_pixel_size_holds_in_the_middle_of_a_lens():
    assert Calibration(ONE_PIXEL, 3, lens=LENS).scales[0] == pytest.approx(3, rel=1e-3)


def test_only_the_first_scale_turns_y_up():
    ruler = (0, 0), (10, 0)
    assert Calibration().with_ruler(ruler, 1).y_up
    assert not Calibration(ruler).with_ruler(ruler, 2).y_up


def test_a_fisheye_agrees_with_opencv():
    lens, rays = (
        replace(LENS, distortion=(0.05, -0.01, 0.003, 0), fisheye=True),
        np.array([[0.9, -0.6], [0, 0]]),
    )
    bent = cv2.fisheye.distortPoints(rays[None], MATRIX, np.array(lens.distortion))[0]
    assert lens.straightened(bent) == pytest.approx(rays * lens.focal + lens.centre, abs=1e-4)


def test_all_twelve_coefficients_agree_with_opencv_and_a_fold_gives_nothing():
    lens = replace(LENS, distortion=(*LENS.distortion, 0.02, 0.01, 0.003, 0.001, 0.002, 0.003, 0.004))
    bent = cv2.projectPoints(
        np.array([[0.5, -0.3, 1]]), np.zeros(3), np.zeros(3), MATRIX, np.array(lens.distortion)
    )
    assert lens.straightened(bent[0][0])[0] == pytest.approx([313, 118 - 91.8], abs=1e-4)
    assert np.isnan(replace(LENS, distortion=(-0.9, 0, 0, 0)).straightened(np.zeros((1, 2)))).all()


@pytest.mark.parametrize(
    ("pixels", "points", "cause"),
    [
        (((0, 0), (10, 10), (20, 20), (30, 30.1)), CORNERS, "points lie in a line in the picture"),
        (((0, 0), (10, 0), (20, 0), (0, 30)), CORNERS, "all but one"),
        (((0, 0), (9, 0), (9, 9), (0, 9)), ((0, 0), (1, 0), (2, 0), (3, 0)), "in a line as typed"),
        (((0, 0), (9, 0), (0, 9), (10, 11)), CORNERS, "swapped"),
        (((0, 0), (9, 0), (0, 9), (9, 9)), CORNERS, "swapped"),
        (((0, 0), (9, 0), (9, 0), (0, 9)), CORNERS, "the same"),
        (((0, 0), (9, 0), (0, 9)), CORNERS[:3], "four or more"),
    ],
)
def test_points_that_give_no_plane_are_refused_with_the_cause(pixels, points, cause):
    with pytest.raises(PintrackError, match=cause):
        Plane(pixels, points)


def test_the_format_rises_only_while_the_first_release_would_misread(tmp_path):
    def stored():
        file.write(log.take())
        with closing(sqlite3.connect(file.path)) as db:
            [data] = db.execute("SELECT data FROM attachments WHERE name = 'calibration'").fetchone()
            assert list(json.loads(data)) == ["ruler", "length", "unit", "origin", "y_up", "rate"]
            assert load_project(file.path).calibration == project.calibration
            return db.execute("PRAGMA user_version").fetchone()[0]

    save_project(new_project(), tmp_path / "a.pintrack")
    file = ProjectFile(tmp_path / "a.pintrack")
    log = ChangeLog(project := file.read())
    plain = Calibration(rate=50).with_ruler(((0, 0), (10, 0)), 2, 7)
    project.calibrate("", plain)
    assert stored() == 1 and load_project(file.path).calibration.scale_frame == 7
    others = [replace(plain, **extra) for extra in ({"angle": 3}, {"lens": LENS}, {"fixed": (0,)})]
    for calibration in (*others, plain.with_plane(Plane(((0, 0), (9, 0), (9, 9), (0, 9)), CORNERS))):
        project.calibrate("", calibration)
        assert stored() == 2
        project.undo()
        assert stored() == 1
    for later in ({"preset": "paper"}, {"confidence_window": 9}, {"region_scale_noise": 0.02}):
        project.change_settings(replace(project.settings, **later))
        assert stored() == 2
        project.undo()
        assert stored() == 1
    project.calibrate("", others[0])
    stored()
    project.change_settings(replace(project.settings, seed=1))
    assert stored() == 2
