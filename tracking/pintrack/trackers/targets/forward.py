"""The pass through time: predict, associate, correct, and manage births and deaths.

The management is that of Pinho and Tavares (2009). A target's confidence rises with each match and falls with
each miss, through which it coasts. A miss at 0 ends it, and a detection that no target takes begins one.
"""

from collections.abc import Callable

import numpy as np
import scipy

from pintrack.arrays import Array, Floats, Ints
from pintrack.filters import association
from pintrack.filters.gates import squared_distance
from pintrack.filters.kalman import outer
from pintrack.filters.motion_models import MotionModel
from pintrack.limits import check_most
from pintrack.trackers.steps import packed
from pintrack.trackers.targets.gating import Gating, Pairs
from pintrack.trackers.targets.rows import LINK, Sighting
from pintrack.trackers.targets.splitting import deferred_chances

MOST_PAPER_PAIRS = 25_000_000
WIDEST = 1e12
"""A variance that the paper's doubling does not pass, since a long coast would overflow."""


class ForwardPass:
    """The living targets, as arrays with a row each."""

    def __init__(self, gating: Gating, model: MotionModel) -> None:
        self._gating, self._model, self._settings = gating, model, gating.settings
        self._positions, self._calibration = gating.detections.positions, gating.calibration
        self._ids, self._confidence, self._latest = (np.empty(0, np.int64) for _ in range(3))
        self._mean, self._covariance = np.empty((0, model.size)), np.empty((0, model.size, model.size))
        self._prior = self._covariance
        self._born = 0
        self._log: list[tuple[Array, ...]] = []

    def run(self, frame_count: int, progress: Callable[[float], object]) -> Array:
        """Return LINK rows, in order of target and then of frame."""
        detections = self._gating.detections
        frame = int(detections.frames[0])
        while frame < frame_count:
            found = detections.on(frame)
            if not len(self._ids) and found.start == found.stop:
                frame = int(detections.frames[found.stop]) if found.stop < len(detections) else frame_count
                continue
            progress(frame / frame_count)
            taken = self._follow(frame, found) if len(self._ids) else self._ids
            if len(taken) < found.stop - found.start:
                fresh = np.ones(found.stop - found.start, bool)
                fresh[taken] = False
                self._begin(frame, fresh.nonzero()[0] + found.start)
            frame += 1
        return self._rows()

    def _follow(self, frame: int, found: slice) -> Ints:
        """Move every target on to the frame, and return the columns of the detections that they took."""
        model, settings, latest = self._model, self._settings, self._latest
        mean, covariance = model.predict(self._mean, self._covariance, self._calibration.agility[latest])
        gates = self._gating.gates(covariance, found, latest)
        pairs, chosen, chances = self._associate(frame, found, mean, covariance, gates)
        rows, columns = pairs.rows[chosen], pairs.columns[chosen]
        matches = np.full(len(mean), -1)
        matches[rows] = columns + found.start
        seen = matches >= 0
        self._latest = np.where(seen, matches, latest)
        noise = self._calibration.noise[self._latest]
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
            innovation = (self._positions[self._latest] - mean[:, :2]) * seen[:, None]
            gain = gain if settings.literal else gain * seen[:, None, None]
            self._mean, self._covariance = model.correct(mean, covariance, gain, innovation, noise)
        self._confidence = np.minimum(self._confidence + 2 * seen - 1, settings.most_confidence)
        self._note(frame, matches, mean, gates)
        if self._confidence.min() < 0:
            self._keep(self._confidence >= 0)
        return columns

    def _associate(
        self, frame: int, found: slice, mean: Floats, covariance: Floats, gates: Floats
    ) -> tuple[Pairs, Ints, Floats | None]:
        """Return the pairs, those that are chosen, and for JPDA the chance of each."""
        method = self._settings.association
        if self._settings.literal and method == "optimal":
            # The paper assigns all that it can, and only then puts each match to the gate.
            places = self._positions[found]
            check_most(
                len(mean) * len(places), MOST_PAPER_PAIRS, "pairs for the paper preset", f"frame {frame}"
            )
            table = squared_distance(places - mean[:, None, :2], gates[:, None])
            rows, columns = scipy.optimize.linear_sum_assignment(table)
            distances = table[rows, columns]
            return (
                Pairs(rows, columns, distances, -distances),
                np.flatnonzero(distances < self._gating.limit),
                None,
            )
        pairs = self._gating.pairs(mean, covariance, found, self._latest)
        if method == "nearest":
            return pairs, association.nearest(pairs.rows, pairs.columns, pairs.distances), None
        if method == "jpda":
            chances = association.joint_probabilities(pairs.rows, pairs.columns, np.exp(pairs.gains))
            return pairs, association.optimal(pairs.rows, pairs.columns, chances), chances
        gains = pairs.gains
        if method == "splitting":
            gains = deferred_chances(self._gating, self._model, frame, mean, covariance, self._latest, pairs)
        return pairs, association.optimal(pairs.rows, pairs.columns, gains), None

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
        calibration, count = self._calibration, len(rows)
        mean, covariance = self._model.start(
            self._positions[rows], calibration.noise[rows], calibration.speed[rows], calibration.agility[rows]
        )
        self._ids = np.concatenate([self._ids, np.arange(self._born, self._born + count)])
        self._confidence = np.concatenate([self._confidence, np.full(count, self._settings.first_confidence)])
        self._latest = np.concatenate([self._latest, rows])
        self._mean = np.concatenate([self._mean, mean])
        self._covariance = np.concatenate([self._covariance, covariance])
        if self._settings.literal:
            self._prior = np.concatenate([self._prior, covariance])
        self._born += count
        self._note(frame, rows, np.full((count, 2), np.nan), np.full((count, 2, 2), np.nan))

    def _keep(self, living: Array) -> None:
        self._ids, self._confidence, self._latest = (
            self._ids[living],
            self._confidence[living],
            self._latest[living],
        )
        self._mean, self._covariance = self._mean[living], self._covariance[living]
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

    def _rows(self) -> Array:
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
        rows["sighting"] = np.where(matches < 0, Sighting.MISSED, Sighting.MATCHED)
        rows["position"], rows["covariance"] = positions, packed(covariances)
        rows["size"] = self._gating.detections.sizes[latest]
        rows["prediction"], rows["gate"] = predictions, packed(gates)
        return rows
