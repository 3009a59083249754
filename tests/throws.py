"""A ball thrown past a metre stick, with its exact path."""

import av
import cv2
import numpy as np

G, RATE, FRAMES = 9.81, 30, 30
SIZE, METRE = (640, 400), 240
STICK = (200, 372), (200 + METRE, 372)
RADIUS = 11


def ball_at(frame):
    time = frame / RATE
    return 60 + METRE * 2.2 * time, 330 - METRE * (4.8 * time - G / 2 * time**2)


def wall():
    rng = np.random.default_rng(0)
    picture = np.full((*SIZE[::-1], 3), (196, 188, 172), np.float32)
    picture += cv2.GaussianBlur(rng.normal(0, 50, SIZE[::-1]), (0, 0), 3)[..., None]
    for row, y in enumerate(range(0, 350, 35)):
        picture[y : y + 2] -= 22
        picture[y : y + 35, 40 * (row % 2) :: 80] -= 22
    picture[350:] = 120, 92, 66
    for step in range(10):
        left = STICK[0][0] + step * METRE // 10
        picture[367:378, left : left + METRE // 10] = (245, 245, 240) if step % 2 else (30, 30, 30)
    return picture.clip(0, 255).astype(np.uint8)


def write_throw(path):
    scene = wall()
    with av.open(str(path), "w") as video:
        stream = video.add_stream("libx264", RATE, {"crf": "18"}, width=SIZE[0], height=SIZE[1])
        for frame in range(FRAMES):
            picture, centre = scene.copy(), np.rint(np.multiply(ball_at(frame), 16)).astype(int).tolist()
            cv2.circle(picture, centre, 16 * RADIUS, (214, 58, 38), cv2.FILLED, cv2.LINE_AA, 4)
            video.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "rgb24")))
        video.mux(stream.encode())
    return path
