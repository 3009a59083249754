"""Where the first release's documentation imports a step's record from."""

from pintrack.model.step import STEP

__all__ = ["STEP"]
