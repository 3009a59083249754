"""Skeleton files: our own, and the skeletons in projects and in SLEAP's, COCO's and DeepLabCut's files."""

import json
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.files import replacing
from pintrack.formats import dlc
from pintrack.formats.common.documents import read_document
from pintrack.formats.common.graphs import of_sleap, skeleton_from, skeletons_in, united
from pintrack.formats.common.hdf5 import HDF5_MARK, opened
from pintrack.formats.sleap_arrays import skeleton_of_arrays
from pintrack.formats.tables.sheet import find_beginning
from pintrack.formats.tables.text import read_opening, reading
from pintrack.model.skeleton import Skeleton, split
from pintrack.project import is_project, load_project
from pintrack.project.animals import skeleton_of


def read_skeleton(path: Path) -> Skeleton:
    """The content tells the format. A file with several skeletons gives the parts and edges of all."""
    skeleton = _read(path)
    if not skeleton.parts:
        raise PintrackError(f"{path}: it holds no skeleton of Pintrack's, SLEAP's, COCO's or DeepLabCut's")
    return skeleton


def write_skeleton(skeleton: Skeleton, path: Path) -> None:
    text = json.dumps({"parts": skeleton.parts, "edges": skeleton.edges}, indent=2)
    with replacing(path) as draft:
        draft.write_bytes(f"{text}\n".encode())


def _read(path: Path) -> Skeleton:
    with reading(path) as file:
        mark = file.read(len(HDF5_MARK))
    if is_project(path):
        return skeleton_of(load_project(path))
    if mark == HDF5_MARK:
        with opened(path, "SLEAP's or DeepLabCut's") as file:
            if "node_names" in file:
                return skeleton_of_arrays(path, file)
            about = json.loads(file["metadata"].attrs["json"])
            names = [node["name"] for node in about["nodes"]]
            return united(of_sleap(graph, names) for graph in about["skeletons"])
    if path.suffix.lower() not in (".json", ".yaml", ".yml") and find_beginning(
        read_opening(path), dlc.begins
    ):
        return skeleton_from(split(name)[1] for name in dlc.read_parts(path).names)
    document = read_document(path)
    try:
        if isinstance(document, dict) and "parts" in document:
            return Skeleton.from_json(json.dumps({key: document.get(key, []) for key in ("parts", "edges")}))
        return united(skeletons_in(document))
    except PintrackError as error:
        raise PintrackError(f"{path}: {error}") from None
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise PintrackError(f"{path}: its skeleton is damaged") from error
