"""The size and the frame of labelled pictures, where their files lie beside the labels."""

import os
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path, PurePosixPath

import numpy as np
from PIL import Image

from pintrack.arrays import Array
from pintrack.errors import PintrackError
from pintrack.footage import Footage
from pintrack.project import FootageReference

MOST_SOUGHT, MOST_MEASURED, MOST_COMPARED = 1000, 100, 3
SHIFTS = (0, -1, 1)
UNLIKE = 20.0
"""Grey levels, root mean square. Compression leaves a few."""
UNREADABLE = (OSError, ValueError, SyntaxError, Image.DecompressionBombError)


def files_beside(labels: Path, names: Mapping[int, str], one_video: bool) -> dict[int, Path]:
    """Look where DeepLabCut, COCO and CVAT keep them."""
    folder, files = labels.resolve().parent, {}
    for index, name in islice(names.items(), MOST_SOUGHT):
        given = PurePosixPath(name)
        places = [folder / given.name] if one_video or given.parent.name == folder.name else []
        if not given.anchor and ".." not in given.parts and ":" not in name:
            places += [root / given for root in (folder, folder / "images", folder.parent / "images")]
        for place in islice(filter(os.path.isfile, places), 1):
            files[index] = place
    return files


def sizes_of(files: Iterable[Path]) -> list[tuple[int, int]]:
    sizes = []
    for file in islice(files, MOST_MEASURED):
        with suppress(*UNREADABLE), warnings.catch_warnings(action="ignore"), Image.open(file) as picture:
            sizes.append(picture.size)
    return sizes


def compared(files: list[tuple[Path, int]], reference: FootageReference) -> tuple[int, Path | None]:
    """Given pictures and their supposed frames, return what to add to those, and one that is unlike its."""
    whole = (reference.width, reference.height)
    sample = [each for each in files[:: len(files) // MOST_COMPARED + 1] if whole in sizes_of(each[:1])]
    if not sample:
        return 0, None
    try:
        with reference.open() as footage:
            reference.check_footage(footage)
            errors = np.array([_errors(file, frame, footage) for file, frame in sample])
    except (PintrackError, *UNREADABLE):
        return 0, None  # labels can be imported without the footage
    means = errors.mean(axis=0)
    best = int(means.argmin())
    # In a still scene the neighbours are as like as the frame itself.
    if not (means[best] < UNLIKE and 2 * means[best] < np.delete(means, best).min()):
        best = 0
    worst = int(errors[:, best].argmax())
    return SHIFTS[best], sample[worst][0] if errors[worst, best] > UNLIKE else None


def _errors(file: Path, frame: int, footage: Footage) -> list[float]:
    with Image.open(file) as opened:
        picture = grey(np.asarray(opened.convert("RGB")), 255)
    return [
        float(np.sqrt(np.mean((picture - grey(footage.read(other), footage.white)) ** 2)))
        if 0 <= (other := frame + shift) < len(footage)
        else np.inf
        for shift in SHIFTS
    ]


def grey(picture: Array, white: float) -> Array:
    levels: Array = np.atleast_3d(picture).mean(axis=2, dtype=np.float32) * (255 / white)
    return levels
