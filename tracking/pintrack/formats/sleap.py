"""SLEAP's .slp, through sleap-io, and the way to its analysis files. Its coordinates are ours."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pintrack.arrays import Bools, Progress
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.hdf5 import HDF5_MARK, check_hdf5
from pintrack.formats.common.pictures import LabelledPicture, Placed, own_names, place_pictures, stem_of
from pintrack.formats.common.poses import Poses
from pintrack.formats.common.rows import Rows, size_notes
from pintrack.formats.common.selection import CHECKED, Export
from pintrack.formats.sleap_arrays import read_arrays
from pintrack.formats.sleap_tables import read_table
from pintrack.formats.tables.names import by_animal, numbered
from pintrack.formats.tables.text import reading
from pintrack.formats.tables.videos import choose_video
from pintrack.model.skeleton import joined
from pintrack.project import FootageReference

SKELETON = "pintrack"
"""In a file with this skeleton, a predicted point that is `complete` is a person's."""


def library() -> Any:
    try:
        import sleap_io
    except ImportError as error:
        raise PintrackError(
            ".slp files need sleap-io, an optional extra: run `pip install sleap-io` beside Pintrack"
        ) from error
    return sleap_io


def write(export: Export, path: Path, progress: Progress) -> None:
    """SLEAP trains on a frame's labelled instances alone, so a frame with any estimate is all predicted."""
    sio, footage, animals = library(), export.footage, by_animal(export.tracks)
    nodes = list(dict.fromkeys(part for parts in animals.values() for part in parts))
    skeleton = sio.Skeleton(nodes.copy(), name=SKELETON)  # it changes the list that it is given
    tracks = {animal: sio.Track(animal) for animal in animals if animal}
    instances: dict[int, list[Any]] = {}
    estimated = _frames_with(export, checked=False)
    for done, (animal, parts) in enumerate(animals.items()):
        progress(done / len(animals))
        names = [joined(animal, node) if node in parts else "" for node in nodes]
        positions, visible = export.grid(names)
        known, checked = ~np.isnan(positions[..., 0]), np.zeros_like(visible)
        for index, track in enumerate(map(export.tracks.get, names)):
            if track is not None:
                checked[index, track.frames] = np.isin(track.sources, CHECKED)
        about = {"skeleton": skeleton, "track": tracks.get(animal)}
        for frame in np.flatnonzero(known.any(axis=0)).tolist():
            xy, seen, sure = positions[:, frame], visible[:, frame], checked[:, frame] & known[:, frame]
            if estimated[frame]:
                instance = sio.PredictedInstance.from_numpy(xy, point_scores=seen * 1.0, score=1.0, **about)
            else:
                instance = sio.Instance.from_numpy(xy, **about)
            instance.points["visible"], instance.points["complete"] = seen, sure
            instances.setdefault(frame, []).append(instance)
    video = _video(sio, footage)
    frames = [sio.LabeledFrame(video, frame, instances[frame]) for frame in sorted(instances)]
    sio.save_slp(sio.Labels(frames, [video], [skeleton], list(tracks.values())), str(path), verbose=False)


def _frames_with(export: Export, *, checked: bool) -> Bools:
    found = np.zeros(len(export.footage), bool)
    for track in export.tracks.values():
        found[track.frames[np.isin(track.sources, CHECKED) == checked]] = True
    return found


def _video(sio: Any, footage: FootageReference) -> Any:
    """Describe the footage without opening it, since it need not be there."""
    about: dict[str, object] = {"shape": [len(footage), footage.height, footage.width, 3], "grayscale": False}
    if pictures := [(footage.path / name).as_posix() for name in own_names(footage)]:
        about |= {"filename": pictures[0], "filenames": pictures}
    else:
        about |= {"bgr": True, "dataset": "", "input_format": ""}
    return sio.Video(pictures or footage.path.as_posix(), backend_metadata=about, open_backend=False)


def outline(export: Export) -> Iterator[str]:
    yield f"video  {export.footage.path}\n"
    for animal, parts in by_animal(export.tracks).items():
        yield f"{f'track  {animal}' if animal else 'no track'}: {', '.join(parts)}\n"


def notes(export: Export) -> Iterator[str]:
    library()
    yield "frames that a person checked whole are labelled; the rest are predicted, with a score of 1 or 0"
    if partly := int((_frames_with(export, checked=True) & _frames_with(export, checked=False)).sum()):
        yield f"partly checked frames, written as predicted so that SLEAP does not train on them: {partly:,}"


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    with reading(path) as file:
        if file.read(len(HDF5_MARK)) != HDF5_MARK:
            return read_table(path, footage, options)
    if path.suffix.lower() == ".slp":
        library()
    check_hdf5(path)
    import h5py

    try:
        with h5py.File(path, "r") as file:
            if "tracks" in file and "node_names" in file:
                return read_arrays(path, file, footage, options)
            if "instances" not in file and path.suffix.lower() != ".slp":
                raise PintrackError(
                    f"{path}: not a file of SLEAP's. DeepLabCut's .h5 tables are not read, "
                    "as they may hold pickles: import the CSV twin"
                )
        return _read_slp(path, footage, options)
    except (PintrackError, MemoryError):
        raise
    except Exception as error:  # on damage, h5py and sleap-io raise errors of many types
        raise PintrackError(f"{path}: not a file of SLEAP's, or damaged ({str(error)[:200]})") from error


def _read_slp(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    sio = library()
    labels = sio.load_slp(path.resolve(), open_videos=False)
    if not labels.videos:
        raise PintrackError(f"{path}: it holds no points")
    choice = choose_video(path, list(map(_title, labels.videos)), options.video, footage.path)
    video = labels.videos[choice.index]
    instances = [(int(f.frame_idx), each) for f in labels if f.video is video for each in f.instances]
    shape = video.backend_metadata.get("shape")
    placed = Placed({}, choice, size_notes([(shape[2], shape[1])] if shape else [], footage))
    if (names := _picture_names(video, footage)) is not None:
        size = (shape[2], shape[1]) if shape else None
        pictures = [LabelledPicture(name, "0", size=size) for name in names]
        placed = place_pictures(
            path, pictures, footage, None, lambda _, cause: PintrackError(f"{path}: {cause}")
        )
        instances = [(placed.frames[index], each) for index, each in instances if index in placed.frames]
    rows = _poses(instances, sio.PredictedInstance).rows(path, "frame {}".format)
    rows.video = choice
    return placed.noted(rows)


def _title(video: Any) -> str:
    """A package holds some frames of a video, and remembers which video that was."""
    while video.source_video is not None:
        video = video.source_video
    source = video.filename
    title: str = source if isinstance(source, str) else source[0].replace("\\", "/").rpartition("/")[0]
    return "" if title.endswith(".slp") else title


def _picture_names(video: Any, footage: FootageReference) -> list[str] | None:
    """A video may be a list of some pictures, in which case SLEAP's frames count only those."""
    if isinstance(video.filename, str):
        return None
    names: list[str] = video.filename
    whole = len(names) == len(footage)
    return None if whole and set(map(stem_of, names)).isdisjoint(map(stem_of, own_names(footage))) else names


def _poses(instances: list[tuple[int, Any]], predicted: type) -> Poses:
    corrected = {id(each.from_predicted) for _, each in instances if each.track is None}
    # A prediction that a person has corrected is the same animal, and has no identity to say so.
    instances = [(frame, each) for frame, each in instances if id(each) not in corrected]
    counts = [len(each.points) for _, each in instances]
    animal_names, animals = numbered([each.track.name if each.track else "" for _, each in instances])
    part_names, parts = numbered([node for _, each in instances for node in each.skeleton.node_names])
    frames = np.repeat(np.array([frame for frame, _ in instances], np.int64), counts)
    positions, scores = np.empty((len(parts), 2)), np.full(len(parts), np.nan)
    visible, by_model, start = np.empty(len(parts), bool), np.zeros(len(parts), bool), 0
    for _, each in instances:
        points, span = each.points, slice(start, start := start + len(each.points))
        positions[span], visible[span] = points["xy"], points["visible"]
        ours = each.skeleton.name == SKELETON
        if isinstance(each, predicted):
            by_model[span] = ~(points["complete"] & ours)
            scores[span] = points["score"]
    return Poses(
        animal_names,
        part_names,
        animals.repeat(counts),
        parts,
        frames,
        positions,
        visible,
        by_model,
        scores,
        frames,
    )
