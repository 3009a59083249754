"""Typing a skeleton's parts and edges, or taking them from a file."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QPushButton, QWidget

from pintrack.errors import PintrackError
from pintrack.model.skeleton import Skeleton
from pintrack.project.animals import set_skeleton
from pintrack_app.window.files.home import Home
from pintrack_app.window.files.save_prompts import check_target, suggested_path
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.widgets.basics import Label, column, counted, native, restyle, row

_DASH = " – "
_LAST = "last skeleton"


class SkeletonDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, home: Home) -> None:
        super().__init__(parent)
        self.setWindowTitle("Skeleton")
        self._session, self._home = session, home
        self._typed_over = session.animals.skeleton
        """The skeleton whose parts a changed line renames. One from a file renames none."""
        self.parts = QPlainTextEdit(
            tabChangesFocus=True, placeholderText="nose\nneck\nleft paw\nright paw\ntail"
        )
        self.edges = QPlainTextEdit(
            tabChangesFocus=True, placeholderText="nose - neck - tail\nneck - left paw"
        )
        self.note = Label(wrap=True)
        self.load, self.save = (QPushButton(text, autoDefault=False) for text in ("&Load…", "&Save…"))
        self.load.setToolTip("From a file of Pintrack, SLEAP, COCO or DeepLabCut.")
        self.load.clicked.connect(self._load)
        self.save.clicked.connect(self._save)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self.ok = buttons.button(QDialogButtonBox.StandardButton.Ok)
        self.ok.setToolTip(native("Ctrl+Enter"))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        entries = row(
            column(Label("Parts: one a line, as you will click them", "heading"), self.parts),
            column(Label("Edges: parts joined by dashes", "heading"), self.edges),
            spacing=12,
        )
        ending = row(self.load, self.save, None, buttons)
        self.setLayout(column(entries, self.note, ending, margins=(16, 14), spacing=10))
        self.resize(40 * self.fontMetrics().height(), 24 * self.fontMetrics().height())
        for entry in (self.parts, self.edges):
            entry.textChanged.connect(self._check)
        self._show(self._typed_over)
        if not self._typed_over.parts:
            with suppress(PintrackError):
                self._show(Skeleton.from_json(str(home.preferences.value(_LAST, ""))))
            self.parts.selectAll()
        self.parts.setFocus()
        self.finished.connect(self.deleteLater)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):  # with Ctrl, the entries pass it on
            self.accept()
        else:
            super().keyPressEvent(event)

    def accept(self) -> None:
        with self._explained():
            skeleton, renamed = self._read()
            set_skeleton(self._session.project, skeleton, renamed)
            if stored := skeleton.to_json():
                self._home.preferences.setValue(_LAST, stored.decode())
            super().accept()

    def _show(self, skeleton: Skeleton) -> None:
        self.edges.setPlainText("\n".join(map(_DASH.join, skeleton.edges)))
        self.parts.setPlainText("\n".join(skeleton.parts))
        self._check()

    def _read(self) -> tuple[Skeleton, dict[str, str]]:
        parts = tuple(filter(None, map(str.strip, self.parts.toPlainText().splitlines())))
        renamed = _renamings(self._typed_over.parts, parts)
        edges = {}
        for line in filter(str.strip, self.edges.toPlainText().splitlines()):
            chain = [renamed.get(name, name) for name in _chain(line, {*parts, *renamed})]
            if len(chain) < 2:
                raise PintrackError(f"the line {line.strip()!r} joins no two parts: write `one - other`")
            edges.update({frozenset(edge): edge for edge in pairwise(chain)})
        return Skeleton(parts, tuple(edges.values())), renamed

    def _check(self) -> None:
        with self._explained("muted"):
            skeleton, renamed = self._read()
            changes = "".join(f" {old} becomes {new} in every animal." for old, new in renamed.items())
            counts = f"{counted(len(skeleton.parts), 'part')} and {counted(len(skeleton.edges), 'edge')}."
            self.note.setText(counts + changes)

    @contextmanager
    def _explained(self, role: str = "error") -> Iterator[None]:
        restyle(self.note, "role", "muted")
        try:
            yield
        except PintrackError as error:
            self.note.setText(f"{error}.")
            restyle(self.note, "role", role)

    def _load(self) -> None:
        from pintrack.formats.skeletons import read_skeleton

        folder = suggested_path(self._session.project, None, self._home, "").parent
        if path := dialogs.choose_file(self, "Load a skeleton", folder):
            with self._explained():
                skeleton, self._typed_over = read_skeleton(path), Skeleton()
                self._show(skeleton)

    def _save(self) -> None:
        from pintrack.formats.skeletons import write_skeleton

        with self._explained():
            skeleton, project = self._read()[0], self._session.project
            suggestion = suggested_path(project, None, self._home, "").with_name("skeleton.json")
            if path := dialogs.choose_target(self, "Save the skeleton", suggestion):
                check_target(project, path, export=True)
                write_skeleton(skeleton, path)
                self.note.setText(f"Saved {path.name}.")


def _renamings(old: Sequence[str], new: Sequence[str]) -> dict[str, str]:
    """Lines that were typed over are renamings, if as many names came as went."""
    gone, come = [part for part in old if part not in new], [part for part in new if part not in old]
    return dict(zip(gone, come, strict=True)) if len(gone) == len(come) else {}


def _chain(line: str, parts: set[str]) -> list[str]:
    """Cut a line at its dashes, but for those inside a part's name."""
    pieces, names = re.split(r"([-–])", line), []
    while pieces:
        longest = next((n for n in range(len(pieces), 0, -2) if "".join(pieces[:n]).strip() in parts), 1)
        names.append("".join(pieces[:longest]).strip())
        pieces = pieces[longest + 1 :]
    return names
