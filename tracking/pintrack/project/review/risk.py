"""The chance that an estimate is off by more than the tolerance, and what a person's answers say of it.

The log-odds follow from the estimate's covariance, with heavier tails than a Gaussian's, and rise with
the distance from a pin. On some footage all ellipses are too small and on other footage too large, so each
answer to the queue shifts them all.
"""

import json
import math
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Array, Floats, Ints
from pintrack.model.pin import PinKind
from pintrack.model.step import PIN_VARIANCE
from pintrack.project.history import Edit
from pintrack.project.project import Project
from pintrack.project.review.tolerance import tolerance_of

LINE = -1.11, 1.05, 0.1
"""The log-odds where the standard deviation is the tolerance, and their slopes against its logarithm and
against `remoteness`. `python -m tests.benchmarks.risk` fits them."""
LIKELY = 0.5
"""A frame with a higher risk is asked about, however few such frames there are."""
NAME = "answers"
_MOST_ANSWERS = 300
_SHIFTS = np.linspace(-5, 5, 101)
_FLAWLESS = 20  # right answers for each wrong one, at which the log-odds may fall by 0.7
_FARTHEST = 64  # frames; few of the fitted clips go further from a pin
_SPREAD = 1.0  # of the shift from one footage to the next


class Answer(NamedTuple):
    """An estimate that a person was asked about. What they said is the track's pin there, if it still is."""

    track: int
    frame: int
    x: float
    y: float
    variance: float


def odds_wrong(variances: Array, tolerance: float | Array) -> Array:
    """Return log-odds. `variances` are along one axis."""
    return np.asarray(LINE[0] + LINE[1] / 2 * np.log(np.maximum(variances, 1e-6) / tolerance**2))


def own_variance(variances: Array) -> Array:
    """Take out most of the pin's share, which has no heavy tail."""
    return np.asarray(np.maximum(variances - 0.8 * PIN_VARIANCE, 0.2 * variances))


def remoteness(anchors: Ints, frames: Ints) -> Array:
    """Return the logarithm of each frame's distance from the nearest of the sorted `anchors`, over 8."""
    ends = np.concatenate([[-_FARTHEST], anchors, [np.inf]])
    after = anchors.searchsorted(frames) + 1
    return np.asarray(
        np.log(np.minimum(frames - ends[after - 1], ends[after] - frames).clip(1, _FARTHEST) / 8)
    )


def chance_of(odds: Array) -> Array:
    return np.asarray(0.5 + 0.5 * np.tanh(odds / 2))


def answers_in(project: Project) -> list[Answer]:
    stored = json.loads(project.attachments.get(NAME, b"[]"))
    return [Answer(int(track), int(frame), *map(float, rest)) for track, frame, *rest in stored]


def note_answers(project: Project, answers: list[Answer]) -> None:
    """Add them to the last edit, which is what answered."""
    kept = {answer[:2]: answer for answer in (*answers_in(project), *answers)}
    data = json.dumps(list(kept.values())[-_MOST_ANSWERS:]).encode()
    project.apply(Edit("answer", {}, None, (), {NAME: data}), amend=True)


def shift_of(project: Project) -> float:
    """Return what the answers so far add to all log-odds.

    The review ends whenever this dips, so once an error has been found it errs a deviation on the safe side.
    """
    tolerance, variances, signs = tolerance_of(project), [], []
    for answer in answers_in(project):
        if (track := project.tracks.get(answer.track)) is None:
            continue
        if (pin := track.pin_at(answer.frame)) is not None and pin.kind == PinKind.HERE:
            signs.append(1 if math.dist((pin.x, pin.y), (answer.x, answer.y)) > tolerance else -1)
        elif pin is None and any(first <= answer.frame <= last for first, last in track.accepted):
            signs.append(-1)
        else:
            continue
        variances.append(answer.variance)
    odds = np.add.outer(_SHIFTS, odds_wrong(np.array(variances), tolerance)) * signs
    belief: Floats = -0.5 * (_SHIFTS / _SPREAD) ** 2 - np.logaddexp(0, -odds).sum(axis=1)
    weights = np.exp(belief - belief.max())
    mean = np.average(_SHIFTS, weights=weights)
    caution = math.sqrt(np.average((_SHIFTS - mean) ** 2, weights=weights)) if 1 in signs else 0
    # False alarms say little of silent errors, so only a long run of them is taken for a good sign.
    least = -math.log1p(signs.count(-1) / (1 + signs.count(1)) / _FLAWLESS)
    return round(max(float(mean + caution), least), 1)
