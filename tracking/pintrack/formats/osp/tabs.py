"""Choosing a tab, and finding or unpacking its video."""

import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from pintrack.errors import PintrackError
from pintrack.files import replacing_folder
from pintrack.footage import Footage, open_footage
from pintrack.footage.sequence import KINDS, frame_files
from pintrack.formats.osp.objects import JavaObject
from pintrack.formats.tables.archives import ZIP_MARK, check_packing, opened_archive
from pintrack.formats.tables.names import listing
from pintrack.formats.tables.text import reading
from pintrack.formats.tables.videos import Choice, choose_video
from pintrack.limits import MOST_FRAMES, check_most

MOST_XML = 2**27
"""Bytes of all of an archive's tabs, unpacked."""
MOST_VIDEO = 2**32
"""Bytes of the video or the pictures that are unpacked."""
MOST_MEMBERS = 100_000
MOST_SWELLING = 200
"""How many times its archive's size a video of over `SMALL` bytes may be."""
SMALL = 2**26


class NoVideo(PintrackError):
    """The tab can be read once a person has found its footage."""


@dataclass(frozen=True)
class TrackerTab:
    path: Path
    panel: JavaObject
    choice: Choice | None = None

    @property
    def clip(self) -> JavaObject:
        return self.panel.child("videoclip")

    @property
    def shift(self) -> int:
        """What older versions add to a mark's frame to get the video's."""
        shift = int(self.clip.number("frameshift", 0))
        check_most(abs(shift), MOST_FRAMES, "frames of shift", self.path)
        return shift

    @property
    def videos(self) -> list[PurePosixPath]:
        """Its video, or its pictures in order."""
        video = self.clip.child("video")
        names = video.texts("paths") or filter(None, [video.text("path")])
        return [PurePosixPath(name.replace("\\", "/")) for name in names]

    @property
    def masses(self) -> list[JavaObject]:
        return [track for track in self.panel.items("tracks") if track.kind == "PointMass"]


def is_archive(path: Path) -> bool:
    if not (path.is_file() and zipfile.is_zipfile(path)):
        return False
    with opened_archive(path) as archive:
        return bool(_tab_members(archive))


def read_tab(path: Path, wanted: str | None = None, footage: Path | None = None) -> TrackerTab:
    """Take the tab that is asked for, or else the footage's own, or else the first that has marks."""
    with reading(path) as file:
        packed = file.read(len(ZIP_MARK)) == ZIP_MARK
    if not packed:
        if (panel := JavaObject.read(path)).kind != "TrackerPanel":
            what = "a set of tabs: open the .trk of each" if panel.kind == "TFrame" else "not a Tracker file"
            raise PintrackError(f"{path}: {what}")
        return TrackerTab(path, panel)
    with opened_archive(path) as archive:
        check_most(len(archive.infolist()), MOST_MEMBERS, "files in the archive", path)
        check_packing(path, members := _tab_members(archive))
        check_most(sum(each.file_size for each in members), MOST_XML, "bytes of tabs when unpacked", path)
        texts = {each.filename: _decoded(archive.read(each)) for each in members}
    panels = {name: JavaObject.read(Path(f"{path}/{name}"), text) for name, text in texts.items()}
    tabs = {name[:-4]: TrackerTab(path, each) for name, each in panels.items() if each.kind == "TrackerPanel"}
    if not tabs:
        raise PintrackError(f"{path}: the archive holds no tab of Tracker's (.trk)")
    if len(tabs) == 1:
        return tabs.popitem()[1]

    def merit(title: str) -> tuple[bool, bool]:
        own = footage is not None and any(each.name == footage.name for each in tabs[title].videos[:1])
        return own, any(mass.by_frame("framedata") for mass in tabs[title].masses)

    titles = list(tabs)
    choice = choose_video(path, titles, wanted or max(titles, key=merit), None, "tab")
    note = f"it has other tabs besides {choice.titles[0]!r}: {listing(map(repr, choice.titles[1:]))}"
    return TrackerTab(path, tabs[titles[choice.index]].panel, Choice(choice.index, choice.titles, [note]))


@contextmanager
def tab_footage(path: Path, wanted: str | None, home: Path) -> Iterator[Footage]:
    """Open a tab's video. What must be unpacked goes to a folder in `home`, and stays if all goes well."""
    tab = read_tab(path, wanted)
    if not tab.videos:
        raise NoVideo(f"{path}: it was made without a video")
    with ExitStack() as cleaning:
        found = _unpacked(tab, home, cleaning) if zipfile.is_zipfile(path) else None
        found = found or _on_disk(tab, home, cleaning)
        try:
            footage = open_footage(found)
        except PintrackError as error:
            cause = str(error).removeprefix(f"{found}: ")
            raise NoVideo(f"{path}: its video {tab.videos[0].name} cannot be used: {cause}") from error
        cleaning.callback(footage.close)
        yield footage
        cleaning.pop_all()


def _tab_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [each for each in _members(archive) if each.filename.lower().endswith(".trk")]


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [each for each in archive.infolist() if not each.is_dir() and _base(each)[:1] not in ("", ".")]


def _base(member: zipfile.ZipInfo) -> str:
    return re.split(r"[/\\]", member.filename)[-1]


def _decoded(data: bytes) -> str:
    """Older versions wrote the system's code page, whatever they declared."""
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def _in_order(tab: TrackerTab, present: list[str]) -> list[str]:
    """Return the names of the video or of every frame's picture, or nothing if the first is not present."""
    names, plain = [each.name for each in tab.videos], {name.casefold(): name for name in present}
    if names[0].casefold() not in plain:
        return []
    if missing := [name for name in names if name.casefold() not in plain]:
        raise NoVideo(f"{tab.path}: some of its pictures are missing: {listing(missing)}")
    names = [plain[name.casefold()] for name in names]
    if len(names) > 1 or Path(names[0]).suffix.lower() not in KINDS:
        return names
    if tab.clip.child("video").text("sequence") == "true" and (
        first := re.fullmatch(r"(.*?)([0-9]{1,9})(\.\w+)", names[0])
    ):
        while (
            name := f"{first[1]}{int(first[2]) + len(names):0{len(first[2])}}{first[3]}"
        ).casefold() in plain:
            names.append(plain[name.casefold()])
        return names
    # One picture, such as a strobe photograph, is shown on every step.
    last = max((frame for mass in tab.masses for frame in mass.by_frame("framedata")), default=0)
    check_most(last, MOST_MEMBERS, "steps on one picture", tab.path)
    return names * (last + 1)


def _on_disk(tab: TrackerTab, home: Path, cleaning: ExitStack) -> Path:
    """An address or a share is not followed: the file's author would be sent the person's login."""
    first, beside = tab.videos[0], tab.path.parent
    named = [] if re.match(r"//|\w\w+:", str(first)) else [beside / first.parent]
    for folder in (*named, beside, beside / "videos"):
        try:
            names = _in_order(tab, [file.name for file in folder.iterdir()])
        except (OSError, ValueError):
            continue
        if names and first.suffix.lower() == ".zip":
            with opened_archive(folder / names[0]) as archive:
                return _unpack(tab, archive, _pictures(tab, archive), home, cleaning)
        if names and first.suffix.lower() in KINDS:
            return _picture_folder(tab, [folder / name for name in names], home, cleaning)
        if names:
            return folder / names[0]
    raise NoVideo(f"{tab.path}: its video {first.name} is not in it, beside it, or at {first}")


def _picture_folder(tab: TrackerTab, files: list[Path], home: Path, cleaning: ExitStack) -> Path:
    """Use their own folder if its frames are just these, and else copy them."""
    if frame_files(files[0].parent)[0] == files:
        return files[0].parent
    check_most(len(files), MOST_MEMBERS, "pictures", tab.path)
    facts = [(file.name, file.stat().st_size, file.stat().st_mtime) for file in files]
    check_most(sum(size for _, size, _ in facts), MOST_VIDEO, "bytes of pictures", tab.path)
    with _filling(folder := _folder(tab, home, facts), cleaning) as draft:
        for frame, file in enumerate(files):
            shutil.copyfile(file, draft / f"{frame:06}{file.suffix}")
    return folder


def _unpacked(tab: TrackerTab, home: Path, cleaning: ExitStack) -> Path | None:
    with opened_archive(tab.path) as archive:
        # Of members with one name, the last wins, so put last the one in the folder that the tab names.
        folder = tab.videos[0].parent.name
        ordered = sorted(
            _members(archive), key=lambda each: PurePosixPath(each.filename).parent.name == folder
        )
        by_name = {_base(each): each for each in ordered}
        if not (members := [by_name[name] for name in _in_order(tab, list(by_name))]):
            return None
        if not members[0].filename.lower().endswith(".zip"):
            return _unpack(tab, archive, members, home, cleaning)
        _check_size(tab, members)
        with archive.open(members[0]) as file, zipfile.ZipFile(file) as inner:
            return _unpack(tab, inner, _pictures(tab, inner), home, cleaning)


def _pictures(tab: TrackerTab, archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    found = [each for each in _members(archive) if Path(_base(each)).suffix.lower() in KINDS]
    if not found:
        raise NoVideo(f"{tab.path}: {tab.videos[0].name} holds no pictures")
    return sorted(found, key=lambda each: re.sub(r"\d+", lambda run: run[0].zfill(20), each.filename))


def _check_size(tab: TrackerTab, members: list[zipfile.ZipInfo]) -> None:
    check_packing(tab.path, members)
    check_most(len(members), MOST_MEMBERS, "pictures", tab.path)
    most = min(MOST_VIDEO, max(SMALL, MOST_SWELLING * tab.path.stat().st_size))
    check_most(sum(each.file_size for each in members), most, "bytes of video when unpacked", tab.path)


def _unpack(
    tab: TrackerTab, archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], home: Path, cleaning: ExitStack
) -> Path:
    """The files get names of our making, so none can land outside the folder."""
    _check_size(tab, members)
    folder = _folder(tab, home, [(each.CRC, each.file_size) for each in members])
    names = [re.sub(r"[^\w .()-]", "_", _base(each))[-100:] for each in members]
    if pictures := Path(names[0]).suffix.lower() in KINDS:
        names = [f"{frame:06}{Path(name).suffix}" for frame, name in enumerate(names)]
    pairs = list(zip(names, members, strict=True))
    if not all(
        (folder / name).is_file() and (folder / name).stat().st_size == m.file_size for name, m in pairs
    ):
        with _filling(folder, cleaning) as draft:
            for name, member in pairs:
                with archive.open(member) as source, (draft / name).open("wb") as target:
                    shutil.copyfileobj(source, target)
    return folder if pictures else folder / names[0]


def _folder(tab: TrackerTab, home: Path, contents: object) -> Path:
    """It is named for its contents, so that it is used again for the same and never for others."""
    return home / f"{tab.path.stem[:80]}-{zlib.crc32(repr(contents).encode(errors='replace')):08x}"


@contextmanager
def _filling(folder: Path, cleaning: ExitStack) -> Iterator[Path]:
    if not folder.exists():
        cleaning.callback(shutil.rmtree, folder, ignore_errors=True)
    with replacing_folder(folder, order=()) as draft:
        yield draft
