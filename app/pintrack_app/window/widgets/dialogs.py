"""Questions that stop the person. Each returns None if they cancel."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog, QFileDialog, QMessageBox, QWidget

Role = QMessageBox.ButtonRole
_KINDS = "All files (*);;Projects and studies (*.pintrack *.pinstudy)"


def choose_file(parent: QWidget, title: str, folder: Path) -> Path | None:
    # No list of endings: footage is known by its content.
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), _KINDS)
    return Path(name) if name else None


def choose_files(parent: QWidget, title: str, folder: Path) -> list[Path] | None:
    return [Path(name) for name in QFileDialog.getOpenFileNames(parent, title, str(folder))[0]] or None


def choose_folder(parent: QWidget, title: str, folder: Path) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(folder))
    return Path(name) if name else None


def choose_target(parent: QWidget, title: str, suggestion: Path, *others: str) -> Path | None:
    """The dialog adds the ending itself, so that it asks about replacing the right file."""
    dialog = QFileDialog(parent, title, str(suggestion.parent))
    dialog.setNameFilters([f"*{ending}" for ending in (suggestion.suffix, *others)])
    dialog.filterSelected.connect(lambda pattern: dialog.setDefaultSuffix(pattern[1:]))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix)
    dialog.selectFile(suggestion.name)
    chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return chosen


def choose_colour(parent: QWidget, current: str) -> str | None:
    chosen = QColorDialog.getColor(QColor(current), parent, "Colour of track")
    return chosen.name() if chosen.isValid() else None


def ask(parent: QWidget, question: str, detail: str, answers: Mapping[str, Role]) -> str | None:
    """The first answer is the default."""
    box = QMessageBox(QMessageBox.Icon.NoIcon, "Pintrack", f"{question}\n\n{detail}", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {text: box.addButton(text, role) for text, role in answers.items()}
    box.setDefaultButton(next(iter(buttons.values())))
    box.setEscapeButton(box.addButton("Cancel", Role.RejectRole))
    box.exec()
    box.deleteLater()
    return next((text for text, button in buttons.items() if button is box.clickedButton()), None)
