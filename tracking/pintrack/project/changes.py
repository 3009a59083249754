"""What has to be written to bring a project's file up to date, copied so that any thread may write it."""

from collections.abc import Mapping
from dataclasses import dataclass

from pintrack.arrays import Array
from pintrack.model.track import Run, Track, runs_of
from pintrack.project.project import Project
from pintrack.project.reference import FootageReference
from pintrack.trackers.settings import Settings


@dataclass(frozen=True, eq=False)
class Changes:
    """In each mapping, None stands for something to delete."""

    footage: FootageReference | None
    settings: Settings
    next_id: int
    next_cloud: int
    tracks: Mapping[int, Track | None]
    extents: Mapping[int, list[Run]]
    chunks: Mapping[tuple[int, int], bytes | None]
    clouds: Mapping[int, Array | None]
    attachments: Mapping[str, bytes | None]


def everything(project: Project) -> Changes:
    """Describe the whole project, for a new file."""
    estimates = project.estimates
    return Changes(
        project.footage,
        project.settings,
        project.next_id,
        estimates.clouds.next_serial,
        dict(project.tracks),
        {track_id: runs_of(estimates.extent(track_id)) for track_id in project.tracks},
        {key: estimates.chunk_bytes(*key) for key in estimates.chunk_keys()},
        dict(estimates.clouds.blocks),
        dict(project.attachments),
    )


class ChangeLog:
    """Finds what changed in a project since the log was made or last taken. A project has one at a time."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._remember()
        project.estimates.take_touched()
        if not (project.history.undoable or project.history.redoable):
            # With nothing to undo, the clouds of outdated estimates can never be shown again.
            project.estimates.clouds.keep_only(project.estimates.cloud_serials())
        # The first changes carry the footage's path, since either file may have been moved.
        self._located = False

    def take(self) -> Changes | None:
        project, estimates = self._project, self._project.estimates
        chunks = {key: estimates.chunk_bytes(*key) for key in estimates.take_touched()}
        tracks = {
            track_id: project.tracks.get(track_id)
            for track_id in self._tracks.keys() | project.tracks.keys()
            if self._tracks.get(track_id) is not project.tracks.get(track_id)
        }
        attachments = {
            name: project.attachments.get(name)
            for name in self._attachments.keys() | project.attachments.keys()
            if self._attachments.get(name) is not project.attachments.get(name)
        }
        relinked = project.footage is not self._footage
        if not (chunks or tracks or attachments or project.settings != self._settings or relinked):
            return None
        blocks = estimates.clouds.blocks
        touched = ({track_id for track_id, _ in chunks} | tracks.keys()) & project.tracks.keys()
        changes = Changes(
            project.footage if relinked or not self._located else None,
            project.settings,
            project.next_id,
            estimates.clouds.next_serial,
            tracks,
            {track_id: runs_of(estimates.extent(track_id)) for track_id in touched},
            chunks,
            {first: blocks.get(first) for first in self._clouds ^ blocks.keys()},
            attachments,
        )
        self._remember()
        self._located = True
        return changes

    def _remember(self) -> None:
        project = self._project
        self._footage = project.footage
        self._settings = project.settings
        self._tracks = dict(project.tracks)
        self._attachments = dict(project.attachments)
        self._clouds = set(project.estimates.clouds.blocks)
