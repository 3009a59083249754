"""Opening HDF5 files, after a trial in a child process: damage can make the C library loop for ever."""

import math
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pintrack.errors import PintrackError
from pintrack.limits import MOST_BYTES, check_most

if TYPE_CHECKING:
    from pintrack.arrays import Array

HDF5_MARK = b"\x89HDF"
PATIENCE = 10.0
"""Seconds, and one more for each SLOWEST bytes."""
SLOWEST = 20e6


def is_hdf5(path: Path) -> bool:
    """A pipe is not opened, since its beginning would then be gone."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(HDF5_MARK)) == HDF5_MARK
    return False


@contextmanager
def opened(path: Path, kind: str) -> Iterator[Any]:
    """Whatever goes wrong in the block is taken for damage, since h5py raises errors of many types."""
    check_hdf5(path)
    import h5py

    try:
        with h5py.File(path, "r") as file:
            yield file
    except (PintrackError, MemoryError):
        raise
    except Exception as error:
        raise PintrackError(f"{path}: not a file of {kind}, or damaged ({str(error)[:200]})") from error


def node_in(path: Path, group: Any, key: str) -> Any:
    """Return a group or a data set, or None. What would be read from another file is refused."""
    import h5py

    if (link := group.get(key, getlink=True)) is None:
        return None
    node = group[key] if isinstance(link, h5py.HardLink) else None
    if node is None or (isinstance(node, h5py.Dataset) and (node.external or node.is_virtual)):
        raise PintrackError(f"{path}: {key} lies in another file, which is not read")
    return node


def array_in(path: Path, group: Any, key: str) -> "Array | None":
    import numpy as np

    if (node := node_in(path, group, key)) is None:
        return None
    check_most(math.prod(node.shape) * max(node.dtype.itemsize, 8), MOST_BYTES, "bytes when unpacked", path)
    return np.asarray(node[()])


def texts_in(path: Path, group: Any, key: str) -> list[str]:
    values = array_in(path, group, key)
    return [] if values is None else [each.decode() for each in values.ravel().tolist()]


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
        # What else lies in a group is embedded video, which is large and is not read.
        wanted = "/" not in name or "CLASS" in node.attrs  # the mark of pandas' arrays
        if wanted and node.nbytes <= MOST_BYTES and not (node.external or node.is_virtual):
            node[()]


if __name__ == "__main__":
    import h5py

    with h5py.File(os.fsdecode(sys.stdin.buffer.read())) as file:
        for key in file:
            with suppress(Exception):
                if isinstance(file.get(key, getlink=True), h5py.HardLink):
                    _touch(key, file[key])
        file.visititems(lambda name, node: _touch(name, node) if "/" in name else None)
