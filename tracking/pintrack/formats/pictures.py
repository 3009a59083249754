"""Between frames and pictures' file names, for the formats that label pictures."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from pintrack.errors import PintrackError
from pintrack.formats.names import tidied
from pintrack.project import FootageReference


def own_names(footage: FootageReference) -> list[str]:
    """List the frames' file names, if the footage is a folder that is there and unchanged."""
    from pintrack.footage.folder import frame_files

    try:
        names = [file.name for file in frame_files(footage.path)[0]]
    except (OSError, PintrackError):
        return []
    return names if len(names) == len(footage) else []


def numbered_stem(frame: int, footage: FootageReference) -> str:
    """As DeepLabCut names an extracted frame."""
    return f"img{frame:0{max(3, len(str(len(footage) - 1)))}d}"


def stem_of(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).stem


def frames_by_name(names: Sequence[str], footage: FootageReference) -> list[int] | None:
    """Return the pictures' frames if the footage is a folder that has them all."""
    frames = {tidied(stem_of(name)): frame for frame, name in enumerate(own_names(footage))}
    stems = [tidied(stem_of(name)) for name in names]
    return [frames[stem] for stem in stems] if all(stem in frames for stem in stems) else None


def number_in(name: str) -> int | None:
    """Return the last number in a picture's name."""
    found = re.findall(r"[0-9]+", stem_of(name))
    return int(found[-1]) if found and len(found[-1]) < 16 else None
