"""Keeping compiled kernels on disk. Whatever is wrong with the cache, the worst result is compiling again.

Numba's own cache raises on damage, and its index can point at another signature's code when several
processes fill it at once. Here each signature has one file, which carries a checksum and appears whole.
"""

import hashlib
import itertools
import os
import pickle
import re
import secrets
import shutil
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy
import platformdirs
from numba.core.bytecode import FunctionIdentity
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from pintrack.errors import PintrackError, PintrackWarning
from pintrack.files import check_writable, replacing

KEEP_DAYS = 14
_PACKAGES = Path(__file__).parent.parent
_VERSIONS = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, numpy.__version__
_OURS = re.compile(r"[0-9a-f]{16}(.*\.done)?")

# Numba tells functions of one name apart by a count, which would repeat in code cached by two processes.
FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


def cache_folder() -> Path | None:
    """Return None if there is no home folder to keep one in."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, "kernels").absolute()
    with suppress(RuntimeError):
        if (usual := platformdirs.user_cache_path("pintrack", appauthor=False)).is_absolute():
            return usual / "kernels"
    return None


@cache
def source_digest(path: Path) -> str:
    """Hash a module together with the modules of this package that it imports, and what compiles them."""
    source = path.read_text(encoding="utf-8") if path.is_file() else ""
    imported = []
    for origin, names in re.findall(r"^from (pintrack\.[\w.]+) import (\([^)]*|.*)", source, re.MULTILINE):
        place = _PACKAGES.joinpath(*origin.split("."))
        imported += [place / name for name in re.findall(r"\w+", names)] if place.is_dir() else [place]
    digests = [source_digest(place.with_suffix(".py")) for place in imported]
    return hashlib.sha256(repr((source, digests, _VERSIONS)).encode()).hexdigest()[:16]


def mark_used(entry: Path) -> bool:
    """Keep an entry of the cache folder from being cleared away, and tell whether it is there."""
    with suppress(OSError):
        os.utime(entry)
    return os.path.exists(entry)  # noqa: PTH110 - unlike Path.exists, it never raises


def can_keep(folder: Path) -> bool:
    with suppress(OSError, PintrackError):
        folder.mkdir(parents=True, exist_ok=True)
        check_writable(folder / "probe")
        return True
    return False


class KernelCache(NullCache):  # type: ignore[misc]
    """What a Numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        code, root = function.__code__, cache_folder()
        self._name = f"{function.__module__}.{function.__qualname__}:{code.co_firstlineno}"
        self._folder = root and root / source_digest(Path(code.co_filename))
        if self._folder:
            mark_used(self._folder)

    def load_overload(self, signature: object, context: Any) -> Any:
        rtsys.initialize(context)  # Numba would load all that it can compile, which takes a third of a second
        if self._folder is None:
            return None
        _clear_unused(self._folder.parent)
        with suppress(Exception):
            path = self._path(self._folder, signature, context.codegen())
            stored = path.read_bytes()
            if stored == _sealed(path, stored[32:]):
                return CompileResult._rebuild(context, *pickle.loads(stored[32:]))
        return None

    def save_overload(self, signature: object, result: Any) -> None:
        if self._folder is None:
            _warn_once("there is no home folder")
            return
        if result.library.has_dynamic_globals:
            return  # it holds addresses in this process
        path = self._path(self._folder, signature, result.codegen)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with replacing(path) as draft:
                draft.write_bytes(_sealed(path, dumps(result._reduce())))
        except (OSError, PintrackError):
            _warn_once(f"{self._folder.parent} cannot be written")

    def _path(self, folder: Path, signature: object, codegen: Any) -> Path:
        """The processor is part of the name, since the machines of a cluster share a home folder."""
        key = repr((folder.name, self._name, str(signature), codegen.magic_tuple()))
        return folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.kernel"


def _sealed(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest() + code


@cache
def _warn_once(cause: str) -> None:
    advice = "set NUMBA_CACHE_DIR to a folder with room for them"
    warnings.warn(f"{cause}, so each run compiles the trackers again: {advice}", PintrackWarning, 1)


@cache
def _clear_unused(root: Path) -> None:
    """Going by age spares another version that is in use, which would only compile again in any case."""
    with suppress(OSError):
        for entry in [each for each in root.iterdir() if _OURS.fullmatch(each.name)]:
            with suppress(OSError):
                # Versions that use Numba's cache touch a folder inside theirs.
                used = max(each.stat().st_mtime for each in (entry, *entry.glob("*/")))
                if time.time() - used > KEEP_DAYS * 86400:
                    (shutil.rmtree if entry.is_dir() else os.unlink)(entry)
