"""What surrounds the picture: the toolbar, the track list, the tabs, the transport and the status line."""
