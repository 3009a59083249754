"""One path over all the frames between two pins, from the passes that began at each."""

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Grey, Ints
from pintrack.trackers.fusion import blame_for
from pintrack.trackers.points.auto.frames import Frames
from pintrack.trackers.points.auto.judges import as_measurements
from pintrack.trackers.points.auto.motion import length

_OF_PASS = (
    *(
        "error",
        "chance",
        "quality",
        "worst error",
        "worst chance",
        "mean chance",
        "error ahead",
        "chance ahead",
    ),
    *("miss", "last error", "last chance", "blame", "frames", "gap behind", "agreed behind", "since agreed"),
    *("jump", "jump behind", "jump ahead", "to line"),
)
FEATURES = (
    *(f"{whose} {name}" for whose in ("own", "other") for name in _OF_PASS),
    *("gap", "along", "size", "pins apart", "neither"),
)
MEASUREMENTS = (
    *(f"{whose}{how}" for whose in ("own", "other") for how in ("", " blamed", " spread")),
    "line",
    "bridge",
)
CHOICES = 3
"""The forward pass, the backward pass, or neither."""
_AGREED = 0.015  # of the picture's size
_SWITCH = 1.0


def _ahead(accumulate: np.ufunc, values: Array) -> Array:
    return np.asarray(accumulate.accumulate(values[::-1])[::-1])


def _describe(
    steps: Array, places: Floats, other: Floats, line: Floats, target: Floats, frames: Frames
) -> tuple[Array, Array]:
    """Say how a pass went, in the order of tracking. Its last step is onto the far pin, at `target`."""
    variance = steps["covariance"][:, ::2].sum(axis=1, dtype=np.float64) / frames.unit**2
    error, chance = 0.5 * np.log(variance), np.clip(steps["chance"], 1e-3, 1 - 1e-3)
    odds, count = np.log(chance / (1 - chance)), np.arange(1.0, len(steps) + 1)
    miss = target - places[-1]
    blame = blame_for(variance, miss @ miss)
    gap = length(places - np.vstack([other, target]))
    agreed = gap < _AGREED * frames.size
    jump = np.log1p(length(steps["measurement"] - steps["prediction"]) / frames.unit)
    columns = (
        error,
        odds,
        steps["quality"],
        np.maximum.accumulate(error),
        np.minimum.accumulate(odds),
        np.cumsum(chance) / count,
        _ahead(np.maximum, error),
        _ahead(np.minimum, odds),
        np.log(length(miss) + 0.3),
        error[-1],
        odds[-1],
        blame,
        np.log(np.minimum(count, 100)),
        np.log(np.minimum.accumulate(gap) + 0.3),
        np.cumsum(agreed) / count,
        np.log1p(np.minimum(count - np.maximum.accumulate(count * agreed), 100)),
        jump,
        np.maximum.accumulate(jump),
        _ahead(np.maximum, jump),
        np.log1p(length(places - np.vstack([line, target]))),
    )
    shares = np.column_stack([0 * count, blame, count / len(steps)])
    return np.column_stack(np.broadcast_arrays(*columns))[:-1], (places[:, None] + shares[..., None] * miss)[
        :-1
    ]


def evidence(forward: Array, backward: Array, ends: Floats, frames: Frames) -> tuple[Floats, Grey, Grey]:
    """Return the place, FEATURES and MEASUREMENTS of each choice on each frame, in frame order."""
    ahead, behind = forward["position"] / frames.unit, backward["position"] / frames.unit
    along = np.arange(1, len(forward)) / len(forward)
    line = ends[0] + along[:, None] * (ends[1] - ends[0])
    first, firsts = _describe(forward, ahead, behind[-2::-1], line, ends[1], frames)
    second, seconds = (
        each[::-1] for each in _describe(backward, behind, ahead[-2::-1], line[::-1], ends[0], frames)
    )
    # Across the frames on which neither pass saw the point, a line joins those on which one did.
    chances = forward["chance"][:-1], backward["chance"][-2::-1]
    likelier = np.where((chances[0] > chances[1])[:, None], firsts[:, 0], seconds[:, 0])
    known = np.maximum(*chances) > 0.7
    knots = np.vstack([ends[0], likelier[known], ends[1]])
    bridge = np.column_stack([np.interp(along, [0, *along[known], 1], axis) for axis in knots.T])
    common = np.log(length(firsts[:, 0] - seconds[:, 0]) + 0.3), frames.log_size
    apart, lines = np.log1p(length(ends[1] - ends[0]) / len(forward)), np.stack([line, bridge], axis=1)
    features = [
        np.column_stack([own, other, *np.broadcast_arrays(common[0], share, common[1], apart, neither)])
        for own, other, share, neither in (
            (first, second, along, 0),
            (second, first, 1 - along, 0),
            (first, second, along, 1),
        )
    ]
    places = np.stack([firsts[:, 0], seconds[:, 0], bridge], axis=1)
    offers = [
        np.hstack([own, other, lines])
        for own, other in ((firsts, seconds), (seconds, firsts), (firsts, seconds))
    ]
    measurements = as_measurements(np.stack(offers, axis=1) - places[:, :, None])
    # What lies far from a choice is another thing, and has little say in where exactly that choice is.
    far = (length(measurements) / (2 * _AGREED * frames.size)) ** 2
    far[~known, 2] = 0  # unless the choice is a guess
    measurements[..., 2:] /= 1 + far[..., None]
    # Nor has the other pass, where it is far less like a pin.
    unlike = 1.03 - np.column_stack([forward["quality"][:-1], backward["quality"][-2::-1]])
    measurements[:, :2, 3:6, 2:] *= np.minimum(3 * unlike / unlike[:, ::-1], 1)[..., None, None]
    rows = np.stack(features, axis=1).astype(np.float32).reshape(-1, len(FEATURES))
    return places.reshape(-1, 2), rows, measurements.reshape(-1, len(MEASUREMENTS), 5)


def best_path(scores: Array, places: Floats, size: float) -> Ints:
    """Choose for all frames at once (Viterbi), so that the track does not flit between distant choices."""
    scores, places = scores.reshape(-1, CHOICES), places.reshape(-1, CHOICES, 2)
    scores = scores - np.logaddexp.reduce(scores, axis=1, keepdims=True)
    costs = _SWITCH * np.log1p(length(places[:, :, None] - places[:, None]) / (_AGREED * size))
    total, whence = np.zeros(CHOICES), np.empty(scores.shape, np.int64)
    for frame, (score, cost) in enumerate(zip(scores, costs, strict=True)):
        options = total - cost
        whence[frame], total = options.argmax(axis=1), options.max(axis=1) + score
    path = np.full(len(scores), total.argmax())
    for frame in range(len(scores) - 1, 0, -1):
        path[frame - 1] = whence[frame, path[frame]]
    return path


def eased(scores: Array, starts: Floats, places: Floats, rows: Ints, size: float) -> Floats:
    """Blend the chosen rows with the other choices that are near, so that a change of choice makes no step.

    Beside a pin, lean to where its own pass was before the judge moved it, in `starts`.
    """

    def near(others: Floats) -> Floats:
        return np.asarray(1 / (1 + (length(others - places[rows, None]) / (_AGREED * size)) ** 8))

    scores, choices = scores.reshape(-1, CHOICES), places.reshape(-1, CHOICES, 2)
    weights = near(choices) * np.exp(scores - scores.max(axis=1, keepdims=True), dtype=np.float64).clip(1e-3)
    blend = (weights[..., None] * choices).sum(axis=1) / weights.sum(axis=1, keepdims=True)
    passes, fading = starts.reshape(-1, CHOICES, 2)[:, :2], 0.5 ** np.arange(1, len(rows) + 1)
    pulls = near(passes) * np.column_stack([fading, fading[::-1]])
    return np.asarray(blend + (pulls[..., None] * (passes - blend[:, None])).sum(axis=1))


def unseen(forward: Array, backward: Array) -> Bools:
    """Tell on which frames both passes, in frame order, came the same way and neither saw the point."""
    apart = length(forward["position"] - backward["position"])
    agreed = apart**2 < (forward["covariance"] + backward["covariance"])[:, ::2].sum(axis=1) * 3
    return np.asarray(agreed & ~forward["visible"] & ~backward["visible"])
