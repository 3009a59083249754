"""The welcome view, and opening, saving and closing a project."""
