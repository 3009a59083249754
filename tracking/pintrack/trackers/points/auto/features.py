"""The names of what the judge of candidates is told, and of the measurements that it blends."""

import numpy as np

from pintrack.vision.flow import SURFACES
from pintrack.vision.looks import SCALES
from pintrack.vision.spots import KINDS

GUESSES = ("inertia", "course", "camera", "rest", *SURFACES, "home")
"""Where a path's motion so far, the camera's, none at all, and the flow would take it. Home is where the
point last matched its pin well, carried by the camera since."""
TEMPLATES = ("look", "memory", "pin")
"""The point as it looked on the last frame or two, over the last ten or so, and under a pin."""
SOURCES = ("unseen", "guess", "look search", "pin search", "mover", "spot", "home")
UNSEEN, GUESS, LOOK_SEARCH, PIN_SEARCH, MOVER, SPOT, HOME = range(len(SOURCES))
MOST_ERROR = 0.012
"""Of the picture's size: the most that a candidate is usually off by, if it is right. Unseen, thrice that."""
UNSEEN_ODDS = -3.0
"""The log odds that a point is in view where its path says that it is not."""

MEASURED = (*TEMPLATES, *KINDS)
MEASUREMENTS = (*(f"{kind} {scale}" for scale in range(SCALES) for kind in MEASURED), *GUESSES, "seed")

OF_TEMPLATE = ("gap", "core gap", "correlation", "step", "information")
OF_SPOT = ("mass", "step", "tightness", "pinned tightness")
OF_SCALE = (
    *(f"{template} {name}" for template in TEMPLATES for name in OF_TEMPLATE),
    *(f"{kind} {name}" for kind in KINDS for name in OF_SPOT),
    *("pin raw gap", "pin contrast", "pinned movement", "look contrast"),
)
_SEEN = (
    *(f"{name} {scale}" for scale in range(SCALES) for name in OF_SCALE),
    *("rings 0", "rings 1", "rings lead", "back flow", "back flow length", "margin", "moved"),
    *(f"from {guess}" for guess in GUESSES),
)
_WATCHED = (
    *("look gap", "memory gap", "pin gap", "look core gap", "pin core gap", "pin correlation"),
    *("colour mass", "contrast mass", "movement mass"),
)
_USUAL = (*(f"{name} {scale}" for scale in range(SCALES) for name in _WATCHED), "rings 0", "rings 1")
USUAL = np.array([_SEEN.index(name) for name in _USUAL])
"""The features of which a path keeps a running mean."""
OF_PATH = (
    *("lost", "error", "seen", "misses", "age", "new", "speed", "acceleration", "course"),
    *(
        "camera speed",
        "zoom",
        "shear",
        "spin",
        "seen lately",
        "pin lately",
        "worst error",
        "away",
        "home speed",
    ),
    *("drift", "risk", "shock"),
)
FEATURES = (
    *_SEEN,
    *(f"unusual {name}" for name in _USUAL),
    *(f"source {name}" for name in SOURCES),
    *OF_PATH,
    *(f"{guess} error" for guess in GUESSES),
    *(f"{surface} {name}" for name in ("spread", "consistency") for surface in SURFACES),
)
