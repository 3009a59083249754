import os
import sys

import pytest

from pintrack_app.cli import main
from pintrack_app.preflight import explain

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere Qt needs nothing from the system")


def test_no_display_is_explained(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert main(["demo"]) == 2
    assert "there is no display" in capsys.readouterr().err


def test_a_start_that_would_abort_the_process_is_explained(monkeypatch, capsys):
    monkeypatch.setenv("QT_QPA_PLATFORM", "absent")
    assert main([]) == 2
    assert "no platform plugin 'absent'" in capsys.readouterr().err


def test_a_missing_library_names_the_packages(tmp_path, monkeypatch, capsys):
    (tmp_path / "PySide6.py").write_text("raise ImportError('libEGL.so.1: cannot open shared object file')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    assert main([]) == 2
    message = capsys.readouterr().err
    assert all(
        word in message for word in ("libEGL.so.1", "apt install", "libegl1", "dnf install", "mesa-libEGL")
    )


def test_a_plugin_that_cannot_load_names_the_library_that_it_lacks():
    log = (
        "Cannot load library /qt/libqxcb.so: libxcb-cursor.so.0: cannot open shared object file: No such file"
    )
    assert explain(log).startswith("Qt needs the system library libxcb-cursor.so.0.")
