import numpy as np
import pytest

import pintrack
from pintrack import Pin, PinKind, PintrackError, PintrackWarning
from tests.footage.media import write_folder


@pytest.fixture
def footage(tmp_path):
    with pintrack.open_footage(write_folder(tmp_path)) as opened:
        yield opened


def test_every_public_name_is_there():
    assert [getattr(pintrack, name).__name__ for name in pintrack.__all__] == pintrack.__all__


def test_a_point_is_tracked_both_ways_from_its_pin(footage):
    shares = []
    pins = [Pin(5, 50, 40), Pin(8, kind=PinKind.HIDDEN)]
    track = pintrack.track(footage, {"a": pins}, progress=shares.append)["a"]
    assert np.abs(track.positions - [(55 - frame, 40) for frame in range(12)]).max() < 0.5
    assert np.flatnonzero(track.sources == "pin").tolist() == [5, 8]
    assert np.flatnonzero(~track.visible).tolist() == [8]
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


def test_a_weak_pin_is_tracked_with_a_warning(footage):
    with pytest.warns(PintrackWarning, match="'bar': the pin on frame 0 is a weak corner"):
        assert len(pintrack.track(footage, {"bar": [Pin(0, 50, 0)]})["bar"]) == 12


@pytest.mark.parametrize(
    ("pin", "cause"),
    [
        (Pin(12, 5, 5), "frame 12"),
        (Pin(0, 500, 5), "outside"),
        (Pin(0, kind=PinKind.HIDDEN), "no visible pin"),
    ],
)
def test_a_pin_that_cannot_be_tracked_is_refused(footage, pin, cause):
    with pytest.raises(PintrackError, match=cause):
        pintrack.track(footage, {"a": [pin]})


def test_every_way_of_saving_the_reference_scene_tracks_within_a_pixel(shared):
    truth = pintrack.read_tracks(shared / "footage" / "truth.csv")
    points = {name: [Pin(17, *true.positions[17])] for name, true in truth.items()}
    worst = {}
    for path in sorted(set((shared / "footage").iterdir()) - {shared / "footage" / "truth.csv"}):
        with pintrack.open_footage(path) as footage:
            assert (len(footage), footage.warnings) == (40, ()), path.name
            tracks = pintrack.track(footage, points)
        worst[path.name] = max(np.hypot(*(tracks[n].positions - truth[n].positions).T).max() for n in truth)
    assert len(worst) >= 14
    assert max(worst.values()) < 1, worst


def test_an_export_says_that_times_are_assumed_unless_given_the_rate(footage, tmp_path_factory):
    path = tmp_path_factory.mktemp("out") / "tracks.csv"
    path.write_text("track,frame,x,y\na,4,1,2\n")
    tracks = pintrack.import_tracks(path, footage)
    tracks["a"].sources[0], tracks["a"].covariances[0] = "accepted", np.eye(2)
    [note] = pintrack.export_tracks(tracks, path, footage, "csv")
    assert "25 frames a second are assumed" in note
    assert pintrack.export_tracks(tracks, path, footage, "csv", fps=8) == []
    assert path.read_text().splitlines()[1] == "a,4,1.000,2.000,1,accepted,1,0,1,0.5"
