"""A DeepLabCut project's config.yaml."""

import io
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pintrack.errors import PintrackError
from pintrack.formats.common.documents import parse_yaml, read_document
from pintrack.formats.common.graphs import listed, of_dlc
from pintrack.formats.common.pictures import stem_of
from pintrack.formats.tables.text import note_guess, read_text
from pintrack.model.skeleton import Skeleton

CONFIG, LABELS = "config.yaml", "labeled-data"
Crop = tuple[int, int, int, int]
"""x1, x2, y1 and y2."""
# DeepLabCut's own choices for a new project.
_TEMPLATE = """\
# Project definitions (do not edit)
Task:
scorer:
date:
multianimalproject: false
identity: false
project_path:
engine: pytorch

# Annotation data set configuration
video_sets:
individuals:
uniquebodyparts:
multianimalbodyparts:
bodyparts:
start: 0
stop: 1
numframes2pick: 20

# Plotting configuration
skeleton: []
skeleton_color: black
pcutoff: 0.6
dotsize: 12
alphavalue: 0.7
colormap: rainbow

# Training, evaluation and analysis configuration
TrainingFraction:
- 0.95
iteration: 0
default_net_type: resnet_50
default_augmenter: default
default_track_method: ellipse
snapshotindex: -1
detector_snapshotindex: -1
batch_size: 8
detector_batch_size: 1

# Cropping for analysis
cropping: false
x1: 0
x2: 640
y1: 277
y2: 624

# Refinement configuration
corner2move2:
- 50
- 50
move2corner: true
"""


@dataclass(frozen=True)
class DlcConfig:
    path: Path
    values: Mapping[str, Any]
    """Every scalar is text."""

    @classmethod
    def read(cls, path: Path) -> Self:
        values = read_document(path)
        if not isinstance(values, dict) or not of_dlc(values).parts:
            raise PintrackError(f"{path}: it lists no bodyparts, as a DeepLabCut project's does")
        return cls(path, values)

    @classmethod
    def near(cls, table: Path) -> Self | None:
        """Find the project that a table lies in: in labeled-data/<video>/, in videos/, or beside it."""
        for path in (folder / CONFIG for folder in table.absolute().parents[:3]):
            try:
                if os.path.isfile(path) and "bodyparts" in read_text(path):  # noqa: PTH113
                    return cls.read(path)
            except PintrackError as error:
                note_guess(table, f"its project's edges and crops are passed over: {error}")
        return None

    def flag(self, key: str) -> bool:
        return str(self.values.get(key)).lower() in ("true", "yes", "on")

    def names(self, key: str) -> list[str]:
        return list(dict.fromkeys(map(str, listed(self.values.get(key)))))

    @property
    def scorer(self) -> str:
        return str(self.values.get("scorer", ""))

    @property
    def skeleton(self) -> Skeleton:
        return of_dlc(self.values)

    @property
    def videos(self) -> dict[str, Any]:
        """By path, as written on whichever system. The labels are in the folder of the path's stem."""
        videos = self.values.get("video_sets")
        return {str(video): about for video, about in videos.items()} if isinstance(videos, dict) else {}

    @property
    def analysis_crop(self) -> Crop | None:
        corners = [self.values.get(key) for key in ("x1", "x2", "y1", "y2")]
        return as_crop(corners) if self.flag("cropping") else None

    def crop_of(self, folder: str) -> Crop | None:
        """Return the crop with which frames may have been extracted into a folder of labels."""
        for video, about in self.videos.items():
            if stem_of(video) == folder and isinstance(about, dict):
                crop = about.get("crop")
                return as_crop(crop.split(",") if isinstance(crop, str) else crop)
        return None


def as_crop(values: Any) -> Crop | None:
    try:
        x1, x2, y1, y2 = (int(float(value)) for value in values)
    except (TypeError, ValueError, OverflowError):
        return None
    return (x1, x2, y1, y2) if 0 <= x1 < x2 < 2**31 and 0 <= y1 < y2 < 2**31 else None


def new_config(path: Path, values: Mapping[str, object]) -> str:
    """A value of None drops its key."""
    config = parse_yaml(path, _TEMPLATE, "rt")
    for key, value in values.items():
        if value is None:
            del config[key]
        else:
            config[key] = _quoted(value)
    return _text_of(config)


def extended_config(
    config: DlcConfig, videos: Mapping[str, object], edges: Sequence[tuple[str, str]]
) -> str | None:
    """Add videos and edges, and keep all else with its comments. None if there is nothing to add."""
    if not videos and not edges:
        return None
    stored = parse_yaml(config.path, read_text(config.path), "rt")
    for key, kind, more in (("video_sets", dict, videos), ("skeleton", list, edges)):
        if more:
            if not isinstance(stored.get(key), kind):
                stored[key] = kind()
            (stored[key].update if kind is dict else stored[key].extend)(_quoted(more))
    return _text_of(stored)


def _quoted(value: object) -> object:
    """Quote what YAML 1.1, which napari and sleap-io read, takes for a flag or a number."""
    from ruamel.yaml.scalarstring import SingleQuotedScalarString

    if isinstance(value, dict):
        return {key: _quoted(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_quoted, value))
    unclear = isinstance(value, str) and re.fullmatch(r"yes|no|on|off|[-+\d:_.]+", value, re.IGNORECASE)
    return SingleQuotedScalarString(str(value)) if unclear else value


def _text_of(config: object) -> str:
    from ruamel.yaml import YAML

    writer, text = YAML(), io.StringIO()
    writer.width = 100_000  # a path that is folded may not read back
    writer.allow_unicode = False  # it may be opened in the system's own encoding
    writer.dump(config, text)
    return text.getvalue()
