"""How far off a path may be. Variances here are in squared pixels of the looks' finest scale.

The filter's own covariance says how well a look fits, and is right for sizing a gate. It cannot know that
the look has slid off the point, which is how real tracks go wrong. So each sign of sliding adds to a debt
that only a good match with a pin pays off. The rates were fitted as docs/auto.md says.
"""

import numpy as np

from pintrack.arrays import Bools, Floats
from pintrack.model.step import unpacked
from pintrack.trackers.points.auto.anchor import Match
from pintrack.trackers.points.auto.state import blend
from pintrack.trackers.points.base import State
from pintrack.vision import candidates as c

_PER_SURPRISE, _PER_TURN, _PER_SPEED, _PER_CHANGE = 0.6, 15.0, 0.001, 0.08
_PER_PULL, _PER_REFUSED_PULL, _PER_PULL_FOR_GOOD = 4.5, 0.06, 0.08
_MOST_PULL = 4.3
_PER_ABSENCE = 1300.0
_PER_SLANT, _PER_FLATNESS = 14.0, 0.02
_LEAST_VARIANCE = 0.003  # px²


def start(count: int) -> State:
    zeros = np.zeros(count)
    return {
        "slide": zeros,  # the debt from frames on which the path was followed
        "absence": zeros,  # and from those on which it was not
        "scar": zeros,  # what no patch pays off, since a patch that had to pull may have pulled wrongly
        "trouble": zeros + 1,  # the recent debt a frame
        "fits": zeros,
        "looseness": np.zeros((count, 2, 2)),  # the mean covariance of the look's fits
        "flatness": zeros,  # and their largest trace
        "strangeness": zeros,  # the recent log difference from the pin, at the point itself
    }


def learn(paths: State, chosen: Floats, errors: Floats, match: Match, centred: Bools, unit: float) -> None:
    """`errors` are the forecast's. `centred` marks the paths that found their spot's centre."""
    followed = np.isfinite(chosen[:, c.COST])
    # How far off the best match with the pinned patch lies is the surest single sign.
    pull = np.linalg.norm(match.steps["measurement"] - match.steps["prediction"], axis=1) / unit
    pull = np.where(followed & ~centred, np.minimum(np.nan_to_num(pull), _MOST_PULL) ** 2, 0)
    debt = (_PER_SURPRISE * errors**2 + _PER_SPEED * paths["velocity"] ** 2).sum(axis=1) / unit**2
    debt += _PER_TURN * (chosen[:, c.SPIN] ** 2 + chosen[:, c.GROWTH] ** 2)
    debt += _PER_CHANGE * np.exp(4 * (chosen[:, c.COST] - chosen[:, c.CONTRAST]))
    debt += np.where(match.taken, _PER_PULL, _PER_REFUSED_PULL) * pull
    paths["slide"] += np.nan_to_num(debt)
    paths["absence"] += ~followed * _PER_ABSENCE * paths["trouble"] / (paths["trouble"] + 10)
    paths["scar"] += _PER_PULL_FOR_GOOD * pull * ((paths["misses"] == 0) & (paths["fits"] > 0))

    paths["fits"] += followed
    evenly, fit = followed / np.maximum(paths["fits"], 1), unpacked(chosen[:, c.XX : c.YY + 1]) / unit**2
    blend(paths, "trouble", debt, np.maximum(evenly, 0.2 * followed))
    blend(paths, "looseness", fit, evenly)
    blend(paths, "strangeness", np.log(0.2 + chosen[:, c.PIN_CORE] / 15), np.maximum(evenly, 0.3 * followed))
    paths["flatness"] = np.fmax(paths["flatness"], np.trace(fit, axis1=1, axis2=2))

    likeness = np.fmax(chosen[:, c.LIKENESS] + 0.3, 0)
    sharpness = (1.01 - np.where(match.taken, match.steps["quality"], 0)) ** -3.0
    paths["slide"] /= 1 + match.taken * 6e-4 * np.exp(5 * likeness)
    paths["absence"] /= 1 + match.taken * 6e-3 * (likeness + 0.1) * sharpness
    for name in ("slide", "absence", "scar"):
        paths[name][centred] /= 2


def covariance(paths: State, unit: float) -> Floats:
    """Return covariances in square pixels, longer the way that the look holds the point less firmly."""
    looseness, warp = paths["looseness"] + 1e-6 * np.eye(2), paths["warp"]
    spread = np.trace(looseness, axis1=1, axis2=2)
    # Seen from another side, a patch still matches but its middle is no longer the point.
    slant = np.minimum(np.linalg.norm(warp.mT @ warp - np.eye(2), axis=(1, 2)), 2)
    debt = paths["slide"] + paths["absence"] + paths["scar"]
    debt = (debt + _PER_SLANT * spread * slant + _PER_FLATNESS * paths["flatness"]) * np.exp(
        0.3 * paths["strangeness"]
    )
    variance = _LEAST_VARIANCE + unit**2 * debt**2 / (debt + 0.9)  # small signs are mostly noise
    return np.asarray(variance[:, None, None] * (0.7 * np.eye(2) + 0.6 * looseness / spread[:, None, None]))
