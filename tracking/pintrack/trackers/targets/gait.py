"""How these targets get about, learned from the stretches on which they are plainly followed.

An animal changes its speed at once, but not its direction, which a Gaussian model of velocity cannot know.
Places and directions are complex numbers. A direction is the shorter the less it is known.
"""

import numpy as np

from pintrack.arrays import Array, Floats, Ints
from pintrack.model.detections import Detections, as_complex
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.noise import NoiseModel

LAGS = np.array([1, 2, 4, 8, 16, 32])
STRIDE = 2
"""The steps on each side of a detection over which its velocity is taken."""
STARTLE = 0.8
"""Targets keep their heading less well in an encounter than on their own."""
BLUR = 0.1
"""In sizes: how far off a target's centre may be as it goes into a blob."""
FAR = 1.5
"""Going on is likelier than turning back, but only within this reach."""
FEWEST, MOST = 20, 1000
"""Pairs of detections at one lag."""


class Gait:
    def __init__(
        self, detections: Detections, noise_model: NoiseModel, runs: Chains, axes: Array | None
    ) -> None:
        """`axes` point to the heavy end of each body."""
        self._frames, self._places = detections.frames, as_complex(detections.positions)
        self._speeds, self._blurs = np.sqrt(noise_model.speed.mean(axis=1)), BLUR * noise_model.units
        index, ends = np.arange(len(runs.rows)), np.cumsum(runs.lengths)[runs.owners]
        after = np.minimum(index + STRIDE, ends - 1)
        before = np.maximum(index - STRIDE, ends - runs.lengths[runs.owners])
        steps, self._velocities = np.zeros((2, len(detections)), complex)
        steps[runs.rows] = self._places[runs.rows[after]] - self._places[runs.rows[before]]
        self._velocities[runs.rows] = steps[runs.rows] / np.maximum(after - before, 1)
        choices = [steps / np.sqrt(np.abs(steps) ** 2 + 2 * noise_model.noise.sum(axis=1))]
        if axes is not None:
            # Which end is the head shows in the travel, and in the build as far as the two agree.
            along = (choices[0] * axes.conj()).real
            choices.append(axes * np.sign(along + along.mean()))
        pairs = [np.flatnonzero(runs.owners[lag:] == runs.owners[:-lag]) for lag in LAGS]
        pairs = [
            runs.rows[at[:: len(at) // MOST + 1] + np.array([[0], [lag]])]
            for at, lag in zip(pairs, LAGS, strict=True)
        ]
        curves = [
            np.array([self._cosines(each, *pair).sum(axis=1) / (len(pair[0]) + FEWEST) for pair in pairs])
            for each in choices
        ]
        best = int(np.argmax([each.sum() for each in curves]))
        self._headings, self._holding = choices[best], STARTLE * np.clip(curves[best], 0, 1)
        drifts = [np.median(self._drift(*pair)) if len(pair[0]) > FEWEST else 1.0 for pair in pairs]
        self._drifts = np.array(drifts)

    def _cosines(self, headings: Array, before: Ints, after: Ints) -> Floats:
        """Of the turn, and of each heading against the chord."""
        chord = self._places[after] - self._places[before]
        chord /= np.abs(chord) + 1e-9
        one, other = headings[before], headings[after]
        return np.asarray((np.array([one, one, other]) * np.conj([other, chord, chord])).real)

    def _drift(self, before: Ints, after: Ints) -> Floats:
        """Return how far the velocities at the two ends miss the chord, as a share of the usual travel."""
        time, velocity = (
            self._frames[after] - self._frames[before],
            self._velocities[[before, after]].mean(axis=0),
        )
        return np.asarray(
            np.abs((self._places[after] - self._places[before]) / time - velocity) / self._speeds[before]
        )

    def signs(self, before: Ints, after: Ints) -> Floats:
        """Return what speaks for or against each link: its turn, swerve, drift, reach and change of pace."""
        time, speed, blur = (
            self._frames[after] - self._frames[before],
            self._speeds[before],
            self._blurs[before],
        )
        holding = np.array(
            [np.interp(np.log(time), np.log([*LAGS, 200]), [*each, 0]) for each in self._holding.T]
        )
        cosines, travel = self._cosines(self._headings, before, after), speed * time
        # The wrapped Cauchy law, against any direction.
        turns = np.log((1 + holding**2 - 2 * holding * cosines) / (1 - holding**2))
        usual = np.interp(np.log(time), np.log(LAGS), self._drifts)
        drift = np.log1p(self._drift(before, after) ** 2 / (usual**2 + (blur / travel) ** 2))
        reach = np.log1p(np.abs(self._places[after] - self._places[before]) ** 2 / (travel**2 + blur**2))
        paces = np.abs(self._velocities[[before, after]]) + 0.3 * speed
        pace = holding[0] * np.log(paces[0] / paces[1]) ** 2
        return np.column_stack([turns[0], turns[1] + turns[2], drift, np.minimum(reach, FAR), pace])
