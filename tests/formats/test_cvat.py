"""The forms that CVAT gives its annotations, and what comes back after a person has worked on ours."""

from xml.etree import ElementTree

import pytest

from tests.formats.helpers import (
    NAN,
    POINTS,
    example,
    exported,
    imported,
    points_of,
    reference,
    xs_of,
    zipped,
)


def task(number, name, subset="", start=0, step=1, size=12):
    return (
        f"<task><id>{number}</id><name>{name}</name><size>{size}</size><subset>{subset}</subset>"
        f"<start_frame>{start}</start_frame><stop_frame>{start + step * (size - 1)}</stop_frame>"
        f"<frame_filter>step={step}</frame_filter><source>{name}.mp4</source></task>\n"
    )


def point(frame, x, more=""):
    return f'<points frame="{frame}" points="{x + 0.5},5.5" {more}/>\n'


def shape(frame, x, label="nose", more="", closed=True):
    """As CVAT exports what was drawn in Shape mode."""
    closer = point(frame + 1, x, 'outside="1"') * closed
    return f'<track id="{x}" label="{label}" {more}>{point(frame, x)}{closer}</track>\n'


def document(*elements, meta=""):
    return f"<annotations><meta>{meta or task(1, 'clip')}</meta>{''.join(elements)}</annotations>"


TASKS = task(1, "a", "test", size=50) + task(2, "b", "train", 4, 2, 3) + task(3, "clip", "train")
PROJECT = document(
    shape(3, 10, more='task_id="1"'),
    shape(4, 20, more='task_id="2"'),
    shape(13, 30, more='task_id="3"'),
    meta=f"<project><tasks>{TASKS}</tasks></project>",
)
IMAGES = document(
    '<image id="2" name="frame_000002" width="96" height="64"><points label="nose" points="10.5,5.5"/>',
    '<skeleton label="bird"><points label="beak" points="20.5,5.5" outside="0"/>',
    '<points label="tail" points="1,1" outside="1"/></skeleton><box label="nest"/></image>',
    '<image id="5" name="frame_000005"><points label="nose" points="30.5,5.5" source="auto"/></image>',
)


def test_a_projects_frames_count_on_only_within_a_subset(write):
    path = write(zipped({"annotations.xml": PROJECT, "images/frame_000000.PNG": ""}), "export.zip")
    found = [xs_of(imported(path, reference(50), video=video)) for video in ("a", "b", None)]
    assert found == [{"nose": {3: 10}}, {"nose": {4: 20}}, {"nose": {3: 30}}]


def test_shapes_of_one_label_are_one_track(write):
    found = imported(write(document(shape(0, 10), shape(1, 20), shape(11, 30, closed=False))))
    assert (xs_of(found), found.ends, found.notes) == ({"nose": {0: 10, 1: 20, 11: 30}}, {"nose": []}, [])


def test_shapes_that_share_a_frame_are_numbered_with_a_note(write):
    found = imported(write(document(shape(0, 10), shape(0, 20), shape(5, 30))))
    assert xs_of(found) == {"nose 1": {0: 10, 5: 30}, "nose 2": {0: 20}}
    assert "may swap" in found.notes[0]


def test_tracks_of_one_label_stay_apart(write):
    found = imported(write(document(shape(0, 10, closed=False), shape(5, 20, closed=False))))
    assert xs_of(found) == {"nose 10": {0: 10}, "nose 20": {5: 20}}


def test_a_skeletons_parts_may_be_tracks_inside_its_own(write):
    parts = f'<track label="beak">{point(0, 20)}</track><track label="tail">{point(0, 40)}</track>'
    found = imported(write(document(f'<track id="0" label="bird"><skeleton frame="0"/>{parts}</track>')))
    assert (xs_of(found), found.notes) == ({"bird/beak": {0: 20}, "bird/tail": {0: 40}}, [])


def test_cvat_for_images(write):
    found = imported(write(IMAGES))
    assert points_of(found.tracks) == {
        "nose": {2: (10, 5, True, "pin"), 5: (30, 5, True, "tracked")},
        "bird/beak": {2: (20, 5, True, "pin")},
    }
    assert "interpolated look like a person's" in found.notes[0]


def through_cvat(path, **changes):
    """Round as CVAT does, keep only the declared attributes, and change the nose on frame 1."""
    tree = ElementTree.parse(path)
    declared = {name.text for name in tree.findall(".//attributes/attribute/name")}
    for track in tree.findall("track"):
        track.set("source", "file")
        for each in track:
            each.set("points", ",".join(f"{float(value):.2f}" for value in each.get("points").split(",")))
            each[:] = [attribute for attribute in each if attribute.get("name") in declared]
    tree.find("track")[1].attrib.update(changes)
    tree.write(path)
    return imported(path)


@pytest.mark.parametrize(
    ("changes", "becomes"),
    [
        ({}, (11.5, 21, True, "tracked")),
        ({"points": "12.05,21.50"}, (11.55, 21, True, "pin")),
        ({"occluded": "1"}, (11.5, 21, False, "pin")),
        ({"outside": "1"}, (NAN, NAN, False, "pin")),
    ],
)
def test_an_estimate_that_a_person_changed_in_cvat_comes_back_as_a_pin(tmp_path, changes, becomes):
    found = through_cvat(exported(example(), "cvat", tmp_path / "out.xml"), **changes)
    rounded = {2: (12, 22.12, False, "predicted")}
    assert points_of(found.tracks) == {**POINTS, "nose": POINTS["nose"] | rounded | {1: becomes}}


def test_estimates_whose_changes_cannot_be_told_are_noted(tmp_path):
    path = exported(example(), "cvat", tmp_path / "out.xml")
    path.write_text(path.read_text().replace("<name>exported</name>", ""))
    found = through_cvat(path)
    assert found.tracks["nose"].sources[1] == "tracked"
    assert found.notes == [
        "estimates without the attribute exported, of which a change in CVAT cannot be told: 3"
    ]
