"""From chains of detections to finished tracks: a row for every frame, filtered again and smoothed."""

import numpy as np
import scipy

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.filters.jumps import find_jumps
from pintrack.filters.motion_models import MotionModel, diagonal
from pintrack.filters.smoother import filter_tracks, smooth
from pintrack.limits import MOST_GRID, check_most
from pintrack.model.detections import Detections
from pintrack.model.step import packed
from pintrack.trackers.targets.chains import Chains, interpolated
from pintrack.trackers.targets.evidence import LinkEvidence
from pintrack.trackers.targets.noise import NoiseModel
from pintrack.trackers.targets.rows import LINK, Assignment, by_target
from pintrack.trackers.targets.settings import LinkSettings

SIZE_FRAMES = 3.0
"""Standard deviation of the window over which a box's size is averaged."""
GUESSED_NOISE, FITTED_NOISE = 0.25, 0.12
"""Standard deviations, in sizes, of a place within a shared blob: without its pixels, and at best."""


def finish(
    evidence: LinkEvidence, chains: Chains, within: Floats, model: MotionModel, settings: LinkSettings
) -> Array:
    """Return LINK rows. Each chain's number is its target. `within` has its place in each detection."""
    if not len(chains):
        return np.zeros(0, LINK)
    detections, noise_model = evidence.detections, evidence.noise_model
    frames, shared = detections.frames, chains.shared
    check_most(int((frames[chains.lasts] - frames[chains.firsts]).sum()), MOST_GRID, "positions of targets")
    spans, places, when = chains.unrolled(frames)
    rows, firsts = np.zeros(len(when), LINK), np.cumsum(spans) - spans
    rows["target"], rows["frame"] = np.repeat(np.arange(len(chains)), spans), when
    rows["detection"], rows["assignment"] = -1, Assignment.MISSED
    rows["detection"][places] = chains.rows
    rows["assignment"][places] = np.where(shared, Assignment.MERGED, Assignment.MATCHED)
    latest = _models(chains)[np.searchsorted(places, np.arange(len(rows)), "right") - 1]
    measured, noise = np.full((len(rows), 2), np.nan), noise_model.noise[latest]
    measured[places] = within
    units = noise_model.units[latest[places[shared]]]
    blur = GUESSED_NOISE * units
    if evidence.portraits is not None:
        # The nearer to the blob's middle, the less of a body's outline shows.
        outward = np.hypot(*(within - detections.positions[chains.rows])[shared].T)
        blur = np.maximum(blur - 0.4 * outward, FITTED_NOISE * units)
    noise[places[shared]] = blur[:, None] ** 2

    # A filter that went through a jump would be drawn off the detections on both sides of it.
    jumps = _jumps(rows, measured, noise_model.units[latest])
    starts = np.union1d(firsts, jumps[:, 1])
    lengths = np.diff(starts, append=len(rows))
    data = lengths, measured, noise, noise_model.speed[latest], noise_model.agility[latest]
    filtered = filter_tracks(model, *data)
    mean, covariance = filtered.posterior
    if settings.smooth:
        mean, covariance = smooth(
            filtered if model.optimal() is model else filter_tracks(model.optimal(), *data)
        )
    rows["position"], rows["covariance"] = mean[:, :2], packed(covariance)
    # Across a long gap or in a blob a path may swing wide, but not beyond where any target has been.
    unseen = rows["assignment"] != Assignment.MATCHED
    scene = detections.positions.min(axis=0), detections.positions.max(axis=0)
    if settings.smooth:
        # A detector's errors persist from frame to frame, so no smoother averages them away.
        rows["covariance"][:, ::2] += noise
        rows["position"][unseen] = np.clip(mean[unseen, :2], *scene)
    for before, after in jumps.tolist():
        span, ends = slice(before, after + 1), rows["position"][[before, after]]
        rows["position"][span] = np.linspace(ends[0], ends[1], after + 1 - before)
        rows["covariance"][span] = np.square(ends[1] - ends[0]).sum() / 4 * np.array([1, 0, 1])
    rows["prediction"], rows["gate"] = (
        filtered.prior[0][:, :2],
        packed(filtered.prior[1][:, :2, :2] + diagonal(noise)),
    )
    rows["prediction"][starts] = rows["gate"][starts] = np.nan
    own = rows["assignment"] == Assignment.MATCHED
    own[firsts] = own[firsts + spans - 1] = True
    if detections.sizes.any():
        rows["size"] = _sizes(noise_model.sizes[latest], own, rows["target"], settings.smooth)
    return rows


def _models(chains: Chains) -> Ints:
    """Return each detection, or for a shared blob one of the target's own, whose size and noise it has."""
    index = np.arange(len(chains.rows))
    before = np.maximum.accumulate(np.where(chains.shared, 0, index))
    after = np.minimum.accumulate(np.where(chains.shared, index[-1], index)[::-1])[::-1]
    for each in (after, before):
        index = np.where((chains.owners[each] == chains.owners) & ~chains.shared[each], each, index)
    return chains.rows[index]


def _jumps(rows: Array, measured: Floats, units: Floats) -> Ints:
    """Return the row before and the row after each impossible step."""
    seen, found = np.flatnonzero(rows["detection"] >= 0), [np.empty((0, 2), np.int64)]
    targets = rows["target"][seen]
    long = (np.hypot(*np.diff(measured[seen], axis=0).T) > units[seen[1:]]) & (np.diff(targets) == 0)
    for target in np.unique(targets[1:][long]).tolist():
        own = seen[slice(*np.searchsorted(targets, (target, target + 1)))]
        found.append(own[find_jumps(own, measured[own], float(np.median(units[own])))[:, None] + (0, 1)])
    return np.vstack(found)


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


def throughout(rows: Array, frame_count: int, detections: Detections, noise_model: NoiseModel) -> Array:
    """Give every target every frame. Beyond its detections it is held still, and may be ever further off."""
    tracks, filled = by_target(rows), [rows[:0]]
    check_most(len(tracks) * frame_count, MOST_GRID, "positions of targets")
    speed, scene = np.median(noise_model.speed), np.ptp(detections.positions, axis=0).max()
    for own in tracks:
        whole = own[np.clip(np.arange(frame_count) - own["frame"][0], 0, len(own) - 1)]
        waits = np.abs(np.arange(frame_count) - whole["frame"])
        whole["frame"] = np.arange(frame_count)
        whole["covariance"][:, ::2] += np.minimum(speed * waits**2.0, scene**2 / 4)[:, None]
        for name, value in (
            ("detection", -1),
            ("assignment", Assignment.MISSED),
            ("prediction", np.nan),
            ("gate", np.nan),
        ):
            whole[name][waits > 0] = value
        filled.append(whole)
    return np.concatenate(filled)
