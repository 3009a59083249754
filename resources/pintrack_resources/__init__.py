"""Icons and other data."""

from pathlib import Path

RESOURCES = Path(__file__).parent
MANUAL = RESOURCES / "docs" if (RESOURCES / "docs").is_dir() else RESOURCES.parent.parent / "docs"
"""The wheel and the bundle hold a copy of the checkout's docs/."""
