"""A project's skeleton, and the animals that its tracks' names make."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count, cycle

from pintrack.errors import PintrackError
from pintrack.model.skeleton import PART_MARK, Skeleton, joined, split
from pintrack.model.track import COLOURS, Track
from pintrack.project.history import Edit
from pintrack.project.project import Project

SKELETON = "skeleton"
"""The attachment's name."""
Animal = dict[str, Track]
"""The tracks by part, in the skeleton's order. A part that was never pinned has none."""


def skeleton_of(project: Project) -> Skeleton:
    """Return the stored skeleton, and after its parts any others that the animals have."""
    stored = Skeleton.from_json(project.attachments.get(SKELETON))
    return stored.covering(track.name for track in project.tracks.values())


def animals_of(project: Project) -> dict[str, Animal]:
    """By name, oldest first. Tracks with a stored part's bare name are the animal ""."""
    stored = Skeleton.from_json(project.attachments.get(SKELETON))
    found: dict[str, Animal] = {}
    for track in project.tracks.values():
        if (animal := stored.animal_of(track.name)) is not None:
            found.setdefault(animal, {})[split(track.name)[1]] = track
    order = {part: index for index, part in enumerate(skeleton_of(project).parts)}
    return {
        name: {part: parts[part] for part in sorted(parts, key=order.__getitem__)}
        for name, parts in found.items()
    }


class Animals:
    """How a project's tracks group, at one moment."""

    def __init__(self, project: Project) -> None:
        self.skeleton, self.by_name = skeleton_of(project), animals_of(project)
        self.names = {track.id: name for name, parts in self.by_name.items() for track in parts.values()}
        """Each part's animal, by the track's id. A free point has none."""
        self.order = [*self.names, *(key for key in project.tracks if key not in self.names)]
        """Every track's id: the animals' parts, then the free points."""

    def ids(self, name: str) -> list[int]:
        return [track.id for track in self.by_name[name].values()]

    def whole(self, ids: Iterable[int]) -> list[int]:
        """Return these tracks, and after them the other parts of their animals."""
        chosen = dict.fromkeys(ids)
        names = {self.names[key] for key in chosen if key in self.names}
        return [*chosen, *(key for key, name in self.names.items() if name in names and key not in chosen)]

    def edges(self) -> list[tuple[int, int, str]]:
        """List the ids at the ends of each edge, with its animal's colour."""
        inks = cycle(("#ffffff", *COLOURS))
        return [
            (parts[one].id, parts[other].id, ink)
            for parts, ink in zip(self.by_name.values(), inks, strict=False)
            for one, other in self.skeleton.edges
            if one in parts and other in parts
        ]


def title_of(animal: str) -> str:
    return animal or "animal"


def part_track(project: Project, animal: str, part: str) -> Track:
    """Return the part's track, or one that is yet to be added. A part has one colour in every animal."""
    name = joined(animal, part)
    found = next((track for track in project.tracks.values() if track.name == name), None)
    colour = COLOURS[skeleton_of(project).parts.index(part) % len(COLOURS)]
    return found or Track(project.next_id, name, colour, ())


def free_animal(project: Project) -> str:
    taken = animals_of(project)
    return next(name for number in count(1) if (name := f"animal {number}") not in taken)


def check_fit(project: Project, skeleton: Skeleton) -> None:
    """Refuse a skeleton that lacks a part which some animal has."""
    parts = dict.fromkeys(part for animal in animals_of(project).values() for part in animal)
    if lacking := [part for part in parts if part not in skeleton.parts]:
        listed = ", ".join(lacking[:5]) + (f" and {len(lacking) - 5:,} more" if len(lacking) > 5 else "")
        raise PintrackError(
            f"the skeleton does not fit the animals of {project.footage.path.name}: it lacks {listed}"
        )


def set_skeleton(project: Project, skeleton: Skeleton, renamed: Mapping[str, str] | None = None) -> None:
    """`renamed` gives the new names of old parts, which every animal's tracks take."""
    tracks = {
        track.id: replace(track, name=joined(name, renamed[part]))
        for name, animal in animals_of(project).items()
        for part, track in animal.items()
        if renamed and renamed.get(part, part) != part
    }
    old = {new: part for part, new in (renamed or {}).items()}
    check_fit(project, Skeleton(tuple({old.get(part, part): None for part in skeleton.parts})))
    if tracks or skeleton.to_json() != project.attachments.get(SKELETON):
        project.apply(Edit("change the skeleton", tracks, None, (), {SKELETON: skeleton.to_json()}))


def rename_animal(project: Project, old: str, new: str) -> None:
    animals = animals_of(project)
    if not new.strip() or PART_MARK in new:
        raise PintrackError(f"an animal needs a name without {PART_MARK}")
    if new != old and new in animals:
        raise PintrackError(f"there is already an animal named {new!r}")
    tracks = {track.id: replace(track, name=joined(new, part)) for part, track in animals[old].items()}
    project.change_tracks(f"rename {title_of(old)}", tracks)


def rename_part(project: Project, old: str, new: str) -> None:
    """Rename it in the skeleton, and so in every animal."""
    set_skeleton(project, skeleton_of(project).renamed({old: new}), {old: new})
