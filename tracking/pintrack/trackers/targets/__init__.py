"""Many targets at once: detections in, tracks out. `linking.link_detections` is the whole of it."""
