"""An entry for each field of a dataclass that describes its fields as `Settings` does."""

from collections.abc import Container
from dataclasses import fields
from html import escape
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QSpinBox, QWidget

from pintrack.trackers.settings import About
from pintrack_app.window.widgets.basics import Label, restyle

Editor = QCheckBox | QComboBox | QSpinBox | QDoubleSpinBox
_PADDING = 20


class SettingsForm(QWidget):
    changed = Signal(str, object)
    """The person gave a field a new value."""

    def __init__(self, kind: Any) -> None:
        super().__init__()
        self.editors: dict[str, Editor] = {}
        form = self.rows = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setSpacing(7)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for entry in fields(kind):
            about: About = entry.metadata["about"]
            editor = self.editors[entry.name] = self._editor(entry.name, about, entry.default)
            caption = Label(about.label)
            for widget in (caption, editor):
                # Markup makes Qt wrap a long tip.
                widget.setToolTip(f"<p>{escape(about.tip)}</p>")
            editor.setAccessibleName(about.label)
            editor.setFixedHeight(self.fontMetrics().height() + 10)
            form.addRow(caption, editor)

    def show_values(self, settings: object) -> None:
        for name, editor in self.editors.items():
            value = getattr(settings, name)
            with QSignalBlocker(editor):
                if isinstance(editor, QCheckBox):
                    editor.setChecked(value)
                elif isinstance(editor, QComboBox):
                    editor.setCurrentText(value)
                elif editor.value() != value:
                    editor.setValue(value)

    def dim_all_but(self, names: Container[str]) -> None:
        for name, editor in self.editors.items():
            restyle(self.rows.labelForField(editor), "role", "" if name in names else "muted")

    def _editor(self, name: str, about: About, default: object) -> Editor:
        if isinstance(default, bool):
            box = QCheckBox()
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            box.toggled.connect(lambda value: self.changed.emit(name, value))
            return box
        if about.choices:
            choice = QComboBox()
            choice.addItems(about.choices)
            choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            choice.currentTextChanged.connect(lambda value: self.changed.emit(name, value))
            return choice
        low, high = about.limits or (-1e9, 1e9)
        number: QSpinBox | QDoubleSpinBox
        if isinstance(default, int):
            number = QSpinBox(minimum=int(low), maximum=int(high))
        elif high < 1:
            number = QDoubleSpinBox(decimals=3, minimum=low, maximum=high, singleStep=0.005)
        else:
            number = QDoubleSpinBox(minimum=low, maximum=high, singleStep=0.5)
        number.setSuffix(f" {about.unit}".rstrip())
        number.setSpecialValueText(about.zero_means)
        # Qt would leave room for every digit of the widest limit.
        texts = about.zero_means, f"{min(high, 9999.99):.2f}{number.suffix()}"
        number.setMinimumWidth(max(map(self.fontMetrics().horizontalAdvance, texts)) + _PADDING)
        number.setKeyboardTracking(False)
        number.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        number.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        number.valueChanged.connect(lambda value: self.changed.emit(name, value))
        return number
