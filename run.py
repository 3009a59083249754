#!/usr/bin/env python3
"""Run Pintrack from this folder, first installing it into .venv if need be.

python3 run.py demo             open the demo; any other `pintrack` arguments work too
python3 run.py test [ARGS]      run the tests; ARGS go to pytest
python3 run.py lint             run ruff, mypy and the import rule
python3 run.py readers          have other projects' readers check the exports (a large download)
python3 run.py bundle           build dist/pintrack/, which needs no Python, and try it
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
COMMAND = sys.argv[1] if len(sys.argv) > 1 else None
# The readers hold some packages to old versions, and a bundle would pack whatever lay about.
VENV = ROOT / "build" / f"venv-{COMMAND}" if COMMAND in ("readers", "bundle") else ROOT / ".venv"
TOOLS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = TOOLS / ("python.exe" if os.name == "nt" else "python")
OLDEST_PYTHON = (3, 11)
LINTERS = (("ruff", "check", "."), ("ruff", "format", "--check", "."), ("mypy",), ("lint-imports",))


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


def install(extra):
    """Install unless a stamp shows that this has been done for this pyproject.toml in this place."""
    stamp = VENV / f"installed-{extra or 'app'}"
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamps = [stamp] if extra else VENV.glob("installed-*")
    if any(each.exists() and each.read_text() == digest for each in stamps) and works(PYTHON, "-c", ""):
        return
    if not works(PYTHON, "-m", "pip", "--version"):
        make_environment()
    print("Installing Pintrack and what it needs. This takes a minute or two, once.", file=sys.stderr)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable"]
    if subprocess.call([*pip, f".[{extra}]" if extra else "."], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed: pip's reason is above. Check the network and run this again.")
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
    install(COMMAND if COMMAND in ("test", "lint", "readers", "bundle") else None)
    if COMMAND == "test":
        return hand_over("-m", "pytest", *arguments[1:], cwd=ROOT)
    if COMMAND == "readers":
        tests = ("tests/readers/check_readers.py", "tests/formats")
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
