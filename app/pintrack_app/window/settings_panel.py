"""The trackers' settings. The entries are made from the fields of `Settings`."""

from dataclasses import fields, replace
from html import escape

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QPushButton,
    QSpinBox,
    QWidget,
)

from pintrack.errors import PintrackError
from pintrack.trackers.settings import About, Settings
from pintrack_app.window.session import Session
from pintrack_app.window.widgets import column, label, row

Editor = QCheckBox | QComboBox | QSpinBox | QDoubleSpinBox
_EFFECT = (
    "A change tracks everything again that has been tracked. Pins stay, and Undo brings the old result back."
)


class SettingsPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.editors: dict[str, Editor] = {}
        form = QFormLayout()
        form.setSpacing(7)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for entry in fields(Settings):
            about: About = entry.metadata["about"]
            editor = self.editors[entry.name] = self._editor(entry.name, about, entry.default)
            caption = label(about.label)
            for widget in (caption, editor):
                # Markup makes Qt wrap a long tip.
                widget.setToolTip(f"<p>{escape(about.tip)}</p>")
            editor.setAccessibleName(about.label)
            editor.setMinimumWidth(60)
            editor.setFixedHeight(self.fontMetrics().height() + 10)
            editor.installEventFilter(self)
            form.addRow(caption, editor)
        self._reset = QPushButton("Restore defaults")
        self._reset.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._reset.clicked.connect(lambda: session.project.change_settings(Settings()))
        note = label(_EFFECT, "muted", wrap=True)
        self.setLayout(column(form, note, row(self._reset, None), None, margins=(12, 12), spacing=12))
        session.edited.connect(self._show)
        self._show()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # Scrolling past an entry must not start tracking everything again.
        if event.type() == QEvent.Type.Wheel:
            event.ignore()
            return True
        return False

    def _editor(self, name: str, about: About, default: object) -> Editor:
        if isinstance(default, bool):
            box = QCheckBox()
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            box.toggled.connect(lambda value: self._change(name, value))
            return box
        if about.choices:
            choice = QComboBox()
            choice.addItems(about.choices)
            choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            choice.currentTextChanged.connect(lambda value: self._change(name, value))
            return choice
        low, high = about.limits or (-1e9, 1e9)
        number: QSpinBox | QDoubleSpinBox
        if isinstance(default, int):
            number = QSpinBox(minimum=int(low), maximum=int(high))
        else:
            number = QDoubleSpinBox(minimum=low, maximum=high, singleStep=0.5)
        number.setSuffix(f" {about.unit}".rstrip())
        number.setSpecialValueText(about.zero_means)
        number.setKeyboardTracking(False)
        number.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        number.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        number.valueChanged.connect(lambda value: self._change(name, value))
        return number

    def _change(self, name: str, value: object) -> None:
        project = self._session.project
        try:
            project.change_settings(replace(project.settings, **{name: value}))  # type: ignore[arg-type]
        except PintrackError as error:
            self._session.say(f"Not changed: {error}.")
            self._show()

    def _show(self) -> None:
        settings = self._session.project.settings
        self._reset.setEnabled(settings != Settings())
        for name, editor in self.editors.items():
            value = getattr(settings, name)
            with QSignalBlocker(editor):
                if isinstance(editor, QCheckBox):
                    editor.setChecked(value)
                elif isinstance(editor, QComboBox):
                    editor.setCurrentText(value)
                elif editor.value() != value:
                    editor.setValue(value)
