"""What importing and exporting share: choices on the left, their result on the right, and notes below."""

from collections.abc import Callable, Iterable, Mapping

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLayout, QWidget

from pintrack_app.window.session.threads import BackgroundCall
from pintrack_app.window.widgets.basics import Label, Throttle, column, restyle, row

_SIZE = QSize(1020, 620)
_CHOICES_WIDTH = 330
_SETTLE_MS = 30


class PreviewDialog(QDialog):
    """Its main button works only while the preview is that of the choices on show."""

    def __init__(self, parent: QWidget, title: str, verb: str, refresh: Callable[[], None]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.form = QFormLayout()
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.choices = QWidget()
        self.headline, self.notes = Label(role="strong", wrap=True), Label(role="muted", wrap=True)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.go = self.buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self.go.setDefault(True)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.background = BackgroundCall(self, self.show_error)
        self._refreshing = Throttle(self, _SETTLE_MS, refresh)
        self.resize(_SIZE.boundedTo(self.screen().availableSize() * 0.9))

    def lay_out(self, below_form: QLayout, preview: QWidget, *beside_buttons: QWidget) -> None:
        self.choices.setLayout(column(self.form, 4, below_form, grow=below_form))
        self.choices.setFixedWidth(max(_CHOICES_WIDTH, self.choices.minimumSizeHint().width()))
        right = column(self.headline, preview, self.notes, spacing=8, grow=preview)
        for text in (self.headline, self.notes):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            text.setMinimumWidth(1)  # or a long path would widen the dialog
        footer = row(*beside_buttons, None, self.buttons)
        self.setLayout(column(row(self.choices, right, spacing=16), footer, margins=(16, 14), spacing=12))

    def outdate(self) -> None:
        self.background.cancel()
        self.go.setEnabled(False)
        self._refreshing.request()

    def show_result(self, headline: str, notes: Iterable[str] = (), role: str = "strong") -> None:
        self.headline.setText(headline)
        restyle(self.headline, "role", role)
        self.notes.setText("\n".join(f"{note[0].upper()}{note[1:]}." for note in notes))

    def show_error(self, text: str) -> None:
        self.show_result(text, role="error")

    def chooser(self, title: str, entries: Mapping[str, object]) -> QComboBox:
        """Add a row to the form. The entries map what is shown to what it stands for."""
        box = QComboBox()
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setMaxVisibleItems(16)
        for text, value in entries.items():
            box.addItem(text, value)
        box.currentIndexChanged.connect(self.outdate)
        self.form.addRow(title, box)
        return box

    def done(self, result: int) -> None:
        self._refreshing.stop()
        self.background.cancel()
        super().done(result)
