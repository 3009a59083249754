"""Trackers of ellipses and outlines."""
