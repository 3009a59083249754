"""Choosing, of the videos or cameras that a file holds, the one that is the footage."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pintrack.arrays import Bools
from pintrack.formats.catalogue import Undecided
from pintrack.formats.tables.names import from_cell, listing, numbered, tidied

ENDING = re.compile(r"\.(mp4|m4v|mov|avi|mkv|webm|mpe?g|mts|wmv|flv|ogv|gif|tiff?|cine|seq|h26[45])\Z", re.I)
NO_NAME = re.compile(r"(im(age|g)s?1?|frames?|labeled-data|default|train|val(id)?)?\d*", re.I)
"""What a folder or a camera is called that says nothing of which footage it is."""
VIDEO_COLUMNS = ("video_path", "video", "video_name", "video_id", "video_idx", "camera")
Steps = tuple[str, ...]


@dataclass(frozen=True)
class Choice:
    index: int
    titles: list[str]
    """If there are several, the chosen one's and then the others'."""
    notes: list[str]


def choose_video(
    path: Path, videos: Sequence[str], wanted: str | None, footage: Path | None, kind: str = "video"
) -> Choice:
    """Take the video that was asked for, or else the only one or the one whose path ends most like ours."""
    steps = list(map(_steps, videos))
    titles = _titles(steps)
    asked = _steps(wanted or (footage.as_posix() if footage else ""))
    ranks = [
        (wanted in (title, title.removeprefix("cam")), *_likeness(each, asked, wanted is not None))
        for each, title in zip(steps, titles, strict=True)
    ]
    best = max(ranks)
    if wanted is None and len(videos) == 1:
        foreign = footage and not any(best) and not NO_NAME.fullmatch(titles[0].removeprefix("cam"))
        return Choice(0, [], [f"it was made on {titles[0]!r}, and is put on {asked[-1]}"] if foreign else [])
    if not any(best) or ranks.count(best) > 1:
        problem = f"it has no {kind} {wanted!r}" if wanted and not any(best) else f"it holds several {kind}s"
        raise Undecided(f"{path}: {problem}: choose one of {listing(map(repr, titles))}", "video", titles)
    index = ranks.index(best)
    title = titles.pop(index)
    others = "videos or cameras" if kind == "video" else f"{kind}s"
    notes = [f"{others} besides {title!r}, passed over: {len(titles):,}"]
    return Choice(index, [title, *titles], notes) if titles else Choice(index, [], [])


def rows_of_video(
    path: Path, cells: Sequence[str], wanted: str | None, footage: Path | None
) -> tuple[Bools, Choice | None]:
    """Given each row's video, tell which rows are the chosen one's. There is no choice if none is named."""
    spellings, spelt = numbered(cells)
    videos, indexes = numbered(list(map(from_cell, spellings)))
    if not any(videos):
        return np.ones(len(cells), bool), None
    choice = choose_video(path, videos, wanted, footage)
    return np.asarray(indexes[spelt] == choice.index), choice


def titles_of(videos: Sequence[str]) -> list[str]:
    return _titles(list(map(_steps, videos)))


def _steps(video: str) -> Steps:
    return tuple(step for step in re.split(r"[/\\]", tidied(video)) if step.strip("."))


def _titles(videos: list[Steps]) -> list[str]:
    """Name each video by as much of the end of its path as tells it from the others."""
    titles, open_ones, depth = [""] * len(videos), list(range(len(videos))), 0
    while open_ones:
        depth += 1
        counts = Counter(videos[index][-depth:] for index in open_ones)
        for index in open_ones:
            title, alone = "/".join(videos[index][-depth:]), counts[videos[index][-depth:]] == 1
            if alone or depth > len(videos[index]):
                titles[index] = title if alone and title else f"{title} ({index + 1})".lstrip()
        open_ones = [index for index in open_ones if not titles[index]]
    return titles


def _likeness(video: Steps, asked: Steps, told: bool) -> tuple[int, int, int]:
    """Rank by where the name is in the path, by the folders shared above it, and by how alike it is."""
    # The name may be a folder's, as in walk/img1/, but a video's file is not taken for its folder unasked.
    folders = video[:-1] if told or not (video and ENDING.search(video[-1])) else ()
    for place, steps in ((2, video), (1, folders)):
        if steps and asked and (name := _name_likeness(steps[-1], asked[-1])):
            same = [ours == theirs for ours, theirs in zip(steps[-2::-1], asked[-2::-1], strict=False)]
            return place, [*same, False].index(False), name
    return 0, 0, 0


def _name_likeness(one: str, other: str) -> int:
    stem, other_stem = ENDING.sub("", one), other.rpartition(".")[0]
    loosely = stem.casefold() == ENDING.sub("", other).casefold()
    return 3 if one == other else 2 if one == other_stem or stem == other else int(loosely)
