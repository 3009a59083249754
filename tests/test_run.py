"""The set-up script's decisions. CI runs the real installation."""

import importlib.util
import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def script(tmp_path):
    (tmp_path / "run.py").write_bytes((Path(__file__).parent.parent / "run.py").read_bytes())
    (tmp_path / "pyproject.toml").write_text("one")
    (tmp_path / ".venv").mkdir()
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_it_installs_only_when_something_is_lacking_or_changed(script, monkeypatch):
    installed = []
    monkeypatch.setattr(script, "works", lambda *_: True)
    monkeypatch.setattr(subprocess, "call", lambda command, **_: installed.append(command[-1]))
    for extra in (None, None, "test", "test"):
        script.install(extra)
    (script.ROOT / "pyproject.toml").write_text("two")
    for extra in ("test", None):
        script.install(extra)
    assert installed == [".", ".[test]", ".[test]"]


def test_a_failed_installation_is_not_taken_for_done(script, monkeypatch):
    monkeypatch.setattr(script, "works", lambda *_: True)
    monkeypatch.setattr(subprocess, "call", lambda *_, **__: 1)
    for _ in range(2):
        with pytest.raises(SystemExit, match="installation failed"):
            script.install(None)


def test_a_python_without_venv_is_told_what_to_install(script, monkeypatch):
    monkeypatch.setattr(
        subprocess, "run", lambda command, **_: subprocess.CompletedProcess(command, 1, "", "")
    )
    with pytest.raises(SystemExit, match=r"apt install python3\.\d+-venv"):
        script.install(None)
    assert not script.VENV.exists()
