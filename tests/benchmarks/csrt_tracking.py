"""OpenCV's CSRT, for a Python that has opencv-contrib: csrt_tracking.py frames.npy boxes.npy CX CY W H

It writes cx, cy, width and height for each frame, and prints the seconds that tracking took.
"""

import sys
import time

import cv2
import numpy as np


def main(frames, out, *first):
    pictures = [cv2.cvtColor(each, cv2.COLOR_RGB2BGR) for each in np.load(frames)]
    cx, cy, width, height = map(float, first)
    boxes, tracker, start = [(cx, cy, width, height)], cv2.TrackerCSRT.create(), time.perf_counter()
    tracker.init(
        pictures[0], [round(v) for v in (cx - (width - 1) / 2, cy - (height - 1) / 2, width, height)]
    )
    for picture in pictures[1:]:
        found, (left, top, width, height) = tracker.update(picture)
        boxes.append((left + (width - 1) / 2, top + (height - 1) / 2, width, height) if found else boxes[-1])
    print(time.perf_counter() - start)
    np.save(out, boxes)


if __name__ == "__main__":
    main(*sys.argv[1:])
