"""Skeletons, and the edits to whole animals."""

import numpy as np
import pytest

from pintrack.errors import PintrackError
from pintrack.model.pin import Pin
from pintrack.model.skeleton import Skeleton
from pintrack.project import Source, load_project, save_project, track_samples
from pintrack.project.animals import Animals, rename_animal, rename_part, set_skeleton, skeleton_of
from pintrack.project.identities import swap_animals, swap_sides
from tests.project.helpers import new_project, state, track


def with_tracks(*names):
    project = new_project(40)
    project.add_tracks({name: [Pin(0, 10 + 20 * index, 5)] for index, name in enumerate(names)})
    track(project)
    return project


def places(project):
    return {each.name: track_samples(project, each.id)["position"][:, 0] for each in project.tracks.values()}


def test_names_make_animals_without_a_stored_skeleton():
    animals = Animals(with_tracks("mouse/nose", "ball", "rat/tail", "mouse/tail", "/odd"))
    assert animals.skeleton == Skeleton(("nose", "tail"))
    assert {name: list(parts) for name, parts in animals.by_name.items()} == {
        "mouse": ["nose", "tail"],
        "rat": ["tail"],
    }
    assert animals.order == [0, 3, 2, 1, 4] and animals.whole([3, 1]) == [3, 1, 0]


def test_a_skeleton_orders_parts_claims_bare_names_and_is_saved(tmp_path):
    project, skeleton = (
        with_tracks("nose", "tail", "ball"),
        Skeleton(("tail", "ear", "nose"), (("nose", "tail"), ("ear", "nose"))),
    )
    set_skeleton(project, skeleton)
    save_project(project, tmp_path / "a.pintrack")
    animals = Animals(load_project(tmp_path / "a.pintrack"))
    assert animals.skeleton == skeleton and animals.ids("") == [1, 0]
    assert [edge[:2] for edge in animals.edges()] == [(0, 1)]


def test_a_skeleton_that_does_not_fit_changes_nothing():
    project = with_tracks("mouse/nose", "mouse/tail")
    with pytest.raises(PintrackError, match=r"does not fit .* it lacks tail"):
        set_skeleton(project, Skeleton(("nose", "ear")))
    assert skeleton_of(project).parts == ("nose", "tail") and len(project.history.undoable) == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"parts": ["a", "a"]}', "two parts named 'a'"),
        ('{"parts": ["a"], "edges": [["a", "b"]]}', "'b', which is no part"),
        ('{"parts": ["a"], "edges": [["a", "a"]]}', "to itself"),
        ('{"parts": [" "]}', "needs a name"),
        ('{"parts": "abc"}', "a list of"),
        ('{"parts": ["a", "b"], "edges": ["ab"]}', "a list of"),
        ("[", "a list of"),
    ],
)
def test_an_unsound_skeleton_is_refused(text, cause):
    with pytest.raises(PintrackError, match=cause):
        Skeleton.from_json(text)


def test_renaming_reaches_every_animal_and_the_edges():
    project = with_tracks("a/nose", "a/tail", "b/nose")
    set_skeleton(project, Skeleton(("nose", "tail"), (("nose", "tail"),)))
    rename_part(project, "nose", "snout")
    rename_animal(project, "a", "mouse")
    assert list(places(project)) == ["mouse/snout", "mouse/tail", "b/snout"]
    assert skeleton_of(project).edges == (("snout", "tail"),)
    for refused in (
        lambda: rename_part(project, "snout", "tail"),
        lambda: rename_animal(project, "b", "mouse"),
    ):
        with pytest.raises(PintrackError):
            refused()


@pytest.mark.parametrize(
    ("left", "right"),
    [
        *(
            ("left paw", "right paw"),
            ("leftear", "rightear"),
            ("pawLeft", "pawRight"),
            ("forelegL4", "forelegR4"),
        ),
        *(
            ("L_Knee", "R_Knee"),
            ("paw_l", "paw_r"),
            ("LEFT_EYE", "RIGHT_EYE"),
            ("LHip", "RHip"),
            ("Lear", "Rear"),
        ),
        *(("frontleftpaw", "frontrightpaw"), ("LFPaw", "RFPaw"), ("paw_FL", "paw_FR")),
    ],
)
def test_left_and_right_are_paired_by_name(left, right):
    assert Skeleton(("tail", "tair", right, "leg", "reg", left)).sides() == [(left, right)]


def test_two_animals_swap_in_one_edit_though_one_lacks_a_part():
    project = with_tracks("a/nose", "a/tail", "b/nose")
    before, old = state(project), places(project)
    swap_animals(project, "a", "b", 20)
    new = places(project)
    for name, other in (("a/nose", "b/nose"), ("b/nose", "a/nose")):
        np.testing.assert_array_equal(new[name], [*old[name][:20], *old[other][20:]])
    np.testing.assert_array_equal(new["b/tail"], [*[np.nan] * 20, *old["a/tail"][20:]])
    assert (track_samples(project, 1)["source"][20:] == Source.ENDED).all()
    project.undo()
    assert state(project) == before


def test_left_and_right_swap_in_one_animal_only():
    project = with_tracks("a/left ear", "a/right ear", "a/nose", "b/left ear", "b/right ear")
    old = places(project)
    swap_sides(project, "a", skeleton_of(project).sides(), 20)
    moved = {name: at[30] for name, at in places(project).items() if at[30] != old[name][30]}
    assert moved == {"a/left ear": old["a/right ear"][30], "a/right ear": old["a/left ear"][30]}
