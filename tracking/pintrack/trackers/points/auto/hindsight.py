"""What the judge of a frame is told, once the frames after it have had their say."""

import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.filters import beam
from pintrack.filters.network import SEEN
from pintrack.trackers.points.auto import motion
from pintrack.trackers.points.auto.frames import Frames
from pintrack.trackers.points.auto.history import LAG, PAST, RECORD, SIGNS
from pintrack.trackers.points.auto.judges import as_measurements
from pintrack.trackers.points.auto.state import Beams

_PACE_ERROR = 0.2  # of a point's own speed
_MATCHED = 2.4  # a correlation of 0.93
_EXACT = 0.1  # px
_LIKENESS = SIGNS.index("pin correlation 1")
_WHEN = ("now", "before", "next", "soon", "later", "usually", "least ever", "most ever")
FEATURES = (
    *(f"{sign} {when}" for when in _WHEN for sign in SIGNS),
    *("future", "age", "misses", "wait", "dispute", "agreement", "size", "margin"),
    *("to mean", "to curve", "to line", "to summit", "to rivals"),
)
MEASUREMENTS = ("own", "mean", "curve", "line", "summit", "rivals")


def evidence(state: Beams, frames: Frames, late: int) -> tuple[Array, Grey, Grey]:
    """Return the best paths' records of the frame LAG - `late` back, with FEATURES and MEASUREMENTS."""
    paths, now, future = state.paths, PAST + late, LAG - late
    owners, history = paths["owner"], paths["history"].view(RECORD)
    best = paths["history"][beam.are_first(owners)].view(RECORD)
    own, signs, rows = best[:, now], best["signs"], np.arange(len(best))
    later = signs[:, min(now + 1, PAST + LAG) :]
    whens = [signs[:, now], signs[:, now - 1], later[:, 0], later[:, :4].mean(axis=1), later.mean(axis=1)]
    ways, shares = history["place"][:, now] - own["place"][owners], np.exp(paths["share"])
    apart = motion.length(ways)
    close = shares / (1 + (apart / (0.03 * frames.size)) ** 4)
    rivals = (
        np.column_stack([np.bincount(owners, close * way) for way in ways.T])
        / np.bincount(owners, close)[:, None]
    )

    # Smoothing and the bridging of gaps are done on the point's own motion, since the camera may shake.
    steady = best["place"] - best["camera"]
    steady -= steady[:, now, None]
    near, far = (
        (steady[:, now - k] + steady[:, now + k]) / 2 if k <= future else 0 * steady[:, 0] for k in (1, 2)
    )
    seen = best["misses"][:, now:] == 0
    wait, misses = seen.argmax(axis=1), own["misses"]
    along = (seen.any(axis=1) * misses / np.maximum(misses + wait, 1))[:, None]
    line = (along > 0) * (
        (1 - along) * (own["anchor"] + own["camera"] - own["place"]) + along * steady[rows, now + wait]
    )
    shifts = np.stack(
        [
            0 * near,
            near,
            (4 * near - far) / 3,
            line,
            best["summit"][:, now - PAST : now + 4].mean(axis=1),
            rivals,
        ],
        axis=1,
    )
    margin = np.minimum(own["place"], frames.extent - 1 - own["place"]).min(axis=1)
    counts = np.full(len(own), future), own["age"], misses, np.where(seen.any(axis=1), wait, 30)
    columns = [
        *whens,
        paths["life"][beam.are_first(owners)].reshape(len(own), -1),
        *np.log1p(np.minimum(counts, 30)),
        np.bincount(owners, shares * np.log1p(apart)),
        np.bincount(owners, shares * (apart < 0.01 * frames.size)),
        np.full(len(own), frames.log_size),
        margin / (np.abs(margin) + 6),
        np.log(motion.length(shifts[:, 1:]) + 0.1),
    ]
    # Smoothing cannot better a close match with a pin, and would smear a cut or a bounce.
    measurements, matched = as_measurements(shifts), signs[:, now, _LIKENESS, None] > _MATCHED
    measurements[..., 2:] /= 1 + (matched * (motion.length(shifts) / _EXACT) ** 2)[..., None]
    return own, np.column_stack(columns).astype(np.float32), measurements


def coasting_variance(state: Beams, late: int) -> Floats:
    """Allow for a point changing its pace while unseen. No label of real footage says where it then is."""
    best = state.paths["history"][beam.are_first(state.paths["owner"]), PAST + late - 1 :].view(RECORD)
    steady, seen = best["place"][:, :2] - best["camera"][:, :2], best["misses"][:, 1:] == 0
    frames = np.minimum(best["misses"][:, 1], np.where(seen.any(axis=1), seen.argmax(axis=1), LAG))
    return np.asarray((_PACE_ERROR * motion.length(steady[:, 1] - steady[:, 0]) * frames) ** 2)


def overrule(heads: Grey, features: Grey) -> None:
    """Settle the plain cases in which the judge wavers.

    Generated scenes are full of exact twins, so it distrusts a close match with a pin more than footage
    warrants. A path whose look changed at a stroke, and is unlike its pin since, may have been left behind on
    the background, which would pass for a good track. That is refused, as is a lone frame in a gap.
    """
    told, odds = dict(zip(FEATURES, features.T, strict=True)), heads[:, SEEN]
    fine, near, wide = (told[f"pin correlation {scale} now"] for scale in range(3))
    likeness = np.minimum(near, np.maximum(fine, wide))
    sound = (told["lost soon"] < -2.3) & (told["error soon"] < -0.3) & (told["pin core gap 0 soon"] < 2.5)
    unlike = (told["pin correlation 1 soon"] < 0.9) & (told["pin core gap 0 soon"] > 3)
    left = ((told["shock now"] > 2) & unlike & (odds < 1)) | (told["unseen before"] * told["unseen next"] > 0)
    heads[:, SEEN] = np.select(
        [(likeness > _MATCHED) | sound, left], [np.maximum(odds, 0.2), np.minimum(odds, -0.9)], odds
    )
