"""Finding the projects that were made on some footage, and the study that a project belongs to."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.project.file import SUFFIX, ProjectFile
from pintrack.project.fingerprint import fingerprint
from pintrack.project.study import SUFFIX as STUDY_SUFFIX
from pintrack.project.study import Study, is_study, load_study


class KnownProjects:
    """The projects among some files, in some folders, and in the studies that either holds."""

    def __init__(self, files: Iterable[Path], folders: Iterable[Path]) -> None:
        listed = _with_contents(files, folders)
        paths = [path for path in listed if not is_study(path)]
        paths += [path for study in _studies(listed) for path in study.project_paths()]
        found = []
        for file in {file.path: file for file in map(ProjectFile, paths)}.values():
            with suppress(PintrackError, OSError):
                footage = file.read_footage()
                found.append((file.path.stat().st_mtime, file.path, footage.path, footage.fingerprint))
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


def study_of(project: Path, known: Iterable[Path]) -> Study | None:
    """Look among the `known` files, beside the project, and beside its folder."""
    studies = _studies(_with_contents(known, project.parents[:2]))
    return next((study for study in studies if study.video_of(project)), None)


def add_videos(study: Study, sources: Sequence[Path], known: Iterable[Path] = ()) -> None:
    """Add footage or projects. Footage keeps the project that it has, if one can be found."""
    paths = [Path(os.path.realpath(path)) for path in sources]
    given = {path: ProjectFile(path).read_footage().path for path in paths if path.suffix.lower() == SUFFIX}
    projects = KnownProjects(known, (study.folder, study.path.parent, *(path.parent for path in paths)))
    members = {*paths, *(video.footage for video in study.videos)}
    for path in paths:
        if path in given:
            study.add(given[path], path)
        elif path not in given.values():
            # Of two copies of a video, each has its own project.
            free = (
                project
                for project, source in projects.made_on(path).items()
                if (source == path or source not in members) and study.video_of(project) is None
            )
            study.add(path, next(free, None))


def _with_contents(files: Iterable[Path], folders: Iterable[Path]) -> list[Path]:
    found = list(files)
    for folder in dict.fromkeys(folders):
        with suppress(OSError):
            found += sorted(folder.iterdir())
    return [path for path in dict.fromkeys(found) if path.suffix.lower() in (SUFFIX, STUDY_SUFFIX)]


def _studies(paths: Iterable[Path]) -> Iterator[Study]:
    for path in filter(is_study, paths):
        with suppress(PintrackError):
            yield load_study(path)
