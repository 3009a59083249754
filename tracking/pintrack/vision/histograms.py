"""Colour histograms of windows."""

import cv2
import numpy as np

from pintrack.arrays import Array, Floats, Grey, Ints


class Palette:
    """Bins that span the values around a pin, so that dim or flat footage fills as many as any other."""

    def __init__(self, window: Grey) -> None:
        low, high = float(window.min()), float(window.max())
        margin = max(0.25 * (high - low), 4.0)
        self._low, high = max(low - margin, min(low, 0.0)), min(high + margin, max(high, 255.0))
        self._levels = 32 if window.shape[-1] == 1 else 12
        self._gain = self._levels / (high - self._low)
        self.count: int = self._levels ** window.shape[-1]

    def bins(self, window: Grey) -> Ints:
        levels = np.clip((window - np.float32(self._low)) * np.float32(self._gain), 0, self._levels - 1)
        places = (self._levels ** np.arange(window.shape[-1])).astype(np.float32)
        return np.asarray((np.floor(levels) @ places).astype(np.int64))

    def histogram(self, bins: Ints, weights: Array) -> Floats:
        counts = np.bincount(bins.ravel(), weights.ravel(), self.count)
        return np.asarray(counts / max(counts.sum(), 1e-12))


def bhattacharyya(first: Floats, second: Floats) -> float:
    return float(np.sqrt(first * second).sum())


class ColourOdds:
    """How much likelier each colour is on a region than around it. Windows have the region in the middle."""

    def __init__(self, window: Grey, inside: Grey, cell: int) -> None:
        """`inside` is the region's share of each cell of its bounding box."""
        self._palette, self._cell, self._kernel = Palette(window), cell, inside / inside.sum()
        margins = [
            ((whole // cell - part) // 2,) * 2
            for whole, part in zip(window.shape, inside.shape, strict=False)
        ]
        share = cv2.resize(np.pad(inside, margins), window[::2, ::2].shape[1::-1])
        self._masks = share.astype(np.float64) ** 2, (share == 0).astype(np.float64)
        self._histograms = np.zeros((2, self._palette.count))
        self._odds = np.zeros(self._palette.count, np.float32)
        self.learn(window, 1.0)

    def learn(self, window: Grey, rate: float) -> None:
        bins = self._palette.bins(window[::2, ::2])
        found = np.array([self._palette.histogram(bins, mask) for mask in self._masks])
        self._histograms += rate * (found - self._histograms)
        own, other = self._histograms
        odds = own / (own + other + 1e-3)
        # The floor keeps colours that tell little from being magnified.
        self._odds = ((odds - odds @ other) / max(float(odds @ (own - other)), 0.3)).astype(np.float32)

    def scores(self, window: Grey) -> Grey:
        """Score each place where the region fits whole: about 1 on its own colours, 0 on those around it."""
        middle = self._cell // 2
        odds = self._odds[self._palette.bins(window[middle :: self._cell, middle :: self._cell])]
        rows, columns = np.subtract(odds.shape, self._kernel.shape) + 1
        return np.asarray(cv2.filter2D(odds, -1, self._kernel, anchor=(0, 0))[:rows, :columns], np.float32)
