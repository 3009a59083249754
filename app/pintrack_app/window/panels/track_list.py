"""The list of tracks, with what each is on this frame, and the details of the selected one."""

import math
from collections.abc import Set
from html import escape

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QPoint, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import (
    QHeaderView,
    QSizePolicy,
    QStackedWidget,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from pintrack.model.step import reason_for
from pintrack.project import Project, Track
from pintrack.project.history import Edit
from pintrack.project.samples import span_samples
from pintrack.vision.ellipses import CHI2_95
from pintrack_app.window.menus.commands import Commands
from pintrack_app.window.picture.markers import PointState, marker, states_of
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import (
    Label,
    Throttle,
    column,
    frame,
    popup,
    row,
    table,
    tool_button,
)
from pintrack_app.window.widgets.fitted_text import Line, Paragraph
from pintrack_app.window.widgets.theme import colour

_ID = Qt.ItemDataRole.UserRole
_REFRESH_MS = 80
_EMPTY = "No tracks yet.\n\nClick a corner in the picture to start one, or press S to have points suggested."
_EXPLANATIONS = {
    PointState.PINNED: "Pinned here. Trackers never move a pin.",
    PointState.ACCEPTED: "Accepted. No tracker changes it.",
    PointState.MARKED_HIDDEN: "Marked hidden on this frame.",
    PointState.ACCEPTED_OUTSIDE: "Accepted as outside the picture.",
    PointState.ENDED: "The track has ended. A new pin starts it again.",
    PointState.UNTRACKED: "Not tracked on this frame yet.",
}


class TrackList(QWidget):
    def __init__(self, session: Session, playhead: Playhead, commands: Commands, close_up: QWidget) -> None:
        super().__init__()
        self._session, self._playhead, self._commands = session, playhead, commands
        self._items: dict[int, QTreeWidgetItem] = {}
        self._looks: dict[int, tuple[str, str, PointState]] = {}
        self.tree = self._make_tree()
        self._heading = Label(role="heading")
        self._pages = QStackedWidget()
        self._pages.addWidget(frame("", column(Label(_EMPTY, "muted", wrap=True), None, margins=(12, 4))))
        self._pages.addWidget(self.tree)
        self.details, self._name = Paragraph(role="muted"), Line(role="strong")
        buttons = [tool_button(commands[name]) for name in ("hide", "end", "delete_pin", "recolour")]
        footer = row(*buttons, None, tool_button(commands["delete_track"]), spacing=2)
        self._selection = frame("", column(self._name, close_up, self.details, footer, margins=(12, 8)))
        self._pages.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self._pages.setMinimumHeight(4 * self.fontMetrics().height())
        rule = frame("rule", row())
        rule.setFixedHeight(1)
        heading = row(self._heading, margins=(12, 9))
        self.setLayout(column(heading, self._pages, rule, self._selection, spacing=0, grow=self._pages))
        self.setMinimumWidth(13 * self.fontMetrics().height())
        # Text that changes sixty times a second cannot be read, and drawing it would slow playback.
        soon = Throttle(self, _REFRESH_MS, self._refresh)
        playhead.shown.connect(soon.request)
        session.estimated.connect(soon.request)
        session.edited.connect(self._on_edit)
        session.selection_changed.connect(self._show_selection)
        session.selection_changed.connect(self._reveal)
        self._refresh()

    def rename_selected(self) -> None:
        if track := self._session.selected:
            self.tree.editItem(self._items[track.id], 0)

    def _make_tree(self) -> QTreeWidget:
        tree = table(2)
        tree.setUniformRowHeights(True)
        tree.setIconSize(QSize(20, 20))
        tree.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        tree.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        tree.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        tree.header().setSectionResizeMode(1, QHeaderView.ResizeMode.Interactive)
        tree.setColumnWidth(1, tree.fontMetrics().horizontalAdvance(PointState.UNTRACKED.value) + 18)
        tree.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        tree.itemSelectionChanged.connect(self._on_chosen)
        tree.verticalScrollBar().rangeChanged.connect(self._reveal)  # the details below may have grown
        tree.itemDoubleClicked.connect(self.rename_selected)
        tree.itemChanged.connect(self._on_renamed)
        tree.customContextMenuRequested.connect(self._show_menu)
        return tree

    def _on_edit(self, edit: Edit) -> None:
        self._refresh({*edit.tracks, *(cutting.track for cutting in edit.cuttings)})

    def _refresh(self, only: Set[int] | None = None) -> None:
        project, now = self._session.project, self._playhead.picture.frame
        tracks = {
            index: track
            for index, track in enumerate(project.tracks.values())
            if only is None or track.id in only
        }
        states = states_of(span_samples(project, list(tracks.values()), now, now)[:, 0], project.footage)
        with QSignalBlocker(self.tree):
            for track_id in self._items.keys() - project.tracks.keys():
                self.tree.takeTopLevelItem(self.tree.indexOfTopLevelItem(self._items.pop(track_id)))
                self._looks.pop(track_id, None)
            for (index, track), state in zip(tracks.items(), states, strict=True):
                self._show(index, track, state)
        self._heading.setText(f"Tracks  {len(project.tracks) or ''}")
        self._pages.setCurrentIndex(int(bool(project.tracks)))
        self._show_selection()

    def _show(self, index: int, track: Track, state: PointState) -> None:
        item = self._items.get(track.id)
        if item is None:
            item = self._items[track.id] = QTreeWidgetItem()
            item.setData(0, _ID, track.id)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            self.tree.insertTopLevelItem(index, item)
        if self._looks.get(track.id) != (look := (track.name, track.colour, state)):
            self._looks[track.id] = look
            # Any change to a row resets the text being typed in it.
            if not self.tree.isPersistentEditorOpen(item, 0) or item.text(0) != track.name:
                item.setText(0, track.name)
                item.setToolTip(0, f"<p>{escape(track.name)}</p>")
                item.setIcon(0, _icon(state, track.colour))
            else:
                del self._looks[track.id]
            item.setText(1, state.word)
            item.setToolTip(1, state.value.capitalize())
            item.setForeground(1, colour("warning" if state == PointState.HIDDEN else "muted"))

    def _on_chosen(self) -> None:
        ids, current = [item.data(0, _ID) for item in self.tree.selectedItems()], self.tree.currentItem()
        if ids:
            self._session.select(current.data(0, _ID) if current and current.isSelected() else ids[0], ids)

    def _reveal(self) -> None:
        if (track := self._session.selected) and track.id in self._items:
            self.tree.scrollToItem(self._items[track.id])

    def _show_selection(self) -> None:
        track = self._session.selected
        self._selection.setVisible(track is not None)
        if track is not None:
            ids = self._session.selection
            shown = {item.data(0, _ID) for item in self.tree.selectedItems()}
            if self.tree.currentItem() is not self._items[track.id] or shown != set(ids):
                chosen = QItemSelection()
                for index in (self.tree.indexFromItem(self._items[key]) for key in ids):
                    chosen.select(index, index.siblingAtColumn(1))
                with QSignalBlocker(self.tree):
                    self.tree.setCurrentItem(self._items[track.id])
                    self.tree.selectionModel().select(
                        chosen, QItemSelectionModel.SelectionFlag.ClearAndSelect
                    )
            self._name.setText(track.name + (f" and {len(ids) - 1} more" if len(ids) > 1 else ""))
            self.details.setText(describe_point(self._session.project, track, self._playhead.picture.frame))

    def _on_renamed(self, item: QTreeWidgetItem) -> None:
        track_id = item.data(0, _ID)
        self._looks.pop(track_id, None)
        with self._session.attempt("renamed"):
            self._session.project.rename(track_id, item.text(0).strip())
        self._refresh()

    def _show_menu(self, at: QPoint) -> None:
        actions = [self._commands[name] for name in ("rename", "recolour", "delete_track")]
        popup(self, actions, self.tree.viewport().mapToGlobal(at))


def _icon(state: PointState, ink: str) -> QIcon:
    result = QIcon()
    for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):
        result.addPixmap(marker(state, ink, 2), mode)
    return result


def describe_point(project: Project, track: Track, at: int) -> str:
    samples = span_samples(project, [track], at, at)[0]
    step, (state,) = (
        project.estimates.rows([track.id], at, at)[0, 0]["step"],
        states_of(samples, project.footage),
    )
    (x, y), (xx, xy, yy) = samples["position"][0].tolist(), samples["covariance"][0].tolist()
    lines = [f"Frame {at}" if math.isnan(x) else f"Frame {at}:  {x:.2f},  {y:.2f}"]
    if (calibration := project.calibration).placed and not math.isnan(x):
        real_x, real_y = calibration.positions(samples["position"][0]).tolist()
        lines.append(f"{real_x:.5g},  {real_y:.5g} {calibration.position_unit}")
    if state not in _EXPLANATIONS and not math.isnan(xx):
        widest = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
        lines.append(f"Within {math.sqrt(CHI2_95 * max(widest, 0)):.1f} px, at 95%")
    lines.append(_EXPLANATIONS.get(state) or reason_for(step, outside=state == PointState.OUTSIDE))
    return "\n".join(lines)
