"""The cache of compiled kernels, tried with small kernels: each `load` stands for a new run."""

import importlib.util
import os
import random
import subprocess
import sys
import time
import warnings

import platformdirs
import pytest

from pintrack import kernel_cache
from pintrack.errors import PintrackWarning

SOURCE = """
from pintrack.compiled import kernel

@kernel
def half(value):
    return value / 2

@kernel
def more(value):
    return half(value) + 1
"""
OLD = (time.time() - (kernel_cache.KEEP_DAYS + 1) * 86400,) * 2


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.py").write_text(SOURCE)
    return tmp_path / "cache" / "kernels"


def load():
    for remembered in (kernel_cache.source_digest, kernel_cache._warn_once, kernel_cache._clear_unused):
        remembered.cache_clear()
    spec = importlib.util.spec_from_file_location("small", "small.py")
    module = sys.modules["small"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.more


def compiles():
    """Tell how many of two signatures a new run has to compile."""
    more = load()
    assert (more(4), more(3j)) == (3, 1 + 1.5j)
    return more.stats.cache_misses.total()


def test_a_kernel_is_compiled_once_until_its_source_changes(tmp_path):
    assert [compiles(), compiles()] == [2, 0]
    (tmp_path / "small.py").write_text(SOURCE.replace("value / 2", "value / 4.0"))
    assert load()(4) == 2


def test_a_kernel_shares_no_code_with_those_loaded_before_it(tmp_path):
    """Shared code makes a first run differ from later ones. Recursion keeps the callee out of line."""
    recursive = "return value / 2 if value < 9 else half(value - 1) * half(value - 2)"
    (tmp_path / "small.py").write_text(SOURCE.replace("return value / 2", recursive))
    more = load()
    assert more(9) == 4 * 3.5 + 1
    [code] = more.inspect_llvm().values()
    copies = [line for line in code.splitlines() if line.startswith("define") and "small4half" in line]
    assert copies and all(" internal " in line for line in copies)


def flip_a_bit(stored):
    place = random.Random(0).randrange(len(stored) // 2)
    return stored[:place] + bytes([stored[place] ^ 1]) + stored[place + 1 :]


@pytest.mark.parametrize(
    "spoil", [lambda _: b"", lambda stored: stored[:-100], lambda _: b"garbage" * 99, flip_a_bit]
)
def test_damage_is_mended_by_compiling_again(folder, spoil):
    compiles()
    for file in folder.glob("*/*"):
        file.write_bytes(spoil(file.read_bytes()))
    assert [compiles(), compiles()] == [2, 0]


def test_the_code_of_another_signature_is_never_loaded(folder):
    compiles()
    files = list(folder.glob("*/*"))
    contents = [file.read_bytes() for file in files]
    for file, stored in zip(files, contents[1:] + contents[:1], strict=True):
        file.write_bytes(stored)
    assert compiles() == 2


def test_a_cache_that_cannot_be_made_gives_one_warning(folder):
    folder.parent.write_text("a file, in the folder's place")
    with pytest.warns(PintrackWarning, match="cannot be written.*NUMBA_CACHE_DIR") as said:
        assert compiles() == 2
    assert len(said) == 1 and not kernel_cache.can_keep(folder)


def test_a_user_with_no_home_gets_no_folder_named_tilde(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_, **__: type(tmp_path)("~/.cache"))
    with pytest.warns(PintrackWarning, match="no home folder"):
        assert compiles() == 2
    assert not (tmp_path / "~").exists()


def test_a_full_disk_leaves_nothing_half_written(folder):
    resource = pytest.importorskip("resource")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    with warnings.catch_warnings(record=True, action="always") as said:
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, usual[1]))
        try:
            count = compiles()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert (count, [each.category for each in said]) == (2, [PintrackWarning])
    assert not list(folder.glob("*/*"))


@pytest.mark.skipif(os.name == "nt", reason="a folder's mode does not bind there")
def test_a_read_only_cache_is_still_read(folder):
    compiles()
    [inner] = folder.iterdir()
    # Root gives up its right to ignore permissions.
    bound = [] if os.geteuid() else ["setpriv", "--bounding-set=-dac_override"]
    code = "from small import more; print(more(4), more.stats.cache_misses.total(), more(5.0))"
    inner.chmod(0o555)
    try:
        done = subprocess.run([*bound, sys.executable, "-c", code], capture_output=True, text=True)
    finally:
        inner.chmod(0o755)
    assert done.stdout == "3.0 0 3.5\n" and "cannot be written" in done.stderr


def test_many_first_runs_at_once_fill_one_cache():
    orders = ["4, 3j", "3j, 4"] * 2
    runs = [
        subprocess.Popen(
            [sys.executable, "-c", f"from small import more; print(sum(map(more, ({order}))))"],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        for order in orders
    ]
    assert [run.communicate()[0] for run in runs] == ["(4+1.5j)\n"] * len(orders)
    assert compiles() == 0


def test_only_our_own_long_unused_entries_are_cleared_away(folder):
    compiles()
    [present] = folder.iterdir()
    unused, recent, running, foreign = (folder / name for name in ("a" * 16, "b" * 16, "c" * 16, "notes"))
    for each in (unused, recent, running, foreign):
        (each / "inner").mkdir(parents=True)
    (stamp := folder / f"{'d' * 32}-0.61.0-cpython-311.done").touch()
    for each in (present, unused, unused / "inner", running, foreign, foreign / "inner", stamp):
        os.utime(each, OLD)
    assert compiles() == 0
    assert set(folder.iterdir()) == {present, recent, running, foreign}
