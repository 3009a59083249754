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
SOURCES = ("unseen", "guess", "look search", "pin search", "mover", "look likeness", "pin likeness", "home")
UNSEEN, GUESS, LOOK_SEARCH, PIN_SEARCH, MOVER, LOOK_LIKENESS, PIN_LIKENESS, HOME = range(len(SOURCES))
UNSEEN_ODDS = -3.0
"""The log odds that a point is in view where its path says that it is not."""

MEASURED = (*TEMPLATES, *KINDS)
MEASUREMENTS = (
    *(f"{kind} {scale}" for scale in range(SCALES) for kind in MEASURED),
    "summit described",
    *GUESSES,
    "seed",
)

OF_TEMPLATE = ("gap", "core gap", "correlation", "step", "information")
OF_SPOT = ("mass", "step", "tightness", "pinned tightness", "pinned step")
OF_SCALE = (
    *(f"{template} {name}" for template in TEMPLATES for name in OF_TEMPLATE),
    *(f"{kind} {name}" for kind in KINDS for name in OF_SPOT),
    *("pin raw gap", "pin contrast", "pinned movement", "look contrast"),
)
OF_DESCRIPTORS = (
    *(f"{kind} cosine" for kind in (*TEMPLATES, "twin", "summit", "other")),
    *("summit step", "summit information", "lead"),
)
_SEEN = (
    *(f"{name} {scale}" for scale in range(SCALES) for name in OF_SCALE),
    *(f"{name} described" for name in OF_DESCRIPTORS),
    *("margin", "moved"),
    *(f"from {guess}" for guess in GUESSES),
)
_WATCHED = (
    *("look gap", "memory gap", "pin gap", "look core gap", "pin core gap", "pin correlation"),
    *("colour mass", "contrast mass", "movement mass"),
)
_USUAL = (
    *(f"{name} {scale}" for scale in range(SCALES) for name in _WATCHED),
    *(f"{template} cosine described" for template in TEMPLATES),
)
USUAL = np.array([_SEEN.index(name) for name in _USUAL])
"""The features of which a path keeps a running mean."""
OF_PATH = (
    *("lost", "error", "seen", "misses", "age", "new", "speed", "acceleration", "course", "camera speed"),
    *("zoom", "shear", "spin", "seen lately", "pin lately", "worst error", "away", "home speed"),
    *("drift", "risk", "shock", "leap", "size", "repeated"),
)
CONTEXT = (*OF_PATH, *(f"{guess} error" for guess in GUESSES), *(f"{surface} spread" for surface in SURFACES))
"""What all the candidates of a path share."""
FEATURES = (
    *_SEEN,
    *(f"unusual {name}" for name in _USUAL),
    *(f"source {name}" for name in SOURCES),
    *CONTEXT,
)
