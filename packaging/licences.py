"""List what a bundle packs, and copy each part's licence beside the list."""

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib.metadata import distributions
from pathlib import Path

LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|patents", re.IGNORECASE)
PREAMBLE = """\
Pintrack is under the MIT licence. This bundle also packs what is listed below, and each part's own licence
files are in the folder of its name. The texts of the GNU licences are in common/, or at www.gnu.org/licenses.

Qt and FFmpeg are under the LGPL. They are separate libraries in _internal/, and may be replaced.
PyAV's FFmpeg comes with x264 and x265, which are under the GPL: whoever passes this bundle on must meet the
GPL's terms, including the offer of source.

"""


def write_licences(sources, folder):
    """`sources` are the files that went into the bundle."""
    left = {os.path.realpath(source) for source in sources}
    python = Path(sysconfig.get_path("stdlib"), "LICENSE.txt"), Path(sys.base_prefix, "LICENSE.txt")
    parts = [("Python", platform.python_version(), "PSF-2.0", python), *_python_packages(left)]
    libraries = sorted(path for path in left if _is_system_library(path))
    owned, unknown = _system_packages(libraries)
    lines = []
    for name, version, terms, files in sorted([*parts, *owned], key=lambda part: part[0].lower()):
        lines.append(f"{name} {version}: {terms}\n")
        _copy(files, folder / name)
    lines += [f"{Path(path).name}: from the system that built this, licence not found\n" for path in unknown]
    _copy(Path("/usr/share/common-licenses").glob("*"), folder / "common")
    (folder / "README.txt").write_text(PREAMBLE + "".join(lines), encoding="utf-8")


def _python_packages(left):
    """Yield each package that owns some of these files, and take its files out of the set."""
    for package in distributions():
        files = {os.path.realpath(file.locate()): file for file in package.files or ()}
        if package.name == "pintrack" or left.isdisjoint(files):
            continue
        left.difference_update(files)
        texts = [
            Path(path)
            for path, file in files.items()
            if LICENCE_FILE.search(str(file)) and file.suffix not in (".py", ".pyc")
        ]
        carried = {
            re.split(r"[-.]", file.name)[0] for file in files.values() if file.parts[0].endswith(".libs")
        }
        extra = f"; it carries {', '.join(sorted(carried))}" if carried else ""
        yield package.name, package.version, _terms(package.metadata) + extra, texts


def _terms(metadata):
    classes = [each.split(" :: ")[-1] for each in metadata.get_all("Classifier", ()) if "License ::" in each]
    stated = metadata.get("License-Expression") or metadata.get("License") or ""
    return stated if 0 < len(stated) < 100 and "\n" not in stated else ", ".join(classes) or "see its folder"


def _is_system_library(path):
    name = Path(path).name
    return bool(re.search(r"\.so(\.|$)|\.dll$|\.dylib$", name)) and not re.search(r"c?python-?3", name)


def _system_packages(libraries):
    """Return the Debian packages that own these libraries, and the libraries that none does."""
    packages, unknown = {}, []
    for path in libraries:
        # The package may know the file by its path from before /lib was merged into /usr.
        if name := _dpkg("--search", path, path.removeprefix("/usr")).partition(":")[0]:
            version = _dpkg("--show", "--showformat=${Version}\n", name).partition("\n")[0]
            packages[name] = (name, version, "see its folder", [Path("/usr/share/doc", name, "copyright")])
        else:
            unknown.append(path)
    return list(packages.values()), unknown


def _dpkg(*arguments):
    if not shutil.which("dpkg-query"):
        return ""
    return subprocess.run(["dpkg-query", *arguments], capture_output=True, text=True).stdout


def _copy(files, folder):
    for number, file in enumerate(file for file in files if file.is_file()):
        folder.mkdir(parents=True, exist_ok=True)
        target = folder / file.name
        shutil.copyfile(file, folder / f"{number}-{file.name}" if target.exists() else target)
