"""Detecting and linking for the window: the settings in hand, and the work off the window's thread."""

import threading
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from pintrack.arrays import Bools, Progress
from pintrack.formats.detections import read_detections
from pintrack.model.pin import PinKind
from pintrack.project.history import Edit
from pintrack.project.targets import record
from pintrack.project.targets.corrections import names_another
from pintrack.project.targets.record import DetectionSet
from pintrack.project.targets.relinking import check_source, linking_edit
from pintrack.trackers.targets.detector import Detector, FrameSample
from pintrack.trackers.targets.portraits import Portraits
from pintrack.trackers.targets.settings import DetectSettings, LinkSettings
from pintrack_app.window.features.targets.masking import Masking
from pintrack_app.window.session.operations import Operation, Operations
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.widgets.basics import counted


class Targeting(QObject):
    changed = Signal()
    """The settings or the file changed."""
    linked = Signal()

    def __init__(self, session: Session, operations: Operations, masking: Masking) -> None:
        super().__init__(session)
        self._session, self._operations, self._masking = session, operations, masking
        self._project = session.project
        self.detecting, self.linking = DetectSettings(), LinkSettings()
        self.file: DetectionSet | None = None
        """Detections to link in place of the detector's."""
        self._survey: FrameSample | None = None
        self._portraits: Portraits | None = None
        self._surveying = threading.Lock()
        self._operation: Operation | None = None
        self._edits = 0
        self._tracks = self._project.tracks
        # An edit is still being announced when it is noticed, so linking waits its turn.
        self._after_pin = QTimer(self, singleShot=True)
        self._after_pin.timeout.connect(self._follow_pin)
        session.closing.connect(self._after_pin.stop)
        self._session.edited.connect(self._on_edit)
        if (source := record.source_in(self._project)) is not None:  # show what the targets were made with
            self.detecting, self.file = source.settings or self.detecting, None if source.settings else source
            self.linking = record.links_in(self._project).settings

    @property
    def current_source(self) -> DetectionSet | None:
        """The detections that need not be found again."""
        stored = record.source_in(self._project)
        fresh = stored and (stored.settings, stored.mask) == (
            self.detecting,
            record.mask_mark(self._masking.mask),
        )
        return self.file or (stored if fresh else None)

    def set_detecting(self, name: str, value: Any) -> None:
        # A difference from the background and a grey level are not the same number.
        reset = {"threshold": 0.0, "polarity": "auto"} if name == "detector" else {}
        with self._session.attempt("changed"):
            self.detecting = replace(self.detecting, **{**reset, name: value})
        self.changed.emit()

    def set_linking(self, name: str, value: Any) -> None:
        kept = {} if name == "preset" else asdict(self.linking)
        if name == "longest_gap":  # as on the command line, it sets the longest absence too
            del kept["longest_absence"]
        with self._session.attempt("changed"):
            self.linking = LinkSettings.of(**kept | {name: value})
        self.changed.emit()

    def use_footage(self) -> None:
        self.file = None
        self.changed.emit()

    def choose_file(self, parent: QWidget, then: Callable[[], None]) -> None:
        footage = self._project.footage
        if (path := dialogs.choose_file(parent, "Take detections from a file", footage.path.parent)) is None:
            return

        def read(_: Operation) -> DetectionSet:
            check_source(source := DetectionSet(read_detections(path), file=str(path)), footage)
            return source

        def take(source: DetectionSet) -> None:
            self.file = source
            then()
            self.changed.emit()

        self._start(f"Reading {path.name}", read, take)

    def detector(self, settings: DetectSettings, mask: Bools | None, progress: Progress) -> Detector:
        """Any thread may call this. The first call that needs a background takes a while."""
        with self._surveying:
            if self._survey is None and settings.detector != "corners":
                self._survey = FrameSample(self._session.footage, progress)
            return Detector(self._session.footage, settings, mask, self._survey)

    def run(self) -> None:
        """Detect, unless that has been done with these settings, and link."""
        settings, mask, linking = self.detecting, self._masking.mask, self.linking

        def detect(operation: Operation) -> DetectionSet:
            detector = self.detector(settings, mask, lambda share: operation.report(0.1 * share))
            detections = detector.run(lambda share: operation.report(0.1 + 0.9 * share))
            return DetectionSet(detections, settings, mask=record.mask_mark(mask))

        if (source := self.current_source) is not None:
            self._link(source, linking)
        else:
            self._start("Detecting targets", detect, lambda source: self._link(source, linking))

    def _link(self, source: DetectionSet, settings: LinkSettings, *, after_pin: bool = False) -> None:
        if not len(source.detections):
            self._session.say("Nothing was detected, so nothing has changed. D shows what the detector sees.")
            return
        project, edits = self._project.copy(), self._edits

        def finish(edit: Edit) -> None:
            if self._edits != edits:  # it must not be laid over what the person has done meanwhile
                if not (after_pin and self._project.history.redoable):
                    self._link(source, settings, after_pin=after_pin)
                return
            selected = self._session.selected
            self._project.apply(edit, amend=after_pin)
            if selected is not None and selected.id in self._project.tracks:
                self._session.select(selected.id)
            self._report(edit, after_pin)
            self.linked.emit()

        def link(portraits: Portraits | None) -> None:
            self._portraits = portraits or self._portraits
            self._start(
                "Linking targets",
                lambda operation: linking_edit(project, source, settings, operation.report, portraits),
                finish,
            )

        def portray(operation: Operation) -> Portraits:
            assert detecting is not None
            detector = self.detector(detecting, mask, lambda share: operation.report(0.1 * share))
            return Portraits.of(
                source.detections, detector, lambda share: operation.report(0.1 + 0.9 * share)
            )

        detecting, mask = source.pictured_with(settings, project.footage), self._masking.mask
        if detecting is None:
            link(None)
        elif self._portraits is not None and self._portraits.are_of(source.detections):
            link(self._portraits)
        else:
            self._start("Learning the targets' looks", portray, link)

    def _report(self, edit: Edit, after_pin: bool) -> None:
        if after_pin:
            self._session.say("The targets were linked again to agree with your pin.")
            return
        targets = len({cutting.track for cutting in edit.cuttings if cutting.parts})
        close = len(record.links_in(self._project).encounters)
        advice = (
            f", with {counted(close, 'close encounter')}. Q goes through the doubtful places" if close else ""
        )
        if warning := record.links_in(self._project).warning:
            self._session.say(f"Linked {counted(targets, 'target')}, but {warning}.", "warning")
        else:
            self._session.say(f"Linked {counted(targets, 'target')}{advice}.")

    def _start(self, label: str, work: Callable[[Operation], Any], done: Callable[[Any], None]) -> None:
        self._operations.stop(self._operation)
        self._operation = self._operations.start(label, work, done)

    def _on_edit(self, edit: Edit) -> None:
        self._edits += 1
        before, self._tracks = self._tracks, self._project.tracks
        if record.LINKS in edit.attachments:
            self.changed.emit()
        elif (
            len(edit.tracks) == 1
            and not self._project.history.redoable
            and record.LINKS in self._project.attachments
        ):
            ((track_id, track),) = edit.tracks.items()
            if track is not None and track_id in before:
                added = (
                    pin
                    for pin in track.pins
                    if pin.kind == PinKind.HERE and before[track_id].pin_at(pin.frame) != pin
                )
                if (pin := next(added, None)) and names_another(self._project, track_id, pin):
                    self._after_pin.start(0)

    def _follow_pin(self) -> None:
        # A run that is under way will take the pin in by itself.
        running = self._operation is not None and not self._operation.stopped.is_set()
        if not running and (source := record.source_in(self._project)) is not None:
            self._link(source, record.links_in(self._project).settings, after_pin=True)
