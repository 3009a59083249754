"""The window: the welcome view or one open project, and going from one to another."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from weakref import WeakSet

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDragMoveEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QStackedWidget

from pintrack.files import is_same
from pintrack.footage.sequence import KINDS
from pintrack.formats.catalogue import TRACKER_SUFFIXES
from pintrack.project.study import Study
from pintrack_app.window.command_handlers import CommandHandlers
from pintrack_app.window.features import FEATURES, study
from pintrack_app.window.features.exchange.export_dialog import ExportDialog
from pintrack_app.window.features.exchange.import_dialog import ImportDialog
from pintrack_app.window.files import opening
from pintrack_app.window.files.choosing import list_recent, starting_folder, take_drop
from pintrack_app.window.files.claims import take_abandoned
from pintrack_app.window.files.home import Home
from pintrack_app.window.files.opening import (
    OnePicture,
    Opened,
    Outcome,
    Stranded,
    Unfilmed,
    VideoFolder,
    holds_tracks,
)
from pintrack_app.window.files.recovery import (
    ask_for_footage,
    claim_or_copy,
    crash_message,
    earlier_message,
    say_also,
)
from pintrack_app.window.files.videos import may_be_video
from pintrack_app.window.files.welcome import Welcome
from pintrack_app.window.help.keys_and_about import show_about, show_keys
from pintrack_app.window.help.manual import Manual
from pintrack_app.window.menus.commands import Commands
from pintrack_app.window.session.threads import BackgroundCall, release_memory, shelve_objects
from pintrack_app.window.session.tracker_thread import Preparation
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.widgets.basics import counted
from pintrack_app.window.widgets.notice import Message, Notice
from pintrack_app.window.workspace import Workspace

_FIRST_SIZE = QSize(1500, 920)
_MOST_TABS = 6
_RELEASE_MS = 500  # in which Qt deletes a closed workspace, and its threads let go of it


class MainWindow(QMainWindow):
    def __init__(self, home: Home) -> None:
        super().__init__()
        self.commands = Commands(self, (menu for feature in (*FEATURES, study) for menu in feature.MENUS))
        self.preparation = Preparation()
        self.welcome = Welcome(self.commands, home)
        self.workspace: Workspace | None = None
        self._home = home
        self._closed: WeakSet[Workspace] = WeakSet()
        self._release = QTimer(self, singleShot=True)
        self._release.timeout.connect(self._release_closed)
        self._to_import: Path | None = None
        self._opener = BackgroundCall(self, self._on_open_failed)
        self._views = QStackedWidget()
        self._views.addWidget(self.welcome)
        self.setCentralWidget(self._views)
        self.setAcceptDrops(True)
        self.studies = study.Studies(self, self, home)
        self._connect_commands()
        self.welcome.chosen.connect(self.open)
        self._show_title()
        self._abandoned = take_abandoned(home.claims_folder)
        self._offer_abandoned()
        geometry = home.preferences.value("geometry")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            # The title bar's height is not known yet, so a window as tall as the screen would overhang it.
            room = self.screen().availableSize() * 0.9
            self.resize(room.boundedTo(_FIRST_SIZE))
            if self.size() != _FIRST_SIZE:
                self.setWindowState(Qt.WindowState.WindowMaximized)

    @property
    def notice(self) -> Notice:
        return (self.workspace or self.welcome).notice

    def say(self, message: Message) -> None:
        self.notice.say(message)

    def open(self, path: Path, spare: Path | None = None) -> None:
        """Open footage, a project or a study, or import tracks. What is open stays until the new is read."""
        if path.suffix.lower() in TRACKER_SUFFIXES and not path.is_dir():
            self._open_tab(path)
        elif holds_tracks(path) and self.workspace is not None:
            self._import(path)
        elif holds_tracks(path):
            self._to_import = path
            self.say(Message(f"Open the footage that {path.name} belongs to, and Import follows.", "warning"))
        elif self.workspace is not None and is_same(path, self.workspace.autosaver.location):
            self.say(Message(f"{path.name} is already open."))
        elif spare is not None or not self.studies.go_to_path(path):
            self.load(f"Opening {path.name}…", partial(opening.open_path, path, self._home.known(), spare))

    def open_all(self, paths: list[Path]) -> None:
        """Open what was dropped: one thing, footage with its tracks, a sequence's pictures, or videos."""
        tracks = [path for path in paths if holds_tracks(path)]
        if len(paths) == 2 and len(tracks) == 1:
            self._to_import = tracks[0]
            self.open(paths[1 - paths.index(tracks[0])])
        elif len(paths) == 1 and not self.studies.wants(paths[0]):
            self.open(paths[0])
        elif len({path.parent for path in paths}) == 1 and all(
            path.suffix.lower() in KINDS for path in paths
        ):
            self._offer_folder(f"These {len(paths):,} pictures lie in one folder.", paths[0].parent)
            if all(map(may_be_video, paths)):
                self._offer_study("If they are stacks, each can be a video of a study.", paths)
        elif all(map(may_be_video, paths)):
            self.studies.take(paths)
        else:
            self.say(
                Message("Drop one thing at a time, several videos, or footage with one file of its tracks.")
            )

    def open_demo(self) -> None:
        self._to_import = None
        self.load("Making the demo…", partial(opening.open_demo, self._home.demo_folder))

    def load(self, doing: str, work: Callable[[], Any], done: Callable[[Any], object] | None = None) -> None:
        """Do `work` in the background, in place of any other. Without `done`, it gives an Outcome to show."""
        self._opener.cancel()
        self.welcome.set_busy(True)
        self.say(Message(doing, "busy"))
        self._opener.submit(work, partial(self._on_loaded, done=done))

    def close_project(self) -> bool:
        """Go back to the welcome view, unless the person would rather not. Tell whether it did."""
        if (workspace := self.workspace) is None:
            return True
        # A name that is still being typed counts as an edit.
        if (typing := QApplication.focusWidget()) is not None:
            typing.clearFocus()
        workspace.tracking.stop()
        if not workspace.save_prompts.release():
            workspace.canvas.setFocus()
            return False
        workspace.shut_down()
        self.workspace = None
        self._views.removeWidget(workspace)
        workspace.deleteLater()
        self._closed.add(workspace)
        self._release.start(_RELEASE_MS)
        self.welcome.refresh()
        self.commands.refresh()
        self._show_title()
        return True

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.close_project():
            event.ignore()
            return
        self._opener.cancel()
        self.studies.leave()
        self.preparation.cancelled.set()
        self._home.preferences.setValue("geometry", self.saveGeometry())
        self._home.preferences.sync()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        take_drop(event)

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        take_drop(event)

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := take_drop(event):
            self.open_all(paths)

    def _open_tab(self, path: Path, tab: str | None = None) -> None:
        self._to_import, home = None, self._home
        self.load(
            f"Opening {path.name}…", partial(opening.open_tab, path, tab, home.unpacked_folder, home.known())
        )

    def _import(self, path: Path) -> None:
        if self.workspace is not None:
            ImportDialog(self.workspace, self.workspace.session, self.workspace.playhead, path).open()

    def _ask_for_video(self, tab: Unfilmed) -> None:
        def find() -> None:
            if video := dialogs.choose_file(self, f"The video of {tab.path.name}", tab.path.parent):
                self.open_all([video, tab.path])

        choices: tuple[tuple[str, Callable[[], None]], ...] = (("Find the video…", find),)
        if self.workspace is None:
            self._to_import = tab.path
        else:
            choices += (("Put it on this footage…", partial(self._import, tab.path)),)
        self.say(Message(f"{tab.reason}.", "warning", choices))

    def _release_closed(self) -> None:
        release_memory()
        if self._closed:  # a thread that is slow to stop still holds it
            self._release.start(min(4 * self._release.interval(), 2**30))

    def _connect_commands(self) -> None:
        calls: dict[str, Callable[[], object]] = {
            "open": partial(self._choose, dialogs.choose_file, "Open video, stack or project"),
            "open_folder": partial(self._choose, dialogs.choose_folder, "Open image folder"),
            "demo": self.open_demo,
            "quit": self.close,
            "manual": self._show_manual,
            "keys": partial(show_keys, self, self.commands),
            "about": partial(show_about, self),
        }
        for name, call in calls.items():
            self.commands.bind_for_good(name, call)
        self.commands.bind_for_good("close", self._close_all, lambda: self.workspace or self.studies.study)
        self.commands.recent.aboutToShow.connect(
            partial(list_recent, self.commands.recent, self._home, self.open)
        )

    def _close_all(self) -> None:
        if self.close_project():
            self._opener.cancel()
            self.welcome.set_busy(False)
            self.welcome.notice.dismiss()
            self.studies.leave()

    def _show_manual(self) -> None:
        manual = self.findChild(Manual) or Manual(self)
        manual.show()
        manual.activateWindow()

    def _choose(self, dialog: Callable[["MainWindow", str, Path], Path | None], title: str) -> None:
        if path := dialog(self, title, starting_folder(self._home)):
            self.open(path)

    def _on_open_failed(self, text: str) -> None:
        self._to_import = None
        self.welcome.set_busy(False)
        self.say(Message(text, "error"))

    def _on_loaded(self, result: Any, done: Callable[[Any], object] | None = None) -> None:
        if QApplication.activeModalWidget() is not None:
            # The dialog is about the project that is open now, which must outlive it.
            QTimer.singleShot(100, self, partial(self._on_loaded, result, done))
            return
        self.welcome.set_busy(False)
        self.notice.dismiss()
        (done or self._show_outcome)(result)

    def _show_outcome(self, result: Outcome) -> None:
        if isinstance(result, Study):
            self.studies.enter(result)
        elif isinstance(result, VideoFolder):
            self._offer_study(f"{result.path.name} holds {counted(result.count, 'video')}.", [result.path])
        elif isinstance(result, OnePicture):
            self._offer_folder(f"{result.path.name} is one picture of a numbered sequence.", result.folder)
        elif isinstance(result, Unfilmed):
            self._ask_for_video(result)
        elif isinstance(result, Stranded):
            self._rescue(result)
        elif (opened := claim_or_copy(self, self._home, result)) is not None and self.close_project():
            self._show_project(opened)
        else:
            result.footage.close()
            if opened is not None and opened.claim is not None:
                opened.claim.release()

    def _offer_folder(self, finding: str, folder: Path) -> None:
        text = f"{finding} The folder {folder.absolute().name} can be opened as footage."
        self.say(Message(text, "warning", (("Open the folder", partial(self.open, folder)),)))

    def _offer_study(self, finding: str, paths: list[Path]) -> None:
        choice = "Add to the study" if self.studies.study else "Make a study…"
        say_also(self.notice, Message(finding, "warning", ((choice, partial(self.studies.take, paths)),)))

    def _offer_abandoned(self) -> None:
        """Offer the work that was open at a crash. A draft that is passed over stays on the welcome view."""
        if self._abandoned and (self.workspace is None or self.notice.message is None):
            path = self._abandoned[0]
            self.say(crash_message(self._home, path, partial(self.open, path)))

    def _show_project(self, opened: Opened) -> None:
        shelve_objects()
        self.workspace = workspace = Workspace(opened, self.commands, self._home, self.preparation)
        self.studies.greet(workspace, opened.study)
        CommandHandlers(workspace)
        for feature in FEATURES:
            feature.install(workspace)
        self.studies.show_in(workspace)
        self._views.setCurrentIndex(self._views.addWidget(workspace))
        workspace.canvas.setFocus()
        workspace.autosaver.changed.connect(self._show_title)
        workspace.playhead.shown.connect(lambda: workspace.autosaver.note_frame(workspace.playhead.frame))
        footage = opened.project.footage.path
        source = self.studies.study or opened.file
        self._home.remember(source.path if source else opened.source or footage)
        if opened.source is not None and opened.other_tabs:
            tabs = tuple(
                (tab[-30:], partial(self._open_tab, opened.source, tab)) for tab in opened.other_tabs
            )
            say_also(self.notice, Message("Open another tab instead:", "warning", tabs[:_MOST_TABS]))
        if earlier := [
            path for path in opened.earlier if path.exists()
        ]:  # a draft may just have been discarded
            say_also(self.notice, earlier_message(self._home, earlier, partial(self.open, spare=footage)))
        self._show_title()
        if opened.file is not None and opened.file.path in self._abandoned:
            self._abandoned.clear()
        self._offer_abandoned()
        self._abandoned.clear()
        if self._to_import is not None:
            path, self._to_import = self._to_import, None
            self._import(path)

    def _rescue(self, stranded: Stranded) -> None:
        project, file = stranded.project, stranded.file
        dialog = partial(ExportDialog, self, project, file.path, self._home, self.say)
        if path := ask_for_footage(self, stranded, export=lambda: dialog().open()):
            self.load(f"Opening {path.name}…", partial(opening.link, project, file, path))

    def _show_title(self) -> None:
        if self.workspace is None:
            self.setWindowTitle("Pintrack")
        else:
            path, footage = self.workspace.autosaver.path, self.workspace.session.footage.path
            # Image folders tend to share a name, such as "frames".
            source = footage.name if footage.suffix else f"{footage.parent.name}/{footage.name}"
            name = path.name if path else f"{source} (unnamed project)"
            name = name if self.studies.study is None else f"{source} – {self.studies.study.path.stem}"
            self.setWindowTitle(f"{name} – Pintrack")
