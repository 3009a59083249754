"""Finding the projects that were made on some footage, and the study that a project belongs to."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.project.file import SUFFIX, ProjectFile
from pintrack.project.fingerprint import fingerprint
from pintrack.project.study import Study, StudyVideo, is_study, load_study


class KnownProjects:
    """The projects among some files, and those of the studies among them."""

    def __init__(self, files: Sequence[Path], but: Iterable[Path] = ()) -> None:
        paths = {Path(os.path.realpath(path)) for path in files if path.suffix.lower() == SUFFIX}
        paths |= {path for study in _studies(files) for path in study.project_paths()}
        found = []
        for path in paths.difference(but):
            with suppress(PintrackError, OSError):
                footage = ProjectFile(path).read_footage()
                found.append((path.stat().st_mtime, path, footage.path, footage.fingerprint))
        self._found = [each[1:] for each in sorted(found, reverse=True)]

    def made_on(self, footage: Path) -> dict[Path, Path]:
        """Give each project's footage, which may be a copy. Those of this very file lead, newest first."""
        mark = fingerprint(footage) if self._found else ""
        found = [
            (project, source)
            for project, source, its_mark in self._found
            if (its_mark == mark if its_mark else source == footage)
        ]
        return dict(sorted(found, key=lambda each: each[1] != footage))


def near(*paths: Path) -> list[Path]:
    """List what may be a project or a study in the folders of these files, and in the folders above."""
    found: list[Path] = []
    for folder in dict.fromkeys(folder for path in paths for folder in path.parents[:2]):
        with suppress(OSError):
            found += sorted(filter(Path.is_file, folder.glob("*.pin*")))
    return found


def study_of(project: Path, files: Iterable[Path]) -> Study | None:
    return next((study for study in _studies(files) if study.video_of(project)), None)


def keep_projects(study: Study, videos: Iterable[StudyVideo], files: Sequence[Path]) -> None:
    """Give each of these videos the project that its footage has among `files`, if it has any."""
    projects = KnownProjects(files, but=(video.project for video in study.videos))
    members = {video.footage for video in study.videos}
    for video in videos:
        for project, source in projects.made_on(video.footage).items():
            # Of two copies of a video, each has its own project.
            if (source == video.footage or source not in members) and study.video_of(project) is None:
                video.project, video.started = project, True
                break


def _studies(paths: Iterable[Path]) -> Iterator[Study]:
    for path in dict.fromkeys(filter(is_study, paths)):
        with suppress(PintrackError):
            yield load_study(path)
