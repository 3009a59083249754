"""Telling targets apart by their looks, as learned from the stretches on which each is alone.

Only the directions in which targets differ from each other by more than one differs from itself over time
count, and each by that excess (probabilistic linear discriminants). Among look-alikes there are none.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from pintrack.arrays import Array, Floats, Ints
from pintrack.model.detections import Detections
from pintrack.trackers.targets.chains import Chains

BLOCK = 5
"""Detections that are averaged into one sample."""
LAGS = (2, 4, 8, 16, 32)
"""In samples, between two of one target that are compared."""
FEWEST = 12
LONGEST = 0.15
"""The share of those pairs whose lags count as long."""
SHRINKAGE = 0.05
CHANCE_EXCESS = 0.5
"""Of a target's own variance: a smaller difference between targets is put down to chance."""
MEMORY = 20.0
"""Detections that are worth one independent look."""
LASTING = 0.2
"""The share of a target's own variance that no number of looks averages away."""
CHANGE, CHANGED_VARIANCE = 0.1, 6.0
"""The chance that a target has turned or gone into other light, and how much more it then varies."""
SOFTNESS = 4.0
"""Log odds beyond this grow only slowly, so that no likeness outweighs all else."""
RIDGE = 0.02


@dataclass(frozen=True, eq=False)
class AppearanceModel:
    looks: Floats
    """For each detection: 1 and its discriminants if it is alone, else zeros. Those of a chain add up."""
    between: Floats
    """The variance between targets of each discriminant, where that within one is 1."""

    @classmethod
    def learned(cls, detections: Detections, traits: Array, chains: Chains) -> Self | None:
        """`chains` hold the detections that are alone. Return None if the targets cannot be told apart."""
        usable = (chains.labels(len(traits)) >= 0) & ~np.isnan(traits[:, 0])
        chains = chains.restricted(usable)
        ages = np.arange(len(chains.rows)) - (np.cumsum(chains.lengths) - chains.lengths)[chains.owners]
        whole = ages < (chains.lengths // BLOCK * BLOCK)[chains.owners]
        blocks, owners = chains.rows[whole].reshape(-1, BLOCK), chains.owners[whole][::BLOCK]
        same, others = _pairs(owners, detections.frames[blocks[:, BLOCK // 2]])
        if min(same.shape[1], others.shape[1]) < FEWEST:
            return None
        values = _standardised(traits, blocks.ravel())
        # Light and perspective go with the place, and not with the target.
        x, y = _standardised(detections.positions, blocks.ravel()).T
        places = np.column_stack([x, y, x * x, x * y, y * y])
        moves, changes = (np.subtract(*each[blocks].mean(axis=1)[same]) for each in (places, values))
        values -= places @ np.linalg.solve(
            moves.T @ moves + RIDGE * len(moves) * np.eye(5), moves.T @ changes
        )
        samples = values[blocks].mean(axis=1)
        within, overall = (_scatter(samples, pairs) for pairs in (same, others))
        shrinkage = SHRINKAGE + len(within) / len(samples)
        ratios, directions = scipy.linalg.eigh(
            overall, within + shrinkage * np.diag(np.diag(within)) + 1e-4 * np.eye(len(within))
        )
        # A posture that changes slowly passes for a look of one's own, but for the longest lags.
        longest = same[:, -max(int(LONGEST * same.shape[1]), FEWEST) :]
        lasting = np.maximum(np.diag(_scatter(samples @ directions, longest)), 1)
        between, directions = ratios / lasting - 1 - CHANCE_EXCESS, directions / np.sqrt(lasting)
        if not (between > 0).any():
            return None
        looks = (values - samples.mean(axis=0)) @ directions[:, between > 0]
        return cls(np.column_stack([usable, np.where(usable[:, None], looks, 0)]), between[between > 0])

    def of(self, chains: Chains) -> Floats:
        return np.add.reduceat(self.looks[chains.rows], np.cumsum(chains.lengths) - chains.lengths)

    def odds(self, one: Floats, other: Floats) -> Floats:
        """Return the log odds that two sums of looks are of one target, and not of any two."""
        (x, own), (y, theirs), between = self._mean(one), self._mean(other), self.between

        def log_ratio(widening: float) -> Floats:
            a, b = between + widening * own, between + widening * theirs
            joint = a * b - between**2
            together = (b * x**2 - 2 * between * x * y + a * y**2) / joint + np.log(joint)
            return np.asarray((x**2 / a + y**2 / b + np.log(a * b) - together).sum(axis=-1) / 2)

        odds = np.logaddexp(log_ratio(1) + np.log1p(-CHANGE), log_ratio(CHANGED_VARIANCE) + np.log(CHANGE))
        return np.asarray(SOFTNESS * np.arcsinh(odds / SOFTNESS))

    @staticmethod
    def _mean(sums: Floats) -> tuple[Floats, Floats]:
        count = np.maximum(sums[..., :1], 1e-6)
        independent = np.minimum(count / BLOCK, 1 + np.maximum(count - BLOCK, 0) / MEMORY)
        return sums[..., 1:] / count, LASTING + (1 - LASTING) / independent


def _pairs(owners: Ints, frames: Ints) -> tuple[Ints, Ints]:
    """Return (2, pairs) of samples of one target at different times, and of two targets at one time."""
    same = [np.flatnonzero(owners[lag:] == owners[:-lag]) + np.array([[0], [lag]]) for lag in LAGS]
    order = np.argsort(frames, kind="stable")
    others = np.hstack([[order[:-step], order[step:]] for step in range(1, 6)])
    coexisting = (np.abs(np.subtract(*frames[others])) <= BLOCK) & np.not_equal(*owners[others])
    return np.hstack(same), others[:, coexisting]


def _standardised(values: Array, rows: Ints) -> Floats:
    mean, spread = values[rows].mean(axis=0, dtype=np.float64), values[rows].std(axis=0, dtype=np.float64)
    return np.asarray(np.clip((values - mean) / (spread + 1e-6), -5, 5))


def _scatter(samples: Floats, pairs: Ints) -> Floats:
    differences = np.subtract(*samples[pairs])
    return np.asarray(differences.T @ differences / (2 * len(differences)))
