"""A study: videos that share a skeleton and settings, each with a project file of its own."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, fields
from itertools import chain, count
from pathlib import Path
from typing import Any

from pintrack.errors import PintrackError
from pintrack.files import replacing
from pintrack.model.skeleton import Skeleton
from pintrack.project import file
from pintrack.project.animals import check_fit, set_skeleton, skeleton_of
from pintrack.project.history import History
from pintrack.project.project import Project
from pintrack.project.review import tolerance
from pintrack.trackers.settings import Settings

SUFFIX = ".pinstudy"
FORMAT = 1
_MARK = "pintrack study"
_LARGEST = 2**26  # bytes


@dataclass
class StudyVideo:
    footage: Path
    project: Path
    """It identifies the video. The file is made when the video is first opened."""
    started: bool = False
    """The project file has existed."""
    renames: list[dict[str, str]] = field(default_factory=list)
    """Each renaming of parts, oldest first, that has yet to reach the project."""


class Study:
    def __init__(self, path: Path) -> None:
        self.path = _real(path)
        self.videos: list[StudyVideo] = []
        self.skeleton = Skeleton()
        self.settings = Settings()
        self.tolerance: float | None = None
        """In pixels. None leaves each video its own."""
        self.current = 0
        """The index of the video that was open last."""
        self._stored: bytes | None = None

    @property
    def folder(self) -> Path:
        """Where new project files go."""
        return self.path.with_name(f"{self.path.stem} projects")

    def project_paths(self) -> list[Path]:
        """List the project files that exist. `read_project` gives them the study's names of parts."""
        return [video.project for video in self.videos if os.path.isfile(video.project)]  # noqa: PTH113

    def read_project(self, path: Path) -> Project:
        """Read a video's project as it would be after opening it in the study, and write nothing."""
        project = file.load_project(path)
        self.share_with(project, self.video_of(path))
        return project

    def make_folder(self) -> None:
        try:
            self.folder.mkdir(exist_ok=True)
        except OSError as error:
            raise PintrackError(f"{self.folder}: cannot be made: {error.strerror}") from error

    def video_of(self, path: Path | None) -> StudyVideo | None:
        """Find a video by its footage or its project file."""
        real = path and _real(path)
        return next((video for video in self.videos if real in (video.project, video.footage)), None)

    def add(self, footage: Path, project: Path | None = None) -> StudyVideo:
        """Without a `project`, it gets a name for one that no other video or file has."""
        footage = _real(footage)
        if (listed := self.video_of(footage) or self.video_of(project)) is not None:
            return listed
        self.videos.append(StudyVideo(footage, _real(project or self.free_name(footage)), bool(project)))
        return self.videos[-1]

    def assign(self, video: StudyVideo, project: Path) -> None:
        """Give a video another project file. One whose file that was has to start again."""
        if (other := self.video_of(project)) is not None and other is not video:
            other.project, other.renames = self.free_name(other.footage), []
        video.project = _real(project)

    def relocate(self, video: StudyVideo, footage: Path) -> None:
        """Note where missing footage is now, and find the other videos that moved with it."""
        old, video.footage = video.footage.parent, _real(footage)
        for other in self.videos:
            if other.footage.drive == old.drive and not os.path.exists(other.footage):  # noqa: PTH110
                moved = _real(video.footage.parent / os.path.relpath(other.footage, old))
                if os.path.exists(moved) and self.video_of(moved) is None:  # noqa: PTH110
                    other.footage = moved

    def take_from(self, project: Project) -> None:
        self.skeleton, self.settings = skeleton_of(project), project.settings
        self.tolerance = own_tolerance(project)

    def rename_parts(self, renamed: Mapping[str, str], source: StudyVideo | None) -> None:
        """Note new names for every project but that of `source`, which has them."""
        undone = {new: old for old, new in renamed.items()}
        for video in self.videos if renamed else ():
            if video is not source and video.started:
                video.renames = (
                    video.renames[:-1] if video.renames[-1:] == [undone] else [*video.renames, dict(renamed)]
                )

    def share_with(self, project: Project, video: StudyVideo | None) -> None:
        """Give a project that was just read all that it can take without a loss, and nothing to undo."""
        for renamed in video.renames if video else ():
            own = skeleton_of(project)
            # A new name may be taken here. The old one then stays, and `misfit` reports it.
            with suppress(PintrackError):
                set_skeleton(project, own.renamed(renamed), renamed)
        if self.skeleton.parts and not self.misfit(project):
            set_skeleton(project, self.skeleton)
        if self.tolerance is not None:
            tolerance.set_tolerance(project, self.tolerance)
        if project.settings != self.settings:
            trial = project.copy()
            trial.change_settings(self.settings)
            if not trial.history.undoable[-1].size:
                project.change_settings(self.settings)
        project.history = History()

    def misfit(self, project: Project) -> str:
        """Say why the skeleton does not fit a project's animals, if it does not."""
        try:
            if self.skeleton.parts:
                check_fit(project, self.skeleton)
        except PintrackError as error:
            return str(error)
        return ""

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Take in what another window wrote, and save after the block. Look videos up inside it."""
        if self._stored is not None and self.path.exists():
            self.read()
        yield
        self.save()

    def read(self) -> None:
        try:
            with self.path.open("rb") as stream:
                data = stream.read(_LARGEST)
        except OSError as error:
            raise PintrackError(f"{self.path}: cannot be read: {error.strerror}") from error
        if data == self._stored:
            return
        try:
            stored = json.loads(data)
            version = stored.get(_MARK) if isinstance(stored, dict) else None
            if isinstance(version, int) and version <= FORMAT:
                self._fill(stored)
        except (PintrackError, ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
            problem = f"the study is damaged ({cause})" if data else "the file is empty"
            raise PintrackError(f"{self.path}: {problem}") from error
        if not isinstance(version, int):
            raise PintrackError(f"{self.path}: not a Pintrack study")
        if version > FORMAT:
            raise PintrackError(
                f"{self.path}: written by a newer Pintrack (study format {version}, and this one reads up to "
                f"{FORMAT}); update Pintrack to open it"
            )
        self._stored = data

    def save(self) -> None:
        stored = {
            _MARK: FORMAT,
            "skeleton": asdict(self.skeleton),
            "settings": asdict(self.settings),
            "tolerance": self.tolerance,
            "current": self.current,
            "videos": [self._entry(video) for video in self.videos],
        }
        data = (json.dumps(stored, indent=1, ensure_ascii=False) + "\n").encode(errors="backslashreplace")
        if data != self._stored or not self.path.exists():
            with replacing(self.path) as draft:
                draft.write_bytes(data)
            self._stored = data

    def _fill(self, stored: dict[str, Any]) -> None:
        """Change nothing unless all of it is sound."""
        known = {entry.name for entry in fields(Settings)}
        settings = Settings(**{name: value for name, value in stored["settings"].items() if name in known})
        skeleton = Skeleton.from_json(json.dumps(stored["skeleton"]))
        pixels, current = stored["tolerance"], stored["current"]
        if pixels is not None and not tolerance.LEAST <= pixels <= tolerance.MOST:
            raise ValueError(f"its tolerance is {pixels}")
        videos = [self._video(entry) for entry in stored["videos"]]
        if len({video.project for video in videos}) < len(videos):
            raise ValueError("two videos have one project file")
        self.current = current if isinstance(current, int) and 0 <= current < len(videos) else 0
        self.videos, self.skeleton, self.settings, self.tolerance = videos, skeleton, settings, pixels

    def _video(self, entry: dict[str, Any]) -> StudyVideo:
        renames = [{old: str(new) for old, new in each.items()} for each in entry.get("renames", ())]
        footage, project = (self._find(entry, key) for key in ("footage", "project"))
        return StudyVideo(footage, project, bool(entry.get("started")), renames)

    def _find(self, entry: dict[str, Any], key: str) -> Path:
        """The relative path comes first: a copied folder must use its own files."""
        path, spare = _real(self.path.parent / entry[key]), entry.get(f"absolute {key}")
        return Path(spare) if spare and not os.path.exists(path) and os.path.exists(spare) else path  # noqa: PTH110

    def _entry(self, video: StudyVideo) -> dict[str, object]:
        entry: dict[str, object] = {}
        for key, path in (("footage", video.footage), ("project", video.project)):
            near = path.drive == self.path.drive
            entry[key] = Path(os.path.relpath(path, self.path.parent) if near else path).as_posix()
            # What lies outside the study's folder stays behind when that is moved.
            if near and not path.is_relative_to(self.path.parent):
                entry[f"absolute {key}"] = path.as_posix()
        return entry | {"started": video.started} | ({"renames": video.renames} if video.renames else {})

    def free_name(self, footage: Path) -> Path:
        taken = {video.project.name.casefold() for video in self.videos}
        longer = f"{footage.parent.name} {footage.stem}"
        stems = chain((footage.stem, longer), (f"{longer} {number}" for number in count(2)))
        paths = (self.folder / f"{stem}{file.SUFFIX}" for stem in stems)
        return next(path for path in paths if path.name.casefold() not in taken and not os.path.lexists(path))


def is_study(path: Path) -> bool:
    """Tell a study, sound or not, from a project and from footage."""
    return path.suffix.lower() == SUFFIX


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study's own file. Its videos and projects need not be there."""
    study = Study(Path(path))
    study.read()
    return study


def own_tolerance(project: Project) -> float | None:
    """Return None unless a person has set it."""
    return tolerance.tolerance_of(project) if tolerance.NAME in project.attachments else None


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))
