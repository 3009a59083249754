"""Track points in video and make ground truth.

    with pintrack.open_footage("clip.mp4") as footage:
        tracks = pintrack.track(footage, pintrack.find_corners(footage, count=50))
    pintrack.write_tracks(tracks, "tracks.csv")

The names in `__all__` are the public library. The submodules may change from one version to the next.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pintrack.errors import PintrackError, PintrackWarning

if TYPE_CHECKING:
    from pintrack.evaluation import Scores, evaluate
    from pintrack.footage import Footage, open_footage
    from pintrack.formats.csv import read_points, read_tracks, write_points, write_tracks
    from pintrack.formats.detections import read_detections
    from pintrack.formats.regions import write_region
    from pintrack.formats.trajectories import Trajectory
    from pintrack.library import SavedProject, export_tracks, find_corners, import_tracks, open_project, track
    from pintrack.region_library import ellipse, outline, track_region
    from pintrack.target_library import detect_targets, link_targets
    from pintrack.trackers.pins import Pin, PinKind
    from pintrack.trackers.settings import Settings
    from pintrack.trackers.targets.detections import Detections

__all__ = [
    "Detections",
    "Footage",
    "Pin",
    "PinKind",
    "PintrackError",
    "PintrackWarning",
    "SavedProject",
    "Scores",
    "Settings",
    "Trajectory",
    "detect_targets",
    "ellipse",
    "evaluate",
    "export_tracks",
    "find_corners",
    "import_tracks",
    "link_targets",
    "open_footage",
    "open_project",
    "outline",
    "read_detections",
    "read_points",
    "read_tracks",
    "track",
    "track_region",
    "write_points",
    "write_region",
    "write_tracks",
]

_HOMES = {
    "evaluation": ("Scores", "evaluate"),
    "footage": ("Footage", "open_footage"),
    "formats.csv": ("read_points", "read_tracks", "write_points", "write_tracks"),
    "formats.detections": ("read_detections",),
    "formats.regions": ("write_region",),
    "formats.trajectories": ("Trajectory",),
    "library": ("SavedProject", "export_tracks", "find_corners", "import_tracks", "open_project", "track"),
    "region_library": ("ellipse", "outline", "track_region"),
    "target_library": ("detect_targets", "link_targets"),
    "trackers.pins": ("Pin", "PinKind"),
    "trackers.settings": ("Settings",),
    "trackers.targets.detections": ("Detections",),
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
