"""Track points in video and make ground truth.

    with pintrack.open_footage("clip.mp4") as footage:
        tracks = pintrack.track(footage, pintrack.find_corners(footage, count=50))
    pintrack.write_tracks(tracks, "tracks.csv")

The public library is the names in `__all__`, and those from submodules that docs/python.md lists.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pintrack.errors import PintrackError, PintrackWarning

if TYPE_CHECKING:
    from pintrack.analysis.fits import Fit, Parameter, fit
    from pintrack.analysis.motion import Measured, Quantity
    from pintrack.analysis.scores import Scores, evaluate
    from pintrack.api.exchange import (
        SavedProject,
        export_tracks,
        import_tracker,
        import_tracks,
        open_project,
        read_skeleton,
    )
    from pintrack.api.lens import calibrate, measure_lens, read_lens, write_lens
    from pintrack.api.measuring import measure, measure_project, write_motion
    from pintrack.api.points import find_corners, track
    from pintrack.api.regions import ellipse, outline, track_region
    from pintrack.api.reports import save_plot, save_strobe
    from pintrack.api.targets import detect_targets, link_targets
    from pintrack.footage import Footage, open_footage
    from pintrack.formats.csv import read_points, read_tracks, write_points, write_tracks
    from pintrack.formats.detections import read_detections
    from pintrack.formats.regions import write_region
    from pintrack.model.detections import Detections
    from pintrack.model.lens import CameraLens
    from pintrack.model.pin import Pin, PinKind
    from pintrack.model.skeleton import Skeleton
    from pintrack.model.trajectory import Trajectory
    from pintrack.trackers.settings import Settings

__all__ = [
    "CameraLens",
    "Detections",
    "Fit",
    "Footage",
    "Measured",
    "Parameter",
    "Pin",
    "PinKind",
    "PintrackError",
    "PintrackWarning",
    "Quantity",
    "SavedProject",
    "Scores",
    "Settings",
    "Skeleton",
    "Trajectory",
    "calibrate",
    "detect_targets",
    "ellipse",
    "evaluate",
    "export_tracks",
    "find_corners",
    "fit",
    "import_tracker",
    "import_tracks",
    "link_targets",
    "measure",
    "measure_lens",
    "measure_project",
    "open_footage",
    "open_project",
    "outline",
    "read_detections",
    "read_lens",
    "read_points",
    "read_skeleton",
    "read_tracks",
    "save_plot",
    "save_strobe",
    "track",
    "track_region",
    "write_lens",
    "write_motion",
    "write_points",
    "write_region",
    "write_tracks",
]

_HOMES = {
    "analysis.fits": ("Fit", "Parameter", "fit"),
    "analysis.motion": ("Measured", "Quantity"),
    "analysis.scores": ("Scores", "evaluate"),
    "api.exchange": (
        "SavedProject",
        "export_tracks",
        "import_tracker",
        "import_tracks",
        "open_project",
        "read_skeleton",
    ),
    "api.lens": ("calibrate", "measure_lens", "read_lens", "write_lens"),
    "api.measuring": ("measure", "measure_project", "write_motion"),
    "api.points": ("find_corners", "track"),
    "api.regions": ("ellipse", "outline", "track_region"),
    "api.reports": ("save_plot", "save_strobe"),
    "api.targets": ("detect_targets", "link_targets"),
    "footage": ("Footage", "open_footage"),
    "formats.csv": ("read_points", "read_tracks", "write_points", "write_tracks"),
    "formats.detections": ("read_detections",),
    "formats.regions": ("write_region",),
    "model.detections": ("Detections",),
    "model.lens": ("CameraLens",),
    "model.pin": ("Pin", "PinKind"),
    "model.skeleton": ("Skeleton",),
    "model.trajectory": ("Trajectory",),
    "trackers.settings": ("Settings",),
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, so that a command pays only for the libraries that it needs."""
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"pintrack.{home}"), name)
        raise AttributeError(f"module 'pintrack' has no attribute {name!r}")
