"""What a path keeps of the judgements on it, for the judge to go by on later frames."""

import numpy as np

from pintrack.arrays import Array, Bools, Floats
from pintrack.filters.network import ERROR, SEEN, sigmoid
from pintrack.trackers.points.auto.features import FEATURES, GUESS, UNSEEN, USUAL
from pintrack.trackers.points.base import State

_LIKENESS, _STRANGENESS = map(FEATURES.index, ("pin correlation 1", "unusual pin gap 1"))
_SHOCKS = [FEATURES.index(f"unusual look {name}") for name in ("gap 0", "gap 1", "core gap 0")]
_LOOK = FEATURES.index("look correlation 1")
_UNCHANGED = 3.2  # a correlation of 0.98
_MATCHING = 1.9  # a correlation of 0.87


def start(count: int) -> State:
    numbers = {
        "share": 0,  # the log of its probability among the point's paths
        "error": -1,
        "worst error": -1,
        "seen": 8,
        "seen lately": 1,
        "pin lately": 0,  # the pin's share in placing it
        "age": 0,  # frames on which it was seen
        "misses": 0,  # frames since the last of them
        "drift": 0,
        "risk": 0,
        "shock": 0,
        "steady": 0,  # from 0 to 1, how little its look changed on the last frame
        "leap": 0,  # 1 where a wider search has just moved it, and fading from then
    }
    return {name: np.full(count, float(value)) for name, value in numbers.items()} | {
        "owner": np.arange(count),
        "view": np.zeros(count, np.int64),
        "usual": np.full((count, len(USUAL)), np.nan, np.float32),
    }


def adopt(paths: State, winners: Array, hidden: Bools) -> Floats:
    """Move paths to the candidates that continue them. Return how far each may learn from the frame."""
    heads = winners["heads"].astype(np.float64)
    paths |= {
        "share": winners["score"].copy(),
        "place": winners["place"].copy(),
        "pose": winners["pose"].copy(),
    }
    paths["leap"] = np.where(winners["source"] > GUESS, 1, 0.6 * paths["leap"])
    paths |= {"error": heads[:, ERROR], "seen": np.where(hidden, -8, heads[:, SEEN].clip(-8, 8))}
    return np.asarray(np.clip(2 * sigmoid(paths["seen"]) - 0.6, 0, 1) * (winners["source"] != UNSEEN))


def learn(paths: State, winners: Array, rates: Floats, pinned: Floats) -> Bools:
    """Update the running means. Tell which paths match their pin as well as they are used to."""
    evidence, chance = winners["features"], sigmoid(paths["seen"])
    # The marks that a path's whole life has left on it, which only a good match with a pin wipes out.
    matching = evidence[:, _LIKENESS] > _MATCHING
    kept = np.where(matching, 0.7, 0.995)
    # Slow motion takes many frames over one small change, and they do not each add to the doubt.
    paths["steady"] = steady = sigmoid(5 * (evidence[:, _LOOK] - _UNCHANGED)) * (rates > 0)
    for name, more in (("drift", np.exp(2 * paths["error"])), ("risk", 1 - winners["step"] * chance)):
        grown = kept * paths[name] + more
        paths[name] = grown - steady * np.maximum(grown - paths[name], 0)
    paths["shock"] = np.maximum(kept * paths["shock"], sum(evidence[:, n] for n in _SHOCKS) / len(_SHOCKS))

    watched, usual = evidence[:, USUAL], paths["usual"]
    share = (rates * np.maximum(1 / (paths["age"] + 1), 0.2))[:, None].astype(np.float32)
    paths["usual"] = np.where(np.isnan(usual) & (share > 0), watched, usual + share * (watched - usual))
    paths["seen lately"] += 0.15 * (chance - paths["seen lately"])
    paths["pin lately"] += 0.2 * rates * (pinned - paths["pin lately"])
    paths["worst error"] = np.maximum(paths["error"], 0.95 * paths["worst error"] + 0.05 * paths["error"])
    paths["age"] += rates > 0
    paths["misses"] = np.where(rates > 0, 0, paths["misses"] + 1)
    return np.asarray(matching & (evidence[:, _STRANGENESS] < 0.25))
