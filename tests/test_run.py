"""The set-up script's decisions. CI runs the real installation."""

import importlib.util
import subprocess
import sys
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent


@pytest.fixture
def script(tmp_path):
    (tmp_path / "run.py").write_bytes((ROOT / "run.py").read_bytes())
    (tmp_path / "pyproject.toml").write_text("one")
    (tmp_path / ".venv").mkdir()
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_it_installs_only_when_something_is_lacking_or_changed(script, monkeypatch):
    installed = []
    monkeypatch.setattr(script, "works", lambda *_: True)
    monkeypatch.setattr(script, "pip_install", lambda *words: installed.append(words[-1]))
    for extra in (None, None, "test", "test"):
        script.install(extra)
    (script.ROOT / "pyproject.toml").write_text("two")
    for extra in ("test", None):
        script.install(extra)
    assert installed == [".", ".[test]", ".[test]"]


def test_runs_that_start_together_install_once(script, monkeypatch):
    installed = []
    monkeypatch.setattr(script, "works", lambda *_: True)
    monkeypatch.setattr(script, "pip_install", lambda *words: (time.sleep(0.2), installed.append(words)))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(script.install, [None] * 4))
    assert len(installed) == 1


def test_an_environment_of_another_python_is_not_used(script, monkeypatch):
    monkeypatch.setattr(script, "PYTHON", sys.executable)
    assert script.is_usable()
    monkeypatch.setattr(sys.implementation, "cache_tag", "cpython-399")
    assert not script.is_usable()


RETRY = "WARNING: Retrying (Retry(total=4)) after connection broken by 'NewConnectionError'\n"
NONE = "ERROR: Could not find a version (from versions: {})\nERROR: No matching distribution found for {}"


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        (NONE.format("none", "numba>=0.61"), "no wheel that fits Python 3"),
        (RETRY + NONE.format("0.59.0, 0.60.0", "numba>=0.61"), "no wheel"),
        (RETRY + NONE.format("none", "numba>=0.61"), "check the network"),
        (NONE.format("none", "hatchling>=1.27"), "check the network"),
        (RETRY + "OSError: [Errno 28] No space left on device", "disk is full"),
        ("OSError: [WinError 32] The process cannot access the file", "in use"),
        ("something new", r"as pip says above\.$"),
    ],
)
def test_a_failed_installation_names_its_cause_and_is_not_taken_for_done(script, monkeypatch, said, cause):
    def fail(command, **_):
        assert "pip" not in command or "--only-binary=:all:" in command
        return subprocess.CompletedProcess(command, 1, said)

    monkeypatch.setattr(script, "works", lambda *_: True)
    monkeypatch.setattr(subprocess, "run", fail)
    for _ in range(2):
        with pytest.raises(SystemExit, match=cause):
            script.install(None)


def test_every_dependency_is_tried_at_its_lower_bound_and_intel_macs_get_a_numba_wheel(script, monkeypatch):
    monkeypatch.setattr(script, "ROOT", ROOT)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = list(map(Requirement, project["dependencies"]))
    pins = list(map(Requirement, script.lowest_versions("test")))
    assert {pin.name for pin in pins} >= {each.name for each in declared}
    assert {bound.operator for pin in pins for bound in pin.specifier} == {"=="}

    def allows_new_numba(machine):
        mac = {"sys_platform": "darwin", "platform_machine": machine}
        binding = [each for each in declared if not each.marker or each.marker.evaluate(mac)]
        return all("0.63" in each.specifier for each in binding if each.name == "numba")

    assert allows_new_numba("arm64") and not allows_new_numba("x86_64")


def test_a_python_without_venv_is_told_what_to_install(script, monkeypatch):
    monkeypatch.setattr(
        subprocess, "run", lambda command, **_: subprocess.CompletedProcess(command, 1, "", "")
    )
    with pytest.raises(SystemExit, match=r"apt install python3\.\d+-venv"):
        script.install(None)
    assert not script.VENV.exists()
