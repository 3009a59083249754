"""Which pictures of a folder are its frames, and in what order, as far as their names tell."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from statistics import median_low

from pintrack.errors import PintrackError, SinglePictureError
from pintrack.footage.base import MOST_CHANNELS, NUMBERING

KINDS = {
    **dict.fromkeys((".jpg", ".jpeg", ".jpe"), "JPEG"),
    **dict.fromkeys((".tif", ".tiff"), "TIFF"),
    **dict.fromkeys((".pgm", ".ppm", ".pnm", ".pbm"), "PPM"),
    ".png": "PNG",
    ".bmp": "BMP",
    ".webp": "WEBP",
    ".jp2": "JPEG2000",
}
DIGITS = re.compile(r"(\d+)")
CLOCK = re.compile(r"(?<!\d)[0-2]\d\D[0-5]\d\D[0-5]\d(?!\d)|\d{8}\D[0-2]\d[0-5]\d[0-5]\d")
TIME_LABELS = {"t", "tp", "time", "frame", "sk"}
AXIS_LABELS = {
    **dict.fromkeys(("c", "ch", "chan", "channel", "w"), "channels"),
    **dict.fromkeys(("s", "p", "xy", "pos", "position", "site", "well", "series"), "positions"),
    **dict.fromkeys(("cam", "camera", "view"), "cameras"),
    **dict.fromkeys(("z", "slice"), "slices"),
}
"""What cameras and microscopes write before a number that does not count time."""


def kind_of(file: Path) -> str | None:
    return KINDS.get(file.suffix.lower())


def frame_files(folder: Path, numbering: int = NUMBERING) -> tuple[list[Path], list[str]]:
    """Return the frames in order, and what a person should know about the choice."""
    pictures = [f for f in folder.iterdir() if kind_of(f) and not f.name.startswith(".") and not f.is_dir()]
    if not pictures:
        raise PintrackError(f"{folder}: the folder holds no pictures (JPEG, PNG, TIFF, BMP, PGM, WebP)")
    pictures.sort(key=_natural_order)
    files, notes = _without_strays(pictures)
    if numbering > 1:
        files, series_notes = _one_series(files)
        files, number_notes = _by_number(files)
        notes += series_notes + number_notes
    return files, notes


def single_picture(path: Path) -> SinglePictureError:
    """Make the error for one picture, which names its folder if that holds more of its sequence."""
    folder, pattern = path.absolute().parent, _pattern(path)
    try:
        alike = [file for file in frame_files(folder)[0] if _pattern(file) == pattern]
    except (OSError, PintrackError):
        alike = []
    if len(alike) < 2:
        return SinglePictureError(f"{path}: a single picture, not a video: open the folder of frames")
    return SinglePictureError(
        f"{path}: a single picture of a sequence of {len(alike)}: open the folder {folder}", folder
    )


def _pattern(file: Path) -> str:
    return re.sub(r"[-+]*\d+(\.\d+)?", "0", file.stem)


def _parts(file: Path) -> list[str]:
    """Split a name into text and digits by turns."""
    return DIGITS.split(unicodedata.normalize("NFC", file.stem).casefold())


def _natural_order(file: Path) -> tuple[list[str | int], str]:
    return [int(part) if i % 2 else part for i, part in enumerate(_parts(file))], file.name


def _some(files: Sequence[Path]) -> str:
    return ", ".join(file.name for file in files[:3]) + (", ..." if len(files) > 3 else "")


def _without_strays(pictures: list[Path]) -> tuple[list[Path], list[str]]:
    numbered = [file for file in pictures if DIGITS.search(file.stem)]
    candidates = numbered if 2 * len(numbered) > len(pictures) else pictures
    kind = Counter(map(kind_of, candidates)).most_common(1)[0][0]
    frames = {file for file in candidates if kind_of(file) == kind}
    # A frame that was retouched and saved in another format still belongs; a second copy does not.
    stems = {file.stem for file in frames}
    patterns = {DIGITS.sub("0", stem) for stem in stems}
    frames.update(f for f in candidates if f.stem not in stems and DIGITS.sub("0", f.stem) in patterns)
    strays = [file for file in pictures if file not in frames]
    notes = [f"passed over pictures that are not named like the frames: {_some(strays)}"] * bool(strays)
    return [file for file in pictures if file in frames], notes


def _label(text: str) -> str:
    """Return the word that a number follows."""
    found = re.search(r"([a-z]+)[-_ =]?$", text)
    return found[1] if found else ""


def _counter(names: list[list[str]]) -> int | None:
    """Find which part of the names counts time: one labelled so, or else the one that varies most."""

    def merit(place: int) -> tuple[bool, bool, bool, int, int]:
        label, values = _label(names[0][place - 1]), len({name[place] for name in names})
        alike = sum(name[place - 1] == names[0][place - 1] for name in names)
        return values > 1, label in TIME_LABELS, label not in AXIS_LABELS, values, alike

    shortest = min(map(len, names))
    return max([*range(1, shortest, 2), *range(-2, -shortest, -2)], key=merit, default=None)


def _one_series(files: list[Path]) -> tuple[list[Path], list[str]]:
    """Of series that share their frame numbers, as channels and positions do, keep the first."""
    names = [_parts(file) for file in files]
    place = _counter(names)
    if place is None or _numbers(files):
        return files, []
    series: dict[tuple[tuple[str, ...], ...], dict[Path, int]] = defaultdict(dict)
    for file, name in zip(files, names, strict=True):
        series[tuple(name[:place]), tuple(name[place + 1 :])][file] = int(name[place])
    # The first, unless it is a few odd files beside the sequence.
    longest = max(map(len, series.values()))
    key = next(key for key in series if 2 * len(series[key]) > longest)
    numbers = set(series[key].values())
    twins = [
        other
        for other, own in series.items()
        if other != key and 2 * len(numbers.intersection(own.values())) > min(len(own), len(numbers))
    ]
    if longest < 2 or not twins:
        return files, []
    name, twin = (_parts(next(iter(series[each]))) for each in (key, twins[0]))
    differing = next(
        (i for i, pair in enumerate(zip(name, twin, strict=False)) if i % 2 and pair[0] != pair[1]), None
    )
    axis = AXIS_LABELS.get(_label(name[differing - 1])) if differing else None
    if not axis and CLOCK.search(files[0].stem):
        return files, []
    interleaved = key[0] == twins[0][0] and len(twins) < MOST_CHANNELS
    if axis or interleaved:
        kept, count = series[key], len(twins) + 1
        others = _some([file for file in files if file not in kept])
        return list(kept), [f"using the first of {count} {axis or 'series'}, and passing over {others}"]
    starts = _some([next(iter(series[each])) for each in (key, *twins)])
    return files, [f"the numbers repeat, so these may be separate sequences, played as one: {starts}"]


def _shared_start(texts: list[str]) -> str:
    first, last = min(texts), max(texts)
    return first[: next((at for at, letter in enumerate(first) if letter != last[at]), len(first))]


def _numbers(files: list[Path]) -> list[float]:
    """Return the one number in which the names differ, which may have a sign and decimals, or nothing."""
    stems = [file.stem for file in files]
    head = re.sub(r"(\d+\.)?\d*$", "", _shared_start(stems))
    tail = re.sub(r"^(\.?\d)*", "", _shared_start([stem[len(head) :][::-1] for stem in stems])[::-1])
    texts = [stem[len(head) : len(stem) - len(tail)] for stem in stems]
    if not all(re.fullmatch(r"[-+]?\d+(\.\d+)?", text) for text in texts):
        return []
    # After a dot, a number that counts on past 9 or starts anew is no fraction.
    fractions = {text.partition(".")[2] for text in texts}
    counts = sorted(int(each) for each in fractions if each)
    if len({len(each) for each in fractions - {""}}) > 1 and all(b - a == 1 for a, b in pairwise(counts)):
        return []
    numbers = [float(text) for text in texts]
    # A dash after a word only sets the number off. After another separator it is a minus, but zero has none.
    negative = re.search(r"(^|[_=-])-$", head) and 0 not in numbers
    return [-number for number in numbers] if negative else numbers


def _by_number(files: list[Path]) -> tuple[list[Path], list[str]]:
    numbers = _numbers(files) if len(files) > 1 else []
    if not numbers:
        return files, []
    order = sorted(range(len(files)), key=numbers.__getitem__)
    files, steps = [files[i] for i in order], [numbers[b] - numbers[a] for a, b in pairwise(order)]
    notes, label = [], _label(re.sub(r"\d+$", "", _shared_start([file.stem.casefold() for file in files])))
    if AXIS_LABELS.get(label) == "channels" and len(files) <= MOST_CHANNELS:
        notes.append(f"its {len(files)} pictures are named like channels, but are played as frames")
    if 0 in steps:
        at = steps.index(0)
        notes.append(f"two pictures have the same number, and both are frames: {_some(files[at : at + 2])}")
    usual = median_low([step for step in steps if step] or [1])
    # Numbers that are times jitter, so only a step of about two counts as a gap.
    gaps = {at: round(step / usual) - 1 for at, step in enumerate(steps) if step > 1.75 * usual}
    if gaps:
        missing = sum(gaps.values())
        notes.append(
            f"{missing} {'number is' if missing == 1 else 'numbers are'} missing, the first after "
            f"{files[min(gaps)].name}: frames are counted without them, so `frame` does not give time"
        )
    return files, notes
