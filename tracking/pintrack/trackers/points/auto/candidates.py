"""The records that a frame's contest works on."""

from typing import NamedTuple

import numpy as np

from pintrack.arrays import Grey
from pintrack.filters.network import HEADS
from pintrack.trackers.points.auto.features import CONTEXT, FEATURES, GUESSES, MEASUREMENTS, USUAL
from pintrack.vision.likeness import Described
from pintrack.vision.packed import Packed

ROUNDS = 4
MOST = 80
"""Room for a point's candidates: up to 24 guesses, 24 from searching, and 8 again in each later round."""

PARENT = np.dtype(
    [
        ("place", "f8", 2),
        ("guesses", "f8", (len(GUESSES), 2)),
        ("expected", "f8", 2),
        ("pose", "f8", 4),
        ("home pose", "f8", 4),
        ("spread", "f8"),  # how far off `expected` may be
        ("leeway", "f8"),  # the same if the settings say, and else infinity
        ("share", "f8"),
        ("reach", "f8"),  # how far from `expected` it has been sought, which the contest writes
        ("view", "i8"),
        ("album", "i8", 2),  # where its point's views begin and end
        ("usual", "f4", len(USUAL)),
        ("context", "f4", len(CONTEXT)),
        ("likely", "?"),  # enough so to have more than its forecast tried
        ("patience", "f8", 2),  # the log doubts above which it is sought at home, and everywhere
        ("hidden", "?"),
    ],
    align=True,
)
"""A path, as its candidates need it."""

CANDIDATE = np.dtype(
    [
        ("parent", "i8"),
        ("source", "i8"),
        ("seed", "f8", 2),
        ("place", "f8", 2),  # the seed, moved by the blend
        ("pose", "f8", 4),
        ("shift", "f8", 5),
        ("moved", "f8"),
        ("radius", "f8"),
        ("score", "f8"),  # minus infinity once it is out
        ("step", "f8"),  # how likely it was among the ways that its parent could go
        ("rounds", "i8", 2),  # the first in which it ran, and the first in which it did not
        ("heir", "i8"),  # the rank of the new path that it goes into, or -1
        ("heads", "f4", HEADS + len(MEASUREMENTS)),
        ("features", "f4", len(FEATURES)),
        ("measurements", "f4", (len(MEASUREMENTS), 5)),
    ],
    align=True,
)


class FrameMaps(NamedTuple):
    """What the kernels read of a frame."""

    picture: Packed
    described: Described
    movers: Grey
