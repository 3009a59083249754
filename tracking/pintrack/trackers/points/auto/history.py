"""What each path has noted of its last frames, until they are reported."""

import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.filters import beam
from pintrack.filters.network import HEADS, RIGHT
from pintrack.model.step import Verdict
from pintrack.trackers.points.auto import features, motion
from pintrack.trackers.points.auto.forecast import Forecast
from pintrack.trackers.points.auto.state import WIDTH, Beams
from pintrack.trackers.points.base import State
from pintrack.vision.looks import SIDE

LAG = 16
"""Frames that the later evidence has, to overturn a choice of path."""
PAST = 2
"""Frames that are kept after they have been reported."""
_OWN = (
    *("share", "lost", "error", "seen", "right", "unseen", "pin share"),
    *("drift", "risk", "shock", "leap", "step"),
)
_EVIDENCE = (
    *("pin correlation 0", "pin correlation 1", "pin correlation 2", "pin gap 1", "pin core gap 0"),
    *("look gap 1", "look correlation 1", "memory correlation 1", "pin step 1", "from inertia", "from flow"),
    *("pin cosine described", "look cosine described", "summit step described", "twin cosine described"),
    *("summit information described", "pin information 0", "pin contrast 0", "contrast pinned tightness 1"),
    *("speed", "limb spread", "movement mass 1"),
    *("inertia error", "pin correlation 3", "look gap 3", "shear", "repeated"),
    *("lead described", "colour pinned step 1"),
)
SIGNS = (*_OWN, *_EVIDENCE)
RECORD = np.dtype(
    [
        ("place", "<f8", 2),
        ("signs", "<f4", len(SIGNS)),
        ("shape", "<f4", 3),
        ("camera", "<f4", 2),  # how far the camera's motion has carried the path since its pin
        ("anchor", "<f4", 2),  # where it was last seen, less that
        ("summit", "<f4", 2),  # the way to where its pin's descriptor fits best
        ("misses", "<f4"),
        ("age", "<f4"),
        ("steps", "<f4"),
        ("prediction", "<f4", 2),
        ("reach", "<f4"),  # 0 before the pin
        ("reference", "<f4"),
        ("pose", "<f4", 4),
        ("verdict", "u1"),
    ],
    align=True,
)
_RAW = np.dtype((np.void, RECORD.itemsize))  # NumPy copies these whole, and a RECORD field by field
_COLUMNS = [features.FEATURES.index(name) for name in _EVIDENCE]
_SUMMIT = features.MEASUREMENTS.index("summit described")
_KINDS = {
    Verdict.TAKEN: ("pin", "summit"),
    Verdict.FOLLOWED: ("look", "memory"),
    Verdict.CENTRED: ("colour", "contrast"),
    Verdict.MOVER: ("movement",),
    Verdict.FLOWED: features.GUESSES,
}
_VERDICTS = np.array(list(_KINDS))
_GROUPS = [
    [n for n, name in enumerate(features.MEASUREMENTS) if name.split()[0] in own] for own in _KINDS.values()
]


def start(places: Floats) -> State:
    """A path's "life" is its SIGNS since the pin: their mean, least and most."""
    records = np.zeros((len(places), PAST + LAG + 1), RECORD)
    records["place"] = records["anchor"] = places[:, None]
    life = np.zeros((len(places), 3, len(SIGNS)), np.float32)
    return {"history": records.view(_RAW), "life": life}


def sources_of(heads: Grey) -> tuple[Array, Floats]:
    """Return the verdict that names what had most say in each place, and the share that the pin had."""
    shares = np.column_stack([sum(heads[:, HEADS + n] for n in group) for group in _GROUPS])
    return _VERDICTS[shares.argmax(axis=1)], shares[:, 0].astype(np.float64)


def note(state: Beams, winners: Array, ahead: Forecast, verdicts: Array, pinned: Floats) -> None:
    """Add the frame to the history of each new path, and its rivals to that of each point."""
    paths, parents, owners = state.paths, winners["parent"], state.paths["owner"]
    last, new = paths["history"][:, -1].view(RECORD), np.zeros(len(parents), RECORD)
    own = paths | {
        "lost": state.points["lost"][owners],
        "right": winners["heads"][:, RIGHT].clip(-8, 8),
        "unseen": winners["source"] == features.UNSEEN,
        "pin share": pinned,
        "drift": np.log(paths["drift"] + 0.1),
        "risk": np.log(paths["risk"] + 0.01),
        "step": np.log(1.002 - winners["step"]),
    }
    new["signs"] = signs = np.column_stack([*(own[name] for name in _OWN), winners["features"][:, _COLUMNS]])
    new["steps"] = last["steps"] + 1
    mean, least, most = np.where(last["steps"][:, None] > 0, paths["life"].swapaxes(0, 1), signs)
    life = mean + (signs - mean) / new["steps"][:, None], np.minimum(least, signs), np.maximum(most, signs)
    paths["life"] = np.stack(life, axis=1, dtype=np.float32)
    for name in ("place", "pose", "misses", "age"):
        new[name] = paths[name]
    new["camera"] = (
        last["camera"] + (ahead.parents["guesses"][:, motion.CAMERA] - ahead.parents["place"])[parents]
    )
    new["anchor"] = np.where(paths["misses"][:, None] > 0, last["anchor"], paths["place"] - new["camera"])
    new["prediction"], new["reach"] = (
        ahead.parents["expected"][parents],
        ahead.parents["reach"][parents] + SIDE / 4,
    )
    new["reference"] = state.views["frame"][ahead.parents["view"][parents]]
    new["summit"] = winners["measurements"][:, _SUMMIT, :2] - winners["shift"][:, :2]
    new["shape"], new["verdict"] = winners["shift"][:, 2:], verdicts
    paths["history"] = np.concatenate([paths["history"][:, 1:], new.view(_RAW)[:, None]], axis=1)

    firsts, places = np.flatnonzero(beam.are_first(owners)), ahead.frames.unit * paths["place"]
    clouds = np.zeros((len(firsts), 1, WIDTH, 3), np.float32)
    clouds[..., :2] = places[firsts, None, None]
    clouds[owners, 0, np.arange(len(owners)) - firsts[owners]] = np.column_stack(
        [places, np.exp(paths["share"])]
    )
    state.points["clouds"] = np.concatenate([state.points["clouds"][:, 1:], clouds], axis=1)
