"""The error that a person can live with."""

import json
import math

from pintrack.errors import PintrackError
from pintrack.project.project import Project

NAME = "tolerance"
USUAL = 4 / 256
"""Of the picture's size, until a person sets another."""
LEAST, MOST = 0.5, 1000.0


def tolerance_of(project: Project) -> float:
    """Return it in pixels."""
    if NAME not in project.attachments:
        return max(round(USUAL * math.sqrt(project.footage.width * project.footage.height), 1), LEAST)
    return _checked(float(json.loads(project.attachments[NAME])))


def set_tolerance(project: Project, pixels: float) -> None:
    if pixels != tolerance_of(project):
        project.attach(f"tolerate {pixels:g} px", NAME, json.dumps(_checked(pixels)).encode())


def _checked(pixels: float) -> float:
    if not LEAST <= pixels <= MOST:
        raise PintrackError(f"the tolerance must be {LEAST:g} to {MOST:g} pixels, not {pixels:g}")
    return pixels
