"""DeepLabCut counts from the corner of whatever crop it looked at, and its tables do not say so."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pintrack.arrays import Floats
from pintrack.errors import PintrackError
from pintrack.formats.common.pickles import plain_data
from pintrack.formats.common.picture_files import sizes_of
from pintrack.formats.deeplabcut.config import Crop, DlcConfig, as_crop
from pintrack.formats.tables.text import reading
from pintrack.project import FootageReference

RECORD_ENDINGS = ("_meta.pickle", "includingmetadata.pickle")
LARGEST_RECORD = 2**26
"""Bytes."""


def analysis_offset(table: Path, config: DlcConfig | None) -> tuple[tuple[int, int], str]:
    """Return where the crop of a table of predictions begins, and which file says so.

    The record of the analysis is believed first: the crop may have been an argument, or changed since.
    """
    crop, source = (config.analysis_crop, config.path.name) if config else (None, "")
    if record := _record_of(table):
        with reading(record) as file:
            data = file.read(LARGEST_RECORD)
        try:
            about = plain_data(data)["data"]
            cropped = bool(about.get("cropping"))
            crop = as_crop(about["cropping_parameters"]) if cropped else None
            if cropped and crop is None:
                raise ValueError
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            cause = f"damaged, so the crop of {table.name} is not known: move it away if there was none"
            raise PintrackError(f"{record}: {cause}") from error
        source = record.name
    return ((crop[0], crop[2]) if crop else (0, 0)), source


def _record_of(table: Path) -> Path | None:
    """Tracking and filtering add to the table's name, as in _el_filtered, but not to the record's."""
    stem = table.stem
    while stem:
        for record in (table.with_name(stem + ending) for ending in RECORD_ENDINGS):
            if len(record.name.encode(errors="replace")) < 256 and record.is_file():
                return record
        stem, _, ending = stem.rpartition("_")
        if ending not in ("filtered", "el", "bx", "sk", "ctd", "tr"):
            break
    return None


def crops_of(config: DlcConfig | None, folder: str, footage: FootageReference) -> list[Crop]:
    """List the crops that a folder's pictures may have, whichever command extracted them."""
    crops = [config.crop_of(folder), config.analysis_crop] if config else []
    whole = (footage.width, footage.height)
    return [crop for crop in crops if crop and size_of(crop) != whole and crop[0] < whole[0]]


def size_of(crop: Crop) -> tuple[int, int]:
    return crop[1] - crop[0], crop[3] - crop[2]


def crop_of_picture(file: Path, crops: Sequence[Crop]) -> Crop | None:
    """A listed crop applies only if it was asked for at extraction, which the picture's size shows."""
    sizes = sizes_of([file]) if crops else []
    return next((crop for crop in crops if size_of(crop) in sizes), None)


def label_offsets(
    folder: Path, pictures: Sequence[str], positions: Floats, crops: Sequence[Crop]
) -> tuple[Floats, list[str]]:
    """Return what to add to each picture's labels, given as (parts, pictures, 2), and notes."""
    files = [folder / picture.replace("\\", "/").rpartition("/")[2] for picture in pictures]
    found = [crop_of_picture(file, crops) for file in files]
    notes = []
    if crops and not any(sizes_of([file]) for file in files):
        fits = not (positions > size_of(crops[0])).any()
        found = [crops[0] if fits else None] * len(files)
        guess = "cropped, since the labels fit" if fits else "whole, since the labels overstep"
        notes.append(f"its pictures are not there, and are taken to be {guess} the crop in config.yaml")
    for x, _, y, _ in dict.fromkeys(filter(None, found)):
        notes.append(f"labels on cropped pictures are moved by ({x}, {y}), as config.yaml says")
    return np.array([(crop[0], crop[2]) if crop else (0, 0) for crop in found], float).reshape(-1, 2), notes
