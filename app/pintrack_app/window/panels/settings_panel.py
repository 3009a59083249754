"""The trackers' settings. The entries are made from the fields of `Settings`."""

from dataclasses import replace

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
        self.form.show_values(settings)
        self.form.dim_all_but(settings.in_use(region=False) | settings.in_use(region=True))
