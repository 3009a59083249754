"""Reading footage, projects and the demo. These are slow, and are called off the window's thread."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from pintrack.errors import PintrackError, SinglePictureError
from pintrack.footage import open_footage
from pintrack.footage.base import Footage
from pintrack.formats.catalogue import IMPORT_SUFFIXES
from pintrack.model.pin import PinKind
from pintrack.project import FootageReference, Project, is_project
from pintrack.project.file import ProjectFile
from pintrack.project.history import History
from pintrack.project.locating import Located, locate_footage
from pintrack_app.demo import make_demo
from pintrack_app.window.files.claims import Claim
from pintrack_app.window.session.display_frames import DisplayFrame, Levels, render


@dataclass(frozen=True)
class Opened:
    project: Project
    footage: Footage
    picture: DisplayFrame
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


@dataclass(frozen=True)
class OnePicture:
    """A picture of a numbered sequence, whose folder is the footage."""

    path: Path
    folder: Path


Outcome = Opened | Stranded | OnePicture


def holds_tracks(path: Path) -> bool:
    return path.suffix.lower() in IMPORT_SUFFIXES and path.is_file() and not is_project(path)


def open_path(path: Path) -> Outcome:
    if is_project(path):
        return _open_project(ProjectFile(path))
    try:
        footage = open_footage(path)
    except SinglePictureError as error:
        if error.folder is None:
            raise
        return OnePicture(path, error.folder)
    return _opened(Project(FootageReference.of(footage)), footage)


def link(project: Project, file: ProjectFile, footage_path: Path) -> Opened | Stranded:
    return _linked(project, file, partial(locate_footage, project.footage, file.path, footage_path))


def _open_project(file: ProjectFile) -> Opened | Stranded:
    links: list[Future[Located]] = []
    with ThreadPoolExecutor(1, "pintrack-link") as pool:
        try:
            project = file.read(
                lambda footage: links.append(pool.submit(locate_footage, footage, file.path, None))
            )
        except PintrackError:
            if links and links[0].exception() is None:
                links[0].result().footage.close()
            raise
    return _linked(project, file, links[0].result)


def _linked(project: Project, file: ProjectFile, find: Callable[[], Located]) -> Opened | Stranded:
    try:
        found = find()
        project.footage = found.reference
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
