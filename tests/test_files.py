"""Writing whole or not at all, with the ways of Windows and macOS acted out."""

import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from pintrack import files
from pintrack.errors import PintrackError
from pintrack_app.cli import paths


@pytest.fixture
def table(tmp_path):
    (path := tmp_path / "tracks.csv").write_text("old")
    return path


def act_as(platform, monkeypatch):
    monkeypatch.setattr(files, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(time, "sleep", lambda _: None)


def refuse(monkeypatch, method, times):
    usual, refusals = getattr(Path, method), [PermissionError(13, "Access is denied")] * times

    def refusing(*arguments):
        if refusals:
            raise refusals.pop()
        return usual(*arguments)

    monkeypatch.setattr(Path, method, refusing)


def write(path):
    with files.replacing(path) as draft:
        draft.write_text("new")


def test_a_new_folder_is_never_inside_a_private_one(tmp_path, monkeypatch):
    """On Windows, what is made in a folder of mode 700 stays its owner's wherever it is moved."""
    modes, mkdir = set(), os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode: (modes.add(mode), mkdir(path, mode)))
    with files.replacing_folder(tmp_path / "labels") as draft:
        (draft / "a.csv").write_text("a")
    assert modes == {0o777}
    assert sorted(tmp_path.rglob("*")) == [tmp_path / "labels", tmp_path / "labels" / "a.csv"]


def test_a_folder_that_fails_leaves_nothing(tmp_path):
    with pytest.raises(MemoryError), files.replacing_folder(tmp_path / "labels") as draft:
        (draft / "a.csv").write_text("a")
        raise MemoryError
    assert not list(tmp_path.iterdir())


def test_windows_waits_out_a_virus_scanner(table, monkeypatch):
    act_as("win32", monkeypatch)
    refuse(monkeypatch, "replace", 2)
    write(table)
    assert table.read_text() == "new"


@pytest.mark.parametrize(("method", "attempt"), [("replace", write), ("open", files.check_writable)])
def test_windows_says_that_another_program_has_the_file(table, monkeypatch, method, attempt):
    with monkeypatch.context() as patch, pytest.raises(PintrackError, match=r"tracks\.csv.*another program"):
        act_as("win32", patch)
        refuse(patch, method, 99)
        attempt(table)
    assert table.read_text() == "old" and list(table.parent.iterdir()) == [table]


@pytest.mark.parametrize("supported", [True, False])
def test_macos_flushes_the_drive_or_else_does_what_it_can(table, monkeypatch, supported):
    calls = []

    def fcntl(_, command):
        calls.append(command)
        if not supported:
            raise OSError(45, "Operation not supported")

    act_as("darwin", monkeypatch)
    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=fcntl, F_FULLFSYNC="full"))
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("plain"))
    write(table)
    assert calls[:2] == ["full", "full" if supported else "plain"] and table.read_text() == "new"


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_two_outputs_that_differ_only_in_case_are_one_file(tmp_path, monkeypatch, platform):
    monkeypatch.setattr(files, "sys", SimpleNamespace(platform=platform))
    with pytest.raises(PintrackError, match="this is the tracks file"):
        paths.check_output(tmp_path / "Work", {"tracks file": tmp_path / "work"}, is_project=True)
