"""The trackers' settings. The entries are made from the fields of `Settings`."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import (
    QWidget,
)

from pintrack.errors import PintrackError
from pintrack.trackers.settings import Settings
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import Label, column, push_button, row
from pintrack_app.window.widgets.settings_form import SettingsForm

_EFFECT = (
    "A change tracks again the points or regions whose method uses it; no chosen method uses the dim ones. "
    "Pins stay, and Undo brings the old result back."
)


class SettingsPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        form = self.form = SettingsForm(Settings)
        form.changed.connect(self._change)
        self._reset = push_button("Restore defaults")
        self._reset.clicked.connect(lambda: session.project.change_settings(Settings()))
        note = Label(_EFFECT, "muted", wrap=True)
        self.setLayout(column(form, note, row(self._reset, None), None, margins=(12, 12), spacing=12))
        session.edited.connect(lambda edit: self._show() if edit.settings else None)
        self._show()

    def _change(self, name: str, value: Any) -> None:
        project = self._session.project
        old = project.settings
        try:
            project.change_settings(
                old.with_preset(value) if name == "preset" else replace(old, **{name: value})
            )
        except PintrackError as error:
            self._session.say(f"Not changed: {error}.")
            self._show()

    def _show(self) -> None:
        settings = self._session.project.settings
        self._reset.setEnabled(settings != Settings())
        self.form.show_values(settings)
        # The preset chooses a method, so it has an effect under any.
        self.form.dim_all_but({"preset", *settings.in_use(region=False), *settings.in_use(region=True)})
