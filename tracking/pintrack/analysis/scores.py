"""Score tracks against truth, by TAP-Vid's measures and four of how honest the covariances are."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Array, Bools, Floats
from pintrack.equality import nan_equal
from pintrack.errors import PintrackError, PintrackWarning
from pintrack.model.step import packed
from pintrack.model.trajectory import Trajectory

SCALED_SIZE = 256
THRESHOLDS = (1, 2, 4, 8, 16)
RIGHT_UNDER, WRONG_FROM, ALARMING_FROM = 2, 4, 8
"""Like the thresholds, in pixels of a picture scaled to 256 x 256."""
ELLIPSE_95 = 5.991
"""The 95% point of chi-square with two degrees of freedom."""
FEWEST_TO_RANK = 10


@nan_equal
@dataclass(frozen=True)
class Scores:
    """Percentages, but for `median_error` and `labels`. NaN where there is nothing to tell from."""

    average_jaccard: float
    within: float
    """Visible labels that the track is close to, averaged over the thresholds."""
    occlusion_accuracy: float
    cover: float
    """Labels inside the 95% ellipse, where label and track both say visible."""
    warn: float
    """The chance that a wrong position has a larger ellipse than a right one."""
    median_error: float
    """In pixels of the footage."""
    labels: int
    """How many were scored."""
    silent: float = math.nan
    """Positions that are wrong and whose ellipse misses the label, where label and track both say visible."""
    alarm: float = math.nan
    """Right positions whose ellipse is so large that a person would be sent to check them."""


def evaluate(
    tracks: Mapping[str, Trajectory], truth: Mapping[str, Trajectory], size: tuple[int, int]
) -> Scores:
    """Score the labels after each track's first pin, other than pinned ones. `size` is (width, height).

    A track with no pin starts at its first visible label. A label that `tracks` lacks counts as missed.
    """
    if not tracks.keys() & truth.keys():
        raise PintrackError("the tracks and the truth have no track name in common")
    if lacking := [name for name, labels in truth.items() if name not in tracks and labels.visible.any()]:
        message = (
            f"{len(lacking)} of the truth's tracks, such as {lacking[0]!r}, are absent and count as missed"
        )
        warnings.warn(message, PintrackWarning, stacklevel=2)
    parts = [_compare(tracks.get(name), labels) for name, labels in truth.items()]
    visible, claimed, offsets, covariances = (np.concatenate(column) for column in zip(*parts, strict=True))
    if not len(visible):
        raise PintrackError("nothing to score: the truth has no unpinned label after a track's first pin")

    errors, scaled = (np.linalg.norm(each, axis=1) for each in (offsets, offsets * SCALED_SIZE / size))
    hits = visible & (scaled < np.array(THRESHOLDS)[:, None])
    unions = visible.sum() + (claimed & ~hits).sum(axis=1)
    cover = warn = silent = alarm = math.nan
    if np.isfinite(covariances).any():
        both, right = visible & claimed, hits[THRESHOLDS.index(WRONG_FROM)]
        covered = _inside(offsets[both], covariances[both])
        cover, silent = _percent(covered), _percent(~covered & ~right[both])
        if (exact := hits[THRESHOLDS.index(RIGHT_UNDER)]).sum() >= FEWEST_TO_RANK:
            alarm = _percent(_reaches(covariances[exact], size) > ALARMING_FROM)
        spreads = _worst_if_unknown(covariances[:, 0] + covariances[:, 2])
        warn = _chance_larger(spreads[visible & ~right], spreads[right])
    return Scores(
        _percent((hits & claimed).sum(axis=1) / unions) if unions.all() else math.nan,
        _percent(hits[:, visible]),
        _percent(visible == claimed),
        cover,
        warn,
        float(np.median(_worst_if_unknown(errors[visible]))) if visible.any() else math.nan,
        len(visible),
        silent,
        alarm,
    )


def _compare(track: Trajectory | None, labels: Trajectory) -> tuple[Bools, Bools, Floats, Floats]:
    """For each label that is scored: is it visible, does the track say so, its offset and covariance."""
    starts, scored = labels.frames[labels.visible], np.ones(len(labels), bool)
    claimed, positions = np.zeros(len(labels), bool), np.full((len(labels), 2), np.nan)
    covariances = np.full((len(labels), 3), np.nan)
    if track is not None:
        _, ours, theirs = np.intersect1d(track.frames, labels.frames, return_indices=True)
        claimed[theirs], positions[theirs] = track.visible[ours], track.positions[ours]
        covariances[theirs] = packed(track.covariances[ours])
        pinned = track.sources == "pin"
        scored[theirs] = ~pinned[ours]
        if (pinned & track.visible).any():
            starts = track.frames[pinned & track.visible]
    scored &= labels.frames > (starts.min() if len(starts) else math.inf)
    return (
        labels.visible[scored],
        claimed[scored],
        (positions - labels.positions)[scored],
        covariances[scored],
    )


def _inside(offsets: Floats, covariances: Floats) -> Bools:
    (dx, dy), (xx, xy, yy) = offsets.T, covariances.T
    determinants = xx * yy - xy**2
    inside: Bools = (determinants > 0) & (
        yy * dx**2 + xx * dy**2 - 2 * xy * dx * dy <= ELLIPSE_95 * determinants
    )
    return inside


def _reaches(covariances: Floats, size: tuple[int, int]) -> Floats:
    """Return each 95% ellipse's longer half-axis in scaled pixels."""
    across, down = SCALED_SIZE / np.array(size)
    xx, xy, yy = (covariances * (across**2, across * down, down**2)).T
    return _worst_if_unknown(np.sqrt(ELLIPSE_95 * (xx + yy + np.hypot(xx - yy, 2 * xy)) / 2))


def _chance_larger(these: Floats, those: Floats) -> float:
    """The Mann-Whitney statistic: ties count half."""
    if min(len(these), len(those)) < FEWEST_TO_RANK:
        return math.nan
    ordered = np.sort(those)
    below, up_to = np.searchsorted(ordered, these, "left"), np.searchsorted(ordered, these, "right")
    return _percent((below + up_to) / (2 * len(those)))


def _worst_if_unknown(values: Floats) -> Floats:
    return np.where(np.isnan(values), np.inf, values)


def _percent(shares: Array) -> float:
    return 100 * float(shares.mean()) if shares.size else math.nan
