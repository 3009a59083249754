"""Vision and filters put together to follow points."""
