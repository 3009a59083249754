"""Opening the footage that a project was made on, wherever it has gone."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from pintrack.footage import Footage
from pintrack.project.fingerprint import find_footage, fingerprint
from pintrack.project.reference import FootageReference


@dataclass(frozen=True, eq=False)
class Located:
    footage: Footage
    differs: bool
    reference: FootageReference
    """The project's, with the times and the pixels' shape as now read, unless the footage differs."""

    @property
    def warning(self) -> str:
        return (
            f"{self.footage.path}: not the footage that this project was made on. It has the same size and "
            "length, but other content, so the pins may not fit it"
        )


def locate_footage(
    reference: FootageReference,
    project_path: Path,
    chosen: Path | None = None,
) -> Located:
    """Open `chosen`, or else look for the footage. Footage of another size or length is refused."""
    path = chosen or reference.path
    if chosen is None and fingerprint(path) != reference.fingerprint:
        folders = Path(os.path.realpath(project_path)).parent, path.parent
        path = find_footage(reference.fingerprint, path.name, folders) or path
    footage = reference.open(path)
    try:
        reference.check_footage(footage)
    except BaseException:
        footage.close()
        raise
    if reference.fingerprint not in ("", fingerprint(footage.path)):
        return Located(footage, True, reference)
    read = replace(
        reference, times=footage.times.copy(), timed=footage.timed, pixel_aspect=footage.pixel_aspect
    )
    return Located(footage, False, read)
