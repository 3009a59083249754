"""The list of tracks, with what each is on this frame, and the details of the selected one."""

import math
from collections.abc import Sequence, Set
from functools import partial
from html import escape

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, QPoint, QSignalBlocker, QSize, Qt, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import (
    QHeaderView,
    QSizePolicy,
    QStackedWidget,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from pintrack.model.skeleton import split
from pintrack.model.step import reason_for
from pintrack.model.track import TrackKind
from pintrack.project import Project, Track
from pintrack.project.animals import rename_animal, rename_part, title_of
from pintrack.project.history import Edit
from pintrack.project.jumps import Jump, jumps_of
from pintrack.project.samples import span_samples
from pintrack.project.world import World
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

_ID, _ANIMAL = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1
_REFRESH_MS = 80
_EMPTY = "No tracks yet.\n\nClick a corner to start one. S suggests points, and Shift+P labels an animal."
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
        self._groups: dict[str, QTreeWidgetItem] = {}
        self._layout: list[tuple[str | None, int]] = []
        self._jumps: tuple[object, list[Jump]] = None, []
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
        session.folding_changed.connect(self._fold)
        self._refresh()

    def rename_selected(self) -> None:
        if self._session.selected and (item := self.tree.currentItem()):
            self.tree.editItem(item, 0)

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
        tree.setExpandsOnDoubleClick(False)
        tree.setIndentation(14)
        tree.itemCollapsed.connect(lambda item: self._session.fold(item.data(0, _ANIMAL), True))
        tree.itemExpanded.connect(lambda item: self._session.fold(item.data(0, _ANIMAL), False))
        tree.itemChanged.connect(self._on_renamed)
        tree.customContextMenuRequested.connect(self._show_menu)
        return tree

    def _on_edit(self, edit: Edit) -> None:
        self._refresh({*edit.tracks, *(cutting.track for cutting in edit.cuttings)})

    def _refresh(self, only: Set[int] | None = None) -> None:
        project, now = self._session.project, self._playhead.picture.frame
        only = None if self._arrange() else only
        tracks = [track for track in project.tracks.values() if only is None or track.id in only]
        states = states_of(span_samples(project, tracks, now, now)[:, 0], project.footage)
        with QSignalBlocker(self.tree):
            for track, state in zip(tracks, states, strict=True):
                self._show(track, state)
        self._heading.setText(f"Tracks  {len(project.tracks) or ''}")
        self._pages.setCurrentIndex(int(bool(project.tracks)))
        self._show_selection()

    def _arrange(self) -> bool:
        """Put each track's row under its animal's. Tell whether the rows were made anew."""
        animals = self._session.animals
        layout = [(animals.names.get(key), key) for key in animals.order]
        kept = len(self._layout) if layout[: len(self._layout)] == self._layout else 0
        with QSignalBlocker(self.tree):
            if not kept:
                self.tree.clear()
                self._items, self._groups, self._looks = {}, {}, {}
            for animal, key in layout[kept:]:
                if animal is not None and animal not in self._groups:
                    self._groups[animal] = _row(self.tree, _ANIMAL, animal)
                    self._groups[animal].setText(0, title_of(animal))
                    self._groups[animal].setExpanded(animal not in self._session.folded)
                self._items[key] = _row(self.tree if animal is None else self._groups[animal], _ID, key)
        self.tree.setRootIsDecorated(bool(self._groups))
        self._layout = layout
        return not kept

    def _fold(self) -> None:
        with QSignalBlocker(self.tree):
            for animal, group in self._groups.items():
                group.setExpanded(animal not in self._session.folded)

    def _show(self, track: Track, state: PointState) -> None:
        item, text = self._items[track.id], split(track.name)[1]
        if self._looks.get(track.id) != (look := (track.name, track.colour, state)):
            self._looks[track.id] = look
            # Any change to a row resets the text being typed in it.
            if not self.tree.isPersistentEditorOpen(item, 0) or item.text(0) != text:
                item.setText(0, text)
                item.setToolTip(0, f"<p>{escape(track.name)}</p>")
                item.setIcon(0, _icon(state, track.colour))
            else:
                del self._looks[track.id]
            item.setText(1, state.word)
            item.setToolTip(1, state.value.capitalize())
            item.setForeground(1, colour("warning" if state == PointState.HIDDEN else "muted"))

    def _ids_of(self, item: QTreeWidgetItem) -> list[int]:
        animal = item.data(0, _ANIMAL)
        return [item.data(0, _ID)] if animal is None else self._session.animals.ids(animal)

    def _on_chosen(self) -> None:
        ids, current = (
            [key for item in self.tree.selectedItems() for key in self._ids_of(item)],
            self.tree.currentItem(),
        )
        if ids:
            first = self._ids_of(current)[0] if current and current.isSelected() else ids[0]
            self._session.select(first, dict.fromkeys(ids))

    def _reveal(self) -> None:
        if self._session.selected and (item := self.tree.currentItem()):
            self.tree.scrollToItem(item)

    def _show_selection(self) -> None:
        track = self._session.selected
        self._selection.setVisible(track is not None)
        if track is None:
            return
        ids, animals = self._session.selection, self._session.animals
        chosen, animal = set(ids), animals.names.get(track.id)
        groups = {name: group for name, group in self._groups.items() if chosen >= set(animals.ids(name))}
        items = [*groups.values(), *(self._items[key] for key in ids if animals.names.get(key) not in groups)]
        current = self._items[track.id]
        if animal is not None and ((len(ids) > 1 and animal in groups) or animal in self._session.folded):
            current = self._groups[animal]
        if len(ids) == 1:
            items = [current]
        if self.tree.currentItem() is not current or set(self.tree.selectedItems()) != set(items):
            rows = QItemSelection()
            for index in map(self.tree.indexFromItem, items):
                rows.select(index, index.siblingAtColumn(1))
            with QSignalBlocker(self.tree):
                self.tree.setCurrentItem(current)
                self.tree.selectionModel().select(rows, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._name.setText(track.name + (f" and {len(ids) - 1} more" if len(ids) > 1 else ""))
        project = self._session.project
        if self._jumps[0] != (state := (track, project.estimates.revisions[track.id])):
            self._jumps = state, jumps_of(project, track) if track.kind == TrackKind.TARGET else []
        self.details.setText(describe_point(project, track, self._playhead.picture.frame, self._jumps[1]))

    def _on_renamed(self, item: QTreeWidgetItem) -> None:
        # Renaming may make the rows anew, which must wait until this one's editor has closed.
        QTimer.singleShot(
            0, self, partial(self._rename, item.data(0, _ANIMAL), item.data(0, _ID), item.text(0))
        )

    def _rename(self, animal: str | None, track_id: int, text: str) -> None:
        project, animals, text = self._session.project, self._session.animals, text.strip()
        with self._session.attempt("renamed"):
            if animal is not None:
                rename_animal(project, animal, text)
            elif track_id in animals.names and not split(text)[0]:
                rename_part(project, split(project.tracks[track_id].name)[1], text)
            else:
                project.rename(track_id, text)
        self._layout = []
        self._refresh()

    def _show_menu(self, at: QPoint) -> None:
        actions = [self._commands[name] for name in ("rename", "recolour", "delete_track")]
        popup(self, actions, self.tree.viewport().mapToGlobal(at))


def _row(parent: QTreeWidget | QTreeWidgetItem, role: int, key: int | str) -> QTreeWidgetItem:
    item = QTreeWidgetItem(parent)
    item.setData(0, role, key)
    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
    item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    return item


def _icon(state: PointState, ink: str) -> QIcon:
    result = QIcon()
    for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):
        result.addPixmap(marker(state, ink, 2), mode)
    return result


def describe_point(project: Project, track: Track, at: int, jumps: Sequence[Jump] = ()) -> str:
    samples = span_samples(project, [track], at, at)[0]
    step, (state,) = (
        project.estimates.rows([track.id], at, at)[0, 0]["step"],
        states_of(samples, project.footage),
    )
    (x, y), (xx, xy, yy) = samples["position"][0].tolist(), samples["covariance"][0].tolist()
    lines = [f"Frame {at}" if math.isnan(x) else f"Frame {at}:  {x:.2f},  {y:.2f}"]
    if project.calibration.placed and not math.isnan(x):
        world = World(project, hurried=True)
        [(real_x, real_y)] = world.to_world(samples["position"], np.array([at])).tolist()
        lines.append(
            "No real position" if math.isnan(real_x) else f"{real_x:.5g},  {real_y:.5g} {world.unit}"
        )
    if jump := next((each for each in jumps if each.before <= at <= each.after), None):
        lines.append(f"In doubt: it jumps {jump}")
    elif state not in _EXPLANATIONS and not math.isnan(xx):
        widest = (xx + yy) / 2 + math.hypot((xx - yy) / 2, xy)
        lines.append(f"Within {math.sqrt(CHI2_95 * max(widest, 0)):.1f} px, at 95%")
    lines.append(_EXPLANATIONS.get(state) or reason_for(step, outside=state == PointState.OUTSIDE))
    return "\n".join(lines)
