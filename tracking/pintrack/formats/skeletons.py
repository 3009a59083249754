"""Skeleton files: our own, and the skeletons in projects and in SLEAP's, COCO's and DeepLabCut's files."""

import json
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.files import replacing
from pintrack.formats import sleap_tables
from pintrack.formats.common.documents import read_document
from pintrack.formats.common.graphs import skeleton_from, skeletons_in, united
from pintrack.formats.common.hdf5 import is_hdf5, opened
from pintrack.formats.common.pandas_files import read_data_table
from pintrack.formats.deeplabcut.config import CONFIG, DlcConfig
from pintrack.formats.deeplabcut.parts import begins, parts_of, read_parts
from pintrack.formats.deeplabcut.reading import skeleton_of_parts
from pintrack.formats.sleap_arrays import skeleton_of_arrays
from pintrack.formats.sleap_labels import skeletons_of
from pintrack.formats.tables.sheet import find_beginning
from pintrack.formats.tables.text import noting_guesses, read_opening
from pintrack.model.skeleton import Skeleton
from pintrack.project import is_project, load_project
from pintrack.project.animals import skeleton_of
from pintrack.project.study import is_study, load_study


def read_skeleton(path: Path) -> Skeleton:
    """The content tells the format. A file with several skeletons gives the parts and edges of all."""
    with noting_guesses():  # the names are there to be seen
        skeleton = _read(path / CONFIG if (path / CONFIG).is_file() else path)
    if not skeleton.parts:
        raise PintrackError(f"{path}: it holds no skeleton of Pintrack's, SLEAP's, COCO's or DeepLabCut's")
    return skeleton


def write_skeleton(skeleton: Skeleton, path: Path) -> None:
    text = json.dumps({"parts": skeleton.parts, "edges": skeleton.edges}, indent=2)
    with replacing(path) as draft:
        draft.write_bytes(f"{text}\n".encode())


def _read(path: Path) -> Skeleton:
    if is_project(path):
        return skeleton_of(load_project(path))
    if is_study(path):
        return load_study(path).skeleton
    if is_hdf5(path):
        with opened(path, "SLEAP's or DeepLabCut's") as file:
            if "node_names" in file:
                return skeleton_of_arrays(path, file)
            if "instances" in file:
                return united(skeleton for skeleton, _ in skeletons_of(file))
            table = read_data_table(path, file)
            return skeleton_of_parts(parts_of(path, table), DlcConfig.near(path)) if table else Skeleton()
    if path.suffix.lower() not in (".json", ".yaml", ".yml"):
        if find_beginning(opening := read_opening(path), begins):
            return skeleton_of_parts(read_parts(path), DlcConfig.near(path))
        if find_beginning(opening, sleap_tables.begins):
            return skeleton_from(sleap_tables.part_names(path))
    document = read_document(path)
    try:
        if isinstance(document, dict) and "parts" in document:
            return Skeleton.from_json(json.dumps({key: document.get(key, []) for key in ("parts", "edges")}))
        return united(skeletons_in(document))
    except PintrackError as error:
        raise PintrackError(f"{path}: {error}") from None
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError) as error:
        raise PintrackError(f"{path}: its skeleton is damaged") from error
