"""Studies. One outlives each of its videos, so it is the window that holds `Studies`, not a workspace."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from PySide6.QtWidgets import QWidget

from pintrack.errors import PintrackError
from pintrack.project import is_project
from pintrack.project.study import SUFFIX, Study, StudyVideo, load_study
from pintrack_app.window.features.exchange.together import export_together
from pintrack_app.window.features.study.gathering import gather, open_listed
from pintrack_app.window.features.study.menus import MENUS
from pintrack_app.window.features.study.panel import StudyPanel
from pintrack_app.window.features.study.sharing import Sharing
from pintrack_app.window.files.choosing import starting_folder
from pintrack_app.window.files.home import Home
from pintrack_app.window.files.recovery import say_also
from pintrack_app.window.files.videos import may_be_video
from pintrack_app.window.files.welcome import Welcome
from pintrack_app.window.menus.commands import Commands
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.widgets.basics import column, counted, frame
from pintrack_app.window.widgets.notice import Message
from pintrack_app.window.workspace import Workspace

__all__ = ["MENUS", "Studies"]


class StudyHost(Protocol):
    commands: Commands
    welcome: Welcome
    workspace: Workspace | None

    def say(self, message: Message) -> None: ...
    def load(
        self, doing: str, work: Callable[[], Any], done: Callable[[Any], object] | None = None
    ) -> None: ...
    def close_project(self) -> bool: ...


class Studies:
    def __init__(self, window: StudyHost, parent: QWidget, home: Home) -> None:
        self._window, self._parent, self._home = window, parent, home
        self.study: Study | None = None
        self.panel = StudyPanel(window.commands)
        self._sharing: Sharing | None = None
        self._cursor = 0
        """The video last asked for. The keys go on from there, even if it could not be opened."""
        self._passed: list[StudyVideo] = []
        self.panel.chosen.connect(self.go_to)
        self._bind(window.commands)
        self._rest()

    def enter(self, study: Study) -> None:
        """Show a study that was just read, made or added to."""
        if self.study is not None and self.study.path == study.path:
            before = len(self.study.videos)
            self.study.read()
            if self._opened is not None:
                added, count = len(self._videos) - before, counted(len(self._videos), "video")
                text = (
                    f"Added {counted(added, 'video')}." if added > 0 else f"The study has the same {count}."
                )
                self._window.say(Message(text))
                self._show()
                return
        if self._window.close_project():
            self.study, self._cursor = study, study.current
            self._home.remember(study.path)
            self._rest()
            self._open_near(study.current)

    def leave(self) -> None:
        self.study = None
        self.panel.stop()
        self._rest()

    def greet(self, workspace: Workspace, found: Study | None) -> None:
        """Take a project that was just opened into the open study or the one `found`, or else leave."""
        path, passed, self._passed = workspace.autosaver.path, self._passed, []
        study = next((each for each in (self.study, found) if each and each.video_of(path)), None)
        if study is None:
            self.leave()
            return
        self.study, self._sharing = study, Sharing(study, workspace.session, workspace.autosaver)
        if (video := self._opened) is not None:
            self._cursor = study.videos.index(video)
        workspace.session.closing.connect(self._rest)
        workspace.autosaver.changed.connect(lambda: self.panel.look_again(self._opened))
        for remark in self._sharing.remarks():
            say_also(workspace.notice, remark)
        if passed:
            say_also(workspace.notice, self._missing(passed))

    def show_in(self, workspace: Workspace) -> None:
        if self.study is not None:
            workspace.add_panel("Study", frame("", column(self.panel)))()
            self._show()

    def wants(self, path: Path) -> bool:
        """Tell whether something that was dropped by itself is a new video for the open study."""
        unlisted = self.study is not None and self.study.video_of(path) is None
        return unlisted and may_be_video(path) and not is_project(path)

    def go_to_path(self, path: Path) -> bool:
        """Open the open study's video that has this footage or project, if there is one."""
        if self.study is None or (video := self.study.video_of(path)) is None:
            return False
        self.go_to(self.study.videos.index(video))
        return True

    def go_to(self, index: int, passed: Sequence[StudyVideo] = ()) -> None:
        video = self._videos[index]
        self._cursor, self._passed = index, list(passed)
        self.panel.select(index)
        if not _present(video):
            self._window.say(self._missing([video]))
            self._show()
        else:
            self._open(video, video.footage)

    def make(self, paths: Sequence[Path]) -> None:
        """Ask where to keep a new study. The open project comes along if its footage is among the `paths`."""
        real = [path.resolve() for path in paths]
        folder = Path(os.path.commonpath([path for path in real if path.drive == real[0].drive]))
        # A folder of pictures is footage, and no place for the study.
        workspace, name = self._window.workspace, folder.stem or "study"
        footage = workspace and workspace.session.project.footage.path
        folder = folder if folder.is_dir() and folder != footage else folder.parent
        folder = Path.home() if folder.is_relative_to(self._home.folder) else folder
        if (
            path := dialogs.choose_target(self._parent, "Save the study", folder / f"{name}{SUFFIX}")
        ) is None:
            return
        study = Study(path if path.suffix.lower() == SUFFIX else path.with_name(path.name + SUFFIX))
        # An untouched project must not take the place of one that the footage already has.
        begun = workspace and (workspace.autosaver.location or workspace.session.project.tracks)
        if workspace and begun and footage and any(map(footage.is_relative_to, real)):
            video = study.add(footage, workspace.autosaver.path)
            try:
                if workspace.autosaver.path is None:
                    study.make_folder()
                    workspace.autosaver.save_as(video.project)
            except PintrackError as error:
                self._window.say(Message(str(error), "error"))
                return
            video.started = True
            study.take_from(workspace.session.project)
        self._gather(lambda: study, paths, new=True)

    def take(self, paths: Sequence[Path]) -> None:
        """Add videos to the open study, or else make one of them."""
        if self.study is None:
            self.make(paths)
        else:
            self._gather(partial(load_study, self.study.path), paths, new=False)

    @property
    def _videos(self) -> list[StudyVideo]:
        return [] if self.study is None else self.study.videos

    @property
    def _opened(self) -> StudyVideo | None:
        return None if self._sharing is None else self._sharing.video

    @property
    def _selected(self) -> list[StudyVideo]:
        return [self._videos[index] for index in self.panel.selected if index < len(self._videos)]

    def _bind(self, commands: Commands) -> None:
        def with_videos(call: Callable[[Sequence[Path]], None], *, folder: bool = False) -> None:
            start = self.study.path.parent if self.study else starting_folder(self._home)
            if folder and (path := dialogs.choose_folder(self._parent, "Choose the videos' folder", start)):
                call([path])
            elif not folder and (paths := dialogs.choose_files(self._parent, "Choose the videos", start)):
                call(paths)

        def from_project() -> None:
            if (workspace := self._window.workspace) is not None:
                self.make([workspace.session.project.footage.path])

        def lost() -> bool:
            return any(not _present(video) for video in self._selected[:1])

        bind = commands.bind_for_good
        bind("new_study", partial(with_videos, self.make))
        bind("study_from_folder", partial(with_videos, self.make, folder=True))
        bind("study_from_project", from_project, lambda: self._window.workspace)
        bind("add_videos", partial(with_videos, self.take), lambda: self.study)
        bind("add_folder", partial(with_videos, self.take, folder=True), lambda: self.study)
        bind("next_video", partial(self._step, 1), lambda: self._videos)
        bind("previous_video", partial(self._step, -1), lambda: self._videos)
        bind("locate_video", lambda: self._locate(self._selected[0]), lost)
        bind("remove_videos", self._remove, lambda: self._videos and self.panel.selected)
        bind("export_study", self._export, lambda: self._videos)

    def _rest(self) -> None:
        """While no video is open, the welcome view has the list."""
        self._sharing = None
        self._window.welcome.show_study(self.panel, shown=self.study is not None)
        self._show()

    def _show(self) -> None:
        if self.study is not None:
            self.panel.show_study(self.study, self._opened)
            self.panel.select(self._cursor)
        self._window.commands.refresh()

    def _open(self, video: StudyVideo, footage: Path) -> None:
        assert self.study is not None
        doing, home = f"Opening {footage.name}…", self._home
        if video is self._opened:
            self._window.load(doing, lambda: None, lambda _: None)  # in place of any that is still being read
        else:
            self._window.load(
                doing, partial(open_listed, self.study, video, footage, home.known(), home.drafts_folder)
            )

    def _open_near(self, index: int) -> None:
        order = [*range(index, len(self._videos)), *reversed(range(min(index, len(self._videos))))]
        if not self._open_first(order) and order:
            self._window.say(self._missing([self._videos[each] for each in order]))

    def _open_first(self, order: Sequence[int]) -> bool:
        for count, index in enumerate(order):
            if _present(self._videos[index]):
                self.go_to(index, [self._videos[each] for each in order[:count]])
                return True
        return False

    def _step(self, step: int) -> None:
        order = range(len(self._videos))[self._cursor :: step][1:]
        if not order:
            self._window.say(Message(f"This is the study's {'last' if step > 0 else 'first'} video."))
        elif not self._open_first(order):
            self._window.say(self._missing([self._videos[index] for index in order]))
            self._show()

    def _missing(self, videos: Sequence[StudyVideo]) -> Message:
        first, more = videos[0], len(videos) - 1
        text = f"{first.footage.name} is missing from {first.footage.parent}"
        text += f", and {more:,} more {'is' if more == 1 else 'are'} missing too." if more else "."
        text += " No work is lost." * any(video.started for video in videos)
        return Message(text, "warning", (("Locate…", partial(self._locate, first)),))

    def _locate(self, video: StudyVideo) -> None:
        choose = dialogs.choose_file if video.footage.suffix else dialogs.choose_folder
        if self.study and (
            path := choose(self._parent, f"Where is {video.footage.name}?", self.study.path.parent)
        ):
            self._open(video, path)

    def _gather(self, study: Callable[[], Study], paths: Sequence[Path], *, new: bool) -> None:
        known, drafts = self._home.known(), self._home.drafts_folder
        self._window.load("Looking for videos…", lambda: gather(study(), paths, known, drafts, new=new))

    def _remove(self) -> None:
        assert self.study is not None
        study, leaving, index = self.study, self._selected, self.panel.selected[0]
        if self._opened in leaving and not self._window.close_project():
            return
        try:
            with study.changing():
                study.videos = [video for video in study.videos if video not in leaving]
                study.current = study.videos.index(self._opened) if self._opened else 0
        except PintrackError as error:
            self._window.say(Message(str(error), "error"))
        else:
            self._window.say(Message(f"Removed {counted(len(leaving), 'video')}. No file was deleted."))
        self._home.note([video.project for video in leaving if video.started])
        self._cursor = study.current
        self._show()
        if self._opened is None:
            self._open_near(index)

    def _export(self) -> None:
        assert self.study is not None
        window, study = self._window, self.study
        try:
            if window.workspace is not None:
                window.workspace.autosaver.flush()
            if not (projects := study.project_paths()):
                raise PintrackError(f"no video of {study.path.name} has been worked on")
        except PintrackError as error:
            window.say(Message(f"Not exported: {error}.", "error"))
        else:
            export_together(self._parent, projects, study.path, self._home, window.say)


def _present(video: StudyVideo) -> bool:
    return os.path.exists(video.footage)  # noqa: PTH110 - unlike Path.exists, it never raises
