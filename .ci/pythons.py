"""Print the oldest and the newest Python that Pintrack allows, of those on the PATH and in pyenv."""

import os
import re
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

PROBE = """
import ensurepip, sys, sysconfig
assert sys.implementation.name == "cpython" and sys.version_info.releaselevel == "final"
assert not sysconfig.get_config_var("Py_GIL_DISABLED")
print(*sys.version_info[:2], sys.executable)
"""


def find_pythons():
    """Return a program for each version. This Python stands for its own."""
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    folders = [*map(Path, os.get_exec_path()), *sorted(pyenv.glob("versions/*/bin"))]
    found = {}
    for program in (each for folder in folders for each in folder.glob("python3*")):
        if re.fullmatch(r"python3(\.\d+)?", program.name):
            with suppress(OSError, subprocess.CalledProcessError):
                said = subprocess.check_output([program, "-c", PROBE], text=True, stderr=subprocess.DEVNULL)
                major, minor, path = said.strip().split(" ", 2)
                found[int(major), int(minor)] = path
    return found | {sys.version_info[:2]: sys.executable}


if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))
    least = tuple(map(int, re.findall(r"\d+", project["project"]["requires-python"])))
    pythons = {version: path for version, path in find_pythons().items() if version >= least}
    if max(pythons) == sys.version_info[:2]:
        print(f"No Python newer than {sys.version.split()[0]} is on the PATH or in pyenv.", file=sys.stderr)
    print(pythons[min(pythons)], pythons[max(pythons)], sep="\n")
