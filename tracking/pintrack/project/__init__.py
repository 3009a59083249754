"""Tracks, pins, edits with undo, and the project file."""

from pintrack.model.track import Track
from pintrack.project.file import is_project, load_project, save_project
from pintrack.project.project import Project
from pintrack.project.reference import FootageReference
from pintrack.project.samples import SAMPLE, Source, frame_samples, track_samples

__all__ = [
    "SAMPLE",
    "FootageReference",
    "Project",
    "Source",
    "Track",
    "frame_samples",
    "is_project",
    "load_project",
    "save_project",
    "track_samples",
]
