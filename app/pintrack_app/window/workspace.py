"""One open project: its parts, and how they are laid out."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from pintrack.project import FootageReference
from pintrack_app.window.files.autosaver import Autosaver
from pintrack_app.window.files.home import Home
from pintrack_app.window.files.opening import Opened
from pintrack_app.window.files.save_prompts import SavePrompts, check_target, suggested_path
from pintrack_app.window.menus.commands import Commands
from pintrack_app.window.panels import legend
from pintrack_app.window.panels.close_up import CloseUp
from pintrack_app.window.panels.settings_panel import SettingsPanel
from pintrack_app.window.panels.status import StatusLine
from pintrack_app.window.panels.toolbar import Toolbar
from pintrack_app.window.panels.track_list import TrackList
from pintrack_app.window.panels.transport import Transport
from pintrack_app.window.panels.view_panel import ViewPanel
from pintrack_app.window.picture.canvas import Canvas, Layer
from pintrack_app.window.picture.pin_edits import PinEdits
from pintrack_app.window.picture.placing import Placing
from pintrack_app.window.picture.vouching import Vouching
from pintrack_app.window.session.operations import Operations
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.threads import start_thread
from pintrack_app.window.session.tools import PointerTool
from pintrack_app.window.session.tracker_thread import Preparation, TrackerThread
from pintrack_app.window.session.tracking import Tracking
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.widgets.basics import column, frame, scrolling, tool_button
from pintrack_app.window.widgets.entry_keys import EntryKeys
from pintrack_app.window.widgets.notice import Message, Notice


class Workspace(QWidget):
    panel_wanted = Signal()
    """A tab is brought to the front, so whatever has taken the tabs' place must go."""

    def __init__(self, opened: Opened, commands: Commands, home: Home, preparation: Preparation) -> None:
        super().__init__()
        self.commands, self.home = commands, home
        commands.enable_for_project(True)
        self.session = session = Session(self, opened.project, opened.footage)
        self.autosaver = Autosaver(session, opened.file, opened.claim, home)
        self.save_prompts = SavePrompts(self, session, self.autosaver, home)
        self.playhead = playhead = Playhead(session, opened.picture)
        self.tracker_thread = TrackerThread(opened.footage, preparation)
        self.tracking = Tracking(session, playhead, self.tracker_thread)
        self.operations = Operations(session)
        self.placing = Placing(session, playhead)

        self.canvas = Canvas(session, playhead, self.placing)
        self.vouching = Vouching(session, playhead, self.canvas)
        self.pin_edits = PinEdits(session, playhead, self.vouching)
        self.toolbar = Toolbar(session, self.placing, commands)
        self._close_up = CloseUp(session, playhead, self.canvas)
        self.track_list = TrackList(session, playhead, commands, self._close_up)
        self.view_panel = ViewPanel(playhead, commands)
        self.settings_panel = SettingsPanel(session)
        self.transport = Transport(session, playhead, commands)
        self.status = StatusLine(
            session, self.tracking, self.operations, self.canvas, self.autosaver, self.placing
        )
        self.tabs = QTabWidget()
        self._drawers: dict[QWidget, str] = {}
        self._lay_out()
        self.notice = Notice(self.canvas, self, self.canvas.points_on_screen)

        EntryKeys(self, self.canvas)
        session.said.connect(self.notice.say)
        session.tool_changed.connect(self.notice.make_way)
        session.withdrawn.connect(self.notice.withdraw)
        self.canvas.pointer.held.connect(partial(setattr, self.tracking, "held"))
        self.canvas.pointer.moved.connect(self.pin_edits.move)
        # The points that swept past while the view glided say nothing of where it has come to rest.
        self.canvas.content_changed.connect(
            lambda: None if self.canvas.viewport.gliding else self.notice.dodge()
        )
        self.canvas.viewport.arrived.connect(partial(self.notice.dodge, afresh=True))
        self._greet(opened)

    def add_panel(self, title: str, panel: QWidget) -> Callable[[], None]:
        """Add a tab beside the picture, and return a function that brings it to the front."""
        page = scrolling(panel)
        self.tabs.addTab(page, title)

        def bring_up() -> None:
            self.panel_wanted.emit()
            self.tabs.setCurrentWidget(page)

        return bring_up

    def show_beside(self, view: QWidget | None) -> None:
        """Give half the window to a view, in place of the tabs, the drawers and the tracker's workings."""
        left = self._panes.sizes()[0]
        if view is not None and self._panes.indexOf(view) < 0:
            self._panes.addWidget(view)
            self._panes.setStretchFactor(2, 1)
            self._panes.setCollapsible(2, False)
        self.tabs.setVisible(view is None)
        self._close_up.setVisible(view is None)
        for drawer, switch in self._drawers.items():
            drawer.setVisible(view is None and self.commands[switch].isChecked())
        if (beside := self._panes.widget(2)) is not None:
            beside.setVisible(view is not None)
            room = self._panes.width() - left
            if self.isVisible():
                self._panes.setSizes([left, room // 2, room // 2] if view else [left, room, 0])
        self.canvas.hide_workings(view is not None)

    def add_drawer(self, switch: str, drawer: QWidget, height: int) -> None:
        """Add a strip under the transport, shown while the command `switch` is on."""
        self._drawers[drawer] = switch
        self._rows.addWidget(drawer)
        self._rows.setCollapsible(self._rows.count() - 1, False)
        self._rows.setSizes([*self._rows.sizes()[:-1], height])
        self.commands.bind_switch(switch, drawer.setVisible)

    def add_overlay(self, switch: str, layer: Layer, swatch: Callable[[QPainter, QRectF], None]) -> None:
        """Draw a layer while the command `switch` is on, and list it in the legend."""
        self.view_panel.add_overlay(self.commands[switch], legend.drawn(swatch))
        self.commands.bind_switch(switch, lambda on: self.canvas.show_layer(layer, on))

    def add_tool(self, tool: PointerTool) -> None:
        """If the tool's command has an icon, it also gets a button."""
        self.canvas.pointer.tools.append(tool)
        if tool.name:
            action = self.commands.tools.addAction(self.commands[tool.name])
            self.commands.bind(tool.name, lambda: self.session.use(tool))
            if not action.icon().isNull():
                self.toolbar.tools.addWidget(tool_button(action))

    def choose_output(self, title: str, ending: str, *others: str) -> Path | None:
        """Ask where to write, given the end of a name to suggest and other endings. Raises PintrackError."""
        project = self.session.project
        suggestion = suggested_path(project, self.autosaver.path, self.home, ending)
        if path := dialogs.choose_target(self, title, suggestion, *others):
            check_target(project, path, export=True)
            project.footage.check_output(path)
        return path

    def shut_down(self) -> None:
        """Stop all work. The project's file has been released by now."""
        self.session.closing.emit()
        self.commands.release()
        self.operations.close()
        self.tracking.close()
        self.playhead.close()
        # Closing waits for a read that is under way.
        start_thread(self.session.footage.close)

    def _greet(self, opened: Opened) -> None:
        project, footage, path = opened.project, opened.footage, self.autosaver.path
        warnings = [*project.warnings, *footage.warnings]
        greeting = opened.greeting
        if footage.path.resolve() != project.footage.path:
            project.footage = replace(project.footage, path=footage.path.resolve())
            greeting = f"The footage is now {footage.path}."
        if path is not None and not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)):
            warnings.append(f"{path}: it or its folder is read-only. Use File > Save as to keep your edits.")
        if opened.doubt:
            choice = ("Use this footage from now on", self._adopt_footage)
            self.notice.say(Message("\n".join([*warnings, f"{opened.doubt}."]), "warning", (choice,)))
        elif warnings:
            self.notice.say(Message("\n".join(warnings), "warning"))
        elif greeting:
            self.notice.say(Message(greeting))

    def _adopt_footage(self) -> None:
        self.session.project.footage = FootageReference.of(self.session.footage)
        self.autosaver.keep()
        self.notice.dismiss()

    def _lay_out(self) -> None:
        self.add_panel("View", self.view_panel)
        self.add_panel("Settings", self.settings_panel)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabs.setDocumentMode(True)
        self.tabs.tabBar().setExpanding(True)
        self.tabs.tabBar().setDrawBase(False)
        self.tabs.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabs.setUsesScrollButtons(False)
        beside = _split(Qt.Orientation.Horizontal, {self.canvas: 800, self.tabs: 260}, 0)
        upper = column(beside, self.transport, spacing=0, grow=beside)
        self._rows = _split(Qt.Orientation.Vertical, {frame("", upper): 500}, 0)
        self._panes = panes = _split(
            Qt.Orientation.Horizontal,
            {self.track_list: 16 * self.fontMetrics().height(), self._rows: 1100},
            1,
        )
        self.setLayout(column(self.toolbar, panes, self.status, spacing=0, grow=panes))


def _split(orientation: Qt.Orientation, sizes: dict[QWidget, int], growing: int) -> QSplitter:
    splitter = QSplitter(orientation, handleWidth=1)
    for pane in sizes:
        splitter.addWidget(pane)
    splitter.setCollapsible(growing, False)
    splitter.setStretchFactor(growing, 1)
    splitter.setSizes(list(sizes.values()))
    return splitter
