"""A whole DeepLabCut project: config.yaml, and a folder of labelled pictures for each video."""

import re
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

from pintrack.arrays import Progress
from pintrack.errors import PintrackError
from pintrack.files import is_same, replacing_folder
from pintrack.formats import dlc_labels
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.cast import Column
from pintrack.formats.common.gathering import Gathering, Member, summed
from pintrack.formats.common.rows import Rows
from pintrack.formats.deeplabcut.config import CONFIG, LABELS, DlcConfig, extended_config, new_config
from pintrack.formats.deeplabcut.crops import crops_of
from pintrack.formats.deeplabcut.folders import ORDER, add_labels, tables_in
from pintrack.formats.deeplabcut.parts import NO_ANIMAL
from pintrack.formats.deeplabcut.videos import folders_for, listed_folders
from pintrack.formats.tables.names import listing
from pintrack.formats.tables.videos import choose_video
from pintrack.model.skeleton import joined, split
from pintrack.project import FootageReference

notes = dlc_labels.notes
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class ProjectColumns:
    """What every table of a project has."""

    scorer: str
    individuals: Sequence[str]
    """Empty in a project of one animal."""
    parts: Sequence[str]
    unique: Sequence[str] = ()

    @classmethod
    def new(cls, gathering: Gathering) -> Self:
        """Individuals are only places in a table, so there are as many as the fullest video has."""
        cast, scorer = gathering.cast, gathering.options.scorer
        # A free point with a part's name can only be that part of one more animal.
        parts, casts = cast.skeleton.parts, (member.cast for member in gathering.members)
        animals = max((own.animals + ("",) * bool({*own.free} & {*parts}) for own in casts), key=len)
        if len(animals) < 2:
            return cls(scorer, (), cast.nodes)
        # DeepLabCut takes any individual with "single" in its name for the points of no animal.
        if not all(animal and NO_ANIMAL not in animal for animal in animals):
            animals = tuple(f"individual{number + 1}" for number in range(len(animals)))
        return cls(scorer, animals, parts, [name for name in cast.free if name not in parts])

    @classmethod
    def of(cls, config: DlcConfig) -> Self:
        if not config.scorer or re.search(r"[/\\\0]", config.scorer):
            raise PintrackError(f"{config.path}: its scorer, {config.scorer!r}, cannot be in a file's name")
        if not config.flag("multianimalproject"):
            return cls(config.scorer, (), config.skeleton.parts)
        if not (individuals := config.names("individuals")):
            raise PintrackError(f"{config.path}: it is for several animals, but lists no individuals")
        return cls(config.scorer, individuals, config.skeleton.parts, config.names("uniquebodyparts"))

    def tracks_of(self, member: Member, where: Path) -> tuple[dict[Column, str], list[str]]:
        """Return the track for each column, "" if there is none, and notes. No point may be left over."""
        video, unique = member.footage.path.name, set(self.unique)
        order = {name: place for place, name in enumerate(member.cast.names())}
        pairs = [split(name) for name in sorted(member.placed, key=order.__getitem__)]
        pairs = [(animal, part) for animal, part in pairs if animal or part not in unique]
        if lacking := list(dict.fromkeys(part for _, part in pairs if part not in self.parts)):
            raise PintrackError(
                f"{where}: the skeleton of {video} does not fit, since the project lacks {listing(lacking)}: "
                "add those parts there, leave their tracks out, or export to a new folder"
            )
        used = {animal for animal, _ in pairs}
        animals = [animal for animal in dict.fromkeys((*member.cast.animals, "")) if animal in used]
        if self.individuals:
            fits = len(animals) <= len(self.individuals)
        else:  # free points go with the one animal
            fits = len(used - {""}) <= 1 and len(pairs) == len({part for _, part in pairs})
        if not fits:
            raise PintrackError(
                f"{where}: {video} has {len(animals)} animals, but the project is for "
                f"{len(self.individuals) or 1}: leave some out, or export to a new folder"
            )
        if not self.individuals:
            own = {part: joined(animal, part) for animal, part in pairs}
            return {("", part): own.get(part, "") for part in self.parts}, []
        # By all the animals, so that each keeps its place whichever of them have points this time.
        everyone = list(dict.fromkeys((*member.cast.animals, *animals)))
        animals = everyone if len(everyone) <= len(self.individuals) else animals
        spare = (name for name in self.individuals if name not in animals)
        places = {(animal if animal in self.individuals else next(spare)): animal for animal in animals}
        tracks = {
            (individual, part): joined(places[individual], part) if individual in places else ""
            for individual in self.individuals
            for part in self.parts
        }
        renamed = [f"{old or 'the unnamed one'} as {new}" for new, old in places.items() if new != old]
        notes = [f"animals take the project's individuals in order: {listing(renamed)}"] if renamed else []
        return tracks | {("", name): name for name in self.unique}, notes


def write(gathering: Gathering, path: Path, progress: Progress) -> list[str]:
    """Make the project, or add to it. Nothing there changes until all is ready."""
    root = (path := path.parent if path.name == CONFIG else path).resolve()
    config = DlcConfig.read(path / CONFIG) if (root / CONFIG).is_file() else None
    if config is None and root.is_dir() and any(root.iterdir()):
        raise PintrackError(
            f"{path}: it has no {CONFIG}: name a DeepLabCut project, or a new or empty folder"
        )
    footages = [member.footage for member in gathering.members]
    if missing := [str(footage.path) for footage in footages if not footage.path.exists()]:
        raise PintrackError(
            f"{listing(missing)}: not found, and DeepLabCut needs the pictures: "
            "open the project to say where its footage is, or leave that project out"
        )
    columns = ProjectColumns.of(config) if config else ProjectColumns.new(gathering)
    tracks = [columns.tracks_of(member, path / CONFIG) for member in gathering.members]
    notes = [note for _, own in tracks for note in own]
    if columns.scorer != gathering.options.scorer:
        notes.append(f"the labels go under the project's own scorer, {columns.scorer}")
    if lacking := [part for part in (*columns.parts, *columns.unique) if part not in gathering.cast.nodes]:
        notes.append(
            f"parts of {CONFIG} with no track, which a model would learn as absent: {listing(lacking)}"
        )
    folders, listed, videos = folders_for(config, footages), listed_folders(config), {}
    if renamed := [name for name, each in zip(folders, footages, strict=True) if name != each.path.stem]:
        notes.append(f"videos that share a name with another, filed as: {listing(renamed)}")
    with replacing_folder(path, ORDER if config else None) as draft:
        for name in (LABELS, "videos", "training-datasets", "dlc-models"):
            (draft / name).mkdir()
        for done, (export, name, (names, _)) in enumerate(zip(gathering, folders, tracks, strict=True)):
            footage, report = export.footage, partial(_report, progress, done, len(folders))
            (draft / LABELS / name).mkdir()
            places = root / LABELS / name, draft / LABELS / name
            notes += add_labels(
                export, names, columns.scorer, crops_of(config, name, footage), *places, report
            )
            if name not in listed:
                crop = f"0, {footage.width}, 0, {footage.height}"
                videos[str(_listed_as(footage.path, name, root, draft))] = {"crop": crop}
        if text := _config_text(gathering, columns, config, root, videos):
            (draft / CONFIG).write_bytes(text.encode())
    return summed(notes)


def _report(progress: Progress, done: int, count: int, share: float) -> None:
    progress((done + share) / count)


def _listed_as(video: Path, name: str, root: Path, draft: Path) -> Path:
    """A video whose folder has another name is listed through a link of that name."""
    if video.stem == name:
        return video
    link = Path("videos", name + video.suffix)
    with suppress(OSError):  # Windows may refuse, and training needs only the name
        if not (root / link).exists():
            (draft / link).symlink_to(video, video.is_dir())
    return root / link


def _config_text(
    gathering: Gathering,
    columns: ProjectColumns,
    config: DlcConfig | None,
    root: Path,
    videos: Mapping[str, object],
) -> str | None:
    present = set(map(frozenset, config.skeleton.edges if config else ()))
    edges = [
        edge
        for edge in gathering.cast.skeleton.edges
        if frozenset(edge) not in present and set(edge) <= set(columns.parts)
    ]
    if config:
        return extended_config(config, videos, edges)
    several = bool(columns.individuals)
    day = time.gmtime(gathering.paths[0].stat().st_mtime)  # not today, so that the bytes stay the same
    values = {
        "Task": re.sub(r"\W+", "_", root.name),
        "scorer": columns.scorer,
        "date": f"{MONTHS[day.tm_mon - 1]}{day.tm_mday}",
        "multianimalproject": several,
        "project_path": str(root),
        "video_sets": videos,
        "individuals": columns.individuals if several else None,
        "uniquebodyparts": columns.unique if several else None,
        "multianimalbodyparts": columns.parts if several else None,
        "bodyparts": "MULTI!" if several else columns.parts,
        "skeleton": edges,
        "default_augmenter": "albumentations" if several else "default",
    }
    return new_config(root / CONFIG, values)


def outline(gathering: Gathering) -> Iterator[str]:
    columns, edges = ProjectColumns.new(gathering), gathering.cast.skeleton.edges
    yield f"{CONFIG}, if the project is new\n  scorer: {columns.scorer}\n"
    lists = {
        "individuals": columns.individuals,
        "bodyparts": columns.parts,
        "uniquebodyparts": columns.unique,
    }
    for key, names in (lists | {"skeleton": list(map(" - ".join, edges))}).items():
        yield f"  {key}: {', '.join(names)}\n" if names else ""
    folders = folders_for(None, [member.footage for member in gathering.members])
    for name, member in zip(folders, gathering.members, strict=True):
        yield f"{LABELS}/{name}/  {member.points:,} points: pictures, CSV and .h5\n"


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    config = DlcConfig.read(path / CONFIG if path.is_dir() else path)
    labels = config.path.parent / LABELS
    if not (names := [folder.name for folder in sorted(labels.glob("*")) if tables_in(folder)]):
        raise PintrackError(f"{path}: the project has no labels in {LABELS}")
    own = [name for name, video in listed_folders(config).items() if is_same(footage.path, video)]
    if options.video is None and not own and footage.path.exists():
        own = folders_for(config, [footage])
    wanted = options.video or next((name for name in own if name in names), None)
    choice = choose_video(path, names, wanted, footage.path)
    rows = dlc_labels.read(labels / names[choice.index], footage, replace(options, video=None))
    rows.video = choice
    if own and wanted is None:
        rows.notes.append(f"the pictures of {names[choice.index]} are not those of {footage.path.name}")
    return rows
