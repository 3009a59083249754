"""What a project keeps of its footage."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from fractions import Fraction

import cv2
import pytest

from pintrack import open_footage
from pintrack.footage.opening import open_numbered
from pintrack.model.calibration import Calibration
from pintrack.project import FootageReference, Project, load_project, save_project
from pintrack.project.locating import locate_footage
from tests.footage.media import numbers_in, picture, write_folder, write_video


def saved(footage, path, *, first_release=False):
    with footage:
        save_project(Project(FootageReference.of(footage)), path)
    if first_release:
        with closing(sqlite3.connect(path)) as db, db:
            db.execute("DELETE FROM meta WHERE key = 'footage'")
    return load_project(path)


@pytest.mark.parametrize("first_release", [False, True])
def test_assumed_times_are_known_without_the_footage(tmp_path, first_release):
    folder, video = write_folder(tmp_path / "frames"), write_video(tmp_path / "a.mp4", frames=range(3))
    untimed, timed = (
        saved(open_footage(path), tmp_path / f"{path.stem}.pintrack", first_release=first_release).footage
        for path in (folder, video)
    )
    assert "25 frames a second are assumed" in untimed.time_note(Calibration())
    assert untimed.time_note(Calibration(rate=25)) == timed.time_note(Calibration()) == ""


def test_a_project_of_the_first_release_keeps_the_frames_that_its_pins_count(tmp_path):
    (folder := tmp_path / "shot").mkdir()
    for number in range(-2, 3):
        cv2.imwrite(str(folder / f"shot_{number:04}.png"), picture(number + 2))
    old = saved(open_numbered(folder, 1), tmp_path / "old.pintrack", first_release=True)
    save_project(old, tmp_path / "again.pintrack")
    new = saved(open_footage(folder), tmp_path / "new.pintrack")
    again = load_project(tmp_path / "again.pintrack")
    for project, shown in ((old, [2, 3, 4, 1, 0]), (again, [2, 3, 4, 1, 0]), (new, [0, 1, 2, 3, 4])):
        link = locate_footage(project.footage, tmp_path / "any.pintrack")
        with link.footage:
            assert (numbers_in(link.footage), link.differs) == (shown, False)


def test_a_scale_on_wide_pixels_differs_by_axis(tmp_path):
    def prepare(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(4, 3)

    video = write_video(tmp_path / "a.mp4", frames=range(3), prepare=prepare)
    project = saved(open_footage(video), tmp_path / "a.pintrack")
    # 30 wide pixels across and 30 down are the sides of 4 and 3 of a triangle whose third is 5.
    project.calibrate("calibrate", Calibration(((0, 0), (30, 30)), 5))
    assert project.calibration.positions([30, 30]) == pytest.approx([4, 3])


def test_times_that_were_misread_are_mended_when_the_footage_is_linked(tmp_path):
    with open_footage(write_video(tmp_path / "a.mp4", frames=range(3))) as footage:
        misread = replace(FootageReference.of(footage), times=footage.times * 2, pixel_aspect=2.0)
    link = locate_footage(misread, tmp_path / "a.pintrack")
    with link.footage:
        assert (link.reference.times[2], link.reference.pixel_aspect) == (0.08, 1)
