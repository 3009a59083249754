"""How likely one chain is to continue another, judged by the motion and size at the two ends."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from pintrack.arrays import Floats, Ints
from pintrack.filters.association import optimal
from pintrack.model.detections import Detections, separation
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.gating import heavy_tailed
from pintrack.trackers.targets.noise import NoiseModel

WINDOW = 20
"""Frames at a fragment's end from which its motion is judged."""
STRAYING = 1.0
"""A random walk of the velocity gives a third. It is more because neighbouring frames stray together."""
EDGE = 0.2
"""A box is at the edge of the scene if it lies within this many sizes of where any has been in view."""
# Minus the logs of chances.
BIRTH = 13.0
"""That one target ends and another begins, within an area of their size."""
AT_EDGE = 2.0
"""How much less that is for each of the two that happens at the edge of the scene."""
GAP = 1.5
"""Long gaps are rarer than short ones, by this power of their length."""
MISS = 0.3
HIDDEN_MISS = 0.05
"""That a target stays unseen for a further frame: in the open, and where another detection covers it."""
JOLT = 3.0
"""That a blob jumps, turns and changes shape at once, as when a wing opens or a fish darts."""
JOLT_SIZE = 0.25
SIZE_FRAMES = 5
NEIGHBOURS = 10
FEW_CHAINS = 40


class Ends(NamedTuple):
    """The state of each chain at one end, as (chains, 2) for x and y. Velocities point forward in time."""

    rows: Ints
    position: Floats
    velocity: Floats
    position_variance: Floats
    cross_variance: Floats
    velocity_variance: Floats
    log_size: Floats

    def take(self, chains: Ints) -> "Ends":
        return Ends(self.rows[chains], *(each.take(chains, 0) for each in self[1:]))


class Continuation:
    def __init__(
        self,
        detections: Detections,
        noise_model: NoiseModel,
        strays: int,
        picture_size: tuple[int, int] | None,
    ) -> None:
        """`strays` is how many detections the forward pass linked to no other."""
        self.detections, self.noise_model = detections, noise_model
        places, sizes = detections.positions, noise_model.sizes
        low, high = (places - sizes / 2).min(axis=0), (places + sizes / 2).max(axis=0)
        reach = sizes / 2 + EDGE * sizes.min(axis=1, keepdims=True)
        # A detector's boxes may overhang the picture, but no target is seen out there.
        first, last = np.clip([low, high], 0, picture_size) if picture_size else (low, high)
        self.at_edge = ((places - reach < first) | (places + reach > last)).any(axis=1)
        area = np.prod((high - low) / np.median(noise_model.units))
        self._stray = math.log(area * len(np.unique(detections.frames)) / (strays + 1))

    def join(self, chains: Chains, longest_gap: int) -> Chains:
        """Join tails to heads, by the assignment that is likeliest as a whole."""
        if len(chains) < 2:
            return chains
        tails, heads = self.ends(chains)
        earlier, later = self.candidates(tails, heads, longest_gap)
        tails, heads = tails.take(earlier), heads.take(later)
        gains = self.gains(chains, earlier, later, tails, heads)
        likely = np.flatnonzero(gains > 0)
        gains = gains[likely] - self.absence(tails.rows[likely], heads.rows[likely])
        chosen = likely[optimal(earlier[likely], later[likely], gains)]
        return chains.joined(earlier[chosen], later[chosen])

    def gains(self, chains: Chains, earlier: Ints, later: Ints, tails: Ends, heads: Ends) -> Floats:
        """Return the log odds of each link against an end and a birth, but for its absence."""
        births = BIRTH - AT_EDGE * (self.at_edge[tails.rows].astype(int) + self.at_edge[heads.rows])
        # A weak chain may be no target, and the more strays there are, the less a link to one is worth.
        strength = np.maximum(chains.sums(self.noise_model.worth), 1)
        strays = self._stray + np.minimum(strength[earlier], strength[later]) - 1
        return np.asarray(np.minimum(births, strays) - self.mismatch(tails, heads))

    def ends(self, chains: Chains) -> tuple[Ends, Ends]:
        return self.fit(chains, chains.lasts), self.fit(chains, chains.firsts)

    def fit(self, chains: Chains, ends: Ints) -> Ends:
        """Fit a line to the detections near one end of each chain.

        A detection counts for less the further the target may have strayed from the line since. This comes
        close to a Kalman filter, with no loop over frames.
        """
        frames, places, noise_model = self.detections.frames, self.detections.positions, self.noise_model
        times = frames[chains.rows] - frames[ends][chains.owners]
        near = np.flatnonzero(np.abs(times) < WINDOW)
        rows, owners, times = chains.rows[near], chains.owners[near], times[near, None].astype(np.float64)
        ages, starts = np.abs(times), np.searchsorted(owners, np.arange(len(chains)))

        def total(values: Floats) -> Floats:
            return np.add.reduceat(values, starts)

        weights = 1 / (
            noise_model.noise.take(rows, 0) + STRAYING * noise_model.agility.take(rows, 0) * ages * times**2
        )
        offsets = weights * (places.take(rows, 0) - places.take(ends[owners], 0))
        xx, xv, vv = (
            total(weights),
            total(weights * times),
            total(weights * times**2) + 1 / noise_model.speed[ends],
        )
        x, v, spread = total(offsets), total(offsets * times), xx * vv - xv**2
        shares = np.exp(-ages / SIZE_FRAMES) * np.maximum(noise_model.trust[rows, None], 0.01)
        return Ends(
            ends,
            places[ends] + (vv * x - xv * v) / spread,
            (xx * v - xv * x) / spread,
            vv / spread,
            -xv / spread,
            xx / spread,
            total(shares * np.log(noise_model.sizes.take(rows, 0))) / total(shares),
        )

    def mismatch(self, tails: Ends, heads: Ends) -> Floats:
        """Return minus the log density of each head, given its tail, over that of a new target's."""
        noise_model, frames = self.noise_model, self.detections.frames
        time = (frames[heads.rows] - frames[tails.rows])[:, None]
        speed, agility = (
            (each[tails.rows] + each[heads.rows]) / 2 for each in (noise_model.speed, noise_model.agility)
        )
        # Over a gap the velocity is forgotten (Ornstein-Uhlenbeck): slowly by a walker, at once by a fish.
        rate = np.clip(agility / (2 * speed), 1e-3, 10)
        kept = np.exp(-rate * time)
        reach = (1 - kept) / rate
        xx = tails.position_variance + 2 * reach * tails.cross_variance + reach**2 * tails.velocity_variance
        xx += speed / rate**2 * (2 * rate * time - 3 + 4 * kept - kept**2) + heads.position_variance
        xv = kept * (tails.cross_variance + reach * tails.velocity_variance)
        xv += speed * rate * reach**2 + heads.cross_variance
        vv = kept**2 * tails.velocity_variance + speed * (1 - kept**2) + heads.velocity_variance
        x, v = (
            heads.position - tails.position - reach * tails.velocity,
            heads.velocity - kept * tails.velocity,
        )
        growth, size_variance = (
            heads.log_size - tails.log_size,
            noise_model.size_noise + noise_model.size_drift * time,
        )
        area, unknown = (
            (noise_model.units[tails.rows] * noise_model.units[heads.rows])[:, None],
            speed + heads.velocity_variance,
        )

        def cost(xx: Floats, vv: Floats, sizing: Floats) -> Floats:
            spread = xx * vv - xv**2
            motion = heavy_tailed(((vv * x * x - 2 * xv * x * v + xx * v * v) / spread).sum(axis=1), 4)
            widths = np.log(2 * math.pi * spread / unknown / area * sizing / size_variance).sum(axis=1) / 2
            return np.asarray(motion + widths + heavy_tailed((growth**2 / sizing).sum(axis=1), 2))

        smooth, jolted = (
            cost(xx, vv, size_variance),
            cost(xx + JOLT_SIZE**2 * area, vv + speed, size_variance + JOLT_SIZE**2),
        )
        return np.asarray(
            -np.logaddexp(-smooth, -jolted - JOLT)
            - heavy_tailed((heads.velocity**2 / unknown).sum(axis=1), 2)
        )

    def candidates(self, tails: Ends, heads: Ends, longest_gap: int) -> tuple[Ints, Ints]:
        """Pair each tail with the heads nearest to where it would be after a few lengths of time."""
        ended, begun = self.detections.frames[tails.rows], self.detections.frames[heads.rows]
        if len(ended) <= FEW_CHAINS:
            earlier, later = np.divmod(np.arange(len(ended) ** 2), len(ended))
        else:
            pace = float(np.sqrt(np.median(self.noise_model.speed)))
            tree = scipy.spatial.KDTree(np.column_stack([heads.position, begun * pace]))
            waits = np.unique(np.geomspace(1, longest_gap + 1, 5).round())
            places = [
                np.column_stack([tails.position + wait * tails.velocity, (ended + wait) * pace])
                for wait in waits
            ]
            _, found = tree.query(np.stack(places, axis=1), NEIGHBOURS)
            earlier, later = np.divmod(
                np.unique(np.arange(len(ended))[:, None, None] * len(begun) + found), len(begun)
            )
        gaps = begun[later] - ended[earlier] - 1
        possible = (gaps >= 0) & (gaps <= longest_gap)
        return earlier[possible], later[possible]

    def absence(self, before: Ints, after: Ints) -> Floats:
        """Return the cost of going unseen between two detections."""
        frames, places = self.detections.frames, self.detections.positions
        gaps = frames[after] - frames[before] - 1
        costs, apart = np.zeros(len(gaps)), np.flatnonzero(gaps)
        before, after, gaps = before[apart, None], after[apart, None], gaps[apart, None]
        steps = 1 + (gaps * np.linspace(0.1, 0.9, 5)).astype(np.int64)
        path = places[before] + (places[after] - places[before]) * (steps / (gaps + 1))[..., None]
        _, covers = self.detections.nearest((frames[before] + steps).ravel(), path.reshape(-1, 2))
        covered = (covers >= 0) & (
            separation(path.reshape(-1, 2) - places[covers], self.noise_model.sizes[covers]) < 1
        )
        costs[apart] = GAP * np.log1p(gaps[:, 0]) + gaps[:, 0] * np.where(covered, HIDDEN_MISS, MISS).reshape(
            steps.shape
        ).mean(axis=1)
        return costs
