"""One open project: its parts, and how they are laid out."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from pintrack.project import FootageReference
from pintrack_app.window.background import start_thread
from pintrack_app.window.canvas import Canvas
from pintrack_app.window.close_up import CloseUp
from pintrack_app.window.commands import Commands
from pintrack_app.window.corrections import Corrections
from pintrack_app.window.entry_keys import EntryKeys
from pintrack_app.window.home import Home
from pintrack_app.window.notice import Message, Notice
from pintrack_app.window.opening import Opened
from pintrack_app.window.placing import Placing
from pintrack_app.window.playhead import Playhead
from pintrack_app.window.saving import Saving
from pintrack_app.window.session import Session
from pintrack_app.window.settings_panel import SettingsPanel
from pintrack_app.window.status import StatusLine
from pintrack_app.window.storage import Storage
from pintrack_app.window.toolbar import Toolbar
from pintrack_app.window.track_list import TrackList
from pintrack_app.window.tracking import Tracking
from pintrack_app.window.transport import Transport
from pintrack_app.window.view_panel import ViewPanel
from pintrack_app.window.widgets import column, scrolling
from pintrack_app.window.worker import Preparation, Worker


class Workspace(QWidget):
    def __init__(self, opened: Opened, commands: Commands, home: Home, preparation: Preparation) -> None:
        super().__init__()
        self.session = session = Session(self, opened.project, opened.footage)
        self.storage = Storage(session, opened.file, home.drafts_folder)
        self.saving = Saving(self, session, self.storage, home)
        self.playhead = playhead = Playhead(session, opened.picture)
        self.worker = Worker(opened.footage, preparation)
        self.tracking = Tracking(session, playhead, self.worker)
        self.placing = Placing(session, playhead)
        self.corrections = Corrections(session, playhead)

        self.canvas = Canvas(session, playhead, self.placing)
        self.notice = Notice(self.canvas)
        self.toolbar = Toolbar(self.placing, commands)
        self.track_list = TrackList(session, playhead, commands, CloseUp(session, playhead, self.canvas))
        self.view_panel = ViewPanel(playhead, commands)
        self.settings_panel = SettingsPanel(session)
        self.transport = Transport(session, playhead, commands)
        self.status = StatusLine(session, self.tracking, self.canvas, self.storage)
        self.tabs = QTabWidget()
        self._lay_out()

        EntryKeys(self, self.canvas)
        session.said.connect(self.notice.say)
        session.withdrawn.connect(self.notice.withdraw)
        self.canvas.pointer.held.connect(self._on_held)
        if opened.footage.path.resolve() != opened.project.footage.path:
            opened.project.footage = FootageReference.of(opened.footage)
        if warnings := (*opened.project.warnings, *opened.footage.warnings):
            self.notice.say(Message("\n".join(warnings), "warning"))
        elif opened.greeting:
            self.notice.say(Message(opened.greeting))

    def shut_down(self) -> None:
        """Stop all work. The project's file has been released by now."""
        self.tracking.close()
        self.playhead.close()
        self.placing.close()
        # Closing waits for a read that is under way.
        start_thread(self.session.footage.close)

    def _lay_out(self) -> None:
        self.tabs.addTab(scrolling(self.view_panel), "View")
        self.tabs.addTab(scrolling(self.settings_panel), "Settings")
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabs.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        side = 21 * self.fontMetrics().horizontalAdvance("M")
        self.tabs.setMinimumWidth(side)
        panes = QSplitter(handleWidth=1)
        for pane in (self.track_list, self.canvas, self.tabs):
            panes.addWidget(pane)
        panes.setCollapsible(1, False)
        panes.setStretchFactor(1, 1)
        panes.setSizes([240, 800, side + 30])
        # The transport has the window's whole width, so that lanes and plots can line up under its ruler.
        layout = column(self.toolbar, panes, self.transport, self.status, spacing=0)
        layout.setStretchFactor(panes, 1)
        self.setLayout(layout)

    def _on_held(self, held: bool) -> None:
        self.tracking.held = held
