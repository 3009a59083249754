"""The slow work on a study's files, which is done off the window's thread."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.project import load_project, save_project
from pintrack.project.finding import add_videos
from pintrack.project.study import Study, load_study
from pintrack_app.window.files.claims import Claim
from pintrack_app.window.files.videos import natural, videos_among


def gather(study: Study, paths: Sequence[Path], known: Sequence[Path], drafts: Path, *, new: bool) -> Study:
    """Add videos and save. A `new` study that has none yet takes what is shared from the first project."""
    videos, given, moved = videos_among(paths), study.videos[:1], []
    with study.changing():
        add_videos(study, videos, known)
        for video in study.videos:
            if video.project.parent == drafts:  # an unnamed project gets its name
                moved.append(video.project)
                project, video.project = load_project(video.project), study.free_name(video.footage)
                study.make_folder()
                save_project(project, video.project)
        if new and given:
            study.videos.sort(key=lambda video: natural(video.footage))
            study.current = study.videos.index(given[0])
        elif new and (projects := study.project_paths()):
            study.take_from(load_project(projects[0]))
    for draft in moved:
        with suppress(OSError):
            draft.unlink()
    return study


def carry_renames(path: Path, claims: Path) -> list[Path]:
    """Give every project the study's names for its parts, and list the projects."""
    study = load_study(path)
    for video in study.videos:
        if video.renames and video.project.exists():
            claim = Claim(claims, video.project)
            try:
                study.update_project(video.project)
            finally:
                claim.release()
    if not (projects := study.project_paths()):
        raise PintrackError(f"{path}: there is nothing to export: no video has been worked on")
    return projects
