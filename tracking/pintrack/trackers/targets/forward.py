"""The pass through time: predict, associate, correct, and manage births and deaths.

The management is that of Pinho and Tavares (2009). A target's confidence rises with each match and falls with
each miss, through which it coasts. A miss at 0 ends it, and a detection that no target takes begins one.
"""

from itertools import pairwise

import numpy as np
import scipy

from pintrack.arrays import Array, Floats, Ints, Progress
from pintrack.filters import association
from pintrack.filters.gates import squared_distance
from pintrack.filters.kalman import outer
from pintrack.filters.motion_models import MotionModel
from pintrack.limits import check_most
from pintrack.model.step import packed
from pintrack.trackers.targets.gating import Gating, Pairs
from pintrack.trackers.targets.rows import LINK, Assignment
from pintrack.trackers.targets.splitting import deferred_chances

MOST_PAPER_PAIRS = 25_000_000
WIDEST = 1e12
"""A variance that the paper's doubling does not pass, since a long coast would overflow."""


class ForwardPass:
    """The living targets, as arrays with a row each."""

    def __init__(self, gating: Gating, model: MotionModel, *, logging: bool) -> None:
        """`rows` needs `logging`."""
        self._logging, self._targets = logging, np.full(len(gating.detections), -1)
        self._gating, self._model, self._settings = gating, model, gating.settings
        self._positions, self._noise_model = gating.detections.positions, gating.noise_model
        self._ids, self._confidence, self._latest = (np.empty(0, np.int64) for _ in range(3))
        self._mean, self._covariance = np.empty((0, model.size)), np.empty((0, model.size, model.size))
        self._prior = self._covariance
        noise_model = gating.noise_model
        self._first_mean, self._first_covariance = model.start(
            self._positions, noise_model.noise, noise_model.speed, noise_model.agility
        )
        self._born = 0
        self._log: list[tuple[Array, ...]] = []

    def run(self, frame_count: int, progress: Progress) -> Ints:
        """Return the target of each detection."""
        frames = self._gating.detections.frames
        occupied, starts = np.unique(frames, return_index=True)
        edges = pairwise([*starts.tolist(), len(frames)])
        for (first, following), (start, stop) in zip(
            pairwise([*occupied.tolist(), frame_count]), edges, strict=True
        ):
            progress(first / frame_count)
            if not len(self._ids) or self._follow(first, slice(start, stop)) < stop - start:
                self._begin(first, (self._targets[start:stop] < 0).nonzero()[0] + start)
            for frame in range(first + 1, following):
                if not len(self._ids):
                    break
                self._follow(frame, slice(stop, stop))
        return self._targets

    def _follow(self, frame: int, found: slice) -> int:
        """Move every target on to the frame, and count the detections that they took."""
        model, settings, before = self._model, self._settings, self._latest
        process_noise = model.process_noise(self._noise_model.agility.take(before, 0))
        mean, covariance = model.predict(self._mean, self._covariance, process_noise)
        gates = self._gating.gates(covariance, found, before) if self._logging else None
        pairs, chosen, chances = self._associate(frame, found, mean, covariance)
        rows, taken = pairs.rows[chosen], pairs.columns[chosen] + found.start
        self._latest = latest = before.copy()
        latest[rows], self._targets[taken] = taken, self._ids[rows]
        seen, noise = latest != before, self._gating.noise.take(latest, 0)
        if settings.literal:
            # A missed target is measured at its prediction, with the last frame's uncertainty doubled.
            doubled = self._prior * np.where(self._prior[:, :1, :1] < WIDEST, 2, 1)
            self._prior = covariance = np.where(seen[:, None, None], covariance, doubled)
        gain = model.gain(covariance, noise)
        if chances is not None:
            self._blend(
                mean, covariance, gain, noise, self._positions[found][pairs.columns], pairs.rows, chances
            )
        else:
            innovation = self._positions.take(latest, 0) - mean[:, :2]
            if settings.literal:
                innovation[~seen] = 0
            elif len(rows) < len(latest):
                gain = gain * seen[:, None, None]
            self._mean, self._covariance = model.correct(mean, covariance, gain, innovation, noise)
        self._confidence = np.minimum(self._confidence + np.where(seen, 1, -1), settings.most_confidence)
        if gates is not None:
            self._note(frame, np.where(seen, latest, -1), mean, gates)
        if len(rows) < len(latest) and -1 in self._confidence.tolist():
            self._keep((self._confidence >= 0).nonzero()[0])
        return len(rows)

    def _associate(
        self, frame: int, found: slice, mean: Floats, covariance: Floats
    ) -> tuple[Pairs, Ints, Floats | None]:
        """Return the pairs, those that are chosen, and for JPDA the chance of each."""
        method = self._settings.association
        if self._settings.literal and method == "optimal":
            # The paper assigns all that it can, and only then puts each match to the gate.
            places = self._positions[found]
            check_most(
                len(mean) * len(places), MOST_PAPER_PAIRS, "pairs for the paper preset", f"frame {frame}"
            )
            gates = self._gating.gates(covariance, found, self._latest)
            table = squared_distance(places - mean[:, None, :2], gates[:, None])
            rows, columns = scipy.optimize.linear_sum_assignment(table)
            distances = table[rows, columns]
            return (
                Pairs(rows, columns, distances, gates[rows]),
                np.flatnonzero(distances < self._gating.limit),
                None,
            )
        pairs = self._gating.pairs(mean, covariance, found, self._latest)
        rows, columns = pairs.rows, pairs.columns
        if method != "jpda" and not association.any_contested(rows, columns):
            return pairs, np.arange(len(rows)), None
        if method == "nearest":
            return pairs, association.nearest(rows, columns, pairs.distances), None
        if method == "splitting":
            gains = deferred_chances(self._gating, self._model, frame, mean, covariance, self._latest, pairs)
        else:
            gains = self._gating.gains(pairs, found, self._latest)
        if method == "jpda":
            chances = association.joint_probabilities(rows, columns, np.exp(gains))
            return pairs, association.optimal(rows, columns, chances), chances
        return pairs, association.optimal(rows, columns, gains), None

    def _blend(
        self,
        mean: Floats,
        covariance: Floats,
        gain: Floats,
        noise: Floats,
        places: Floats,
        rows: Ints,
        chances: Floats,
    ) -> None:
        """Take the mean and covariance of the mixture over every detection in the gate, and over none."""
        innovations = places - mean[rows, :2]
        blended, spread = np.zeros((len(mean), 2)), np.zeros((len(mean), 2, 2))
        np.add.at(blended, rows, chances[:, None] * innovations)
        np.add.at(spread, rows, chances[:, None, None] * outer(innovations))
        seen = np.bincount(rows, chances, len(mean))[:, None, None]
        self._mean, corrected = self._model.correct(mean, covariance, gain, blended, noise)
        self._covariance = (
            seen * corrected + (1 - seen) * covariance + gain @ (spread - outer(blended)) @ gain.mT
        )

    def _begin(self, frame: int, rows: Ints) -> None:
        count, mean, covariance = (
            len(rows),
            self._first_mean.take(rows, 0),
            self._first_covariance.take(rows, 0),
        )
        self._targets[rows] = ids = np.arange(self._born, self._born + count)
        self._born += count
        self._ids, self._latest = np.concatenate([self._ids, ids]), np.concatenate([self._latest, rows])
        self._confidence = np.concatenate([self._confidence, [self._settings.first_confidence] * count])
        self._mean = np.concatenate([self._mean, mean])
        self._covariance = np.concatenate([self._covariance, covariance])
        if self._settings.literal:
            self._prior = np.concatenate([self._prior, covariance])
        if self._logging:
            self._note(frame, rows, np.full((count, 2), np.nan), np.full((count, 2, 2), np.nan))

    def _keep(self, living: Ints) -> None:
        self._ids, self._confidence, self._latest = (
            self._ids[living],
            self._confidence[living],
            self._latest[living],
        )
        self._mean, self._covariance = self._mean.take(living, 0), self._covariance.take(living, 0)
        if self._settings.literal:
            self._prior = self._prior[living]

    def _note(self, frame: int, matches: Ints, predictions: Floats, gates: Floats) -> None:
        """Log the newest targets, as many as there are `matches`."""
        last = slice(-len(matches), None)
        counts = (
            self._ids[last],
            np.full(len(matches), frame),
            matches,
            self._confidence[last],
            self._latest[last],
        )
        state = self._mean[last, :2].copy(), self._covariance[last, :2, :2].copy()
        self._log.append((*counts, *state, predictions[:, :2].copy(), gates))

    def rows(self) -> Array:
        """Return LINK rows, in order of target and then of frame."""
        columns = [np.concatenate(each) for each in zip(*self._log, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        order = order[columns[3][order] >= 0]
        ids, frames, matches, confidence, latest, positions, covariances, predictions, gates = (
            column[order] for column in columns
        )
        rows = np.zeros(len(order), LINK)
        rows["target"], rows["frame"], rows["detection"], rows["confidence"] = (
            ids,
            frames,
            matches,
            confidence,
        )
        rows["assignment"] = np.where(matches < 0, Assignment.MISSED, Assignment.MATCHED)
        rows["position"], rows["covariance"] = positions, packed(covariances)
        rows["size"] = self._gating.detections.sizes[latest]
        rows["prediction"], rows["gate"] = predictions, packed(gates)
        return rows
