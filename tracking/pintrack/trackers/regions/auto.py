"""The default method: M3's motion proposal and correlation, with the region's templates in place of edges."""

import math

import numpy as np

from pintrack.arrays import Floats
from pintrack.model.step import PIN_VARIANCE, Verdict
from pintrack.trackers.regions.anchor import Anchor
from pintrack.trackers.regions.appearance import Appearance, ScoreMap
from pintrack.trackers.regions.base import Estimate, RegionTracker, Start
from pintrack.trackers.regions.cloud import Cloud
from pintrack.trackers.regions.cues import CorrelationCue
from pintrack.trackers.regions.rivals import Rivals, Sighting
from pintrack.trackers.regions.states import ASPECT, SCALE, SHEAR, confined
from pintrack.vision.views import View

_CLUSTERS = 3
_PATCH_SAMPLES = 60
_NOISE = np.array([0.04, 0.04, 0.003, 0.001, 0.003, 0])  # the first two are shares of the size
_TEMPLATE_WEIGHT, _CORRELATION_WEIGHT = 25.0, 3.0
_PRIOR_WIDTH = 0.15  # of the Cauchy prior, in sizes
_ABRUPT = 0.4  # sizes between where the motion and where inertia put the region
_ELLIPSE_STIFFNESS = np.array([0.01, 0.01, 0.03, 0.3, 0.1, np.inf])
_OUTLINE_STIFFNESS = np.array([0.01, 0.01, 0.03, 0.1, 0.1, 0.1])
_PULL = 0.02  # of aspect and shear back to the pin's, while the region does not look like a pin
_COASTING = 0.8  # the share of its speed that an unseen region keeps each frame

# Scores, as shares of the region's usual one.
_LOST = 0.35
_DOUBTFUL = 0.5
_RETURNED = 0.7  # for a region that left the picture, where anything else may score best
_CLEAR = 0.75
_JUMP_MARGIN = 0.12
_JUMPS_TRIED = 3
_RIVALLING = 0.6

_SURE = 0.6
"""A correlation with a pin's template above which the region is that template, under an affine map."""
_CHECK_EVERY = 4
_EAGER_FRAMES = 8  # after a loss, the search runs on every frame for this long

_WATCHED = 3.0  # sizes around the region in which look-alikes are followed
_SIGHTINGS = 8
_LEAST_CHANCE = 0.67  # of being on the pinned thing, for the region to be reported as seen
# Correlations with a pin's template.
_LOOK_ALIKE = 0.35
_ITSELF, _DISTINCT = 0.7, 0.12  # the second is the lead over every rival


class Auto(RegionTracker):
    def __init__(self, start: Start) -> None:
        super().__init__(start)
        self._cloud = Cloud(start, self.shape)
        self._appearance = Appearance(start, self.shape, self.size)
        self._patches = CorrelationCue(self.shape, _PATCH_SAMPLES)
        self._stiffness = _OUTLINE_STIFFNESS if self.shape.knots else _ELLIPSE_STIFFNESS
        self._anchor = Anchor(self._appearance, start.view_of(start.pin.frame), self.size, self._stiffness)
        self._rivals = Rivals(self._cloud.mean[:2], self.size)
        self._occupied: list[tuple[Floats, float]] = []
        self._noise = start.settings.region_noise
        self._velocity = np.zeros(2)
        self._usual = 0.8
        self._likeness = 1.0
        self._left, self._clear = False, True
        self._last_clear = start.view_of(start.pin.frame), self._cloud.mean
        self._frames = self._unseen = 0
        self._doubted = 0
        """Frames since the score first fell, until the region is plainly itself again."""

    @property
    def _present_size(self) -> float:
        return float(self.size * self._cloud.mean[SCALE])

    def step(self, before: View, after: View, hidden: bool) -> Estimate:
        cloud = self._cloud
        self._frames += 1
        self._doubted += self._doubted > 0
        cloud.resample()
        self._watch(after, hidden)
        centres, variances = self._predict(before, after, hidden)
        prediction = centres.mean(axis=0)
        score = np.nan if hidden else self._update(before, after, centres, variances)
        seen = score > self._needed()
        if seen:
            self._settle(after)
            if score > _CLEAR * self._usual:
                self._last_clear = after, cloud.mean
            self._usual += 0.03 * (score - self._usual)
        else:
            cloud.states, cloud.mean, self._likeness = centres, prediction, 0.0
            cloud.weights[:] = 1 / len(centres)
            self._velocity *= _COASTING
            self._usual *= 1 if self._left or hidden else 0.995  # its appearance may have changed meanwhile
            self._doubted = max(self._doubted, 1)
        if not hidden and self._frames % _CHECK_EVERY == 0 and self._likeness < _SURE:
            seen = self._check_pins(after) or seen
        if seen and self._likeness > max(_SURE, self._anchor.rival):
            self._doubted = 0
        self._clear = seen and score > _CLEAR * self._usual
        self._weigh_identity(after, seen, score)
        self._unseen = 0 if seen else self._unseen + 1
        outside = not after.contains(cloud.mean)
        self._left = outside or (not seen and (self._left or self._at_border(after)))
        if seen and not outside and self._frames % 2:
            self._appearance.learn(after, cloud.mean, 2)
        verdict = Verdict.REGION_SEEN if seen else Verdict.PINNED_HIDDEN if hidden else Verdict.REGION_UNLIKE
        if seen and self._rivals.chance < _LEAST_CHANCE:
            verdict = Verdict.DOUBTED
        return Estimate(
            cloud.poses(cloud.mean[None])[0],
            self._covariance(after),
            Verdict.OUTSIDE if outside and not hidden else verdict,
            prediction[:2],
            float(np.clip(score, -1, 1)),
            cloud.sample_size,
            cloud.likeliest(),
        )

    def _watch(self, view: View, hidden: bool) -> None:
        """Follow the look-alikes: on every frame while one could be taken for the region, or else on some."""
        cloud, rivals, sightings = self._cloud, self._rivals, None
        at_risk = rivals.any_near or (not self._clear and (len(rivals) or self._at_border(view)))
        at_risk = at_risk or rivals.lost_course is not None
        if not hidden and (at_risk or self._frames % _CHECK_EVERY == 1):
            peaks = self._appearance.score(view, cloud.mean, _WATCHED * self._present_size).peaks(_SIGHTINGS)
            sightings = [each for each in map(Sighting, *peaks) if each.score > _DOUBTFUL * self._usual]
        if (place := rivals.follow(sightings, self._present_size)) is not None:
            cloud.mean = np.concatenate([place, cloud.mean[2:]])
            cloud.states[:] = cloud.mean
            self._velocity, self._unseen, self._last_clear = np.zeros(2), 1, (view, cloud.mean)
        self._occupied = rivals.occupied

    def _weigh_identity(self, view: View, seen: bool, score: float) -> None:
        """Revise the chance that the region is on the pinned thing, and take up new look-alikes."""
        rivals, mean = self._rivals, self._cloud.mean

        def likeness_at(place: Floats) -> float:
            return self._anchor.meet(view, np.concatenate([place, mean[2:]]))

        # A pin's template may have moved the region since it was scored.
        rivals.settle(Sighting(mean[:2], max(score, self._needed())) if seen else None)
        if self._likeness < _SURE:
            rivals.look_back(_RIVALLING * self._usual)
        # Only while the region is plainly here, or on its way out, is a match elsewhere another thing.
        leaving = seen and self._left and not self._unseen
        for stranger in rivals.strangers[:1] if self._clear or leaving else ():
            if stranger.score > _RIVALLING * self._usual:
                likeness = likeness_at(stranger.place)
                if likeness > _LOOK_ALIKE or leaving:
                    rivals.admit(stranger, likeness)
        if self._frames % _CHECK_EVERY == 1:
            rivals.examine(likeness_at)
        needed = max(_ITSELF, self._anchor.rival + _DISTINCT)
        if (seen and self._likeness > needed) or (self._clear and not rivals.any_met):
            rivals.confirm()

    def _predict(self, before: View, after: View, hidden: bool) -> tuple[Floats, Floats]:
        """Return where each particle goes, and the variances of that."""
        states = self._cloud.states
        inertia = np.concatenate([self._velocity, np.zeros(4)])
        if self._unseen or hidden:
            # The motion there is that of whatever covers the region.
            return states + inertia, np.zeros(6)
        changes, variances = self._cloud.measured_motion(before, after, _CLUSTERS, self.size)
        # A head that turns seems to shrink and spin. Only a rigid, flat thing changes as its motion says.
        changes[:, SCALE:] *= (self._likeness > _SURE) * np.isfinite(self._stiffness[SCALE:])
        variances[:, SCALE:] = 0
        change = changes.mean(axis=0)
        if np.hypot(*(change - inertia)[:2]) > _ABRUPT * self._present_size:
            # An abrupt motion may be a match with a look-alike, so it must lead to a clearly better match.
            moved, coasted = (
                self._score(after, self._cloud.mean + each).scores.max() for each in (change, inertia)
            )
            if moved < coasted + _JUMP_MARGIN or self._was_there_before(
                (self._cloud.mean + change)[:2], moved
            ):
                return states + inertia, np.zeros(6)
        return states + changes, variances

    def _update(self, before: View, after: View, centres: Floats, variances: Floats) -> float:
        """Draw and weigh the particles. Leave the mean on their heaviest mode, and return its score."""
        cloud, size = self._cloud, self._present_size
        old, last = cloud.states, cloud.mean
        noise = _NOISE * (size, size, last[SCALE], 1, 1, 1)
        noise[:2] = self._noise or noise[0]
        normals = cloud.random.standard_normal(old.shape)
        states = cloud.states = confined(centres + np.sqrt(variances + noise**2) * normals)
        scores, peaks, jumped = self._scores(after, centres.mean(axis=0))
        # A quarter are drawn where the match is best, so that a wrong motion cannot lose the region.
        count = len(states) // 4
        states[:count, :2] = np.resize(peaks, (count, 2)) + 0.03 * size * normals[:count, :2]
        logs = _TEMPLATE_WEIGHT * scores.at(states[:, :2])
        if not jumped:
            gaps = np.array([states[:, :2] - centres[:, :2], states[:, :2] - last[:2] - self._velocity])
            width = _PRIOR_WIDTH * size * (1 + self._unseen)
            logs -= np.log1p((gaps**2).sum(axis=2).min(axis=0) / width**2)
        if not self._unseen:
            was, now = cloud.poses(old), cloud.poses(states)
            logs += _CORRELATION_WEIGHT * self._patches.correlations(before, after, was, now, size)
        cloud.weigh(logs)
        # The mean of two modes is on neither.
        weights = cloud.weights * (np.hypot(*(states[:, :2] - states[logs.argmax(), :2]).T) < 0.2 * size)
        cloud.mean = weights @ states / weights.sum()
        score = float(scores.at(cloud.mean[None, :2])[0])
        if score > self._needed() and not (jumped or self._unseen):
            self._velocity += 0.3 * (cloud.mean[:2] - last[:2] - self._velocity)
        return score

    def _scores(self, view: View, state: Floats) -> tuple[ScoreMap, Floats, bool]:
        """Score the places around a state, or further off if those are poor. Say if the best is far."""
        scores = self._score(view, state)
        peaks, heights = scores.peaks(3)
        far = np.hypot(*(peaks[0] - state[:2])) > _ABRUPT * self._present_size
        if far and len(peaks) > 1 and self._was_there_before(peaks[0], heights[0]):
            peaks, heights = peaks[1:], heights[1:]
        # On its way out of the picture, the region has good reason to score less.
        if (heights[0] < _DOUBTFUL * self._usual and not self._left) or self._unseen:
            self._doubted = max(self._doubted, 1)
            if self._unseen < _EAGER_FRAMES or self._frames % _CHECK_EVERY == 2:
                wide = self._score(view, state, self._reach(self._unseen))
                needed = max(heights[0] + _JUMP_MARGIN, _DOUBTFUL * self._usual)
                for place, height in zip(*wide.peaks(_JUMPS_TRIED), strict=True):
                    if height > needed and not self._was_there_before(place, height):
                        return wide, place[None], True
        return scores, peaks, False

    def _score(self, view: View, state: Floats, reach: float = 0.0) -> ScoreMap:
        return self._appearance.score(view, state, reach).without(self._occupied)

    def _was_there_before(self, place: Floats, height: float) -> bool:
        """Tell a look-alike that is not followed by its having been there while the region was elsewhere."""
        view, state = self._last_clear
        peaks, heights = self._appearance.score(view, np.concatenate([place, state[2:]])).peaks(3)
        others = np.hypot(*(peaks - state[:2]).T) > self._present_size / 2
        return bool((heights[others] > _CLEAR * height).any())

    def _needed(self) -> float:
        """Return the score above which the region counts as seen."""
        return self._usual * (_LOST if not self._unseen else _RETURNED if self._left else _DOUBTFUL)

    def _settle(self, view: View) -> None:
        """Align the mean with the templates. Six parameters are too many for the particles to find alone."""
        cloud = self._cloud
        change, self._likeness = self._appearance.align(view, cloud.mean, self._stiffness)
        if self._likeness < _SURE:
            change[ASPECT] += _PULL * (1 - cloud.mean[ASPECT])
            change[SHEAR] -= _PULL * cloud.mean[SHEAR]
        cloud.states, cloud.mean = confined(cloud.states + change), confined(cloud.mean + change)

    def _check_pins(self, view: View) -> bool:
        cloud = self._cloud
        found = self._anchor.find(
            view, cloud.mean, self._likeness, self._doubted and self._reach(self._doubted)
        )
        if found is None or any(math.dist(found[0][:2], place) < radius for place, radius in self._occupied):
            return False
        cloud.mean, self._likeness = found
        cloud.states = np.tile(cloud.mean, (len(cloud.states), 1))
        self._appearance.learn(view, cloud.mean, 10)
        return True

    def _reach(self, frames: int) -> float:
        return self._present_size * (2 + 0.3 * frames)

    def _at_border(self, view: View) -> bool:
        margin = self._present_size / 2
        return not view.contains(self._cloud.mean[:2] + np.array([[-margin], [margin]])).all()

    def _covariance(self, view: View) -> Floats:
        """The particles know only this frame. What was learnt since the last sure match may be off too."""
        if self._unseen:
            slip = 0.3 + 0.05 * self._unseen
        else:
            slip = 0.004 + 0.17 * (1 - max(self._likeness, 0)) ** 2
            slip += 0.25 * (self._doubted > 0) * max(1 - self._likeness / _SURE, 0)
        deviation = min(slip * self._present_size, max(view.width, view.height))
        # Alignment narrows what the particles left open, the more so the better the match.
        spread = self._cloud.spread * min(3 * (1 - self._likeness), 1) ** 2
        spread += self._rivals.scatter(self._cloud.mean[:2])
        return np.asarray(spread + (PIN_VARIANCE + deviation**2) * np.eye(2))
