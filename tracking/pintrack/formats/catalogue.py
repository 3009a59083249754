"""The formats by name, and the choices that go with an import or an export. It is quick to import."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from pintrack.errors import PintrackError


@dataclass(frozen=True)
class Format:
    """Its module has `read(path, footage, options)`, and `lines(export)` if the format is text.

    If not, it has `write(export, path, progress)`, and `outline(export)` for a preview. `notes(export)` may
    say what is lost or made up besides what `holds` says. A folder's `write` gets the real path, not a draft,
    and returns notes on what was there. For a file, `aimed(export, path)` may adapt it to what lies beside.
    """

    name: str
    title: str
    suffix: str
    """What to end a new file's name with; "" for a folder."""
    holds: tuple[str, ...] = ()
    """What survives, of the kinds of thing that `exporting.losses` knows."""
    readable: bool = True
    writable: bool = True
    timed: bool = False
    """It has the time of each frame."""
    trains: bool = False
    """A pose model learns from it, and takes a part that a frame lacks for one that is not there."""

    several: bool = False
    """It holds several videos, so `lines`, `write` and `outline` take a Gathering."""
    takes_checked: bool = False
    """Unless told otherwise, it takes the frames that a person checked."""

    @property
    def module(self) -> ModuleType:
        return import_module(f"pintrack.formats.{self.name.replace('-', '_')}")


_PLACED = ("names", "hidden positions")
_OURS = (*_PLACED, "sources", "covariances", "hidden pins")
_ALL = {
    each.name: each
    for each in (
        Format("csv", "Pintrack CSV", ".csv", (*_OURS, "real units", "shapes"), timed=True),
        Format("npz", "NumPy arrays", ".npz", _OURS, timed=True),
        Format("tapvid", "TAP-Vid CSV", ".csv", ("hidden positions", "hidden pins"), several=True),
        Format("dlc", "DeepLabCut predictions", ".csv", _PLACED),
        Format("dlc-h5", "DeepLabCut predictions as .h5", ".h5", _PLACED),
        Format(
            "dlc-project", "DeepLabCut project", "", ("names",), trains=True, several=True, takes_checked=True
        ),
        Format("dlc-labels", "DeepLabCut labelled data", "", ("names",), trains=True),
        Format("dltdv", "DLTdv xypts", "_xypts.csv", ("names",)),
        Format("cvat", "CVAT for video 1.1", ".xml", (*_PLACED, "sources", "hidden pins", "ends", "shapes")),
        Format("coco", "COCO keypoints", ".json", _PLACED, trains=True, several=True),
        Format("sleap", "SLEAP", ".slp", (*_PLACED, "sources"), trains=True, several=True),
        Format("mot", "MOTChallenge text", ".txt", ("hidden positions",)),
        Format("mot-regions", "MOTChallenge text, as regions", ".txt", writable=False),
        Format("region-csv", "One region's boxes", ".csv", writable=False),
        Format("napari", "napari points CSV", ".csv", (*_PLACED, "sources"), readable=False),
        Format("tracker", "Tracker", ".trk", writable=False),
    )
}
FORMATS = {name: each for name, each in _ALL.items() if each.writable}
READABLE = [name for name, each in _ALL.items() if each.readable]
SEVERAL = [name for name, each in FORMATS.items() if each.several]
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
IMPORT_SUFFIXES = (*_TABLE_SUFFIXES, ".npz", ".xml", ".zip", ".json", ".slp", ".h5", ".hdf5", ".yaml")
"""How a file of tracks is told from footage before it is read. Its content then tells the format."""
TRACKER_SUFFIXES = (".trk", ".trz")
"""These bring their footage along."""
ROLES = ("pins", "estimates")
DLTDV_VERSIONS = (7, 8)


def format_named(name: str) -> Format:
    if name not in _ALL:
        raise PintrackError(f"there is no format {name!r}: choose one of {', '.join(_ALL)}")
    return _ALL[name]


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    treat_as: str | None = None
    """One of ROLES, whatever the file says of who made it."""
    video: str | None = None
    """Which video, camera or sheet, of a file that holds several."""
    dltdv_version: int | None = None
    min_likelihood: float = 0.6
    """A model's point with a lower score is taken as hidden. This is DeepLabCut's own cut-off."""

    def __post_init__(self) -> None:
        if self.treat_as not in (None, *ROLES):
            raise PintrackError(f"points are imported as pins or estimates, not as {self.treat_as!r}")
        if self.dltdv_version not in (None, *DLTDV_VERSIONS):
            raise PintrackError(f"the DLTdv version must be 7 or 8, not {self.dltdv_version!r}")
        if not 0 <= self.min_likelihood <= 1:
            raise PintrackError(f"the least likelihood must lie between 0 and 1, not {self.min_likelihood}")


class Undecided(PintrackError):
    """The file can be read once a person has given the import option named."""

    def __init__(self, message: str, option: str, choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.option, self.choices = option, choices


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    tracks: tuple[str, ...] | None = None
    first: int = 0
    last: int | None = None
    checked_only: bool | None = None
    """Only what a person pinned or accepted, or else everything. None leaves it to the format."""
    poses: int | None = None
    """Only this many frames of each video, whose poses differ most."""
    scorer: str = "pintrack"
    """Who DeepLabCut is told made the points."""
    box: float = 16.0
    """The side in pixels of the box that MOTChallenge gets around a point."""
    fps: float | None = None
    """The real frame rate, in place of the project's or the footage's times."""

    def __post_init__(self) -> None:
        if not self.scorer or not all(letter.isalnum() or letter in "-_. " for letter in self.scorer):
            raise PintrackError(f"the scorer goes into a file's name, so it cannot be {self.scorer!r}")
        if self.poses is not None and self.poses < 1:
            raise PintrackError(f"the number of poses must be 1 or more, not {self.poses}")
        if not 1 <= self.box <= 10_000:
            raise PintrackError(f"the box must be from 1 to 10000 pixels wide, not {self.box}")
        if self.fps is not None and not 1e-9 <= self.fps <= 1e15:
            raise PintrackError(f"the frame rate must be above 0, not {self.fps:g}")
