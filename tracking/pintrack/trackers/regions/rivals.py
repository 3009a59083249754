"""The look-alikes around a region. Following them keeps the region off them, and tells when that may fail.

Each thing that is followed has a chance of being the pinned one. Whenever two could as well have taken each
other's places, their chances mix.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from pintrack.arrays import Floats

# Lengths are in the region's sizes, and densities for each square of that.
_LEAST_SPREAD, _MOST_SPREAD = 0.05, 3.0
_JOSTLE = 0.1  # things that touch may change course
_APART, _OCCUPIED, _NEAR = 0.5, 0.7, 1.5
_NEWCOMERS = 0.005  # the density of new look-alikes on a frame
_FIRST_NEWCOMER = 0.00025  # the same, until one has been met

_STAYS_SEEN, _REAPPEARS = 0.95, 0.2
_SCORE_SPREAD = 0.1  # from frame to frame, which tells the thing in front from the one behind
_FADED = 0.65  # of a rival's best score: anything fainter is not that rival
_WHOLE = 0.85  # of its best score: a match with a thing that is partly covered lags behind it
_ALIKE = 0.55
"""The likeness to a pin from which a rival steers the region. A fainter one may be a part of the region."""
_ODDS = 4.0  # at which a thing is surely not the pinned one
_NEGLIGIBLE = 0.03  # of a chance. Mixing by less would add up to a doubt over any long clip
_CONFIRMING = 0.25  # the share of the doubt that one frame can lift
_REMEMBERED = 40  # frames
_MOST = 8
_HINDSIGHT = 8  # frames for which a course is remembered
_VEERED = 0.7  # from where that course leads


@dataclass(frozen=True, eq=False)
class Sighting:
    place: Floats
    score: float


@dataclass(eq=False)
class _Thing:
    last: Sighting
    velocity: Floats
    best: float
    """Its highest score of late."""
    chance: float = 0.0
    likeness: float = 0.0
    examined: int = 0
    """The frame on which its likeness was last measured."""
    age: int = 0
    """Frames since it was last sighted."""
    missed: bool = False
    """It was not there when it was last looked for."""
    touching: bool = False
    suspect: bool = False
    """The region moved to it when it was surely another thing, so its looks prove nothing."""
    now: Sighting | None = None

    @property
    def expected(self) -> Floats:
        return self.last.place + self.velocity * min(self.age, _REMEMBERED)


class Rivals:
    """On each frame, `follow` comes before the region's own search, and `settle` after it."""

    def __init__(self, place: Floats, size: float) -> None:
        self.strangers: list[Sighting] = []
        """What was sighted on this frame, and is neither the region nor a known rival. The best is first."""
        self.any_met = False
        self._own = _Thing(Sighting(place, 1.0), np.zeros(2), 0.0, 1.0)
        self._others: list[_Thing] = []
        self._size, self._frames, self._looked = size, 0, False
        self._past = deque[tuple[int, _Thing, list[_Thing]]](maxlen=_HINDSIGHT)
        """Frames on which the region was found: itself then, and what were surely other things."""
        self._surprise = 0.0
        """How far the region tends to be from where it was expected. Its look-alikes move as it does."""

    def __len__(self) -> int:
        return len(self._others)

    @property
    def chance(self) -> float:
        """That the region is still on the thing that was pinned."""
        return self._own.chance

    @property
    def any_near(self) -> bool:
        place = self._own.expected
        return any(self._gap(t.expected, place) < _NEAR for t in self._others if t.age < _REMEMBERED)

    @property
    def lost_course(self) -> Floats | None:
        """Where the region's course of some frames ago leads, if it has left that course."""
        if not self._past:
            return None
        frame, former, _ = self._past[0]
        place = replace(former, age=self._frames - frame).expected
        return place if self._gap(place, self._own.last.place) > _VEERED else None

    @property
    def occupied(self) -> list[tuple[Floats, float]]:
        """The centres and radii of the discs in which a match would surely be one with a rival."""
        sure = (t for t in self._others if _ODDS * t.chance < self.chance and t.likeness > _ALIKE)
        places = (
            t.now.place if t.now else t.expected for t in sure if t.now or not (self._looked or t.missed)
        )
        own, most = self._own.now, _OCCUPIED * self._size
        return [(place, min(most, math.dist(place, own.place) / 2) if own else most) for place in places]

    def follow(self, sightings: list[Sighting] | None, size: float) -> Floats | None:
        """Share out a new frame's sightings, which are None if there was no search.

        If another thing in view is likelier to be the pinned one, change to it and return its place.
        """
        things = [self._own, *self._others]
        self._size, self._frames, self._looked = size, self._frames + 1, sightings is not None
        self.strangers = []
        for thing in things:
            thing.age, thing.now = thing.age + 1, None
        places = [thing.expected for thing in things]
        for thing, place in zip(things, places, strict=True):
            thing.touching = sum(self._gap(place, other) < _APART for other in places) > 1
        if not sightings:
            return None
        fits = np.array([[self._fit(thing, each) for each in (None, *sightings)] for thing in things])
        gains = np.log(np.maximum(fits[:, 1:] / fits[:, :1] / _FIRST_NEWCOMER, 1))
        for gain, thing in zip(gains[1:], self._others, strict=True):
            gain *= [each.score > _FADED * thing.best * (1 - thing.chance) for each in sightings]
        for row, column in zip(*linear_sum_assignment(gains, maximize=True), strict=True):
            things[row].now = sightings[column] if gains[row, column] else None
        self.strangers = [each for each in sightings if all(each is not thing.now for thing in things)]
        needed = self.chance * (2 if self._own.now else 0.5)
        for thing in self._others:
            if thing.now and thing.likeness > _ALIKE and thing.chance > needed:
                self._change_to(thing)
                return thing.now.place
        return None

    def settle(self, found: Sighting | None) -> None:
        """Take in where the region was found on this frame, if it was."""
        if found:
            self.strangers = [each for each in self.strangers if self._gap(each.place, found.place) > _APART]
            self._explain(found)
        own = self._own
        instead, own.now = own.now, found
        for thing in self._others if self._looked else ():
            if found or thing.now:
                swapped = self._fit(own, thing.now) * self._fit(thing, found)
                share = _share(swapped, self._fit(own, found) * self._fit(thing, thing.now))
                moved = share * (own.chance - thing.chance)
                own.chance, thing.chance = own.chance - moved, thing.chance + moved
        new = (_NEWCOMERS if self.any_met else _FIRST_NEWCOMER) * self._fit(own, instead)
        if found and (share := _share(new, self._fit(own, found))):
            # If what was found is a newcomer, the pinned thing is still where it was heading.
            self._others.append(replace(own, chance=share * own.chance, now=instead, missed=not instead))
            own.chance *= 1 - share
        if found and own.age == 1:
            self._surprise += 0.1 * (min(self._gap(found.place, own.expected), _APART) - self._surprise)
        for thing in (own, *self._others) if self._looked else (own,):
            self._advance(thing)
        if found:
            others = [thing for thing in self._others if thing.age < _HINDSIGHT / 2 and not thing.chance]
            self._past.append((self._frames, replace(own), others))
        kept = (thing for thing in self._others if thing.age < _REMEMBERED or thing.chance > _NEGLIGIBLE)
        self._others = sorted(kept, key=lambda thing: (-thing.chance, thing.age))[:_MOST]
        # If something is seen where the region was heading too, one of the two is a look-alike.
        self.any_met |= any(thing.now for thing in self._others)

    def look_back(self, least_score: float) -> None:
        """If the region has left its course and something new has kept it, either may be the pinned thing.

        A look-alike that takes the region over is seldom known before: the templates are fitted to ignore it.
        """
        own, course = self._own, self.lost_course
        if course is None or own.now is None:
            return
        new = [thing for thing in self._others if thing.now and thing not in self._past[0][2]]
        new += [_Thing(each, np.zeros(2), each.score, now=each) for each in self.strangers]
        gaps = {thing: self._gap(thing.last.place, course) for thing in new if thing.last.score > least_score}
        heir = min(gaps, key=gaps.__getitem__, default=None)
        if heir and 2 * gaps[heir] < self._gap(own.now.place, course) and heir.chance < own.chance:
            if heir not in self._others:
                self._others.append(heir)
                self.strangers.remove(heir.last)
            heir.chance = own.chance = (heir.chance + own.chance) / 2
            self.any_met = True

    def admit(self, stranger: Sighting, likeness: float) -> None:
        self._others.append(_Thing(stranger, np.zeros(2), stranger.score, likeness=likeness))
        self.any_met = True

    def examine(self, likeness_at: Callable[[Floats], float]) -> None:
        """Measure the likeness of one rival in view, each in its turn."""
        place = self._own.expected
        if plain := [t for t in self._others if t.now and self._gap(t.expected, place) > _APART]:
            thing = min(plain, key=lambda each: each.examined)
            thing.likeness = max(0.97 * thing.likeness, likeness_at(thing.expected))
            thing.examined = self._frames

    def confirm(self) -> None:
        """Take in that the region looks more like itself than any rival has."""
        if not self._own.suspect:
            for thing in self._others:
                thing.chance *= 1 - _CONFIRMING
            self._own.chance += _CONFIRMING * (1 - self.chance)

    def scatter(self, place: Floats) -> Floats:
        """Return the covariance about the region's place that comes of its being on the wrong thing."""
        total = np.zeros((2, 2))
        for thing in self._others:
            gap, spread = thing.expected - place, self._spread(thing) * self._size
            total += thing.chance * (np.outer(gap, gap) + spread**2 * np.eye(2))
        return total

    def _explain(self, found: Sighting) -> None:
        """Decide which thing the region was found on. That one is left with no sighting but another's."""
        things = [self._own, *self._others]
        gaps = {thing: self._gap(thing.now.place, found.place) for thing in things if thing.now}
        if gaps and gaps[nearest := min(gaps, key=gaps.__getitem__)] <= _APART:
            nearest.now = None
        free = (thing for thing in things if thing is self._own or (self._looked and not thing.now))
        self._change_to(max(free, key=lambda thing: self._fit(thing, found) / self._fit(thing, thing.now)))

    def _change_to(self, thing: _Thing) -> None:
        thing.suspect |= _ODDS * thing.chance < self.chance
        self._others = [each for each in (self._own, *self._others) if each is not thing]
        self._own, thing.likeness = thing, 0.0

    def _advance(self, thing: _Thing) -> None:
        thing.missed = thing.now is None
        if thing.now:
            miss = (thing.now.place - thing.expected) / thing.age
            thing.best = max(0.99 * thing.best, thing.now.score)
            if math.hypot(*miss) < _APART * self._size and thing.now.score > _WHOLE * thing.best:
                thing.velocity = thing.velocity + min(0.3 * thing.age, 1) * miss
            thing.last, thing.age = thing.now, 0

    def _gap(self, one: Floats, other: Floats) -> float:
        return math.dist(one, other) / self._size

    def _spread(self, thing: _Thing) -> float:
        spread = (_LEAST_SPREAD + self._surprise) * math.pow(max(thing.age, 1), 0.75)
        return min(spread + _JOSTLE * thing.touching, _MOST_SPREAD)

    def _fit(self, thing: _Thing, sighting: Sighting | None) -> float:
        """Return the likelihood of a thing's being sighted so, or not at all. Its tails are Student's."""
        shows = _REAPPEARS if thing.missed else _STAYS_SEEN
        if sighting is None:
            return 1 - shows
        spread = self._spread(thing)
        gap = self._gap(sighting.place, thing.expected) / spread
        change = 0 if thing.missed else (sighting.score - thing.last.score) / _SCORE_SPREAD
        return shows / (2 * math.pi * spread**2) / (1 + (gap**2 + change**2) / 4) ** 3


def _share(part: float, rest: float) -> float:
    share = part / (part + rest)
    return share if share > _NEGLIGIBLE else 0.0
