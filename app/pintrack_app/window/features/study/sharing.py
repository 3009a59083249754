"""Keeping the open video and its study alike: the skeleton, the settings and the tolerance."""

import os
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject

from pintrack.model.skeleton import Skeleton, split
from pintrack.project.animals import SKELETON, set_skeleton
from pintrack.project.history import Edit
from pintrack.project.study import Study, StudyVideo, own_tolerance
from pintrack.trackers.settings import Settings
from pintrack_app.window.files.autosaver import Autosaver
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.notice import Message

_SHARED = "shared with the study"


class Sharing(QObject):
    def __init__(self, study: Study, session: Session, autosaver: Autosaver) -> None:
        """The project has only just been read."""
        super().__init__(session)
        self._study, self._session, self._autosaver = study, session, autosaver
        self._path = autosaver.path
        project = session.project
        with session.attempt(_SHARED, "error"), study.changing():
            if (video := self.video) is not None:
                self._arrive(video)
        self._own = session.animals.skeleton if study.misfit(project) else None
        """A skeleton that the study must not take, even if Undo brings it back."""
        self._skeleton, self._names = session.animals.skeleton, self._track_names()
        self._settings, self._tolerance = project.settings, own_tolerance(project)
        self._shared = {project.settings: study.settings}
        """The study's settings when the video had each of these, to which Undo goes back."""
        session.edited.connect(self._on_edit)
        autosaver.changed.connect(self._follow_file)

    @property
    def video(self) -> StudyVideo | None:
        return next((video for video in self._study.videos if video.project == self._path), None)

    def remarks(self) -> Iterator[Message]:
        """Say what the video could not take from the study."""
        project, study = self._session.project, self._study
        if misfit := study.misfit(project):
            text = f"In this study, {misfit}. Nothing was lost, and this video keeps its own skeleton."
            yield Message(text, "warning", (("Add the parts to the study", self._widen),))
        if differing := _differences(project.settings, study.settings):
            text = (
                f"This video was tracked with other settings than the study's ({', '.join(differing)}), "
                "and keeps them and its tracks."
            )
            yield Message(text, "warning", (("Track again with the study's", self._take_settings),))

    def _arrive(self, video: StudyVideo) -> None:
        study, session = self._study, self._session
        study.current, video.started = study.videos.index(video), True
        if not os.path.exists(video.footage):  # noqa: PTH110
            study.relocate(video, session.footage.path)
        if self._autosaver.writable:
            study.share_with(session.project, video)
            self._autosaver.flush()
            video.renames = []
        if not study.skeleton.parts:
            study.skeleton = session.animals.skeleton

    def _on_edit(self, edit: Edit) -> None:
        project, skeleton, names = self._session.project, self._session.animals.skeleton, self._track_names()
        seen = self._renamed_tracks(names) if SKELETON in edit.attachments else {}
        shared = self._skeleton == self._study.skeleton and skeleton != self._own
        reshaped = shared and (skeleton != self._skeleton or bool(seen))
        tolerance = own_tolerance(project)
        if reshaped or project.settings != self._settings or tolerance != self._tolerance:
            with self._session.attempt(_SHARED, "error"), self._study.changing():
                if reshaped:
                    self._share_skeleton(skeleton, seen)
                if project.settings != self._settings:
                    changed = replace(self._study.settings, **_differences(self._settings, project.settings))
                    self._study.settings = self._shared.setdefault(project.settings, changed)
                if tolerance != self._tolerance:
                    self._study.tolerance = tolerance
        self._skeleton, self._names = skeleton, names
        self._settings, self._tolerance = project.settings, tolerance

    def _share_skeleton(self, skeleton: Skeleton, seen: dict[str, str]) -> None:
        # A part without a track here leaves no trace of its renaming, but that one name went and one came.
        before = [seen.get(part, part) for part in self._skeleton.parts]
        gone = [part for part in before if part not in skeleton.parts]
        come = [part for part in skeleton.parts if part not in before]
        guessed = dict(zip(gone, come, strict=True)) if len(gone) == len(come) else {}
        self._study.skeleton = skeleton
        self._study.rename_parts(seen | guessed, self.video)
        if guessed and any(video.started and video is not self.video for video in self._study.videos):
            listed = ", ".join(f"{old} becomes {new}" for old, new in guessed.items())
            choice = "No, keep their names", partial(self._retract, guessed)
            self._session.said.emit(
                Message(f"In the study's other videos too, {listed}.", "warning", (choice,))
            )

    def _retract(self, renamed: dict[str, str]) -> None:
        self._session.say("The tracks of the other videos keep their names.")
        with self._session.attempt(_SHARED, "error"), self._study.changing():
            self._study.rename_parts({new: old for old, new in renamed.items()}, self.video)

    def _widen(self) -> None:
        self._session.say("The study's skeleton now has this video's parts too.")
        with self._session.attempt(_SHARED, "error"), self._study.changing():
            self._study.skeleton = self._study.skeleton.merged(self._session.animals.skeleton)
        set_skeleton(self._session.project, self._study.skeleton)

    def _take_settings(self) -> None:
        self._session.say("This video now has the study's settings. Undo brings the old tracks back.")
        self._session.project.change_settings(self._study.settings)

    def _follow_file(self) -> None:
        """After Save as, the video's project is the new file."""
        if (path := self._autosaver.path) is not None and path != self._path:
            with self._session.attempt(_SHARED, "error"), self._study.changing():
                if (video := self.video) is not None:
                    self._study.assign(video, path)
                self._path = path

    def _track_names(self) -> dict[int, str]:
        return {key: track.name for key, track in self._session.project.tracks.items()}

    def _renamed_tracks(self, names: dict[int, str]) -> dict[str, str]:
        parts = ((split(self._names.get(key, name))[1], split(name)[1]) for key, name in names.items())
        return {old: new for old, new in parts if old != new and old in self._skeleton.parts}


def _differences(old: Settings, new: Settings) -> dict[str, Any]:
    return {name: value for name, value in asdict(new).items() if value != getattr(old, name)}
