"""What is going on in one open project: the selection, the frame on screen, tracking and other slow work."""
