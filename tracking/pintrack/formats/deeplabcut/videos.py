"""Which folder of a project holds a video's labels. DeepLabCut goes by the stem, which videos may share."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from pintrack.files import is_same
from pintrack.formats.common.pictures import stem_of
from pintrack.formats.deeplabcut.config import LABELS, DlcConfig
from pintrack.formats.deeplabcut.crops import crops_of
from pintrack.formats.deeplabcut.folders import shows, tables_in
from pintrack.project import FootageReference
from pintrack.project.fingerprint import fingerprint


def listed_folders(config: DlcConfig | None) -> dict[str, Path]:
    """Return the video of each folder. In a project that was moved, it is looked for in videos/."""
    found = {}
    for video in config.videos if config else ():
        moved = config.path.parent / "videos" / re.split(r"[/\\]", video)[-1] if config else Path()
        found[stem_of(video)] = Path(video) if os.path.exists(video) else moved  # noqa: PTH110
    return found


def folders_for(config: DlcConfig | None, footages: Sequence[FootageReference]) -> list[str]:
    """Give each footage its own folder: the one that it has, or else a free one."""
    listed = listed_folders(config)
    names: list[str | None] = []
    for footage in footages:
        own = (name for name, video in listed.items() if is_same(footage.path, video) and name not in names)
        names.append(next((name for name in own if _may_take(config, name, listed, footage)), None))
    for index, footage in enumerate(footages):
        taken = {name.casefold() for name in names if name}
        free = (name for name in _candidates(footage.path) if name.casefold() not in taken)
        names[index] = names[index] or next(name for name in free if _may_take(config, name, listed, footage))
    return [name for name in names if name]


def _candidates(path: Path) -> Iterator[str]:
    yield path.stem.replace("\\", "-")
    longer = re.sub(r"[.\\]", "-", f"{path.parent.name}-{path.stem}")
    yield longer
    yield from (f"{longer}-{number}" for number in count(2))


def _may_take(
    config: DlcConfig | None, name: str, listed: dict[str, Path], footage: FootageReference
) -> bool:
    if config is None:
        return True
    folder, video = config.path.parent / LABELS / name, listed.get(name)
    theirs = fingerprint(video) if video and video.exists() else ""
    if theirs and theirs == footage.fingerprint:
        return True
    if (alike := shows(folder, footage, crops_of(config, name, footage))) is not None:
        return alike
    if video is None:
        return not tables_in(folder)
    return is_same(footage.path, video) or (not theirs and video.name == footage.path.name)
