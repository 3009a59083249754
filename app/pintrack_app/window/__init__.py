"""The Qt window. Widgets show state and send edits; only the window's thread touches the project."""
