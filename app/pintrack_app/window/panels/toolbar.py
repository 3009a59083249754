"""The strip over the picture: what a click does, suggestions, tracking, undo and export."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QFrame, QSpinBox, QToolButton

from pintrack_app.window.menus.commands import Commands
from pintrack_app.window.menus.entries import TOOLS
from pintrack_app.window.picture.placing import Placing
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tools import Tool
from pintrack_app.window.widgets.basics import frame, row, tool_button


class Toolbar(QFrame):
    def __init__(self, session: Session, placing: Placing, commands: Commands) -> None:
        super().__init__()
        self.setObjectName("toolbar")
        self.count = QSpinBox(minimum=1, maximum=1000, value=placing.suggestion_count)
        self.count.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.count.setToolTip("How many points to suggest, in the picture or in a box.")
        self.count.valueChanged.connect(lambda count: setattr(placing, "suggestion_count", count))
        self.stride = QSpinBox(minimum=1, maximum=9999, value=placing.stride, prefix="by ")
        self.stride.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.stride.setToolTip("The frames by which each click steps on.")
        self.stride.valueChanged.connect(lambda stride: setattr(placing, "stride", stride))
        self.stride.hide()
        session.tool_changed.connect(lambda: self.stride.setVisible(session.tool == Tool.STEP_ON))
        tools = [tool_button(commands[name], text=name != "suggest_box") for name in TOOLS]
        self._box = tools[-1]
        tracking = [
            tool_button(commands[name])
            for name in ("track_backward", "step_backward", "stop", "step_forward")
        ]
        track = tool_button(commands["track_forward"], text=True, role="primary")
        self.tools = row(*tools, margins=(2, 2), spacing=2)
        self._tools = frame("group", self.tools)
        self._line = row(
            self._tools,
            self.stride,
            *(8, tool_button(commands["suggest"], text=True), self.count, None),
            frame("group", row(*tracking, track, margins=(2, 2), spacing=2)),
            *(None, tool_button(commands["undo"]), tool_button(commands["redo"]), 8),
            *(tool_button(commands[name], text=True) for name in ("save", "export")),
            margins=(8, 5),
            spacing=4,
        )
        self.setLayout(self._line)
        beside = Qt.ToolButtonStyle.ToolButtonTextBesideIcon
        self._worded = [each for each in self.findChildren(QToolButton) if each.toolButtonStyle() == beside]
        self._worded.remove(track)
        self._obvious = [commands[name] for name in ("save", "suggest")]

    def add_worded_tool(self, action: QAction) -> None:
        """Put it with the other ways to pin."""
        self._worded.append(button := tool_button(action, text=True))
        self.tools.insertWidget(self.tools.indexOf(self._box), button)

    def add_view(self, button: QToolButton) -> None:
        """Put a worded button before Save and Export."""
        self._worded.append(button)
        self._line.insertWidget(self._line.count() - 2, button)

    def minimumSizeHint(self) -> QSize:
        """Narrower than the picture and its panels, which then decide the window's least width."""
        return QSize(1, super().minimumSizeHint().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Where the buttons' words would be cut short, leave them to the tooltips, the least needed first."""
        styles = Qt.ToolButtonStyle.ToolButtonTextBesideIcon, Qt.ToolButtonStyle.ToolButtonIconOnly
        plain = [button for button in self._worded if button.defaultAction() in self._obvious]
        for wordless in ([], plain, self._worded):
            for button in self._worded:
                button.setToolButtonStyle(styles[button in wordless])
            self._tools.updateGeometry()  # Qt would pass the change on only in its next turn
            if super().minimumSizeHint().width() <= self.width():
                break
