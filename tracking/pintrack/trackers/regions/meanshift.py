"""Mean shift on a colour histogram (Comaniciu, Ramesh and Meer, 2000)."""

import numpy as np

from pintrack.arrays import Floats, Grey
from pintrack.model.step import PIN_VARIANCE, Verdict
from pintrack.trackers.regions.base import Estimate, RegionTracker, Start
from pintrack.vision.histograms import Palette, bhattacharyya
from pintrack.vision.views import View

_SIDE = 40
_REACH = 1.4  # of the window, in radii: the ring outside the ellipse is its background
_ACROSS = (np.arange(_SIDE) - (_SIDE - 1) / 2) * 2 * _REACH / _SIDE
_GRID = np.stack(np.meshgrid(_ACROSS, _ACROSS), axis=-1)
_EPANECHNIKOV = np.maximum(1 - (_GRID**2).sum(axis=-1), 0)
_ITERATIONS = 20
_SCALES = (1.0, 0.9, 1.1)
_SCALE_RATE = 0.1


class MeanShift(RegionTracker):
    def __init__(self, start: Start) -> None:
        super().__init__(start)
        self._position, self._scale = np.array([start.pin.x, start.pin.y]), 1.0
        self._velocity = np.zeros(2)
        view = start.view_of(start.pin.frame)
        self._palette = Palette(self._window(view, self._position, 1.0))
        self._model, around, _ = self._measure(view, self._position, 1.0)
        # Below this, the window is more like the pin's background than like the pin.
        self._least = min(bhattacharyya(self._model, around), 0.5)

    def step(self, before: View, after: View, hidden: bool) -> Estimate:
        prediction, quality = self._position, np.nan
        if not after.contains(self._position):
            verdict = Verdict.OUTSIDE
        elif hidden:
            verdict = Verdict.PINNED_HIDDEN
        else:
            quality = self._follow(after)
            verdict = Verdict.REGION_SEEN if quality >= self._least else Verdict.REGION_UNLIKE
            verdict = verdict if after.contains(self._position) else Verdict.OUTSIDE
        # Mean shift has no variance of its own: the worse the match, the more of the region it may be off.
        spread = 0.5 * self.size * self._scale * (1 - np.nan_to_num(quality))
        covariance = (PIN_VARIANCE + spread**2) * np.eye(2)
        pose = np.column_stack([self._scale * self.shape.matrix, self._position])
        return Estimate(pose, covariance, verdict, prediction, quality)

    def _follow(self, view: View) -> float:
        position = self._position
        if not view.contains(
            position + _GRID[[0, -1], [0, -1]] @ self.shape.matrix.T * self._scale / _REACH
        ).all():
            position = position + self._velocity  # what is left in the picture cannot pull the window out
        for _ in range(_ITERATIONS):
            shift = self._measure(view, position, self._scale, shifting=True)[2]
            position = position + shift
            if np.hypot(*shift) < 0.004 * self.size * self._scale:
                break
        # Likeness alone prefers a window well inside the region, so likeness of the ring counts against.
        histograms = [self._measure(view, position, self._scale * factor)[:2] for factor in _SCALES]
        likeness = np.array([[bhattacharyya(self._model, each) for each in pair] for pair in histograms])
        factor = _SCALES[int(np.argmax(likeness @ (1, -0.4)))]
        self._scale = float(np.clip(self._scale * factor**_SCALE_RATE, 0.1, 10))
        self._velocity += 0.3 * (position - self._position - self._velocity)
        self._position = position
        return float(likeness[0, 0])

    def _window(self, view: View, position: Floats, scale: float) -> Grey:
        steps = self.shape.matrix * scale * 2 * _REACH / _SIDE
        return np.asarray(view.windows(position[None], steps[None], (_SIDE, _SIDE))[0])

    def _measure(
        self, view: View, position: Floats, scale: float, *, shifting: bool = False
    ) -> tuple[Floats, Floats, Floats]:
        """Return the histograms of the ellipse and of the ring, and the mean shift."""
        offsets = _GRID @ self.shape.matrix.T * scale
        inside = view.contains(position + offsets)
        bins = self._palette.bins(self._window(view, position, scale))
        own = self._palette.histogram(bins, _EPANECHNIKOV * inside)
        if not shifting:
            return own, self._palette.histogram(bins, (_EPANECHNIKOV == 0) & inside), np.zeros(2)
        ratios = np.sqrt(self._model[bins] / np.maximum(own[bins], 1e-9))
        weights = np.where(inside, ratios, 1.0) * (_EPANECHNIKOV > 0)
        return own, own, np.tensordot(weights, offsets, 2) / max(weights.sum(), 1e-9)
