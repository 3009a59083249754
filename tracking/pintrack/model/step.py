"""What a tracker reports of one point on one frame: the estimate, and all that the overlays draw."""

from enum import IntEnum

import numpy as np

from pintrack.arrays import Array, Bools, Floats

PIN_VARIANCE = 0.25
"""A click is taken to be good to half a pixel."""
LEAST_CHANCE = 0.35
"""The `chance` from which a point is reported as seen. Its ellipse says how doubtful it still is."""


class Verdict(IntEnum):
    """A step's outcome: why a measurement was taken or refused. Project files store the numbers."""

    NONE = 0
    TAKEN = 1
    UNIFORM = 2
    MISMATCH = 3
    OUTSIDE = 4
    PINNED_HIDDEN = 5
    LOST = 6
    FOLLOWED = 7
    CENTRED = 8
    FLOWED = 9
    MOVER = 10
    DOUBTED = 11
    REGION_SEEN = 50
    REGION_UNLIKE = 51
    IMPORTED = 100
    LINKED = 101
    COASTED = 102
    MERGED = 103


class Maker(IntEnum):
    """What made an estimate. Project files store the numbers."""

    TRACKER = 0
    IMPORT = 1
    LINKING = 2


REASONS = {
    Verdict.NONE: "This method follows the motion and takes no measurement.",
    Verdict.TAKEN: "The match was taken: the point was placed mostly by its pinned patch.",
    Verdict.UNIFORM: "The match was refused: the places around it fit about as well.",
    Verdict.MISMATCH: "The match was refused: nothing in the gate looks enough like the pinned patch.",
    Verdict.OUTSIDE: "Nothing was measured: the point is outside the picture.",
    Verdict.PINNED_HIDDEN: "Nothing was measured: the point is marked hidden on this frame.",
    Verdict.LOST: "The point was lost, and has not been found again.",
    Verdict.FOLLOWED: "The point was placed mostly by how it looked on the frames before.",
    Verdict.CENTRED: "The point was placed mostly by the spot of colour that was pinned.",
    Verdict.FLOWED: "The point was placed mostly by its own motion and that of the surface around it.",
    Verdict.MOVER: "The point was placed mostly by what moves against the background.",
    Verdict.DOUBTED: "The match was refused: the point is more likely covered, or somewhere else.",
    Verdict.REGION_SEEN: "The region is where the picture supports its shape best.",
    Verdict.REGION_UNLIKE: "Nothing here looks enough like the region: it is covered, or it was lost.",
    Verdict.IMPORTED: "Nothing was measured: this position was imported from a file.",
    Verdict.LINKED: "A detection was matched to this target.",
    Verdict.COASTED: "No detection was matched to this target: its position follows from its motion.",
    Verdict.MERGED: "This target shares a detection with another, so its position leans on its motion.",
}
_TAKEN = (Verdict.TAKEN, Verdict.CENTRED, Verdict.FLOWED, Verdict.MOVER, Verdict.LINKED, Verdict.MERGED)

# Covariances are (xx, xy, yy) in square pixels. NaN stands for what a method or a frame does not have.
STEP = np.dtype(
    [
        ("position", "<f8", 2),
        ("covariance", "<f4", 3),
        ("visible", "?"),
        ("verdict", "u1"),
        ("final", "?"),  # False for a live pass that the pass from the span's other pin will revise
        ("box", "<f4", 2),  # width and height of a target, centred on the position
        ("prediction", "<f4", 2),
        ("gate", "<f4", 3),  # the innovation covariance S, or a circle; centred on the prediction
        ("gate_limit", "<f4"),  # the gate holds the z whose squared Mahalanobis distance is below this
        ("measurement", "<f4", 2),  # the best match, refused or not
        ("measurement_covariance", "<f4", 3),  # NaN when refused
        ("quality", "<f4"),  # correlation of the match with the reference, from -1 to 1
        ("sample_size", "<f4"),  # effective number of hypotheses, or of particles before resampling
        ("axes", "<f4", 4),  # of a region: the linear map of its Shape
        ("maker", "u1"),
        ("protected", "?"),  # it does not follow from the track's pins, so no tracker overwrites it
        ("score", "<f4"),  # the confidence of the model or the detector that it came from
        ("chance", "<f4"),  # the probability that the point is in view and at this position
        ("reference", "<f4"),  # the frame of the pin whose patch was matched
        ("pose", "<f4", 4),  # the linear map from around that pin to around the measurement, row by row
    ]
)


def blank_steps(count: int) -> Array:
    """Return steps with no estimate: every float is NaN."""
    steps = np.zeros(count, STEP)
    for name in STEP.names or ():
        if STEP[name].base.kind == "f":
            steps[name] = np.nan
    return steps


def is_taken(steps: Array) -> Bools:
    """Tell which steps' measurements went into the estimate. Any other that has one was refused."""
    # In the FOLLOWED steps of earlier releases, the measurement is the pinned patch's refused match.
    followed = (steps["verdict"] == Verdict.FOLLOWED) & ~np.isnan(steps["measurement_covariance"][..., 0])
    return np.asarray(np.isin(steps["verdict"], _TAKEN) | followed)


def reason_for(step: Array, *, outside: bool) -> str:
    """Say why the point is or is not seen. `outside` is for an unseen one that lies beyond the picture."""
    return "The point is outside the picture." if outside else REASONS.get(step["verdict"].item(), "")


def packed(matrices: Array) -> Array:
    """Turn (..., 2, 2) covariances into (..., 3)."""
    return matrices[..., (0, 0, 1), (0, 1, 1)]


def unpacked(covariances: Array) -> Floats:
    """Turn (..., 3) covariances into (..., 2, 2)."""
    return covariances[..., [[0, 1], [1, 2]]].astype(np.float64)
