"""A video whose pixels are not square."""

from fractions import Fraction

import av
import numpy as np


def write_wide(path, aspect=Fraction(2), picture=None, frames=4):
    picture = np.full((120, 160), 60, np.uint8) if picture is None else picture
    with av.open(str(path), "w") as output:
        stream = output.add_stream("libx264", 25, {"qp": "0"})
        encoder = stream.codec_context
        (encoder.height, encoder.width), encoder.sample_aspect_ratio = picture.shape, aspect
        for _ in range(frames):
            output.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "gray")))
        output.mux(stream.encode())
    return path
