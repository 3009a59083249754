"""Reading footage, projects and the demo. These are slow, and are called off the window's thread."""

from dataclasses import dataclass, replace
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.footage import open_footage
from pintrack.footage.base import Footage
from pintrack.project import FootageReference, Project, is_project
from pintrack.project.file import ProjectFile
from pintrack.project.history import History
from pintrack.project.linking import link_footage
from pintrack.trackers.pins import PinKind
from pintrack_app.demo import make_demo
from pintrack_app.window.claims import Claim
from pintrack_app.window.pictures import Levels, Picture, render


@dataclass(frozen=True)
class Opened:
    project: Project
    footage: Footage
    picture: Picture
    file: ProjectFile | None = None
    greeting: str = ""
    doubt: str = ""
    """Why the footage may not be the project's own."""
    claim: Claim | None = None


@dataclass(frozen=True)
class Stranded:
    """A sound project whose footage cannot be used."""

    project: Project
    file: ProjectFile
    reason: str


def open_path(path: Path) -> Opened | Stranded:
    if is_project(path):
        file = ProjectFile(path)
        project = file.read()
        return link(project, file, None)
    footage = open_footage(path)
    return _opened(Project(FootageReference.of(footage)), footage)


def link(project: Project, file: ProjectFile, footage_path: Path | None) -> Opened | Stranded:
    try:
        found = link_footage(project.footage, file.path, footage_path)
        opened = _opened(project, found.footage, file)
        return replace(opened, doubt=found.warning if found.differs else "")
    except PintrackError as error:
        return Stranded(project, file, str(error))


def open_demo(folder: Path) -> Opened:
    demo = make_demo(folder)
    footage = open_footage(demo.footage)
    project = Project(FootageReference.of(footage))
    project.add_tracks(demo.pins)
    project.history = History()
    return _opened(
        project, footage, greeting="These points are ready. Press T, or click Track, to follow them."
    )


def _opened(
    project: Project, footage: Footage, file: ProjectFile | None = None, greeting: str = ""
) -> Opened:
    pins = (pin for track in project.tracks.values() for pin in track.pins if pin.kind == PinKind.HERE)
    try:
        picture = render(footage, min((pin.frame for pin in pins), default=0), Levels())
    except Exception:
        footage.close()
        raise
    return Opened(project, footage, picture, file, greeting)
