#!/usr/bin/env python3
"""Run Pintrack from this folder, first installing it into .venv if need be.

python3 run.py demo             open the demo; any other `pintrack` arguments work too
python3 run.py test [ARGS]      run the tests; ARGS go to pytest
python3 run.py lowest [ARGS]    run them with the lowest versions that pyproject.toml allows
python3 run.py newest [ARGS]    run them apart from .venv, to try a newer Python
python3 run.py lint             run ruff, mypy and the import rule
python3 run.py readers          have other projects' readers check the exports (a large download)
python3 run.py bundle           build dist/pintrack/, which needs no Python, and try it
"""

import hashlib
import os
import platform
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

ROOT = Path(__file__).resolve().parent
COMMAND = sys.argv[1] if len(sys.argv) > 1 else None
EXTRAS = {name: name for name in ("test", "lint", "readers", "bundle")}
EXTRAS.update(lowest="test", newest="test")
# Most of these hold some packages to old versions, and a bundle would pack whatever lay about.
VENV = ROOT / "build" / f"venv-{COMMAND}" if COMMAND in EXTRAS and COMMAND != "test" else ROOT / ".venv"
TOOLS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = TOOLS / ("python.exe" if os.name == "nt" else "python")
OLDEST_PYTHON = (3, 11)
LINTERS = (("ruff", "check", "."), ("ruff", "format", "--check", "."), ("mypy",), ("lint-imports",))
NO_WHEEL = (
    "A package has no wheel that fits Python {python} on {system}. "
    "docs/installing.md lists the systems and Pythons for which there are wheels."
)
NO_INDEX = "The package index cannot be reached: check the network and pip's settings, and run this again."
# The first that pip's output matches is the cause. To pip, having no network looks like finding no wheel.
CAUSES = {
    r"No space left|not enough space|quota exceeded": "The disk is full: Pintrack needs about 2 GB.",
    r"Long Path|filename or extension is too long": "Move this folder to a shorter path.",
    r"Errno (13|30)\b|WinError (5|32)\b": "A file is read-only, or in use by a Pintrack that is running.",
    r"MemoryError|Cannot allocate memory": "There is not enough memory.",
    r"found for hatchling": NO_INDEX,  # its one wheel fits everywhere
    r"from versions: \d|ResolutionImpossible|requires a different Python": NO_WHEEL,
    r"connection broken|timed out|(Connection|SSL|Proxy|Protocol)\w*Error|HTTP error": NO_INDEX,
    r"No matching distribution": NO_WHEEL,
}


def works(*command):
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def make_environment():
    print("Making a Python environment in", VENV, file=sys.stderr)
    made = subprocess.run([sys.executable, "-m", "venv", "--clear", VENV], capture_output=True, text=True)
    if made.returncode == 0:
        return
    shutil.rmtree(VENV, ignore_errors=True)
    if not works(sys.executable, "-c", "import venv, ensurepip"):
        version = ".".join(map(str, sys.version_info[:2]))
        sys.exit(
            "This Python lacks its venv or ensurepip module. Install it with "
            f"`sudo apt install python{version}-venv` or `sudo dnf install python3-pip`, and run this again."
        )
    sys.exit(f"Cannot make {VENV}: {(made.stderr or made.stdout).strip()}")


def is_usable():
    """Tell whether the environment runs, and on the Python that was asked for."""
    kind = "__import__('sys').implementation.cache_tag + __import__('platform').machine()"
    return works(PYTHON, "-c", f"assert {kind} == {sys.implementation.cache_tag + platform.machine()!r}")


def lowest_versions(extras):
    """Turn the lower bounds of pyproject.toml into pins."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    optional = [each for extra in extras.split(",") for each in project["optional-dependencies"][extra]]
    return [each.replace(">=", "==") for each in project["dependencies"] + optional if ">=" in each]


def pip_install(*requirements):
    # Building Numba or OpenCV from source would take hours, with tools that few people have.
    options = ["--disable-pip-version-check", "--no-input", "--only-binary=:all:"]
    done = subprocess.run(
        [PYTHON, "-m", "pip", "install", "--quiet", *options, *requirements],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if done.returncode:
        cause = next((words for sign, words in CAUSES.items() if re.search(sign, done.stdout)), "")
        cause = cause.format(python=platform.python_version(), system=platform.platform())
        sys.exit(f"{done.stdout}\nThe installation failed, as pip says above. {cause}".strip())


def install(extras):
    """Install unless a stamp shows that this has been done for this pyproject.toml in this place."""
    stamp = VENV / f"installed-{extras or 'app'}"
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()

    def is_done():
        stamps = [stamp] if extras else VENV.glob("installed-*")
        return any(each.exists() and each.read_text() == digest for each in stamps) and is_usable()

    if is_done():
        return
    # Runs that start together take turns. SQLite has the one lock that all systems free when a process dies.
    (ROOT / "build").mkdir(exist_ok=True)
    with closing(sqlite3.connect(ROOT / "build" / f"{VENV.name}.lock", timeout=86400)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        if is_done():
            return
        if not (is_usable() and works(PYTHON, "-m", "pip", "--version")):
            make_environment()
        print("Installing Pintrack and what it needs. This takes a minute or two, once.", file=sys.stderr)
        pins = lowest_versions(extras) if COMMAND == "lowest" else []
        pip_install(*pins, "--editable", f".[{extras}]" if extras else ".")
        stamp.write_text(digest)


def hand_over(*arguments, cwd=None):
    """Run the environment's Python, leaving Ctrl-C for it to answer."""
    child = subprocess.Popen([PYTHON, *arguments], cwd=cwd)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    return child.wait()


def main(arguments):
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"Pintrack needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    try:
        install(EXTRAS.get(COMMAND))
    except (OSError, sqlite3.Error) as error:
        sys.exit(f"Cannot install into {VENV}: {error}")
    if COMMAND in ("test", "lowest", "newest"):
        return hand_over("-m", "pytest", *arguments[1:], cwd=ROOT)
    if COMMAND == "readers":
        tests = ("tests/readers/check_readers.py", "tests/readers/check_poses.py", "tests/formats")
        return hand_over("-m", "pytest", *tests, *arguments[1:], cwd=ROOT)
    if COMMAND == "bundle":
        build = [PYTHON, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", "packaging/pintrack.spec"]
        program = ROOT / "dist" / "pintrack" / ("pintrack.exe" if os.name == "nt" else "pintrack")
        return subprocess.call(build, cwd=ROOT) or hand_over("packaging/check.py", program, cwd=ROOT)
    if COMMAND == "lint":
        failures = [subprocess.call([TOOLS / tool, *rest], cwd=ROOT) != 0 for tool, *rest in LINTERS]
        return int(any(failures))
    return hand_over("-P", "-m", "pintrack_app", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
