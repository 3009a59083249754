import pytest

from pintrack.formats.common import hdf5


@pytest.fixture
def no_trial(monkeypatch):
    """Sound files need no child process to try them, which takes a fifth of a second each."""
    monkeypatch.setattr(hdf5, "check_hdf5", lambda path: None)


@pytest.fixture
def write(tmp_path):
    def write(content, name="file.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
