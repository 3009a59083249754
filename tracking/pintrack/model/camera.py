"""How the camera moves, worked out from points that stand still."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pintrack.arrays import Array, Bools, Floats
from pintrack.model.projective import design, inverted, normalising, projected, slopes

_STILL = np.eye(3).ravel()[:8]
_SHIFT = np.eye(8)[:, [2, 5]]
_TURN = np.column_stack([_SHIFT, _STILL, [0, -1, 0, 1, 0, 0, 0, 0]])
_TILT = np.eye(8)
"""Each model is the directions in which a matrix's eight entries may leave those of standing still."""
_EVIDENCE = 4.0
"""By how many times the noise's variance each further parameter must improve the fit."""
_MOST_COMPARED = 500
"""Frames on which the models are tried."""
_STRAY = 4.0
"""Standard deviations from which a fixed point counts for less."""
_MOST_DOUBT = 100.0
"""Of a model's parameters, as a multiple of one point's error. More means points in a line or a cluster."""


@dataclass(frozen=True, eq=False)
class CameraMotion:
    views: Floats
    """(frames, 3, 3), from each frame to a view common to all. NaN where it is not known."""
    spreads: Floats | None = None
    """(frames, 8, 8) covariances of the views' entries, in the coordinates that `scaling` leads to."""
    scaling: Floats | None = None
    model: str = "as imported"
    home: int | None = None
    """The frame to whose view `on` maps."""

    @property
    def known(self) -> Bools:
        return np.asarray(~np.isnan(self.views[:, 0, 0]))

    def seen_from(self, frame: int | None) -> Self:
        return replace(self, home=int(self.known.argmax()) if frame is None else frame)

    def on(self, frames: Array) -> Floats:
        return self._homeward() @ self.views.take(frames, axis=0, mode="clip")

    def doubt(self, points: Floats, frames: Array) -> Floats:
        """Return the covariances that the views' own errors give to these points, once they are mapped."""
        if self.spreads is None or self.scaling is None:
            return np.zeros((len(points), 2, 2))
        common = projected(self.views[frames], points)
        rows = design(projected(self.scaling, points), projected(self.scaling, common))
        rows = slopes(self._homeward(), common) / self.scaling[0, 0] @ rows
        return np.asarray(rows @ self.spreads[frames] @ rows.mT, np.float64)

    def _homeward(self) -> Floats:
        return inverted(self.views[min(self.home or 0, len(self.views) - 1)])


def motion_of_views(views: tuple[tuple[float, ...], ...], count: int, aspect: float) -> CameraMotion:
    """Each of `Calibration.views` holds until the next."""
    table, stretch = np.array([(-1, *_STILL[:6]), *views], float), np.diag([aspect, 1, 1])
    matrices = np.column_stack([table[:, 1:], np.tile([0, 0, 1], (len(table), 1))]).reshape(-1, 3, 3)
    latest = np.searchsorted(table[:, 0], np.arange(count), "right") - 1
    return CameraMotion((stretch @ matrices @ inverted(stretch))[latest])


def motion_of_points(points: Floats, variances: Floats) -> CameraMotion:
    """Take the (tracks, frames, 2) positions of fixed points, NaN where they are not seen.

    One point gives a shift, and two a turn and a zoom too. Perspective is added if it fits much better.
    """
    seen = ~np.isnan(points[..., 0])
    if not seen.any():
        return CameraMotion(np.full((points.shape[1], 3, 3), np.nan), model="unknown")
    scaling = normalising(points[seen])
    points = projected(scaling, points)
    weights = np.where(seen, 1 / (np.maximum(variances, 1e-4) * scaling[0, 0] ** 2), 0)
    most = int(seen.sum(axis=0).max())
    some = slice(None, None, points.shape[1] // _MOST_COMPARED + 1)
    tilts = most >= 4 and _ViewFit(points[:, some], weights[:, some], _TILT).beats(
        _ViewFit(points[:, some], weights[:, some], _TURN)
    )
    models = [("perspective", _TILT)] * tilts + [("shift, turn and zoom", _TURN)] * (most > 1)
    for model, directions in (*models, ("shift", _SHIFT)):  # noqa: B007
        if (fit := _ViewFit(points, weights, directions)).known.any():
            break
    return CameraMotion(inverted(scaling) @ fit.views @ scaling, fit.spreads, scaling, model)


class _ViewFit:
    """Every frame's view, and where each point lies in the common one."""

    def __init__(self, points: Floats, weights: Floats, model: Floats) -> None:
        self._points, self._weights, self._model = points, weights, model
        count = points.shape[1]
        self.views, self.spreads = np.full((count, 3, 3), np.nan), np.full((count, 8, 8), np.nan)
        self._places = points[:, (weights > 0).sum(axis=0).argmax()].copy()
        # Points that come into view are placed from the frames known so far, and then carry on from those.
        while True:
            self._solve(np.flatnonzero(~self.known), weights)
            places = self._mean_places(np.flatnonzero(np.isnan(self._places[:, 0])))
            if (np.isnan(places[:, 0]) >= np.isnan(self._places[:, 0])).all():
                break
            self._places = np.where(np.isnan(self._places), places, self._places)
        self._places = self._mean_places(np.arange(len(points)))
        self._solve(np.arange(count), weights)
        self.misses, trusted = self._misses(np.arange(count)), weights.copy()
        strayed = np.flatnonzero((self.misses > _STRAY**2).any(axis=0))
        for _ in range(3):
            trusted[:, strayed] = weights[:, strayed] / (1 + (self.misses[:, strayed] / _STRAY**2) ** 2)
            self._solve(strayed, trusted)
            self.misses[:, strayed] = self._misses(strayed)
        spare = 2 * (self.misses > 0).sum(axis=0) - model.shape[1]
        # Points that disagree by more than they claim, as through parallax, widen the doubt.
        excess = (self.misses * trusted / np.where(weights, weights, 1)).sum(axis=0) / np.maximum(spare, 1)
        self.spreads *= np.maximum(excess, 1)[:, None, None]

    @property
    def known(self) -> Bools:
        return np.asarray(~np.isnan(self.views[:, 0, 0]))

    def beats(self, simpler: "_ViewFit") -> bool:
        """It must not lose many frames, and must gain more than noise or one stray point would give it."""
        if self.known.sum() < max(0.9 * simpler.known.sum(), 1):
            return False
        ours, theirs = self.misses[:, self.known], simpler.misses[:, self.known]
        counts = (self._weights[:, self.known] > 0).sum(axis=0)
        spare = int((2 * counts - 8).sum())
        noise = min(max(ours.sum() / spare, 0.01), 1.0) if spare else 1.0
        # The worst point is left out where the rest could still tell.
        gain = theirs.sum(axis=0) - ours.sum(axis=0) - np.where(counts > 3, theirs.max(axis=0), 0)
        return bool(gain.mean() > _EVIDENCE * 4 * noise)

    def _mean_places(self, tracks: Array) -> Floats:
        places = np.full_like(self._places, np.nan)
        for track in tracks:
            mapped = projected(self.views, self._points[track])
            if (usable := ~np.isnan(mapped[:, 0])).any():
                places[track] = np.median(mapped[usable], axis=0)
        return places

    def _misses(self, frames: Array) -> Floats:
        """Return squared distances, in variances."""
        offsets = projected(self.views[frames], self._points[:, frames]) - self._places[:, None]
        return np.asarray(np.nan_to_num((offsets**2).sum(axis=2)) * self._weights[:, frames], np.float64)

    def _solve(self, frames: Array, weights: Floats) -> None:
        size = self._model.shape[1]
        normal, right = np.zeros((len(frames), size, size)), np.zeros((len(frames), size, 1))
        total, counts = np.zeros(len(frames)), np.zeros(len(frames))
        for track in np.flatnonzero(~np.isnan(self._places[:, 0])):
            rows = np.flatnonzero(weights[track, frames])
            points, weight = self._points[track, frames[rows]], weights[track, frames[rows]]
            targets = np.broadcast_to(self._places[track], points.shape)
            terms = (design(points, targets).reshape(-1, 8) @ self._model).reshape(-1, 2, size)
            weighted = np.ascontiguousarray(terms.mT) * weight[:, None, None]
            normal[rows] += weighted @ terms
            right[rows] += weighted @ (targets - points)[..., None]
            total[rows] += weight
            counts[rows] += 1
        enough = np.flatnonzero(2 * counts >= size)
        inverse = np.linalg.inv(normal[enough] + 1e-12 * total[enough, None, None] * np.eye(size))
        sound = np.einsum("fii->f", inverse) * (total / np.maximum(counts, 1))[enough] < _MOST_DOUBT**2
        solved, inverse = frames[enough[sound]], inverse[sound]
        entries = _STILL + (inverse @ right[enough[sound]])[..., 0] @ self._model.T
        self.views[frames] = np.nan
        self.views[solved] = np.column_stack([entries, np.ones(len(entries))]).reshape(-1, 3, 3)
        self.spreads[solved] = self._model @ inverse @ self._model.T
