"""Connecting the window's commands to an open project, and keeping their state true to it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, QTimer

from pintrack.model.pin import Pin, PinKind
from pintrack_app.window.menus.entries import DIRECTIONS, NUDGES, TOOLS, nudge_name, overlay_name
from pintrack_app.window.picture.overlays import Overlay
from pintrack_app.window.session.display_frames import Levels
from pintrack_app.window.session.playhead import BIG_STEP
from pintrack_app.window.session.tools import Tool
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.widgets.theme import icon
from pintrack_app.window.widgets.wheel import ZOOM_STEP
from pintrack_app.window.workspace import Workspace

_NEED_SELECTION = (
    *("end", "delete_pin", "delete_track", "rename", "recolour", "pin_selected"),
    *("next_pin", "previous_pin", "select_all", "heal"),
    *(nudge_name(modifier, way) for modifier in NUDGES for way in DIRECTIONS),
)


class CommandHandlers(QObject):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._space, self._session, self._commands = workspace, workspace.session, workspace.commands
        self._awaiting_motion = QTimer(self, singleShot=True, interval=200)
        self._awaiting_motion.timeout.connect(self._update_motion)
        session, commands = workspace.session, workspace.commands
        for name, call in {**self._editing(), **self._moving()}.items():
            commands.bind(name, call)
        for name, switch in self._switches().items():
            commands.bind_switch(name, switch)
        for name in _NEED_SELECTION:
            commands.require(name, lambda: session.selected)
        for name in ("hide", "next_track", "previous_track"):
            commands.require(name, lambda: session.selected or session.tool == Tool.NEXT_PART)
        commands.require("accept_offer", lambda: (offer := workspace.placing.offer) and offer.corner)
        for signal in (session.edited, session.selection_changed, session.tool_changed):
            signal.connect(self._update)
        workspace.placing.offer_changed.connect(self._update)
        workspace.playhead.playing_changed.connect(self._update_play)
        session.closing.connect(self._awaiting_motion.stop)
        session.edited.connect(lambda edit: None if edit.settings is None else self._update_motion())
        self._update()
        self._update_play()

    def _editing(self) -> dict[str, Callable[[], object]]:
        space = self._space
        session, pin_edits, tracking = space.session, space.pin_edits, space.tracking
        return {
            "save": space.save_prompts.save,
            "save_as": space.save_prompts.save_as,
            "undo": pin_edits.undo,
            "redo": pin_edits.redo,
            "hide": self._hide,
            "end": partial(pin_edits.toggle_mark, PinKind.END),
            "delete_pin": pin_edits.delete_pin,
            "delete_track": pin_edits.delete_track,
            "rename": space.track_list.rename_selected,
            "recolour": self._recolour,
            "suggest": space.placing.suggest,
            "accept_offer": space.placing.accept_offer,
            "track_forward": partial(tracking.run, 1),
            "track_backward": partial(tracking.run, -1),
            "step_forward": partial(tracking.step, 1),
            "step_backward": partial(tracking.step, -1),
            "heal": self._heal,
            "stop": self._stop,
            **{name: partial(session.use, Tool[name.upper()]) for name in TOOLS},
            **{
                nudge_name(modifier, way): partial(pin_edits.nudge, dx * distance, dy * distance)
                for modifier, distance in NUDGES.items()
                for way, (dx, dy) in DIRECTIONS.items()
            },
        }

    def _moving(self) -> dict[str, Callable[[], object]]:
        space = self._space
        session, playhead, canvas = space.session, space.playhead, space.canvas
        return {
            "next_track": partial(self._select_next, 1),
            "previous_track": partial(self._select_next, -1),
            "select_all": lambda: session.select(session.selection[0], session.project.tracks),
            "play": self._play,
            "next_frame": partial(playhead.step, 1),
            "previous_frame": partial(playhead.step, -1),
            "leap_forward": partial(playhead.step, BIG_STEP),
            "leap_backward": partial(playhead.step, -BIG_STEP),
            "first_frame": lambda: playhead.seek(session.work_range[0]),
            "last_frame": lambda: playhead.seek(session.work_range[1]),
            "go_to": space.transport.ask_for_frame,
            "next_pin": partial(space.pin_edits.go_to_pin, 1),
            "previous_pin": partial(space.pin_edits.go_to_pin, -1),
            "zoom_in": partial(canvas.zoom, ZOOM_STEP),
            "zoom_out": partial(canvas.zoom, 1 / ZOOM_STEP),
            "fit": canvas.viewport.fit,
            "actual_size": canvas.zoom_to_pixels,
            "stretch": self._stretch,
            "reset_levels": partial(space.view_panel.set_levels, Levels()),
        }

    def _switches(self) -> dict[str, Callable[[bool], None]]:
        space = self._space
        return {
            **{overlay_name(overlay): partial(self._show_overlay, overlay) for overlay in Overlay},
            "magnifier": space.canvas.show_magnifier,
            "follow": partial(setattr, space.tracking, "follow"),
            "selected_only": partial(setattr, space.tracking, "selected_only"),
        }

    def _hide(self) -> None:
        space, tool, frame = self._space, self._session.tool, self._space.playhead.frame
        if tool == Tool.NEXT_PART and space.placing.target is not None:
            space.placing.labelling.label(Pin(space.playhead.picture.frame, kind=PinKind.HIDDEN))
            return
        space.pin_edits.toggle_mark(PinKind.HIDDEN)
        pin = (track := self._session.selected) and track.pin_at(frame)
        if tool == Tool.STEP_ON and pin and pin.kind == PinKind.HIDDEN:
            space.placing.step_on()

    def _select_next(self, step: int) -> None:
        if self._session.tool == Tool.NEXT_PART:
            self._space.placing.labelling.skip(step)
        else:
            self._session.select_next(step)

    def _stop(self) -> None:
        """Escape backs out of one thing at a time, the most pressing first."""
        space = self._space
        if space.canvas.pointer.press is not None:
            space.canvas.pointer.cancel()
        elif space.tracking.active:
            space.tracking.stop()
        elif space.playhead.playing:
            space.playhead.hold()
        elif space.operations.newest is not None:
            space.operations.stop(space.operations.newest)
        else:
            space.placing.drop_offer()
            space.notice.dismiss()
            if space.session.tool not in (Tool.NEW_TRACK, Tool.PIN_SELECTED):
                space.session.use(Tool.NEW_TRACK)
            space.session.mark(None)

    def _play(self) -> None:
        if self._space.tracking.leading:
            self._space.tracking.stop()
        else:
            self._space.playhead.toggle_play()

    def _heal(self) -> None:
        self._space.tracking.heal(self._session.project.tracks)
        if not self._space.tracking.active:
            self._session.say("Nothing is outdated.")

    def _recolour(self) -> None:
        if (track := self._session.selected) and (chosen := dialogs.choose_colour(self._space, track.colour)):
            self._session.project.recolour(self._session.selection, chosen)

    def _stretch(self) -> None:
        pixels, white = self._space.playhead.picture.pixels, self._session.footage.white
        self._space.view_panel.set_levels(Levels.stretching(pixels, white))

    def _show_overlay(self, overlay: Overlay, on: bool) -> None:
        self._space.canvas.show_overlay(overlay, on)
        if overlay == Overlay.MOTION:
            if on and not self._space.tracker_thread.can_show():
                self._session.say("The motion map will appear once it is prepared.")
            self._update_motion()

    def _update_motion(self) -> None:
        space = self._space
        if not self._commands[overlay_name(Overlay.MOTION)].isChecked():
            space.playhead.set_motion_source(None)
        elif space.tracker_thread.can_show():
            settings = space.session.project.settings
            space.playhead.set_motion_source(partial(space.tracker_thread.motion_map, settings=settings))
        else:
            self._awaiting_motion.start()

    def _update(self) -> None:
        commands, session = self._commands, self._session
        commands.refresh()
        commands[session.tool.name.lower()].setChecked(True)
        history = session.project.history
        for name, edits in (("undo", history.undoable), ("redo", history.redoable)):
            what = edits[-1].label.replace("&", "&&").replace("\t", " ") if edits else ""
            commands[name].setEnabled(bool(edits))
            commands[name].setText(f"&{name.capitalize()} {what}".strip())

    def _update_play(self) -> None:
        self._commands["play"].setIcon(icon("pause" if self._space.playhead.playing else "play"))
