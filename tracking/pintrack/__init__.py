"""Track points in video and make ground truth."""
