"""Many targets in two calls, for scripts and the command line."""

import os
import warnings
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pintrack.arrays import Array, Bools, Progress
from pintrack.errors import PintrackError, PintrackWarning
from pintrack.footage import Footage
from pintrack.formats.detections import read_mask
from pintrack.model.detections import Detections
from pintrack.model.step import unpacked
from pintrack.model.trajectory import Trajectory
from pintrack.project import FootageReference, Project
from pintrack.project.changes import ChangeLog, everything
from pintrack.project.file import ProjectFile
from pintrack.project.targets import record
from pintrack.project.targets.corrections import target_steps
from pintrack.project.targets.relinking import check_source, linking_edit
from pintrack.project.trajectories import trajectories_of
from pintrack.trackers.targets.linking import link_detections
from pintrack.trackers.targets.portraits import Portraits
from pintrack.trackers.targets.rows import by_target
from pintrack.trackers.targets.settings import DetectSettings, LinkSettings

if TYPE_CHECKING:
    from pintrack.trackers.targets.detector import Detector

LOOKING = 0.7
"""The share of the progress that reading the pictures takes."""
Mask = ArrayLike | os.PathLike[str]


def detect_targets(
    footage: Footage, *, mask: Mask | None = None, progress: Progress | None = None, **settings: Any
) -> Detections:
    """Find the blobs or corners of every frame, as `pintrack targets` does.

    `mask` is a picture's path, or an array that is true where targets may be. `settings` are the command's
    options for detection, such as `detector`, `threshold` and `min_area`.
    """
    from pintrack.trackers.targets.detector import Detector  # loads OpenCV, which linking does not need

    _check_names(settings, DetectSettings)
    if mask is not None:
        mask = read_mask(mask, footage) if isinstance(mask, str | os.PathLike) else np.asarray(mask, bool)
    return Detector(footage, DetectSettings(**settings), mask, None).run(progress or (lambda _: None))


def link_targets(
    detections: Detections,
    footage: Footage | None = None,
    *,
    project: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> dict[str, Trajectory]:
    """Link detections into tracks, as `pintrack link` does.

    `settings` are the command's options, such as `preset`, `motion` and `association`. `footage` gives the
    times and the targets' appearance. A `project` file is made, or if it exists its targets are linked again
    with its corrections kept.
    """
    _check_names(settings, LinkSettings)
    job = TargetJob(footage, None if project is None else Path(project))
    return job.link(
        record.DetectionSet(detections), LinkSettings.of(**settings), progress or (lambda _: None)
    )


class TargetJob:
    """Opens the project, if there is one, before any long work."""

    def __init__(self, footage: Footage | None, path: Path | None, mask: Bools | None = None) -> None:
        self._file = None if path is None else ProjectFile(path)
        self._project = self._file.read() if self._file and self._file.path.exists() else None
        self._log = None if self._project is None else ChangeLog(self._project)
        if footage is not None:
            self._project = self._project or Project(FootageReference.of(footage))
            self._project.footage.check_footage(footage)
        if path is not None and self._project is None:
            raise PintrackError(f"{path}: there is no such project yet, so its footage is needed")
        self.mask, self._footage = mask, footage
        if self._project is not None:
            if mask is not None:
                self._project.attach("mask", record.MASK, record.pack_mask(mask))
            self.mask = record.mask_in(self._project)

    def link(
        self,
        source: record.DetectionSet,
        settings: LinkSettings,
        progress: Progress,
        detector: "Detector | None" = None,
    ) -> dict[str, Trajectory]:
        """`detector` is the one that found the detections, if it is still at hand."""
        project, where = self._project, f"{source.file}: " if source.file else ""
        if project is None:
            linking = link_detections(source.detections, settings, progress=progress)
            tracks, warning = _bare_tracks(linking.rows), linking.warning
        else:
            check_source(source, project.footage)
            portraits = self._portraits(source, settings, detector, lambda share: progress(LOOKING * share))
            done = 0 if portraits is None else LOOKING
            project.apply(
                linking_edit(
                    project, source, settings, lambda share: progress(done + (1 - done) * share), portraits
                )
            )
            warning = record.links_in(project).warning
            if self._file is not None:
                self._file.write((self._log and self._log.take()) or everything(project))
            names = {project.tracks[track_id].name for track_id in target_steps(project)}
            tracks = {name: track for name, track in trajectories_of(project).items() if name in names}
        if not tracks:
            count = len(source.detections)
            cause = f"the {count:,} detections make no track that is long and sure enough"
            warning = f"{cause if count else 'no detections'}, so there are no tracks"
        if warning:
            warnings.warn(where + warning, PintrackWarning, stacklevel=3)
        return tracks

    def _portraits(
        self,
        source: record.DetectionSet,
        settings: LinkSettings,
        detector: "Detector | None",
        progress: Progress,
    ) -> Portraits | None:
        assert self._project is not None
        detecting = source.pictured_with(settings, self._project.footage)
        if self._footage is None or detecting is None:
            return None
        from pintrack.trackers.targets.detector import Detector

        try:
            return Portraits.of(
                source.detections, detector or Detector(self._footage, detecting, self.mask, None), progress
            )
        except PintrackError as error:  # the detections can be linked all the same
            warnings.warn(f"{error}, so appearance is not used", PintrackWarning, stacklevel=4)
            return None


def _bare_tracks(linked: Array) -> dict[str, Trajectory]:
    tracks = {}
    for number, rows in enumerate(by_target(linked), 1):
        seen = rows["detection"] >= 0
        tracks[f"target {number}"] = Trajectory(
            rows["frame"].copy(),
            rows["position"].copy(),
            seen,
            np.where(seen, "tracked", "predicted"),
            unpacked(rows["covariance"]),
            np.full(len(rows), np.nan),
            sizes=rows["size"].astype(np.float64) if rows["size"].any() else None,
        )
    return tracks


def _check_names(settings: dict[str, Any], kind: Any) -> None:
    known = [each.name for each in fields(kind)]
    for name in sorted(settings.keys() - known):
        raise PintrackError(f"there is no setting {name!r} here: there are {', '.join(known)}")
