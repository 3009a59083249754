"""MOTChallenge text as regions. The file does not say whether a box stands for a point or for a region."""

from pathlib import Path

from pintrack.formats import mot
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.rows import Rows
from pintrack.project import FootageReference


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    return mot.read(path, footage, options, as_regions=True)
