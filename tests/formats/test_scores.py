"""A model's points never become a person's pins, and those that it doubts are hidden."""

import json

import pytest

import pintrack
from pintrack import PintrackWarning
from tests.formats.helpers import coco_of, imported, points_of, states_of, xs_of


def results(*keypoints, **more):
    return [
        {
            "image_id": frame,
            "category_id": 1,
            "keypoints": [10, 5, flag],
            **{key: values[frame - 1] for key, values in more.items()},
        }
        for frame, flag in enumerate(keypoints, 1)
    ]


def data_set(*keypoints, **more):
    return coco_of(["0001.png", "0002.png"], annotations=results(*keypoints, **more))


def dlc(*keys):
    return "scorer,m,m,m\nbodyparts,a,a,a\ncoords,x,y,likelihood\n{},10,5,0.9\n{},10,5,0.3\n".format(*keys)


SCORES = (0.9, 0.3)
RESULTS = json.dumps(results(1, 1, score=SCORES))
SLEAP_TABLES = {
    "analysis": "track,frame_idx,instance.score,a.x,a.y,a.score\n,1,1,10,5,0.9\n,2,1,10,5,0.3\n",
    "instances": "frame_idx,track,track_score,score,a.x,a.y,a.score\n1,,,1,10,5,0.9\n2,,,1,10,5,0.3\n",
    "instances' scores": "frame_idx,track,score,a.x,a.y\n1,,0.9,10,5\n2,,0.3,10,5\n",
    "parts' scores": "frame_idx,a.x,a.y,a.score\n1,10,5,0.9\n2,10,5,0.3\n",
    "frames": "frame_idx,inst0.track,inst0.score,inst0.a.x,inst0.a.y,inst0.a.score\n"
    "1,,1,10,5,0.9\n2,,1,10,5,0.3\n",
    "points": "frame_idx,node,x,y,track,instance_score,score\n1,a,10,5,,1,0.9\n2,a,10,5,,1,0.3\n",
}
# In each, a point at (10, 5) scores 0.9 on frame 1 and 0.3 on frame 2.
SCORED = {
    **SLEAP_TABLES,
    "csv": "track,frame,x,y,Likelihood\na,1,10,5,0.9\na,2,10,5,0.3\n",
    "dlc": dlc(1, 2),
    "dlc of pictures": dlc("img001.png", "img002.png"),
    "machine labels": dlc("labeled-data/clip/img001.png", "labeled-data/clip/img002.png"),
    "mot": "2,1,10,5,2,2,0.9,-1,-1,-1\n3,1,10,5,2,2,0.3,-1,-1,-1\n",
    "mot of nine fields": "2,1,10,5,2,2,0.9,1,0\n3,1,10,5,2,2,0.3,1,1\n",
    "results": RESULTS,
    "results with v of 0": json.dumps(results(0, 0, score=SCORES)),
    "results with points' scores": json.dumps(results(*SCORES, score=(1, 1))),
    "results with a list of scores": json.dumps(results(1, 1, keypoint_scores=([0.9], [0.3]))),
    "coco with scores": data_set(2, 2, score=SCORES),
    "coco with scores for v": data_set(*SCORES),
    "cvat": '<annotations><track id="1" label="a" source="file">'
    + "".join(
        f'<points frame="{frame}" points="10.5,5.5"><attribute name="score">{score}</attribute></points>'
        for frame, score in enumerate(SCORES, 1)
    )
    + "</track></annotations>",
}


@pytest.mark.parametrize("form", SCORED)
def test_scores_make_estimates_and_hide_the_doubtful(write, form):
    found = imported(path := write(SCORED[form], "gt.txt"))
    assert list(points_of(found.tracks).values()) == [
        {1: (10, 5, True, "tracked"), 2: (10, 5, False, "predicted")}
    ]
    assert "points that score under 0.6, taken as hidden: 1" in found.notes
    assert found.scores
    assert not any("a person" in note for note in found.notes)
    assert states_of(imported(path, min_likelihood=0.2)) == [("tracked", True)] * 2


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(results(2, 2)),
        "1,1,10,5,2,2,1,0,0\n2,1,10,5,2,2,1,0,1\n",
        "1,1,10,5,2,2,1,1,0\n2,1,10,5,2,2,1,1,2\n",
        "1,1,10,5,2,2,0,-1,-1,-1\n2,1,10,5,2,2,0,-1,-1,-1\n",
        "scorer,m,m\nbodyparts,a,a\ncoords,x,y\n0,10,5\n1,10,5\n",
        "scorer,DLC_resnet50,DLC_resnet50\nbodyparts,a,a\ncoords,x,y\nimg0.png,10,5\nimg1.png,10,5\n",
        '<annotations><track label="a" source="semi-auto"><points frame="0" points="1,1"/>'
        '<points frame="4" points="1,1"/></track></annotations>',
    ],
)
def test_a_models_output_with_no_scores_is_still_a_models(write, text):
    assert states_of(imported(write(text))) == [("tracked", True)] * 2


def test_results_say_that_their_frames_are_a_guess(write):
    assert imported(write(RESULTS)).notes[-1].startswith("ids are taken for frames")


def test_a_persons_instance_takes_the_place_of_a_models(write):
    text = "track,frame_idx,instance.score,a.x,a.y\nm,1,0.9,10,5\nm,1,,11,5\nm,2,0.9,12,5\n"
    assert points_of(imported(write(text)).tracks) == {
        "m/a": {1: (11, 5, True, "pin"), 2: (12, 5, True, "tracked")}
    }


def test_a_row_for_each_frame_names_animals_by_their_tracks_not_their_columns(write):
    header = "frame_idx,inst0.track,inst0.a.b.x,inst0.a.b.y,inst1.track,inst1.a.b.x,inst1.a.b.y\n"
    found = imported(write(header + "0,m,1,1,f,2,2\n1,f,3,3,,,\n"))
    assert xs_of(found) == {"m/a.b": {0: 1}, "f/a.b": {0: 2, 1: 3}}


def test_a_persons_row_stays_theirs_whatever_its_score(write):
    text = "track,frame,x,y,source,score\na,0,1,1,pin,0.1\na,1,1,1,,\na,2,1,1,accepted,0.1\n"
    assert states_of(imported(write(text))) == [("pin", True), ("pin", True), ("accepted", True)]


def test_estimates_given_as_points_to_track_from_are_warned_of(write):
    with pytest.warns(PintrackWarning, match="1 of its rows are a tracker's or a model's"):
        points = pintrack.read_points(write("track,frame,x,y,source\na,0,1,1,by eye\na,1,2,2,tracked\n"))
    assert len(points["a"]) == 2
