"""Videos, image folders and stacks behind one interface."""

from pintrack.footage.base import Footage
from pintrack.footage.opening import open_footage

__all__ = ["Footage", "open_footage"]
