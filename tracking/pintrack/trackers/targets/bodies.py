"""Following targets through the blobs that they share, as ellipses that must cover the blob's pixels.

Places are complex numbers here, so that a turn is a product.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import scipy

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.model.detections import Detections, as_complex
from pintrack.trackers.targets.chains import Chains

ROUNDS = 6
STEERING = 0.3
"""The share of a surprise in position that goes into the velocity."""
DRAG = 0.95
INERTIA = 0.3
"""The weight of the prediction, beside that of a body's pixels."""
CENTRING = 0.5
"""How far the bodies are drawn to where their centre of mass is the blob's."""
GROWTH = 0.2
"""How fast a body takes the shape of its own blob."""


class Bodies:
    def __init__(self, detections: Detections, specks: Array, shared: Bools, count: int) -> None:
        self._centres, self._specks, self._shared = as_complex(detections.positions), specks, shared
        self.places, self._velocities = np.full(count, np.nan, complex), np.zeros(count, complex)
        usual = np.flatnonzero(~shared & ~np.isnan(specks[:, 0, 0]))
        spreads = _shapes(self._pixels(usual[:: len(usual) // 500 + 1]))[1] if len(usual) else np.ones((1, 2))
        self._axes, self._spreads = np.ones(count, complex), np.tile(np.median(spreads, axis=0), (count, 1))

    def _pixels(self, rows: Ints) -> Array:
        offsets = np.nan_to_num(self._specks[rows].astype(np.float64))
        return np.asarray(self._centres[rows, None] + offsets[..., 0] + 1j * offsets[..., 1])

    def misfit(self, bodies: Ints, rows: Ints) -> Floats:
        """Return how far the middle and the ends of each body would be from each blob, a frame on."""
        reach = (self._axes * self._spreads[:, 0])[bodies, None] * (-1, 0, 1)
        points = (self.places + self._velocities)[bodies, None] + reach
        distances = np.stack([np.abs(points[..., None] - each).min(axis=2) for each in self._pixels(rows)], 1)
        return np.asarray(np.nan_to_num((distances**2).sum(axis=2), nan=1e9))

    def move(self, bodies: Ints, rows: Ints) -> None:
        """Go on by a frame, on which each of these bodies is in a detection."""
        predicted = self.places[bodies] + self._velocities[bodies]
        alone, pixels = ~self._shared[rows], self._pixels(rows)
        self.places[bodies] = np.where(alone, self._centres[rows], predicted)
        self._axes[bodies[alone]], spreads = _shapes(pixels[alone])
        self._spreads[bodies[alone]] += GROWTH * (spreads - self._spreads[bodies[alone]])
        for row in np.unique(rows[~alone]).tolist():
            self._fit(bodies[rows == row], pixels[rows == row][0])
        surprises = np.nan_to_num(self.places[bodies] - predicted)
        self._velocities[bodies] = DRAG * self._velocities[bodies] + STEERING * surprises

    def _fit(self, bodies: Ints, pixels: Array) -> None:
        predicted, axes, spreads = self.places[bodies], self._axes[bodies], self._spreads[bodies]
        if np.isnan(predicted).any():  # nothing is known of them yet, so they line up along the blob
            lined = pixels[np.argsort((pixels / _shapes(pixels[None])[0]).real)]
            slots = lined[(np.arange(len(bodies)) * 2 + 1) * len(lined) // (2 * len(bodies))]
            predicted = np.where(np.isnan(predicted), slots, predicted)
        places, elongation = predicted, spreads[:, 0] ** 2 - spreads[:, 1] ** 2
        heading = INERTIA * elongation * axes**2
        for _ in range(ROUNDS):
            own = (pixels - places[:, None]) / axes[:, None]
            squared = (own.real / spreads[:, :1]) ** 2 + (own.imag / spreads[:, 1:]) ** 2
            claims = (1 + squared / 8) ** -4.0
            # Every pixel is someone's, and one where two overlap is wholly the pixel of both.
            claims = np.maximum(claims / claims.sum(axis=0), np.clip(2.5 - squared / 2, 0, 1)) + 1e-12
            claims /= claims.sum(axis=1, keepdims=True)
            middles = claims @ pixels
            places = (middles + INERTIA * predicted) / (1 + INERTIA)
            places += CENTRING * (pixels.mean() - np.average(places, weights=spreads.prod(axis=1)))
            axes = np.exp(0.5j * np.angle((claims * (pixels - middles[:, None]) ** 2).sum(axis=1) + heading))
        self.places[bodies], self._axes[bodies] = places, axes


def _shapes(pixels: Array) -> tuple[Array, Floats]:
    """Return the long axis of each row of pixels, and its standard deviations along and across."""
    offsets = pixels - pixels.mean(axis=1, keepdims=True)
    moment, total = (offsets**2).mean(axis=1), (np.abs(offsets) ** 2).mean(axis=1)
    variances = (total[:, None] + np.abs(moment)[:, None] * (1, -1)) / 2
    return np.exp(0.5j * np.angle(moment)), np.sqrt(variances + 0.25)


def _by_frame(frames: Ints, way: int) -> list[Ints]:
    order = np.argsort(way * frames, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(frames[order])) + 1)


def threads(
    detections: Detections, specks: Array, runs: Chains, loads: Ints, way: int, pause: Callable[[], object]
) -> Ints:
    """Follow as many bodies in each run as its load, with time or against it. Name each detection's."""
    labels, count = runs.labels(len(detections)), len(detections)
    rows = np.repeat(runs.rows, loads[runs.owners])
    onward, frames = np.full(count + 1, -1), _by_frame(detections.frames[rows], way)
    before, after = runs.links()[::way]
    onward[before] = after
    at = np.full(max(map(len, frames)), -1)
    bodies, names = (
        Bodies(detections, specks, np.bincount(rows, minlength=count) > 1, len(at)),
        np.full(len(runs), -1),
    )
    for here in frames:
        pause()
        at = onward[at]
        if len(begun := rows[here][~np.isin(rows[here], at)]):
            free = np.flatnonzero(at < 0)
            taking, taken = scipy.optimize.linear_sum_assignment(bodies.misfit(free, begun))
            at[free[taking]], names[labels[begun[taken]]] = begun[taken], free[taking]
        bodies.move(np.flatnonzero(at >= 0), at[at >= 0])
    return names[labels]


def places_within(
    detections: Detections, specks: Array, chains: Chains, pause: Callable[[], object]
) -> Floats:
    """Return where each chain is in each of its detections.

    Each stay in a blob is followed from both of its ends, and the two are spliced where they agree best.
    """
    shared, found = np.bincount(chains.rows, minlength=len(detections)) > 1, []
    for way in (1, -1):
        bodies, places = Bodies(detections, specks, shared, len(chains)), np.empty(len(chains.rows), complex)
        for here in _by_frame(detections.frames[chains.rows], way):
            pause()
            bodies.move(chains.owners[here], chains.rows[here])
            places[here] = bodies.places[chains.owners[here]]
        found.append(places)
    (forward, backward), inside = found, shared[chains.rows]
    edges = np.flatnonzero(np.diff(inside * (chains.owners + 1), prepend=0, append=0))
    for start, stop in pairwise(edges.tolist()):
        if inside[start]:
            stay, ages = slice(start, stop), np.linspace(-1, 1, stop - start)
            apart = np.abs(forward[stay] - backward[stay])
            turn = start + int(np.argmin((apart + 1) * (1 + ages**2)))
            opens, closes = (
                not 0 <= each < len(inside) or chains.owners[each] != chains.owners[start]
                for each in (start - 1, stop)
            )
            turn = start if opens else stop if closes else turn
            forward[turn:stop] = backward[turn:stop]
    return np.column_stack([forward.real, forward.imag])
