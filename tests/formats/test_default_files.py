"""What tools write unless told otherwise: sparse tables, analysis arrays, archives and workbooks."""

import io
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest

import pintrack
from pintrack import Pin, PintrackError
from pintrack.formats.catalogue import Undecided
from pintrack.formats.tables import archives
from tests.formats.helpers import analysis_h5, imported, points_of, workbook, xs_of, zipped

SPARSE = (
    "Sparse format camera coordinates file\n12\t8\t6\n"
    "3\t1\t11.0\n3\t2\t21.0\n4\t3\t31.0\n4\t4\t41.0\n5\t5\t51.5\n5\t6\t6.0\n"
)


def test_a_sparse_table_alone_is_taken_for_one_cameras_with_a_note(write):
    found = imported(path := write(SPARSE, "a_xypts.tsv"))
    assert points_of(found.tracks) == {
        "pt1": {2: (10, 20, True, "pin")},
        "pt2": {3: (30, 40, True, "pin")},
        "pt3": {4: (50.5, 5, True, "pin")},
    }
    assert xs_of(imported(write(SPARSE.replace("\n", "\t\n"), "saved.tsv"))) == xs_of(found)
    assert ["how many cameras" in found.notes[0], "DLTdv7" in found.notes[1]] == [True, True]
    assert imported(path, dltdv_version=7).tracks["pt1"].positions.tolist() == [[10, 43]]


@pytest.mark.parametrize(("companion", "columns"), [("offsets", 2), ("xyzpts", 6), ("xyzres", 2)])
def test_the_files_saved_with_a_sparse_table_tell_its_cameras(write, companion, columns):
    other = write(f"Sparse format 3D file\n12\t{columns}\t0\n", f"a_{companion}.tsv")
    with pytest.raises(Undecided, match="'cam1', 'cam2'"):
        imported(path := write(SPARSE, "a_xypts.tsv"))
    assert xs_of(imported(path, video="1")) == {"pt1": {2: 10}, "pt2": {4: 50.5}}
    assert xs_of(imported(path, video="cam2")) == {"pt1": {3: 30}}
    with pytest.raises(PintrackError, match="import the xypts file"):
        imported(other)


@pytest.mark.parametrize("axes", [None, ("frame", "track", "node", "xy"), ("xy", "frame", "node", "track")])
def test_sleaps_analysis_arrays_in_any_order_of_axes(write, axes):
    found = imported(write(analysis_h5(axes), "clip.analysis.h5"))
    assert points_of(found.tracks) == {
        "mouse/nose": {1: (10, 20, True, "pin"), 2: (11, 21, True, "tracked")},
        "mouse/tail": {2: (31, 41, False, "predicted")},
    }


def hdf5(**nodes):
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        file.update(nodes)
    return buffer.getvalue()


def huge_h5():
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        file.create_dataset("tracks", (10**4, 2, 10, 10**6), "f8", chunks=(1, 2, 10, 100))
        file["node_names"] = np.array([b"a"])
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SPARSE.partition("\n5\t")[0], "line 2: it announces 6 entries, but has 4"),
        (SPARSE.replace("4\t4", "5\t4"), "line 5: row 4 has column 3 twice, or without its other axis"),
        (SPARSE.replace("5\t6", "5\t9"), "line 8: row 5, column 9 is not within 12 x 8"),
        (hdf5(df_with_missing=np.ones(3)), "neither SLEAP's points nor a table"),
        (analysis_h5(node_names=np.array([b"nose"])), "names 1 tracks of 1 nodes, but has 1 of 2"),
        (analysis_h5(tracks=np.ones((3, 3))), "damaged"),
        (analysis_h5(tracks=h5py.ExternalLink("other.h5", "tracks")), "lies in another file"),
        (huge_h5(), "bytes when unpacked: the limit is"),
        (zipped({"a.json": "{}", "b.json": "{}"}), "several files of text, a.json, b.json: unpack it"),
        (zipped({"a.png": ""}), "holds no text"),
        (zipped({"mimetype": "", "content.xml": ""}), "save it as CSV or .xlsx"),
        (zipped({"annotations.xml": "<annotations/>"})[:-30], "damaged"),
        (zipped({"xl/workbook.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}), "DOCTYPE"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old or locked workbook"),
        (workbook((3, 0), Sheet1="track,frame,x,y\na,0,1,2\na,1,one,2\n"), "line 6: x is 'one'"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "file",
)
def test_a_wrong_file_is_refused_with_its_cause(write, content, cause):
    with pytest.raises(PintrackError, match=f"file.csv.*{cause}"):
        imported(write(content))


def test_what_an_archive_unpacks_to_is_limited(write, monkeypatch):
    monkeypatch.setattr(archives, "MOST_BYTES", 100_000)
    table = "track,frame,x,y\n" + f"{'a' * 500},0,1,1\n" * 300
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a.csv", table[:999])
    for content in (zipped({"a.csv": table}), workbook(Sheet1=table)):
        assert len(content) < 20_000
        with pytest.raises(PintrackError, match="bytes when unpacked: the limit is 100,000"):
            imported(write(content))
    with pytest.raises(PintrackError, match="unpack it first"):
        imported(write(buffer.getvalue()))


def test_a_workbook_is_read_wherever_a_table_is(write):
    book = openpyxl.Workbook()
    for row in (
        ["Track", "Frame", "X", "Y", "Visible"],
        [7, 0, 0.1 + 0.2, "2,5", True],
        [7, 3.0, 1.024, 4, False, "blurred"],
    ):
        book.active.append(row)
    book.save(path := write("", "points.xlsx"))
    assert pintrack.read_points(path) == {"7": [Pin(0, 0.3, 2.5), Pin(3, 1.024, 4, pintrack.PinKind.HIDDEN)]}
    assert pintrack.read_tracks(path)["7"].visible.tolist() == [True, False]
    assert len(pintrack.read_detections(path)) == 2


def test_deeplabcuts_header_may_have_merged_cells(write):
    header = "scorer,,,me,,,\nbodyparts,,,a,,b,\ncoords,,,x,y,x,y\n"
    text = header + "labeled-data,clip,img002.png,1,2,3,4\n,,img003.png,5,6,,\n"
    assert xs_of(imported(write(workbook(Sheet1=text)))) == {"a": {2: 1, 3: 5}, "b": {2: 3}}
