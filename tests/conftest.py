"""What all tests share: no display, no trace in the user's folders, and the optional reference data."""

import os
from pathlib import Path

import pytest

from pintrack.errors import PintrackError
from pintrack_app.preflight import check_qt

ROOT = Path(__file__).resolve().parent.parent

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# One place for compiled kernels, or each test's subprocess would compile them again in its empty home.
os.environ.setdefault("NUMBA_CACHE_DIR", str(ROOT / "build" / "numba"))


@pytest.hookimpl(tryfirst=True)
def pytest_configure() -> None:
    """Say what to install before pytest-qt imports Qt and fails with a traceback."""
    try:
        check_qt()
    except PintrackError as error:
        raise pytest.UsageError(str(error)) from None


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory: pytest.TempPathFactory, monkeypatch: pytest.MonkeyPatch) -> Path:
    """Point every folder in which settings or data are kept at an empty one."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("HOME", str(home))
    for kind in ("CONFIG", "DATA", "CACHE", "STATE"):
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(home / kind.lower()))
    for kind in ("APPDATA", "LOCAL_APPDATA"):
        monkeypatch.setenv(f"WIN_PD_OVERRIDE_{kind}", str(home / kind.lower()))
    return home


@pytest.fixture(scope="session")
def shared() -> Path:
    """The folder of reference clips, which is not part of the project."""
    folder = Path(os.environ.get("PINTRACK_SHARED") or ROOT.parent / "shared")
    if not folder.is_dir():
        pytest.skip(f"no reference data at {folder}: set PINTRACK_SHARED to its folder")
    return folder
