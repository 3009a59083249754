"""Finding the frames that need a person."""

from pintrack.project.review.items import Item, ItemSource

__all__ = ["Item", "ItemSource"]
