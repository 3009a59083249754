"""Run by Blender for speed.py: track the points of a CSV file through a folder of frames, and time it."""

import csv
import sys
import time

import bpy

first_frame, points = sys.argv[sys.argv.index("--") + 1 :]
clip = bpy.data.movieclips.load(first_frame)
clip.tracking.settings.default_motion_model = "LocRotScale"  # its most accurate on these clips
width, height = clip.size
with open(points, newline="") as file:  # noqa: PTH123
    for row in csv.DictReader(file):
        track = clip.tracking.tracks.new(frame=1)
        track.markers[0].co = (float(row["x"]) + 0.5) / width, 1 - (float(row["y"]) + 0.5) / height
        track.select = True
window = bpy.context.window_manager.windows[0]
area = window.screen.areas[0]
area.type = "CLIP_EDITOR"
area.spaces.active.clip = clip
bpy.context.scene.frame_end = clip.frame_duration
with bpy.context.temp_override(window=window, area=area, region=area.regions[-1]):
    start = time.perf_counter()
    bpy.ops.clip.track_markers(sequence=True)
    print("tracked", time.perf_counter() - start, sum(len(track.markers) for track in clip.tracking.tracks))
