"""The slow work on a study's files. It is done off the window's thread, on a Study of its own."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.project import load_project, save_project
from pintrack.project.file import SUFFIX, ProjectFile
from pintrack.project.finding import keep_projects, near
from pintrack.project.study import Study, StudyVideo, is_study, load_study
from pintrack_app.window.files.opening import Opened, Stranded, open_video
from pintrack_app.window.files.videos import natural, videos_among


def gather(study: Study, paths: Sequence[Path], known: Sequence[Path], drafts: Path, *, new: bool) -> Study:
    """Add videos and save. A `new` study takes what is shared from its first project, unless it has one."""
    sources, given = videos_among(paths), study.videos[:1]
    projects = {
        path: ProjectFile(path).read_footage().path for path in sources if path.suffix.lower() == SUFFIX
    }
    with study.changing():
        videos = [study.add(footage, path) for path, footage in projects.items()]
        videos += [study.add(path) for path in sources if path not in projects]
        lacking = [video for video in videos if not video.project.exists()]
        keep_projects(study, lacking, [*known, *near(*(path for each in lacking for path in _files(each)))])
        if new:
            study.videos.sort(key=lambda video: natural(video.footage))
            study.current = study.videos.index(given[0]) if given else 0
            for path in [] if given else study.project_paths()[:1]:
                study.take_from(load_project(path))
    _name_drafts(study, drafts)
    return study


def open_listed(
    study: Study, video: StudyVideo, path: Path, known: Sequence[Path], drafts: Path
) -> Opened | Stranded:
    """Open a video. If it was given a project elsewhere since it was listed, it keeps that one."""
    if not video.project.exists():
        with suppress(PintrackError):
            fresh = load_study(study.path)
            if (listed := fresh.video_of(video.footage)) is not None:
                # Reading the projects of other studies would slow every step to a new video.
                files = [file for file in (*known, *near(*_files(listed))) if not is_study(file)]
                keep_projects(fresh, [] if listed.project.exists() else [listed], files)
                if listed.project != video.project:
                    fresh.save()
                    _name_drafts(fresh, drafts)
                    result = open_video(fresh, listed, path)
                    return replace(result, study=fresh) if isinstance(result, Opened) else result
    return open_video(study, video, path)


def _files(video: StudyVideo) -> tuple[Path, Path]:
    return video.footage, video.project


def _name_drafts(study: Study, drafts: Path) -> None:
    """Move the unnamed projects into the study's folder."""
    for video in study.videos:
        if (draft := video.project).parent == drafts:
            study.make_folder()
            save_project(load_project(draft), path := study.free_name(video.footage))
            video.project = path
            study.save()
            with suppress(OSError):
                draft.unlink()
