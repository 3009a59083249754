"""Between frames and pictures' file names, for the formats that label pictures."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from pintrack.errors import PintrackError
from pintrack.footage.sequence import frame_files
from pintrack.formats.common.picture_files import compared, files_beside, sizes_of
from pintrack.formats.common.rows import Rows, size_notes
from pintrack.formats.tables.names import listing, tidied
from pintrack.formats.tables.videos import Choice, rows_of_video
from pintrack.project import FootageReference

NUMBER = re.compile(r"[0-9]+")
ROBOFLOW_TAIL = re.compile(r"(_(jpe?g|png|bmp|tiff?|webp))?\.rf\.\w+\Z", re.IGNORECASE)
HASH = re.compile(
    r"(?<![0-9a-z])([0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|(?![a-f]*[0-9]+(?![0-9a-z]))"
    r"(?=[a-f]*[0-9])[0-9a-f]{8,})(?![0-9a-z])",
    re.IGNORECASE,
)
"""A UUID, or hexadecimal that is not just letters and then a number, as face0001 is."""
NOT_A_FRAME = re.compile(r"((?<![a-z])(cam|camera|view|ch|c|v)[-_ ]?|[0-9]x|mp|m(?=4v))\Z", re.IGNORECASE)
"""What comes before the number of a camera, a channel or a height, or the 4 of mp4."""
FRAME_WORD = re.compile(r"(frame|frm)[-_ ]?\Z", re.IGNORECASE)
FILLER = re.compile(r"[-_. ]*((?<![a-z])(frame|frm|image|img)[-_. ]*)?\Z", re.IGNORECASE)


def own_names(footage: FootageReference) -> list[str]:
    """List the frames' file names, if the footage is a folder that is there and unchanged."""
    try:
        names = [file.name for file in frame_files(footage.path, footage.numbering)[0]]
    except (OSError, PintrackError):
        return []
    return names if len(names) == len(footage) else []


def numbered_stem(frame: int, footage: FootageReference) -> str:
    """As DeepLabCut names an extracted frame."""
    return f"img{frame:0{max(3, len(str(len(footage) - 1)))}d}"


def stem_of(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).stem


@dataclass(frozen=True)
class LabelledPicture:
    """What a file says of a labelled picture."""

    name: str
    video: str = ""
    frame: int | None = None
    serial: int | None = None
    """Its id, which stands for the frame if nothing else does."""
    size: tuple[object, object] | None = None


@dataclass
class Placed:
    frames: dict[int, int]
    """By the picture's index. Other videos' pictures, and those that the footage lacks, are not here."""
    video: Choice | None
    notes: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)

    def noted(self, rows: Rows) -> Rows:
        rows.notes[:0] = self.notes
        rows.assumed += self.assumed
        rows.video = rows.video or self.video
        return rows


def place_pictures(
    path: Path,
    pictures: Sequence[LabelledPicture],
    footage: FootageReference,
    wanted: str | None,
    error: Callable[[int, str], PintrackError],
) -> Placed:
    """Find which pictures are the footage's, and the frame of each. `error` words a picture's fault."""
    names = [tidied(picture.name).replace("\\", "/") for picture in pictures]
    own = {tidied(stem_of(name)): frame for frame, name in enumerate(own_names(footage))}
    stems = [stem if stem in own else ROBOFLOW_TAIL.sub("", stem) for stem in map(stem_of, names)]
    by_name, parsed = _of_folder(stems, list(own)), _parsed(stems)
    videos = []
    for picture, name, (series, number) in zip(pictures, names, parsed, strict=True):
        unrelated = picture.frame is not None and (number is None or abs(number - picture.frame) > 1)
        videos.append(picture.video or f"{name.rpartition('/')[0]}/{'' if by_name or unrelated else series}")
    ours, choice = rows_of_video(path, [video.strip("/") for video in videos], wanted, footage.path)
    chosen, placed = ours.nonzero()[0].tolist(), Placed({}, choice)
    files = files_beside(path, {index: names[index] for index in chosen}, bool(ours.all()))
    if by_name:
        placed.frames = {index: own[stems[index]] for index in chosen if stems[index] in own}
        if lacking := [names[index].rpartition("/")[2] for index in chosen if index not in placed.frames]:
            placed.notes.append(f"pictures that {footage.path.name} lacks, passed over: {listing(lacking)}")
    else:
        guessed = {}
        for index in chosen:
            picture, number = pictures[index], parsed[index][1]
            if picture.frame is not None:
                placed.frames[index] = picture.frame
            elif number is not None:
                guessed[index] = number
            elif picture.serial is None or NUMBER.search(stems[index]):
                raise error(index, f"there is no frame number in the picture's name, {names[index]!r}")
            else:
                placed.frames[index] = picture.serial
                placed.assumed = ["ids are taken for frames, counted from 0, where no name gives one"]
        if guessed:
            _settle_guesses(placed, guessed, names, files, footage)
    _check_frames(placed.frames, names, footage, error)
    stated = [size for index in chosen if (size := pictures[index].size) and all(size)]
    placed.notes[:0] = size_notes(stated or sizes_of(files.values()), footage)
    return placed


def _of_folder(stems: list[str], own: list[str]) -> bool:
    """Are these the folder's own pictures, even if those that were labelled have been deleted from it?"""
    if not own or not set(own).isdisjoint(stems):
        return bool(own)
    pattern = re.sub("[0-9]", "0", own[0])
    return any(own[0] < stem < own[-1] and re.sub("[0-9]", "0", stem) == pattern for stem in stems)


def _parsed(stems: list[str]) -> list[tuple[str, int | None]]:
    """Split each name into what it says of the video, and the number that counts the frames."""
    bare = [HASH.sub("", stem).strip("-_. ") for stem in stems]
    alike: dict[str, list[str]] = defaultdict(list)
    for stem in bare:
        alike[NUMBER.sub("0", stem)].append(stem)
    varying = {
        pattern: [len(set(values)) > 1 for values in zip(*map(NUMBER.findall, group), strict=True)]
        for pattern, group in alike.items()
    }
    return [_split(stem, varying[NUMBER.sub("0", stem)]) for stem in bare]


def _split(stem: str, varying: list[bool]) -> tuple[str, int | None]:
    ranked = []
    for found, varies in zip(NUMBER.finditer(stem), varying, strict=True):
        before, digits = stem[max(0, found.start() - 9) : found.start()], found[0]
        other = NOT_A_FRAME.search(before) or re.match("x[0-9]", stem[found.end() :])
        # A date or a time is long, and a counter is padded.
        counts = (varies or len(digits) >= 3) and len(digits.lstrip("0")) < 8
        ranked.append((not other, counts, bool(FRAME_WORD.search(before)), *found.span()))
    start, stop = max(ranked)[-2:] if ranked else (0, 0)
    if not 0 < stop - start < 16:
        return "", None
    # Roboflow spells clip.mp4 as clip_mp4.
    series = re.sub(
        r"_(mp4|mov|avi|mkv|webm)\Z", r".\1", FILLER.sub("", stem[:start], 1), flags=re.IGNORECASE
    )
    return (series + stem[stop:]).strip("-_. "), int(stem[start:stop])


def _settle_guesses(
    placed: Placed,
    numbers: dict[int, int],
    names: list[str],
    files: dict[int, Path],
    footage: FootageReference,
) -> None:
    """Many tools number their pictures from 1, so look for whatever tells."""
    lowest = min(numbers.values())
    whole = set(numbers.values()) == set(range(lowest, lowest + len(footage)))
    shift, unlike = -lowest * whole, None
    if not whole:
        shift, unlike = compared(
            [(files[index], numbers[index]) for index in numbers if index in files], footage
        )
    placed.frames |= {index: number + shift for index, number in numbers.items()}
    first, last = min(numbers, key=numbers.__getitem__), max(numbers, key=numbers.__getitem__)
    examples = " and ".join(
        f"{names[index].rpartition('/')[2]} is frame {placed.frames[index]}"
        for index in dict.fromkeys((first, last))
    )
    reason = "there is one for each frame" if whole else "the pictures themselves show"
    counted = f"{shift:+d} since {reason}" if shift else "counted from 0"
    placed.assumed.append(f"frames are taken from the numbers in the pictures' names, {counted}: {examples}")
    if unlike:
        placed.notes.append(f"{unlike.name} does not look like its frame of {footage.path.name}")


def _check_frames(
    frames: dict[int, int],
    names: list[str],
    footage: FootageReference,
    error: Callable[[int, str], PintrackError],
) -> None:
    firsts: dict[int, int] = {}
    for index, frame in frames.items():
        if not 0 <= frame < len(footage):
            extent = f"{footage.path.name} has frames 0 to {len(footage) - 1}"
            raise error(index, f"{names[index]!r} would be frame {frame}, past the end: {extent}")
        if names[first := firsts.setdefault(frame, index)] != names[index]:
            raise error(index, f"{names[first]!r} and {names[index]!r} would both be frame {frame}")
