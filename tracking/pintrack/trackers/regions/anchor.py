"""Looking for a region by its pins alone, which undoes both slow drift and a loss."""

from itertools import count

import numpy as np

from pintrack.arrays import Floats
from pintrack.trackers.regions.appearance import Appearance
from pintrack.trackers.regions.states import SCALE, TURN, confined, state_at
from pintrack.vision.views import View

_NEAR = 0.4  # the least correlation with a pin's template that may move the region a little
_FAR = 0.5  # and that may move it to another place
_MARGIN = 0.08
_ALIGNMENT_GAIN = 0.15  # the most that aligning a candidate tends to add to its correlation
_OTHER_SCALES = (None, 1.3, None, 1 / 1.3, 1.0)  # None is the pin's own
_RIVALS = 5


class Anchor:
    def __init__(self, appearance: Appearance, view: View, size: float, stiffness: Floats) -> None:
        self._appearance, self._size, self._stiffness = appearance, size, stiffness
        self._attempts = count(1)
        own = appearance.pin_states[0]
        places, _ = appearance.score(view, own, np.inf, 0).peaks(_RIVALS)
        others = [state_at(*place) for place in places if np.hypot(*(place - own[:2])) > size / 2]
        self.rival = max((self._aligned(view, other)[1] for other in others), default=0.0)
        """The likeness of the best rival met so far. Among look-alikes, a match proves nothing."""

    def meet(self, view: View, state: Floats) -> float:
        """Note how like a pin another thing is, and return that."""
        _, likeness = self._aligned(view, state)
        self.rival = max(self.rival, likeness)
        return likeness

    def find(self, view: View, state: Floats, likeness: float, reach: float) -> tuple[Floats, float] | None:
        """Return a state within reach that is clearly more like a pin than this one, and its likeness.

        Each call tries one pin at one scale and turn, so that the cost is spread over the frames.
        """
        appearance, attempt = self._appearance, next(self._attempts)
        rounds, pin = divmod(attempt, len(appearance.pin_states))
        trial = appearance.pin_states[pin].copy()
        trial[:2] = state[:2]
        if factor := _OTHER_SCALES[rounds % len(_OTHER_SCALES)]:
            trial[SCALE] = factor * state[SCALE]
        if rounds % 2 == 0:
            trial[TURN] = state[TURN]
        trial[:2] = appearance.score(view, confined(trial), reach, pin).peaks(1)[0][0]
        needed = max(_NEAR, likeness + _MARGIN)
        if np.hypot(*(trial - state)[:2]) > self._size * state[SCALE] / 2:
            needed = max(needed, _FAR, self.rival + _MARGIN) if reach else np.inf
        if appearance.likeness(view, trial[None])[0] < needed - _ALIGNMENT_GAIN:
            return None
        trial, found = self._aligned(view, trial)
        return (trial, found) if found > needed and view.contains(trial) else None

    def _aligned(self, view: View, state: Floats) -> tuple[Floats, float]:
        for _ in range(2):
            state = confined(state + self._appearance.align(view, state, self._stiffness, pins_only=True)[0])
        return state, float(self._appearance.likeness(view, state[None])[0])
