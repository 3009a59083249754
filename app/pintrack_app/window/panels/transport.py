"""The strip under the picture: play, step, scrub, and the number of the frame on screen."""

import math

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import QFrame, QSpinBox

from pintrack.footage.base import ASSUMED_RATE
from pintrack_app.window.menus.commands import Commands
from pintrack_app.window.panels.scrubber import Scrubber
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import Label, push_button, row, tool_button


class Transport(QFrame):
    def __init__(self, session: Session, playhead: Playhead, commands: Commands) -> None:
        super().__init__()
        self.setObjectName("transport")
        self._session, self._playhead = session, playhead
        self.scrubber = Scrubber(session, playhead)
        self.number = QSpinBox(maximum=playhead.last)
        self.number.setKeyboardTracking(False)
        self.number.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        self.number.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.number.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.number.setToolTip("The frame on screen, counted from 0. Type a number to go there.")
        self.number.valueChanged.connect(playhead.seek)
        self._time = Label(role="muted")
        self._time.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        names = ("first_frame", "previous_frame", "play", "next_frame", "last_frame")
        buttons = row(*(tool_button(commands[name]) for name in names), spacing=0)
        total = Label(f"/ {playhead.last}", "muted")
        self.assumed = push_button(f"{ASSUMED_RATE:g}/s assumed…", "warning")
        self.assumed.setToolTip("The footage records no times. Click to set its frame rate.")
        self.setLayout(
            row(buttons, self.scrubber, self.number, total, self._time, self.assumed, 4, margins=(8, 5))
        )
        playhead.shown.connect(self._show)
        session.edited.connect(lambda edit: self._read_times() if edit.attachments else None)
        self._read_times()

    def ask_for_frame(self) -> None:
        self._playhead.hold()
        self.number.setFocus()
        self.number.selectAll()

    def _read_times(self) -> None:
        self._times = self._session.project.calibration.times(self._session.footage.times)
        self.assumed.setVisible(not self._session.timed)
        # Enough places to tell the frames of a high-speed camera apart.
        rate = self._playhead.last / self._times[-1] if self._times[-1] > 0 else 1
        self._places = max(3, math.ceil(math.log10(max(rate, 1))) + 1)
        # Fixed, so that a new time does not lay the whole window out again.
        widest = f"{self._times[-1]:.{self._places}f} s"
        self._time.setFixedSize(self.fontMetrics().size(0, widest) + QSize(14, 4))
        self._show()

    def _show(self) -> None:
        frame = self._playhead.picture.frame
        self._time.setText(f"{self._times[frame]:.{self._places}f} s")
        with QSignalBlocker(self.number):
            self.number.setValue(frame)
