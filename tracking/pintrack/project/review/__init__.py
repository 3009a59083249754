"""Finding the frames that need a person, and showing why they do."""

from pintrack.project.review.items import Item, ItemSource

__all__ = ["Item", "ItemSource"]
