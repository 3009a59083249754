"""COCO keypoints: an annotation for each animal on each picture. Its coordinates are taken to be ours."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

import numpy as np

from pintrack.formats.coco_reading import FREE_POINTS, read
from pintrack.formats.common.gathering import Gathering
from pintrack.formats.common.pictures import numbered_stem, own_names
from pintrack.formats.common.selection import Export, likelihoods
from pintrack.formats.common.training import frames_of
from pintrack.model.skeleton import joined

__all__ = ["lines", "notes", "read"]
ANIMAL = "animal"


def lines(gathering: Gathering) -> Iterator[str]:
    cast, paths = gathering.cast, gathering.paths
    kinds = {
        kind: parts for kind, parts in ((ANIMAL, cast.skeleton.parts), (FREE_POINTS, cast.free)) if parts
    }
    edges = {ANIMAL: [[cast.skeleton.parts.index(end) + 1 for end in edge] for edge in cast.skeleton.edges]}
    about = paths[0].name if len(paths) == 1 else f"{len(paths)} videos"
    yield '{"info": ' + json.dumps({"description": about}) + ', "licenses": [],\n'
    yield from _array(
        "categories",
        (
            {
                "id": n,
                "name": kind,
                "supercategory": kind,
                "keypoints": parts,
                "skeleton": edges.get(kind, []),
            }
            for n, (kind, parts) in enumerate(kinds.items(), 1)
        ),
    )
    if len(paths) > 1:
        yield ",\n"
        yield from _array(
            "videos", ({"id": n, "file_name": each.as_posix()} for n, each in enumerate(paths, 1))
        )
    firsts = [0, *accumulate(len(member.footage) for member in gathering.members)]
    labelled = []

    def annotations() -> Iterator[dict[str, object]]:
        for first, export in zip(firsts, gathering, strict=False):
            labelled.append(frames_of(export))
            yield from _annotations(export, kinds, first, gathering.cast.animals)

    yield ",\n"
    yield from _array("annotations", ({"id": n, **each} for n, each in enumerate(annotations(), 1)))
    yield ",\n"
    images = (
        _images(gathering, video, firsts[video], frames.tolist()) for video, frames in enumerate(labelled)
    )
    yield from _array("images", (image for each in images for image in each))
    yield "}\n"


def notes(export: Export) -> Iterator[str]:
    yield "it names the pictures but does not hold them; frame_id, track_id and track_name are extensions"


def _array(key: str, entries: Iterable[object]) -> Iterator[str]:
    yield f'"{key}": ['
    for index, entry in enumerate(entries):
        yield ("," if index else "") + "\n" + json.dumps(entry)
    yield "\n]"


def _images(gathering: Gathering, video: int, first: int, frames: list[int]) -> Iterator[object]:
    footage, several = gathering.members[video].footage, len(gathering.members) > 1
    own, folder = own_names(footage), f"{gathering.titles[video]}/" * several
    about = {"width": footage.width, "height": footage.height} | ({"video_id": video + 1} if several else {})
    for frame in frames:
        name = own[frame] if own else f"{numbered_stem(frame, footage)}.png"
        yield {"id": first + frame, "frame_id": frame, "file_name": folder + name, **about}


def _annotations(
    export: Export, kinds: dict[str, tuple[str, ...]], first: int, everyone: Sequence[str]
) -> Iterator[dict[str, object]]:
    groups = [(ANIMAL, animal, everyone.index(animal) + 1) for animal in export.cast.animals]
    for kind, animal, number in groups + [(FREE_POINTS, "", len(everyone) + 1)] * bool(export.cast.free):
        # A name may be a part's in one project and a free point's in another.
        own = {*export.cast.free} if kind == FREE_POINTS else {*export.tracks} - {*export.cast.free}
        names = [name if (name := joined(animal, part)) in own else "" for part in kinds[kind]]
        positions, visible = export.grid(names)
        known = ~np.isnan(positions[..., 0])
        scores, scored = np.zeros(known.shape), np.zeros(len(export.footage), bool)
        for index, track in enumerate(map(export.tracks.get, names)):
            if track is not None:
                scores[index, track.frames] = likelihoods(track).round(4)
                scored[track.frames] |= False if track.scores is None else ~np.isnan(track.scores)
        for frame in np.flatnonzero(known.any(axis=0)).tolist():
            points = np.round(positions[:, frame], 4)
            low, size = np.nanmin(points, axis=0), np.nanmax(points, axis=0) - np.nanmin(points, axis=0)
            size = np.round(np.maximum(size, 1), 4)  # keypoint similarity divides by the area
            flags = (known[:, frame].astype(int) + visible[:, frame]).tolist()
            entry: dict[str, object] = {
                "image_id": first + frame,
                "category_id": list(kinds).index(kind) + 1,
                "track_id": number,
                "track_name": animal,
                "iscrowd": 0,
                "bbox": [*low.tolist(), *size.tolist()],
                "area": round(float(size.prod()), 4),
                "num_keypoints": int(known[:, frame].sum()),
                "keypoints": [
                    value
                    for xy, flag in zip(np.nan_to_num(points).tolist(), flags, strict=True)
                    for value in (*xy, flag)
                ],
            }
            if scored[frame]:
                entry["score"] = round(float(scores[known[:, frame], frame].mean()), 4)
                entry["keypoint_scores"] = scores[:, frame].tolist()
            yield entry
