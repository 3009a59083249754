"""Review: the queue, the pages under the picture, and the edits to spans and identities."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from pintrack_app.window.features.review.axis import FrameAxis
from pintrack_app.window.features.review.centring import Centring
from pintrack_app.window.features.review.compare_page import ComparePage
from pintrack_app.window.features.review.comparing import Comparing, draw_swatch
from pintrack_app.window.features.review.drawer import Drawer
from pintrack_app.window.features.review.filmstrip import Filmstrip
from pintrack_app.window.features.review.inspector import Inspector
from pintrack_app.window.features.review.last_good import LastGood
from pintrack_app.window.features.review.menus import MENUS as MENUS
from pintrack_app.window.features.review.menus import SPAN
from pintrack_app.window.features.review.plots import Plots
from pintrack_app.window.features.review.queue_panel import QueuePanel, ReviewNote
from pintrack_app.window.features.review.reviewing import Reviewing
from pintrack_app.window.features.review.timeline import Timeline
from pintrack_app.window.features.review.track_edits import TrackEdits
from pintrack_app.window.widgets.basics import column, frame, row, tool_button
from pintrack_app.window.workspace import Workspace

_DRAWER_HEIGHT = 176


def install(workspace: Workspace) -> None:
    session, playhead, commands = workspace.session, workspace.playhead, workspace.commands
    canvas, tracking, vouching = workspace.canvas, workspace.tracking, workspace.vouching
    reviewing = Reviewing(session, playhead, tracking, canvas, vouching)
    for answered in (workspace.placing.placed, workspace.pin_edits.marked):
        answered.connect(reviewing.move_on)
    comparing = Comparing(
        session, workspace.operations, tracking, canvas, workspace.tracker_thread.preparation
    )
    comparing.changed.connect(commands.refresh)
    axis, edits = FrameAxis(playhead), TrackEdits(session, playhead, vouching, workspace)
    show_queue = workspace.add_panel(
        "Review", QueuePanel(session, reviewing, commands, LastGood(session, playhead, reviewing))
    )
    workspace.status.add_note(ReviewNote(session, reviewing))
    canvas.show_layer(reviewing.paint, True)
    reviewing.changed.connect(canvas.redraw)

    span_actions = [commands[command.name] for command in SPAN]
    buttons = [tool_button(action, text=True) for action in span_actions if not action.icon().isNull()]
    timeline = Timeline(session, playhead, axis, span_actions)
    reviewing.changed.connect(timeline.soon.request)
    beside = column(*buttons, None, margins=(6, 6), spacing=1)
    pages: dict[str, Callable[[], QWidget]] = {
        "timeline": lambda: frame("", row(timeline, beside, spacing=0, grow=timeline)),
        "plots": partial(Plots, session, playhead, axis),
        "inspector": partial(Inspector, session, playhead, workspace.tracker_thread.can_show),
        "filmstrip": partial(Filmstrip, session, playhead),
        "compare": partial(ComparePage, session, playhead, tracking, commands, axis, comparing),
    }
    drawer = Drawer({commands[name]: make for name, make in pages.items()})
    drawer.turn_to(commands["timeline"])
    workspace.add_drawer("drawer", drawer, _DRAWER_HEIGHT)
    workspace.add_overlay("show_compared", comparing.paint, draw_swatch)
    # The filmstrip shows all of an item's frames at once, so that one key can accept them.
    reviewing.begun.connect(partial(drawer.turn_to, commands["filmstrip"]))

    def turn_to(name: str) -> QWidget:
        workspace.panel_wanted.emit()
        commands["drawer"].setChecked(True)
        return drawer.turn_to(commands[name])

    def in_queue(move: Callable[[], None]) -> None:
        show_queue()
        move()

    def accept(ids: list[int]) -> None:
        (edits if reviewing.current is None else reviewing).accept(ids)

    def compare_file() -> None:
        turn_to("compare")
        comparing.load_truth(workspace)

    def compare_method() -> None:
        page = turn_to("compare")
        assert isinstance(page, ComparePage)
        comparing.run_method(page.method.currentText())

    with_selection: dict[str, Callable[[], object]] = {
        "next_item": partial(in_queue, reviewing.go_on),
        "previous_item": partial(in_queue, reviewing.go_back),
        "accept": lambda: accept(session.selection),
        "release": edits.release,
        "hide_span": edits.hide,
        "clear_span": edits.clear,
        "retrack_span": edits.track_again,
        "split": edits.split,
        "join": edits.join,
        "swap": edits.swap,
        "compare_method": compare_method,
    }
    for name, call in with_selection.items():
        commands.bind(name, call, lambda: session.selected)
    with_animal: dict[str, Callable[[], object]] = {
        "accept_animal": lambda: accept(session.animals.whole(session.selection)),
        "swap_animals": edits.swap_animals,
        "swap_sides": edits.swap_sides,
    }
    for name, call in with_animal.items():
        commands.bind(name, call, lambda: session.selected and session.selected.id in session.animals.names)
    commands.bind("compare_file", compare_file)
    commands.bind("track_truth", comparing.track_truth, lambda: comparing.truth and comparing.starts())
    for name in pages:
        commands.bind(name, partial(turn_to, name))
    for name in ("accept", "hide_span", "split", "join", "swap", *with_animal):
        commands[name].setAutoRepeat(False)
    commands.bind("mark_first", partial(edits.mark_end, 0))
    commands.bind("mark_last", partial(edits.mark_end, 1))
    commands.bind("work_range", edits.toggle_range)
    commands.bind("compare_none", comparing.stop, lambda: comparing.truth or comparing.rival)
    commands.bind_switch("centred", Centring(session, playhead, canvas).switch)
