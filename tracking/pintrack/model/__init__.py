"""The nouns: pins, shapes, tracks, steps, trajectories, detections and calibration."""
