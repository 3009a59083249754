"""Whatever is done to a file, it gives sound tracks or a one-line message."""

import io
import json
import os
import re
import zipfile
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pintrack import PintrackError
from pintrack.formats import dlc_labels
from pintrack.formats.catalogue import FORMATS, READABLE, format_named
from pintrack.formats.common import hdf5
from pintrack.formats.common.selection import export_of
from pintrack.formats.regions import write_region
from pintrack.formats.skeletons import read_skeleton
from pintrack.model.splines import ring
from pintrack.project import Project
from pintrack.project.imported import add_imported
from pintrack.project.trajectories import trajectories_of
from tests.formats.helpers import example, exported, imported, reference, workbook, zipped
from tests.formats.test_cvat import IMAGES, PROJECT
from tests.formats.test_default_files import SPARSE
from tests.formats.test_importing import TABLES
from tests.formats.test_regions import regions
from tests.formats.test_scores import RESULTS, SLEAP_TABLES
from tests.formats.test_skeletons import SKELETONS

pytestmark = [
    pytest.mark.filterwarnings("error::RuntimeWarning"),
    pytest.mark.filterwarnings("ignore::pintrack.PintrackWarning"),
]
SEEDED = settings(
    derandomize=True, deadline=None, max_examples=int(os.environ.get("PINTRACK_EXAMPLES", "80"))
)
WORDS = [
    "",
    "nan",
    "inf",
    "-1",
    "0",
    "1e308",
    "9" * 30,
    "9" * 5000,
    "0.5",
    '"',
    ",",
    ";",
    "\n",
    "\0",
    "<",
    "²",
    "x",
]
EDITS = st.lists(
    st.tuples(
        st.sampled_from(["byte", "word", "cut", "repeat line", "drop line"]),
        st.integers(0, 2**20).map(lambda seed: seed * 0.6180339887 % 1),
        st.sampled_from(WORDS).map(str.encode) | st.binary(min_size=1, max_size=3),
    ),
    min_size=1,
    max_size=3,
)
VALUES = st.sampled_from(
    [None, True, -1, 0, 2.5, 10**400, float("inf"), "", "\ud800", [], [[]], {}, [1, 2, 2]]
)


def damaged(content, edits):
    for kind, share, junk in edits:
        pattern = {"word": rb"[\w.-]+", "repeat line": rb".*\n", "drop line": rb".*\n"}.get(kind, rb"(?s).")
        if spans := [found.span() for found in re.finditer(pattern, content)]:
            start, stop = spans[int(share * len(spans))]
            middle = {"repeat line": 2 * content[start:stop], "drop line": b""}.get(kind, junk)
            content = content[:start] + (b"" if kind == "cut" else middle + content[stop:])
    return content


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damage")


@cache
def sound(name, folder):
    project = example(names=("mouse/nose", "tail"))
    if name == "dlc-labels":
        return "".join(dlc_labels.lines(export_of(project))).encode()
    return exported(project, name, folder / "sound").read_bytes()


def check(folder, content, name, told=True):
    path = folder / f"damaged{format_named(name).suffix}"
    path.write_bytes(content)
    try:
        found = imported(path, name=name if told else None)
    except PintrackError as error:
        assert str(error).startswith(str(path))
        assert "\n" not in str(error)
        return
    add_imported(Project(reference()), found.incoming(), "import")
    for track_name, track in found.tracks.items():
        assert track_name.encode().strip()
        assert np.isfinite(track.positions[track.visible]).all()
        assert (np.diff(track.frames, prepend=-1, append=12) > 0).all()


HDF5 = ("sleap", "dlc-h5")


@pytest.mark.parametrize("name", HDF5)
@settings(SEEDED, max_examples=SEEDED.max_examples // 10)  # each is tried in a child process
@given(edits=EDITS, told=st.booleans())
def test_a_damaged_hdf5_file(folder, name, edits, told):
    check(folder, damaged(sound(name, folder), edits), name, told)


@settings(SEEDED, max_examples=SEEDED.max_examples // 4)
@given(edits=EDITS)
def test_a_damaged_skeleton(folder, edits):
    for text in SKELETONS.values():
        (path := folder / "skeleton").write_bytes(damaged(text.encode(), edits))
        try:
            assert read_skeleton(path).parts
        except PintrackError as error:
            assert str(error).startswith(str(path))


@pytest.mark.parametrize(
    "name", [name for name in READABLE if name in FORMATS and name not in (*HDF5, "dlc-project")]
)
@SEEDED
@given(edits=EDITS, told=st.booleans())
def test_a_damaged_file(folder, name, edits, told):
    check(folder, damaged(sound(name, folder), edits), name, told)


@cache
def sound_regions(folder):
    project = regions(ring(3) * 12)
    write_region(trajectories_of(project)["head"], folder / "region-csv")
    for name in ("csv", "cvat", "mot"):
        exported(project, name, folder / name.replace("mot", "mot-regions"), last=2)
    return {name: (folder / name).read_bytes() for name in ("csv", "cvat", "mot-regions", "region-csv")}


@settings(SEEDED, max_examples=SEEDED.max_examples // 2)
@given(edits=EDITS)
def test_a_damaged_file_of_regions(folder, edits):
    for name, content in sound_regions(folder).items():
        check(folder, damaged(content, edits), name)


def test_damage_that_sends_hdf5_into_a_loop_is_an_error(folder, monkeypatch):
    monkeypatch.setattr(hdf5, "PATIENCE", 3)
    content = bytearray(sound("sleap", folder))
    heap = content.rindex(b"GCOL")
    content[heap + 16 : heap + 32] = bytes(16)  # an entry of no length, which it never steps past
    (folder / "loop.slp").write_bytes(content)
    with pytest.raises(PintrackError, match=r"loop\.slp: .*damaged"):
        imported(folder / "loop.slp")


@SEEDED
@given(edits=EDITS)
def test_a_damaged_analysis_table(folder, edits):
    check(folder, damaged(TABLES["sleap"][0].encode(), edits), "sleap")


@SEEDED
@given(member=st.integers(0, 7), edits=EDITS)
def test_a_damaged_array_in_a_sound_archive(folder, member, edits):
    with (
        zipfile.ZipFile(io.BytesIO(sound("npz", folder))) as old,
        zipfile.ZipFile(buffer := io.BytesIO(), "w") as new,
    ):
        for index, name in enumerate(old.namelist()):
            new.writestr(name, damaged(old.read(name), edits) if index == member else old.read(name))
    check(folder, buffer.getvalue(), "npz")


@SEEDED
@given(data=st.data())
def test_a_wrong_value_in_sound_json(folder, data):
    top = parent = json.loads(sound("coco", folder))
    while True:
        key = data.draw(st.sampled_from(list(parent) if isinstance(parent, dict) else range(len(parent))))
        if not (parent[key] and isinstance(parent[key], dict | list) and data.draw(st.integers(0, 5))):
            break
        parent = parent[key]
    parent[key] = data.draw(VALUES)
    check(folder, json.dumps(top).encode(), "coco")


OTHER_FORMS = {
    "sparse": ("dltdv", SPARSE.encode()),
    "results": ("coco", RESULTS.encode()),
    "project": ("cvat", PROJECT.encode()),
    "images": ("cvat", IMAGES.encode()),
    "zip": ("cvat", zipped({"annotations.xml": PROJECT})),
    **{layout: ("sleap", text.encode()) for layout, text in SLEAP_TABLES.items()},
}


@pytest.mark.parametrize("form", OTHER_FORMS)
@SEEDED
@given(edits=EDITS, told=st.booleans())
def test_a_damaged_file_of_a_form_that_we_do_not_write(folder, form, edits, told):
    name, content = OTHER_FORMS[form]
    check(folder, damaged(content, edits), name, told)


@SEEDED
@given(
    member=st.sampled_from(["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/sharedStrings.xml"]),
    edits=EDITS,
)
def test_a_damaged_part_of_a_workbook(folder, member, edits):
    with zipfile.ZipFile(io.BytesIO(workbook(Sheet1=TABLES["csv"][0]))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    check(folder, zipped({**parts, member: damaged(parts.get(member, b""), edits)}), "csv", told=False)
