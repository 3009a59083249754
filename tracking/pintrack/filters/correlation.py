"""A correlation filter that tells a patch from its surroundings.

It is the ridge regression of a peak on all the shifts of a window, with the filter confined to the patch
in the window's middle. The alternating direction method of multipliers splits that into a step for each
frequency and a crop.
"""

import numpy as np
from scipy import fft

from pintrack.arrays import Array, Grey

_PENALTY = 3.0  # in mean energies of a frequency
_RIDGE = 0.05
_PEAK = 0.08  # the wanted peak's width, as a share of the patch's
_DUAL_KEPT = 0.5  # each window changes the problem a little, so the multipliers are only a warm start


class CorrelationFilter:
    def __init__(self, cells: Grey, patch: tuple[int, int]) -> None:
        """`cells` is (channels, rows, columns). The patch's rows and columns differ from them evenly."""
        self._shape = cells.shape[1:]
        self._patch = patch
        self._corner = [(whole - part) // 2 for whole, part in zip(self._shape, patch, strict=True)]
        self._taper = np.outer(*(np.hanning(side + 2)[1:-1] ** 0.5 for side in self._shape)).astype(
            np.float32
        )
        y, x = (np.arange(side) - corner for side, corner in zip(self._shape, self._corner, strict=True))
        peak = np.exp(-0.5 * (y[:, None] ** 2 + x**2) / (_PEAK**2 * patch[0] * patch[1]))
        self._wanted = fft.rfft2(peak.astype(np.float32)).conj()
        self._mean = self._transform(cells)
        self._spectrum = np.zeros_like(self._mean)
        self._dual = np.zeros_like(self._mean)
        self.weights = np.zeros((len(cells), *patch), np.float32)
        """Scaled so that the mean of the windows learnt scores 1."""
        for _ in range(4):
            self._improve()

    def learn(self, cells: Grey, rate: float) -> None:
        self._mean += np.float32(rate) * (self._transform(cells) - self._mean)
        self._improve()

    def _transform(self, cells: Grey) -> Array:
        return np.asarray(fft.rfft2(centred(cells) * self._taper))

    def _improve(self) -> None:
        x, conjugate = self._mean, self._mean.conj()
        energy = (x * conjugate).real.sum(axis=0)
        penalty = np.float32(_PENALTY * energy.mean() + 1e-6)
        start = self._spectrum - self._dual
        free = start + x * ((self._wanted - (conjugate * start).sum(axis=0)) / (energy + penalty))
        rows, columns = self._patch
        spatial = fft.irfft2(free + self._dual, self._shape)[:, :rows, :columns] / np.float32(1 + _RIDGE)
        self._spectrum = _padded_spectrum(spatial, self._shape)
        self._dual = (self._dual + free - self._spectrum) * np.float32(_DUAL_KEPT)
        own = fft.irfft2((x * self._spectrum.conj()).sum(axis=0), self._shape)[*self._corner]
        self.weights = spatial / max(own, np.float32(1e-6))


def centred(cells: Grey) -> Grey:
    return np.asarray(cells - cells.mean(axis=(-2, -1), keepdims=True))


def responses(cells: Grey, weights: Grey) -> Grey:
    """Return a filter's score at every place where it fits whole."""
    rows, columns = cells.shape[1:]
    products = _padded_spectrum(weights, (rows, columns)).conj() * fft.rfft2(centred(cells))
    scores = fft.irfft2(products.sum(axis=0), (rows, columns))
    return np.asarray(scores[: rows - weights.shape[1] + 1, : columns - weights.shape[2] + 1])


def _padded_spectrum(weights: Array, shape: tuple[int, ...]) -> Array:
    """Transform the rows before padding them out, since most would be zeros."""
    return np.asarray(fft.fft(fft.rfft(weights, shape[1]), shape[0], axis=-2))
