"""How well each way of continuing a path explains the new frame. Scores are log odds, roughly."""

import numpy as np

from pintrack.arrays import Bools, Floats
from pintrack.trackers.points.auto.inertia import Forecast
from pintrack.trackers.points.auto.ingredients import Ingredients
from pintrack.trackers.points.auto.state import blend
from pintrack.trackers.points.base import State
from pintrack.vision import candidates as c

MEMORY = 0.95
"""What is left of a path's score after a frame, so that an old mistake can be lived down."""
_FIT = 6.0  # a patch counts as about this many independent pixels
_CORE = 5.0
_CORE_NOISE = 4.0  # grey levels
_COVER = 8.0  # for a fit that is suddenly much worse than this path is used to
_USUAL_SLACK = 0.25
_PIN = 2.0
_PIN_CORE_SCALE = 15.0
_IMPOSTOR = 10.0
_NEWCOMER = 4.0
_VANISH, _STAY_UNSEEN = 6.0, 1.0


def start(count: int) -> State:
    """Running means over the frames on which a path was followed."""
    return {
        "cost": np.zeros(count),
        "core": np.full(count, 10.0),
        "likeness": np.zeros(count),
        "pin_core": np.full(count, 0.3),
    }


def _least(values: Floats) -> Floats:
    return np.asarray(np.fmin.reduce(values, axis=1, keepdims=True))


def _pin_terms(found: Floats) -> tuple[Floats, Floats]:
    return np.maximum(found[..., c.LIKENESS] + 0.3, 0), np.log1p(found[..., c.PIN_CORE] / _PIN_CORE_SCALE)


def worsening(paths: State, found: Floats) -> Floats:
    """Return by how much each candidate fits worse than its path is used to."""
    cost = found[..., c.COST]
    guess = np.fmin(_least(cost), _least(found[..., c.CONTRAST]) - 0.3)
    return np.asarray(cost - np.where(paths["age"][:, None] > 0, paths["cost"][:, None], guess))


def score(
    paths: State, found: Floats, ahead: Forecast, inside: Bools, unit: float, ingredients: Ingredients
) -> Floats:
    """Return a column for each candidate, and a last one for not seeing the point on this frame."""
    cost, core = found[..., c.COST], np.log(found[..., c.CORE] + _CORE_NOISE)
    places, unseen = found[..., : c.Y + 1], paths["misses"] > 0
    surprise = ((places - ahead.expected[:, None]) ** 2).sum(axis=-1)

    # Costs are compared within a path only. Across paths, a patch of still background would always win.
    seen = -_FIT * (cost - _least(cost)) - _CORE * (core - _least(core))
    seen -= 2 * np.log1p(surprise / (2 * ahead.variance[:, None]))  # Student's t: motion can change abruptly
    seen -= (unseen * (1 + np.log(ahead.variance / ahead.step_variance) / 2))[:, None]
    # A cover spoils both the patch and the point itself; a new background spoils only the patch.
    spoilt = np.minimum(worsening(paths, found), core - np.log(paths["core"] + _CORE_NOISE)[:, None])
    seen -= _COVER * np.maximum(spoilt - _USUAL_SLACK, 0)
    likeness, pin_core = _pin_terms(found)
    seen += _PIN * likeness - pin_core
    if ingredients.provenance:
        # A look-alike was already there on the last frame. The point itself has just arrived.
        far = np.minimum(surprise / (4 * unit) ** 2, 1)
        moving = np.minimum(((places - ahead.still[:, None]) ** 2).sum(axis=-1) / (4 * unit) ** 2, 1)
        carried, still = cost - found[..., c.CARRIED], moving * (cost - found[..., c.STILL])
        seen -= _IMPOSTOR * far * np.maximum(np.maximum(carried, still), 0)
        seen += _NEWCOMER * np.clip(-still, 0, moving / 2)

    hidden = 0.5 * _PIN * paths["likeness"] - paths["pin_core"]
    hidden -= np.where(inside & ~unseen, _VANISH, _STAY_UNSEEN)
    # The prior's normalising term: a path that could go anywhere earns little for being right.
    vagueness = np.log(ahead.step_variance + (2 * unit) ** 2)
    gains = np.column_stack([np.where(np.isnan(seen), -np.inf, seen), hidden])
    return np.asarray((MEMORY * paths["score"] - vagueness)[:, None] + gains)


def learn(paths: State, chosen: Floats, followed: Bools, steady: Bools) -> None:
    rates = steady * np.maximum(1 / (paths["age"] + 1), 0.2)
    blend(paths, "cost", chosen[:, c.COST], rates)
    blend(paths, "core", chosen[:, c.CORE], rates)
    likeness, pin_core = _pin_terms(chosen)
    blend(paths, "likeness", likeness, 0.3 * followed)
    blend(paths, "pin_core", pin_core, 0.3 * followed)
    paths["likeness"][~followed] *= MEMORY
