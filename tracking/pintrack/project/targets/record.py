"""What a project keeps beside its targets' tracks, as attachments that are saved and undone with them."""

import io
import json
import zipfile
import zlib
from dataclasses import asdict, dataclass, field, fields
from functools import lru_cache
from typing import Any

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.errors import PintrackError
from pintrack.model.detections import Detections
from pintrack.project.project import Project
from pintrack.project.reference import FootageReference
from pintrack.trackers.targets.encounters import ENCOUNTER
from pintrack.trackers.targets.settings import DetectSettings, LinkSettings

MASK, DETECTIONS, LINKS = "target mask", "target detections", "target links"
STRAYING = 0.2
"""With a greater share outside the picture, the detections are of other footage, or at another scale."""


@dataclass(frozen=True, eq=False)
class DetectionSet:
    """Detections, and where they came from."""

    detections: Detections
    settings: DetectSettings | None = None
    """None for a file."""
    file: str = ""
    mask: int = 0
    """The `mask_mark` of the mask under which they were detected."""

    def misfit(self, footage: FootageReference) -> str:
        """Return a sentence, or nothing if these may be detections of this footage."""
        outside = (~footage.holds(self.detections.positions)).sum() / max(len(self.detections), 1)
        picture = f"the {footage.width} x {footage.height} pixels of {footage.path.name}"
        said = f"{outside:.0%} of the detections lie outside {picture}, so appearance is not used"
        return said if outside > STRAYING else ""

    def pictured_with(self, linking: LinkSettings, footage: FootageReference) -> DetectSettings | None:
        """Return how to tell these targets from the background, or None if their looks are not to be used."""
        settings = self.settings or DetectSettings()
        wanted = linking.appearance and (linking.offline or linking.count) and len(self.detections)
        return settings if wanted and settings.detector != "corners" and not self.misfit(footage) else None


@dataclass(frozen=True, eq=False)
class Links:
    """The last linking. Where the tracks now differ from it, a person has corrected them."""

    settings: LinkSettings = field(default_factory=LinkSettings)
    owners: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The track that each detection was given to alone, or -1."""
    held: Floats = field(default_factory=lambda: np.empty((0, 3)))
    """Frame, x and y of the places around earlier corrections. Each stays with the track that has it."""
    rejected: Floats = field(default_factory=lambda: np.empty((0, 3)))
    """Frame, x and y of the detections of deleted tracks."""
    encounters: Array = field(default_factory=lambda: np.zeros(0, ENCOUNTER))
    """Their targets are ids of tracks. Those of the first release have no chance."""
    warning: str = ""
    """How the detections contradict the footage or the count."""


def pack_mask(mask: Bools | None) -> bytes | None:
    return None if mask is None or mask.all() else _pack({}, compress=True, bits=np.packbits(mask))


def mask_mark(mask: Bools | None) -> int:
    return 0 if mask is None else zlib.crc32(np.packbits(mask).tobytes())


def mask_in(project: Project) -> Bools | None:
    """True where targets may be."""
    if MASK not in project.attachments:
        return None
    height, width = project.footage.height, project.footage.width
    bits = _unpack(project.attachments[MASK])[1]["bits"]
    return np.unpackbits(bits, count=height * width).reshape(height, width).astype(bool)


@lru_cache(1)
def pack_source(source: DetectionSet) -> bytes:
    facts = {
        "settings": source.settings and asdict(source.settings),
        "file": source.file,
        "mask": source.mask,
    }
    return _pack(facts, **{each.name: getattr(source.detections, each.name) for each in fields(Detections)})


def source_in(project: Project) -> DetectionSet | None:
    return _source(project.attachments[DETECTIONS]) if DETECTIONS in project.attachments else None


@lru_cache(1)
def _source(data: bytes) -> DetectionSet:
    facts, arrays = _unpack(data)
    settings = facts["settings"] and DetectSettings(**_known(facts["settings"], DetectSettings))
    return DetectionSet(Detections.of(**arrays), settings, facts["file"], facts["mask"])


def pack_links(links: Links) -> bytes:
    arrays = {each.name: getattr(links, each.name) for each in fields(Links)[1:-1]}
    return _pack({**asdict(links.settings), "warning": links.warning}, **arrays)


def links_in(project: Project) -> Links:
    return _links(project.attachments[LINKS]) if LINKS in project.attachments else Links()


@lru_cache(1)
def _links(data: bytes) -> Links:
    facts, arrays = _unpack(data)
    return Links(LinkSettings.of(**_known(facts, LinkSettings)), **_known(facts | arrays, Links))


def _known(values: dict[str, Any], kind: Any) -> dict[str, Any]:
    """Pass over what a later version has added."""
    return {each.name: values[each.name] for each in fields(kind) if each.name in values}


def _pack(facts: dict[str, Any], compress: bool = False, **arrays: Array) -> bytes:
    """Write a NumPy archive. Unlike np.savez this leaves the time out, so equal data give equal bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in {"facts": np.array(json.dumps(facts)), **arrays}.items():
            entry = zipfile.ZipInfo(f"{name}.npy")
            entry.compress_type = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
            with archive.open(entry, "w", force_zip64=True) as file:
                np.save(file, array, allow_pickle=False)
    return buffer.getvalue()


def _unpack(data: bytes) -> tuple[dict[str, Any], dict[str, Any]]:
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            arrays = dict(archive)
        return json.loads(str(arrays.pop("facts"))), arrays
    except (ValueError, KeyError, TypeError, EOFError, OSError, zipfile.BadZipFile) as error:
        raise PintrackError(f"the project's record of its targets is damaged ({error})") from error
