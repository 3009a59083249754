"""The picture in the middle: what is drawn on it, and what the mouse and the editing keys do to it."""
