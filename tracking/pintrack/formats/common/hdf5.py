"""Trying an HDF5 file in a child process. Damage can send its C library into a loop that nothing can stop."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from pintrack.errors import PintrackError
from pintrack.limits import MOST_BYTES

HDF5_MARK = b"\x89HDF"
PATIENCE = 10.0
"""Seconds, and one more for each SLOWEST bytes."""
SLOWEST = 20e6


def check_hdf5(path: Path) -> None:
    """Refuse a file that would hang or crash this process. Other damage is left for its reader to word."""
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=os.fsencode(path.resolve()),
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            capture_output=True,
            timeout=PATIENCE + path.stat().st_size / SLOWEST,
        )
    except subprocess.TimeoutExpired:
        raise PintrackError(f"{path}: damaged: the HDF5 library never finishes reading it") from None
    except OSError:
        return  # no child can be started, which is not the file's fault
    if child.returncode not in (0, 1, 2):
        raise PintrackError(f"{path}: damaged: it crashes the HDF5 library")


def _touch(name: str, node: Any) -> None:
    with suppress(Exception):
        dict(node.attrs)
    with suppress(Exception):
        # What lies in a group is embedded video, which is large and is not read.
        if "/" not in name and node.nbytes <= MOST_BYTES and not (node.external or node.is_virtual):
            node[()]


if __name__ == "__main__":
    import h5py

    with h5py.File(os.fsdecode(sys.stdin.buffer.read())) as file:
        for key in file:
            with suppress(Exception):
                if isinstance(file.get(key, getlink=True), h5py.HardLink):
                    _touch(key, file[key])
        file.visititems(lambda name, node: _touch(name, node) if "/" in name else None)
