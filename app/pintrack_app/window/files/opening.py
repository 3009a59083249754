"""Reading footage, projects and the demo. These are slow, and are called off the window's thread."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from pintrack.errors import PintrackError, SinglePictureError
from pintrack.footage import open_footage
from pintrack.footage.base import Footage
from pintrack.formats.catalogue import IMPORT_SUFFIXES, TRACKER_SUFFIXES
from pintrack.formats.importing import project_of
from pintrack.formats.osp.tabs import NoVideo, tab_footage
from pintrack.model.pin import PinKind
from pintrack.project import FootageReference, Project, is_project
from pintrack.project.changes import everything
from pintrack.project.file import ProjectFile
from pintrack.project.finding import KnownProjects, near, study_of
from pintrack.project.fingerprint import fingerprint
from pintrack.project.history import History
from pintrack.project.locating import Located, locate_footage
from pintrack.project.study import Study, StudyVideo, is_study, load_study
from pintrack_app.demo import make_demo
from pintrack_app.window.files.claims import Claim
from pintrack_app.window.files.videos import videos_in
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
    study: Study | None = None
    """One that the project belongs to."""
    earlier: tuple[Path, ...] = ()
    """The projects that footage, opened by itself, already has."""
    source: Path | None = None
    """The file of Tracker's that it was made from."""
    other_tabs: tuple[str, ...] = ()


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


@dataclass(frozen=True)
class VideoFolder:
    """A folder that is no footage itself, but holds some."""

    path: Path
    count: int


@dataclass(frozen=True)
class Unfilmed:
    """A file of Tracker's whose video has to be found."""

    path: Path
    reason: str


Outcome = Opened | Stranded | Unfilmed | OnePicture | VideoFolder | Study


def holds_tracks(path: Path) -> bool:
    return (
        path.suffix.lower() in (*IMPORT_SUFFIXES, *TRACKER_SUFFIXES)
        and path.is_file()
        and not is_project(path)
    )


def open_path(path: Path, known: Sequence[Path] = (), spare: Path | None = None) -> Outcome:
    """`known` are the person's projects and studies. `spare` is footage for a project that lost its own."""
    if is_study(path):
        return load_study(path)
    if is_project(path):
        result = _open_project(file := ProjectFile(path), spare)
        study = study_of(file.path, [*known, *near(file.path)])
        return replace(result, study=study) if isinstance(result, Opened) else result
    try:
        footage = open_footage(path)
    except PintrackError as error:
        if isinstance(error, SinglePictureError) and error.folder is not None:
            return OnePicture(path, error.folder)
        if videos := set(videos_in(path)) - {path}:
            return VideoFolder(path, len(videos))
        raise
    return _with_earlier(_opened(Project(FootageReference.of(footage)), footage), known)


def open_tab(path: Path, tab: str | None, folder: Path, known: Sequence[Path]) -> Opened | Unfilmed:
    """Make a project of a file of Tracker's. A video that it holds is unpacked in `folder`."""
    with suppress(OSError):  # unpacking then says what is wrong
        folder.mkdir(parents=True, exist_ok=True)
    try:
        with tab_footage(path, tab, folder) as footage:
            project, imported = project_of(path, FootageReference.of(footage), tab)
            project.history = History()
            project.warnings += [f"{path.name}: {note}." for note in imported.notes]
            opened = _opened(project, footage, greeting=f"Opened {path.name}: {imported.summary()}.")
    except NoVideo as error:
        return Unfilmed(path, str(error).replace(str(path), path.name))
    return _with_earlier(replace(opened, source=path.resolve(), other_tabs=tuple(imported.videos[1:])), known)


def _with_earlier(opened: Opened, known: Sequence[Path]) -> Opened:
    path = opened.project.footage.path
    return replace(opened, earlier=tuple(KnownProjects([*known, *near(path)]).made_on(path)))


def open_video(study: Study, video: StudyVideo, path: Path) -> Opened | Stranded:
    """Open a study's video, whose footage is at `path`. Its project file is made if there is none."""
    file = ProjectFile(video.project)
    if file.path.exists():
        return _open_project(file, path)
    footage = open_footage(path)
    opened = _opened(Project(FootageReference.of(footage), study.settings), footage, file)
    if video.started:
        opened.project.warnings.append(f"{file.path}: this video's project has gone, so it starts again.")
    try:
        study.make_folder()
        file.write(everything(opened.project))
    except PintrackError:
        footage.close()
        raise
    return opened


def link(project: Project, file: ProjectFile, footage_path: Path) -> Opened | Stranded:
    return _linked(project, file, partial(locate_footage, project.footage, file.path, footage_path))


def _open_project(file: ProjectFile, spare: Path | None) -> Opened | Stranded:
    def locate(footage: FootageReference) -> Located:
        lost = spare is not None and fingerprint(footage.path) != footage.fingerprint
        return locate_footage(footage, file.path, spare if lost else None)

    links: list[Future[Located]] = []
    with ThreadPoolExecutor(1, "pintrack-link") as pool:
        try:
            project = file.read(lambda footage: links.append(pool.submit(locate, footage)))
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
    picture = None
    try:
        if file is not None and file.frame is not None:
            with suppress(PintrackError):  # one damaged frame must not keep the project shut
                picture = render(footage, file.frame, Levels())
        picture = picture or render(footage, min((pin.frame for pin in pins), default=0), Levels())
    except Exception:
        footage.close()
        raise
    return Opened(project, footage, picture, file, greeting)
