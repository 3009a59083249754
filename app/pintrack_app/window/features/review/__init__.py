"""Review: the queue, the pages under the picture, and the edits to spans and identities."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from pintrack_app.window.features.feature import Feature
from pintrack_app.window.features.review import menus
from pintrack_app.window.features.review.axis import FrameAxis
from pintrack_app.window.features.review.centring import Centring
from pintrack_app.window.features.review.compare_page import ComparePage
from pintrack_app.window.features.review.comparing import Comparing, draw_swatch
from pintrack_app.window.features.review.drawer import Drawer, with_buttons
from pintrack_app.window.features.review.filmstrip import Filmstrip
from pintrack_app.window.features.review.inspector import Inspector
from pintrack_app.window.features.review.plots import Plots
from pintrack_app.window.features.review.queue_panel import QueuePanel
from pintrack_app.window.features.review.reviewing import Reviewing
from pintrack_app.window.features.review.timeline import Timeline
from pintrack_app.window.features.review.track_edits import TrackEdits
from pintrack_app.window.widgets.basics import tool_button
from pintrack_app.window.workspace import Workspace

_DRAWER_HEIGHT = 176


class Review:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        session, playhead, commands = workspace.session, workspace.playhead, workspace.commands
        self.reviewing, self.comparing = Reviewing(workspace), Comparing(workspace)
        self.axis, self._edits = FrameAxis(playhead), TrackEdits(workspace)
        self.queue_panel = QueuePanel(session, self.reviewing, commands)
        self._show_queue = workspace.add_panel("Review", self.queue_panel)
        span_actions = [commands[command.name] for command in menus.SPAN]
        self.timeline = Timeline(session, playhead, self.axis, self.reviewing.queue, span_actions)
        buttons = [tool_button(action, text=True) for action in span_actions if not action.icon().isNull()]
        timeline = with_buttons(self.timeline, buttons)
        pages: dict[str, Callable[[], QWidget]] = {
            "timeline": lambda: timeline,
            "plots": partial(Plots, session, playhead, self.axis),
            "inspector": partial(Inspector, workspace),
            "filmstrip": partial(Filmstrip, workspace),
            "compare": partial(ComparePage, workspace, self.axis, self.comparing),
        }
        self.drawer = Drawer({commands[name]: make for name, make in pages.items()})
        self.drawer.turn_to(commands["timeline"])
        workspace.add_drawer(self.drawer, _DRAWER_HEIGHT)
        workspace.add_overlay("show_compared", self.comparing.paint, draw_swatch)
        for name in pages:
            workspace.commands.bind(name, partial(self._turn_to, name))
        # The filmstrip shows all of an item's frames at once, so that one key can accept them.
        self.reviewing.begun.connect(partial(self.drawer.turn_to, commands["filmstrip"]))
        self._bind()

    def _bind(self) -> None:
        space, edits, comparing = self._workspace, self._edits, self.comparing
        with_selection: dict[str, Callable[[], object]] = {
            "next_item": partial(self._review, self.reviewing.go_on),
            "previous_item": partial(self._review, self.reviewing.go_back),
            "accept": self._accept,
            "release": edits.release,
            "hide_span": edits.hide,
            "clear_span": edits.clear,
            "retrack_span": edits.track_again,
            "split": edits.split,
            "join": edits.join,
            "swap": edits.swap,
            "compare_file": self._compare_file,
            "compare_method": self._compare_method,
        }
        for name, call in with_selection.items():
            space.commands.bind(name, call, lambda: space.session.selected)
        for name in ("accept", "hide_span", "split", "join", "swap"):
            space.commands[name].setAutoRepeat(False)
        space.commands.bind("mark_first", partial(edits.mark_end, 0))
        space.commands.bind("mark_last", partial(edits.mark_end, 1))
        space.commands.bind("work_range", edits.toggle_range)
        space.commands.bind("compare_none", comparing.stop, lambda: comparing.truth or comparing.rival)
        space.commands.bind_switch("centred", Centring(space).switch)
        space.commands.bind_switch("drawer", self.drawer.setVisible)

    def _turn_to(self, name: str) -> QWidget:
        self._workspace.commands["drawer"].setChecked(True)
        return self.drawer.turn_to(self._workspace.commands[name])

    def _review(self, move: Callable[[], None]) -> None:
        self._show_queue()
        move()

    def _accept(self) -> None:
        (self._edits if self.reviewing.current is None else self.reviewing).accept()

    def _compare_file(self) -> None:
        self._turn_to("compare")
        self.comparing.load_truth()

    def _compare_method(self) -> None:
        page = self._turn_to("compare")
        assert isinstance(page, ComparePage)
        self.comparing.run_method(page.method.currentText())


FEATURE = Feature(Review, menus.MENUS)
