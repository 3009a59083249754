"""From chains of detections to finished tracks: a row for every frame, filtered again and smoothed."""

from collections.abc import Sequence

import numpy as np
import scipy

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.filters.motion_models import MotionModel, diagonal
from pintrack.filters.smoother import filter_tracks, smooth
from pintrack.limits import MOST_GRID, check_most
from pintrack.model.detections import Detections
from pintrack.model.step import packed
from pintrack.trackers.targets.chains import Chains, interpolated
from pintrack.trackers.targets.merges import Merge
from pintrack.trackers.targets.noise import NoiseModel
from pintrack.trackers.targets.rows import LINK, Assignment
from pintrack.trackers.targets.settings import LinkSettings

SIZE_FRAMES = 3.0
"""Standard deviation of the window over which a box's size is averaged."""
MERGED_NOISE = 0.25
"""Standard deviation, in sizes, of a target's place within a shared blob."""


def finish(
    detections: Detections,
    noise_model: NoiseModel,
    chains: Chains,
    merges: Sequence[Merge],
    model: MotionModel,
    settings: LinkSettings,
) -> Array:
    """Return LINK rows. Each chain's number is its target."""
    if not len(chains):
        return np.zeros(0, LINK)
    frames = detections.frames
    check_most(int((frames[chains.lasts] - frames[chains.firsts]).sum()), MOST_GRID, "positions of targets")
    spans, places, when = chains.unrolled(frames)
    rows, firsts = np.zeros(len(when), LINK), np.cumsum(spans) - spans
    rows["target"], rows["frame"] = np.repeat(np.arange(len(chains)), spans), when
    rows["detection"], rows["assignment"] = -1, Assignment.MISSED
    rows["detection"][places], rows["assignment"][places] = chains.rows, Assignment.MATCHED
    latest = chains.rows[np.searchsorted(places, np.arange(len(rows)), "right") - 1]
    measured, noise = np.full((len(rows), 2), np.nan), noise_model.noise[latest]
    measured[places] = detections.positions[chains.rows]
    place_of = np.full(len(detections), -1)
    place_of[chains.rows] = places
    for merge in merges:
        _share_blob(rows, measured, noise, detections.positions, place_of, merge, noise_model.units)

    data = spans, measured, noise, noise_model.speed[latest], noise_model.agility[latest]
    filtered = filter_tracks(model, *data)
    mean, covariance = filtered.posterior
    if settings.smooth:
        mean, covariance = smooth(
            filtered if model.optimal() is model else filter_tracks(model.optimal(), *data)
        )
    rows["position"], rows["covariance"] = mean[:, :2], packed(covariance)
    # Across a long gap a path may swing wide, but not beyond where any target has been.
    unseen, scene = (
        rows["detection"] < 0,
        (detections.positions.min(axis=0), detections.positions.max(axis=0)),
    )
    if settings.smooth:
        # A detector's errors persist from frame to frame, so no smoother averages them away.
        rows["covariance"][:, ::2] += noise_model.noise[latest]
        rows["position"][unseen] = np.clip(mean[unseen, :2], *scene)
    rows["prediction"], rows["gate"] = (
        filtered.prior[0][:, :2],
        packed(filtered.prior[1][:, :2, :2] + diagonal(noise)),
    )
    rows["prediction"][firsts] = rows["gate"][firsts] = np.nan
    own = rows["assignment"] == Assignment.MATCHED
    own[firsts] = own[firsts + spans - 1] = True
    if detections.sizes.any():
        rows["size"] = _sizes(noise_model.sizes[latest], own, rows["target"], settings.smooth)
    return rows


def _share_blob(
    rows: Array, measured: Floats, noise: Floats, centres: Floats, place_of: Ints, merge: Merge, units: Floats
) -> None:
    """Measure each target in a shared blob at its offset from the centre, which changes evenly in between."""
    entries, exits = list(merge.entries), list(merge.exits)
    (firsts, lasts), targets = place_of[[entries, exits]], rows["target"]
    if targets[firsts[0]] != targets[lasts[0]]:
        exits, lasts = exits[::-1], lasts[::-1]
    if min(*firsts, *lasts) < 0 or (targets[firsts] != targets[lasts]).any():
        return  # a correction, or another merge, says otherwise
    shares = np.linspace(0, 1, len(merge.blob) + 2)[1:-1, None]
    entered, left = (centres[pair] - centres[pair].mean(axis=0) for pair in (entries, exits))
    for each in range(2):
        inside = slice(firsts[each] + 1, lasts[each])
        measured[inside] = centres[merge.blob] + entered[each] * (1 - shares) + left[each] * shares
        noise[inside] = (MERGED_NOISE * units[entries[each]]) ** 2
        rows["detection"][inside], rows["assignment"][inside] = merge.blob, Assignment.MERGED


def _sizes(sizes: Floats, own: Bools, targets: Ints, smoothed: bool) -> Floats:
    known = np.flatnonzero(own)
    if not smoothed:
        return interpolated(known, sizes[known], len(sizes))
    # Blank rows between the tracks keep one's size out of the next.
    places = np.arange(len(sizes)) + targets * int(4 * SIZE_FRAMES + 1)
    padded = np.zeros((places[-1] + 1, 3))
    padded[places, :2], padded[places, 2] = interpolated(known, sizes[known], len(sizes)), 1
    sums = scipy.ndimage.gaussian_filter1d(padded, SIZE_FRAMES, axis=0, mode="constant")[places]
    return np.asarray(sums[:, :2] / sums[:, 2:])
