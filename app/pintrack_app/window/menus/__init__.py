"""The menu bar: each command with its text and keys."""
