# The PyInstaller recipe. `python3 run.py bundle` builds dist/pintrack/ from it, and then runs that.
import runpy
import shutil
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

here = Path(SPECPATH)
roots = {"pintrack": "tracking", "pintrack_app": "app", "pintrack_resources": "resources"}
sys.path[:0] = [str(here.parent / folder) for folder in roots.values()]
manual = [(str(here.parent / "docs"), "pintrack_resources/docs")]
weights = collect_data_files("pintrack", includes=["**/*.npz"])

analysis = Analysis(
    [str(here / "launcher.py")],
    pathex=sys.path[: len(roots)],
    # All of these import their parts by name, on first use.
    hiddenimports=[name for package in (*roots, "imagecodecs", "ruamel.yaml") for name in collect_submodules(package)]
    + [f"matplotlib.backends.backend_{kind}" for kind in ("agg", "pdf", "svg")],
    datas=collect_data_files("pintrack_resources") + weights + manual + copy_metadata("pintrack"),
    excludes=["readline", "tkinter"],
    # The cache of compiled kernels is keyed by their source.
    module_collection_mode={"pintrack": "py"},
)
program = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    name="pintrack",
    exclude_binaries=True,
    **({"icon": str(here / "pintrack.png"), "hide_console": "hide-early"} if sys.platform == "win32" else {}),
)
bundle = Path(COLLECT(program, analysis.binaries, analysis.datas, name="pintrack").name)

shutil.copy(here.parent / "LICENSE", bundle)
if sys.platform == "linux":
    (bundle / "desktop").mkdir()
    for name in ("add-to-desktop.sh", "pintrack.desktop", "pintrack.png", "pintrack.xml"):
        shutil.copy(here / name, bundle / "desktop")
packed = [*analysis.pure, *analysis.scripts, *analysis.binaries, *analysis.datas]
sources = [Path(source) for _, source, kind in packed if source and kind != "SYMLINK"]
runpy.run_path(str(here / "licences.py"))["write_licences"](sources, bundle / "licences")
