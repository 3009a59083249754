"""The list of a study's videos, with how much of each is tracked and checked."""

import os
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import (
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QPoint,
    QRectF,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QPainter, QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidgetItem,
    QWidget,
)

from pintrack.errors import PintrackError
from pintrack.project.study import Study, StudyVideo
from pintrack.project.study_progress import WorkDone, work_done
from pintrack_app.window.menus.commands import Commands
from pintrack_app.window.session.threads import BackgroundCall
from pintrack_app.window.widgets.basics import Label, column, counted, popup, row, table, tool_button
from pintrack_app.window.widgets.theme import colour

_SHARE = Qt.ItemDataRole.UserRole
_TIPS = {
    "Tracked": "The share of the tracks' frames that have been tracked or pinned.",
    "Checked": "The share of the tracks' frames that you pinned, marked hidden or accepted.",
}
Finding = tuple[bool, WorkDone | str]
"""Whether the footage is there, and the work done or why the project cannot be read."""


class StudyPanel(QWidget):
    chosen = Signal(int)

    def __init__(self, commands: Commands) -> None:
        super().__init__()
        self._commands = commands
        self._videos: list[tuple[Path, Path]] = []
        self._findings: dict[Path, Finding] = {}
        self._read: dict[Path, tuple[object, WorkDone]] = {}
        """Only the surveyor's thread uses it."""
        self._due: set[tuple[Path, Path]] = set()
        """What has yet to be surveyed. A call takes the place of the one that waits, so it asks for all."""
        self.title, self.summary = Label(role="strong", wrap=True), Label(role="muted", wrap=True)
        self._surveyor = BackgroundCall(self, self.summary.setText)
        self.list = tree = table(3)
        tree.setUniformRowHeights(True)
        tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        tree.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        tree.setSelectionMode(tree.SelectionMode.ExtendedSelection)
        tree.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        tree.setItemDelegate(_ShareBars(tree))
        tree.setMinimumHeight(3 * self.fontMetrics().height())
        tree.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # or the headings would shift
        tree.customContextMenuRequested.connect(self._show_menu)
        tree.itemSelectionChanged.connect(commands.refresh)
        tree.clicked.connect(self._on_click)
        headings = row(4, Label("Video", "muted"), None, spacing=0)
        for index, (text, tip) in enumerate(_TIPS.items(), 1):
            heading = Label(text, "muted")
            heading.setToolTip(tip)
            heading.setAlignment(Qt.AlignmentFlag.AlignCenter)
            heading.setFixedWidth(self.fontMetrics().horizontalAdvance("Checked") + 10)
            headings.addWidget(heading)
            tree.header().setSectionResizeMode(index, QHeaderView.ResizeMode.Fixed)
            tree.setColumnWidth(index, heading.width())
        headings.addSpacing(tree.verticalScrollBar().sizeHint().width())
        steps = (tool_button(commands[name]) for name in ("previous_video", "next_video"))
        names = "add_videos", "remove_videos", "export_study"
        add, remove, export = (tool_button(commands[name], text=True) for name in names)
        top = row(4, column(self.title, self.summary, spacing=0), *steps, spacing=0)
        top.setStretch(1, 1)
        ending = row(add, remove, None, export, spacing=2)
        self.setLayout(column(top, 4, headings, tree, ending, margins=(6, 8), spacing=4, grow=tree))

    @property
    def selected(self) -> list[int]:
        return sorted(index.row() for index in self.list.selectionModel().selectedRows())

    def show_study(self, study: Study, opened: StudyVideo | None) -> None:
        self.title.setText(study.path.stem)
        self.title.setToolTip(str(study.path))
        if (videos := [(video.footage, video.project) for video in study.videos]) != self._videos:
            self._videos = videos
            self._fill()
        for index, video in enumerate(study.videos):
            item = self._item(index)
            font = item.font(0)
            font.setBold(video is opened)
            item.setFont(0, font)
        self._show_findings({})
        self._due = set(videos)
        self._surveyor.submit(partial(self._survey, videos), self._show_findings)

    def select(self, index: int) -> None:
        at = self.list.model().index(index, 0)
        flags = QItemSelectionModel.SelectionFlag
        self.list.selectionModel().setCurrentIndex(at, flags.ClearAndSelect | flags.Rows)

    def look_again(self, video: StudyVideo | None) -> None:
        """Bring one video's row up to date."""
        if video is not None:
            self._due.add((video.footage, video.project))
            self._surveyor.submit(partial(self._survey, list(self._due)), self._show_findings)

    def stop(self) -> None:
        self._surveyor.cancel()

    def showEvent(self, event: QShowEvent) -> None:
        self.list.scrollTo(self.list.currentIndex())

    def _item(self, index: int) -> QTreeWidgetItem:
        item = self.list.topLevelItem(index)
        assert item is not None
        return item

    def _fill(self) -> None:
        self.list.clear()
        names = Counter(footage.name for footage, _ in self._videos)
        for footage, project in self._videos:
            name = footage.name if names[footage.name] == 1 else f"{footage.parent.name}/{footage.name}"
            item = QTreeWidgetItem(self.list, [name])
            item.setSizeHint(0, QSize(0, self.fontMetrics().height() + 10))
            if project in self._findings:
                _show_finding(item, footage, project, self._findings[project])

    def _survey(self, videos: Sequence[tuple[Path, Path]]) -> dict[Path, Finding]:
        return {project: (os.path.exists(footage), self._work(project)) for footage, project in videos}  # noqa: PTH110

    def _work(self, project: Path) -> WorkDone | str:
        try:
            facts = project.stat()
            stamp = facts.st_mtime_ns, facts.st_size
            if project not in self._read or self._read[project][0] != stamp:
                self._read[project] = stamp, work_done(project)
        except OSError:
            return WorkDone()
        except PintrackError as error:
            return str(error)
        return self._read[project][1]

    def _show_findings(self, findings: dict[Path, Finding]) -> None:
        self._due = {video for video in self._due if video[1] not in findings}
        for index, (footage, project) in enumerate(self._videos):
            if project in findings and findings[project] != self._findings.get(project):
                self._findings[project] = findings[project]
                _show_finding(self._item(index), footage, project, findings[project])
        known = [self._findings[project] for _, project in self._videos if project in self._findings]
        begun = sum(isinstance(work, WorkDone) and work.labels > 0 for _, work in known)
        missing = sum(not present for present, _ in known)
        parts = (
            counted(len(self._videos), "video"),
            begun and f"{begun:,} begun",
            missing and f"{missing:,} missing",
        )
        self.summary.setText(", ".join(str(part) for part in parts if part))

    def _on_click(self, index: QModelIndex) -> None:
        if QApplication.keyboardModifiers() == Qt.KeyboardModifier.NoModifier:
            self.chosen.emit(index.row())

    def _show_menu(self, at: QPoint) -> None:
        actions = [
            self._commands[name] for name in ("locate_video", "remove_videos", "add_videos", "add_folder")
        ]
        popup(self, actions, self.list.viewport().mapToGlobal(at))


def _show_finding(item: QTreeWidgetItem, footage: Path, project: Path, finding: Finding) -> None:
    present, work = finding
    trouble = "missing" if not present else "damaged" if isinstance(work, str) else ""
    item.setForeground(0, colour("warning" if trouble else "text"))
    item.setToolTip(0, f"{footage}\n{work if isinstance(work, str) else project}")
    done = WorkDone() if isinstance(work, str) else work
    for index, count in enumerate((done.tracked, done.checked), 1):
        shown = bool(done.labels) and not trouble
        item.setText(index, _percent(count, done.labels) if shown else trouble * (index == 1) or "–")
        item.setData(index, _SHARE, count / done.labels if shown else None)
        item.setForeground(index, colour("text" if shown else "warning" if trouble else "faint"))
        item.setTextAlignment(index, Qt.AlignmentFlag.AlignCenter)


def _percent(count: int, total: int) -> str:
    """Round down, so that 100% means all."""
    return "<1%" if 0 < 100 * count < total else f"{100 * count // total}%"


class _ShareBars(QStyledItemDelegate):
    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().paint(painter, option, index)
        if (share := index.data(_SHARE)) is not None:
            bar = QRectF(option.rect.adjusted(6, option.rect.height() - 4, -6, -2))
            painter.fillRect(bar, colour("hover"))
            bar.setWidth(bar.width() * share)
            painter.fillRect(bar, colour("bright" if index.column() == 1 else "good"))
