import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pintrack
from pintrack import Pin, PinKind, PintrackError, PintrackWarning, Trajectory
from pintrack.formats.csv import export_csv
from pintrack.model.step import blank_steps
from pintrack.project import FootageReference, Project
from pintrack.trackers.jobs import Batch
from tests.footage.media import write_folder

PLAIN = "track,frame,x,y\nnez é,0,1.5,20\nnez é,7,30.25,4\n007,3,5,6.125\n"
PINS = {"nez é": [Pin(0, 1.5, 20), Pin(7, 30.25, 4)], "007": [Pin(3, 5, 6.125)]}
VARIANTS = {
    "plain": PLAIN.encode(),
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "semicolons": PLAIN.replace(",", ";").replace(".", ",").encode(),
    "tabs": PLAIN.replace(",", "\t").replace(".", ",").encode(),
    "crlf": PLAIN.replace("\n", "\r\n").encode(),
    "cr": PLAIN.replace("\n", "\r").encode(),
    "spaces": PLAIN.replace(",", " , ").encode(),
    "empty rows": PLAIN.replace("\n", "\n\n,,,\n").encode(),
    "title": ("Track of frame x and y, day 2\nsep=,\n\n" + PLAIN).encode(),
    "comments": ("# " + PLAIN + "# the end\n").encode(),
    "sheet": 'Y,Note,X,FRAME,Track\n4,,"30,25",7.0,nez é\n20,,"1,5",0.0,nez é\n"6,125",,5,3.0,007'.encode(),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_way_of_saving_gives_the_same_pins(path, variant):
    path.write_bytes(VARIANTS[variant])
    assert pintrack.read_points(path) == PINS


def test_a_guessed_code_page_is_mentioned(path):
    path.write_bytes(PLAIN.encode("cp1252"))
    with pytest.warns(PintrackWarning, match="Windows-1252"):
        assert pintrack.read_points(path) == PINS


def test_a_row_that_is_not_visible_is_a_hidden_pin(path):
    path.write_text("track,frame,x,y,visible\na,0,1,2,TRUE\na,1,,,0\na,2,-30,4,0.0\n")
    pins = pintrack.read_points(path)["a"]
    assert [pin.kind for pin in pins] == [PinKind.HERE, PinKind.HIDDEN, PinKind.HIDDEN]
    assert math.isnan(pins[1].x)
    assert pins[2].x == -30
    pintrack.write_points({"a": pins}, path)
    assert path.read_text() == "track,frame,x,y,visible\na,0,1,2,1\na,1,,,0\na,2,-30,4,0\n"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,0,3,4,1", "frame 0 twice: it is on line 2 too"),
        ("b,0,nan,4,1", "x is 'nan', not a finite number"),
        ("b,0,3,inf,0", "y is 'inf', not a finite number"),
        ("b,0,3", "y is blank"),
        ("b,0,1_0,4,1", "x is '1_0', not a number"),
        ('b,0,"1,024",4,1', "could be a decimal or thousands"),
        ('b,"1,000",3,4,1', "could be a decimal or thousands"),
        ("b,0,3,5,4,5,1", "7 cells under 5 headings"),
        ('"b,0,3,4,1\nc,0,3,4,1', "quotation mark is not closed"),
        ("b,1.5,3,4,1", "not a whole number"),
        ("b,-1,3,4,1", "not a whole number"),
        ("b,12,3,4,1", "frame 12 is past the end"),
        ("b,0,96,4,1", "outside the 96 x 64 picture"),
        ("b,0,3,4,2", "visible is '2'"),
        ("b,0,3,4,0", "no visible pin"),
        (",0,3,4,1", "track is blank"),
    ],
)
def test_a_bad_row_is_named_by_file_line_and_cause(tmp_path, path, row, cause):
    path.write_text(f"track,frame,x,y,visible\na,0,1,2,1\n\n{row}\n")
    with (
        pintrack.open_footage(write_folder(tmp_path / "frames")) as footage,
        pytest.raises(PintrackError, match=f"table.csv, line 4: .*{cause}"),
    ):
        pintrack.read_points(path, footage)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"track,frame,x,y\n", "no rows"),
        (b"a,0,1,2\n", "no header"),
        (b"track,frame,x\na,0,1\n", "no column named y"),
        (b"track,frame,x,y,X\na,0,1,2,3\n", "two columns named x"),
        ("track,frame,x,y\néé,0,1,2\n".encode() + b"\xe9,0,1,2", "line 3: .*mixes encodings"),
        (b"PK\x03\x04", "save it as CSV"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_a_bad_file_is_named(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(PintrackError, match=f"table.csv.*{cause}"):
        pintrack.read_points(path)


@pytest.mark.filterwarnings("ignore::pintrack.PintrackWarning")
@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from(list(VARIANTS.values())), st.integers(0, 70), st.integers(0, 3), st.binary(max_size=3))
def test_damage_gives_pins_or_a_one_line_message(tmp_path_factory, content, at, length, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(content[:at] + junk + content[at + length :])
    try:
        points = pintrack.read_points(path)
    except PintrackError as error:
        assert str(error).startswith(str(path))
        assert "\n" not in str(error)
    else:
        assert all(
            math.isfinite(pin.x + pin.y) and pin.frame >= 0 for pins in points.values() for pin in pins
        )


def test_a_project_is_exported_row_by_row(path):
    project = Project(FootageReference(Path("clip"), 96, 64, np.arange(8) / 4))
    hidden = [Pin(3, kind=PinKind.HIDDEN), Pin(4, 9, 8, PinKind.HIDDEN)]
    [track] = project.add_tracks({'nan, "b"': [Pin(0, 1.23456, 2), *hidden, Pin(6, kind=PinKind.END)]})
    steps = blank_steps(4)
    steps["position"], steps["covariance"], steps["visible"] = (3.14159, -0.0001), (2, -1, 3), (1, 0, 0, 0)
    project.store(project.job(), Batch(np.full(4, track), np.arange(1, 5), steps, None, None, 1.0))
    export_csv(project, path)
    assert path.read_bytes().decode().replace('"nan, ""b""",', "").split("\n") == [
        "track,frame,x,y,visible,source,cov_xx,cov_xy,cov_yy,time",
        "0,1.23456,2,1,pin,0.25,0,0.25,0",
        "1,3.142,0.000,1,tracked,2,-1,3,0.25",
        "2,3.142,0.000,0,predicted,2,-1,3,0.5",
        "3,3.142,0.000,0,pin,2,-1,3,0.75",
        "4,9.000,8.000,0,pin,0.25,0,0.25,1",
        "",
    ]
    assert list(pintrack.read_tracks(path)) == ['nan, "b"']


def test_a_misspelt_source_is_refused_since_it_decides_what_is_scored(path):
    path.write_text("track,frame,x,y,source\na,0,1,2,PIN\na,1,1,2,pinn\n")
    with pytest.raises(PintrackError, match="line 3: source is 'pinn'"):
        pintrack.read_tracks(path)


def trajectory(covariances):
    count = len(covariances)
    flags, sources = np.ones(count, bool), np.full(count, "tracked")
    return Trajectory(np.arange(count), np.zeros((count, 2)), flags, sources, covariances, np.zeros(count))


def test_covariances_stay_positive_definite_when_rounded(path):
    rng = np.random.default_rng(0)
    axes = rng.normal(size=(500, 2, 1)) * 10.0 ** rng.uniform(-7, 4, (500, 1, 1))
    thin = axes @ axes.transpose(0, 2, 1)
    pintrack.write_tracks({"a": trajectory(thin)}, path)
    read = pintrack.read_tracks(path)["a"].covariances
    assert (read[:, 0, 0] * read[:, 1, 1] > read[:, 0, 1] ** 2).all()
    assert np.allclose(read, thin, rtol=2e-4, atol=1e-8)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(path):
    path.write_text("old")
    sound = trajectory(np.ones((9, 2, 2)))
    with pytest.raises(TypeError):
        pintrack.write_tracks({"a": sound, "b": replace(sound, times=None)}, path)
    assert {file.name: file.read_text() for file in path.parent.iterdir()} == {"table.csv": "old"}


@pytest.mark.parametrize(
    "cell", ["1e2", " 5 ", "+.5", "1_0", "0x10", "1d2", "nan", "-inf", "", "\uff15", "−3", "#4"]
)
def test_the_quick_reader_and_the_careful_one_agree(tmp_path, cell):
    outcomes = []
    for name in ("a#", '"a#"'):  # quotation marks call for the careful one
        (path := tmp_path / "t.csv").write_text(f"x,track,frame,y\n1, b ,0,2\n{cell},{name},1,3\n", "utf-8")
        try:
            outcomes.append(
                {key: each.positions.tolist() for key, each in pintrack.read_tracks(path).items()}
            )
        except PintrackError as error:
            outcomes.append(str(error))
    assert outcomes[0] == outcomes[1]
