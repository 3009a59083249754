"""One open project: its parts, and how they are laid out."""

from collections.abc import Callable

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from pintrack.project import FootageReference
from pintrack.project.review import ItemSource
from pintrack_app.window import legend
from pintrack_app.window.background import start_thread
from pintrack_app.window.canvas import Canvas, Layer
from pintrack_app.window.chores import Chores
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
from pintrack_app.window.tool import PointerTool
from pintrack_app.window.toolbar import Toolbar
from pintrack_app.window.track_list import TrackList
from pintrack_app.window.tracking import Tracking
from pintrack_app.window.transport import Transport
from pintrack_app.window.view_panel import ViewPanel
from pintrack_app.window.widgets import column, scrolling, tool_button
from pintrack_app.window.wiring import Wiring
from pintrack_app.window.worker import Preparation, Worker


class Workspace(QWidget):
    closing = Signal()
    """Features stop their timers and threads on this."""

    def __init__(self, opened: Opened, commands: Commands, home: Home, preparation: Preparation) -> None:
        super().__init__()
        self.commands, self.home = commands, home
        self.wiring = Wiring(commands)
        self.installed: list[object] = []
        """What each feature's `install` returned, which lives as long as the workspace."""
        self.review_sources: list[ItemSource] = []
        """Features add their own finders of review items."""
        self.session = session = Session(self, opened.project, opened.footage)
        self.storage = Storage(session, opened.file, home.drafts_folder)
        self.saving = Saving(self, session, self.storage, home)
        self.playhead = playhead = Playhead(session, opened.picture)
        self.worker = Worker(opened.footage, preparation)
        self.tracking = Tracking(session, playhead, self.worker)
        self.chores = Chores(session)
        self.placing = Placing(session, playhead)
        self.corrections = Corrections(session, playhead)

        self.canvas = Canvas(session, playhead, self.placing)
        self.notice = Notice(self.canvas)
        self.toolbar = Toolbar(self.placing, commands)
        self.track_list = TrackList(session, playhead, commands, CloseUp(session, playhead, self.canvas))
        self.view_panel = ViewPanel(playhead, commands)
        self.settings_panel = SettingsPanel(session)
        self.transport = Transport(session, playhead, commands)
        self.status = StatusLine(session, self.tracking, self.chores, self.canvas, self.storage)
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

    def add_panel(self, title: str, panel: QWidget) -> Callable[[], None]:
        """Add a tab beside the picture, and return a function that brings it to the front."""
        page = scrolling(panel)
        self.tabs.addTab(page, title)
        return lambda: self.tabs.setCurrentWidget(page)

    def add_overlay(self, switch: str, layer: Layer, swatch: Callable[[QPainter, QRectF], None]) -> None:
        """Draw a layer while the command `switch` is on, and list it in the legend."""
        self.view_panel.add_overlay(self.commands[switch], legend.drawn(swatch))
        self.wiring.bind_switch(switch, lambda on: self.canvas.show_layer(layer, on))

    def add_tool(self, tool: PointerTool) -> None:
        """If the tool's command has an icon, it also gets a button."""
        self.canvas.pointer.tools.append(tool)
        if tool.name:
            action = self.commands.tools.addAction(self.commands[tool.name])
            self.wiring.bind(tool.name, lambda: self.session.use(tool))
            if not action.icon().isNull():
                self.toolbar.tools.addWidget(tool_button(action))

    def shut_down(self) -> None:
        """Stop all work. The project's file has been released by now."""
        self.closing.emit()
        self.wiring.release()
        self.chores.close()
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
