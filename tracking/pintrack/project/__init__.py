"""Tracks, pins, edits with undo, and the project file."""
