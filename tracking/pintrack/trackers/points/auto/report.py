"""Turning what was matched, and what a judge made of it, into steps."""

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Grey
from pintrack.filters.network import REACH, SEEN, sigmoid
from pintrack.model.step import LEAST_CHANCE, PIN_VARIANCE, Verdict, blank_steps
from pintrack.trackers.points.auto.frames import Frames
from pintrack.trackers.points.auto.history import SIGNS
from pintrack.vision.ellipses import CHI2_95

_ERROR, _QUALITY = map(SIGNS.index, ("error", "pin correlation 1"))
_ROUND = np.array([1, 0, 1])
_LOST = 0.25  # an ellipse that reaches over this much of the picture says nothing of where the point is
_MOST_UNSEEN = 0.3  # whatever the judge thinks, a point that no path saw is not called seen
_REFUSALS = Verdict.PINNED_HIDDEN, Verdict.OUTSIDE, Verdict.LOST, Verdict.DOUBTED


def _covariances(variances: Array, shapes: Array) -> Array:
    """Stretch circles a little the way that the measurements hold the point least. `shapes` have trace 1."""
    return np.asarray(variances[:, None] * (0.8 * _ROUND + 0.4 * shapes))


def matched(records: Array, unit: float) -> Array:
    """Return steps that say what was forecast, searched and matched."""
    steps, signs = blank_steps(len(records)), records["signs"]
    steps["prediction"], steps["measurement"] = unit * records["prediction"], unit * records["place"]
    steps["gate"], steps["gate_limit"] = ((unit * records["reach"]) ** 2 / CHI2_95)[:, None] * _ROUND, CHI2_95
    steps["quality"] = 1.02 - np.exp(-signs[:, _QUALITY])
    steps["measurement_covariance"] = _covariances((unit * np.exp(signs[:, _ERROR])) ** 2, records["shape"])
    for name in ("reference", "pose", "verdict"):
        steps[name] = records[name]
    return steps


def conclude(
    steps: Array, frames: Frames, places: Floats, heads: Grey, widening: float, shapes: Array, unseen: Bools
) -> None:
    """Write the estimate that a judge came to into steps that hold what was matched."""
    steps["position"], hidden = frames.unit * places, steps["verdict"] == Verdict.PINNED_HIDDEN
    reach = np.exp(np.minimum(heads[:, REACH], 12), dtype=np.float64)
    radius = np.minimum(widening * reach, 2 * frames.size + 8)
    steps["covariance"] = _covariances((frames.unit * radius) ** 2 / CHI2_95, shapes) + PIN_VARIANCE * _ROUND
    steps["chance"] = np.minimum(sigmoid(heads[:, SEEN]), np.where(unseen, _MOST_UNSEEN, 1)) * ~hidden
    outside, doubted = ~frames.scene.contains(steps["position"]), steps["chance"] < LEAST_CHANCE
    steps["visible"] = ~(doubted | outside)
    # A pass may have refused a match that the whole span bears out.
    taken = np.where(np.isin(steps["verdict"], _REFUSALS), Verdict.FLOWED, steps["verdict"])
    steps["verdict"] = np.select(
        [hidden, outside, doubted & (radius > _LOST * frames.size), doubted], _REFUSALS, taken
    )
    own = np.where(
        np.isnan(steps["measurement_covariance"]), steps["covariance"], steps["measurement_covariance"]
    )
    steps["measurement_covariance"] = np.where(steps["visible"][:, None], own, np.nan)
