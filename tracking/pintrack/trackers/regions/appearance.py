"""What `auto` knows of a region: a template from each pin, and a recent one that follows slow change."""

from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np
from scipy.fft import next_fast_len

from pintrack.arrays import Floats, Grey
from pintrack.filters.correlation import CorrelationFilter, responses
from pintrack.model.shape import Shape
from pintrack.trackers.regions.base import Start
from pintrack.trackers.regions.states import ASPECT, SCALE, poses_of, state_of
from pintrack.vision.cells import CELL, cells_of
from pintrack.vision.histograms import ColourOdds
from pintrack.vision.views import View

_CELLS = 12  # across a square region
_MARGIN = 10  # cells of surroundings on each side
_MOST_STRETCH = 1.8
_MOST_SEARCHED = 8000  # cells
_FILTER_RATE = 0.02
_TEMPLATE_RATE = 0.03
_COLOUR_RATE = 0.03
_COLOUR_SHARE = 0.3
_PIN_SHARE = 0.25
_NUDGES = np.array([0.04, 0.04, 0.07, 0.1, 0.1, 0.1])
"""Steps of the state for finite differences. The first two are shares of the size, the next two ratios."""
_TRUST = ((0.3, 0.7), (0.0, 0.8))
"""As the correlation with a pin's template rises, it takes over from the recent one, which drifts."""


@dataclass(frozen=True)
class ScoreMap:
    """How much each place on a grid looks like the region. Its own templates score about 1."""

    scores: Grey
    origin: Floats
    steps: Floats
    """The matrix from a column and a row to the picture."""

    def at(self, points: Floats) -> Floats:
        places = ((points - self.origin) @ np.linalg.inv(self.steps).T).astype(np.float32)
        found = cv2.remap(self.scores, places[None], None, cv2.INTER_CUBIC)
        return np.asarray(found[0], np.float64)

    def without(self, discs: list[tuple[Floats, float]]) -> Self:
        """Give no score within these radii of these places."""
        if not discs:
            return self
        scores = self.scores.copy()
        places = np.indices(scores.shape)[::-1].transpose(1, 2, 0) @ self.steps.T + self.origin
        for centre, radius in discs:
            scores[((places - centre) ** 2).sum(axis=2) < radius**2] = 0
        return replace(self, scores=scores)

    def peaks(self, count: int) -> tuple[Floats, Floats]:
        """Return the places and the scores of the highest local maxima, the best first."""
        rows, columns = np.nonzero(self.scores >= cv2.dilate(self.scores, np.ones((5, 5), np.uint8)))
        heights = self.scores[rows, columns]
        best = np.argsort(-heights, kind="stable")[:count]
        return np.array([columns[best], rows[best]]).T @ self.steps.T + self.origin, heights[best].astype(
            float
        )


class Appearance:
    """Windows are cut under the region's state, so the region fills the same cells whatever its pose."""

    def __init__(self, start: Start, shape: Shape, size: float) -> None:
        curve = shape.curve()
        low, high = curve.min(axis=0), curve.max(axis=0)
        stretch = np.clip(((high - low)[0] / (high - low)[1]) ** 0.5, 1 / _MOST_STRETCH, _MOST_STRETCH)
        columns, rows = (2 * round(_CELLS * share / 2) for share in (stretch, 1 / stretch))
        self._size, self._patch = size, (rows, columns)
        self._around = tuple(2 * next_fast_len(side // 2 + _MARGIN, True) for side in self._patch)
        cell = (high - low) / (columns, rows)
        self._cell, self._middle = np.diag(cell), (low + high) / 2 / cell
        inside = _coverage((curve - low) / cell, self._patch)
        self._weights = np.sqrt(cv2.GaussianBlur(np.pad(inside, 1), (0, 0), 1.0))
        self.pin_states = [state_of(pin, shape) for pin in start.pins]
        windows = np.concatenate(
            [
                self._windows(start.view_of(pin.frame), poses_of(state[None], self._cell), self._around)
                for pin, state in zip(start.pins, self.pin_states, strict=True)
            ]
        )
        self._contrast = max(float(windows[0].mean(axis=2).std()), 2.0)
        cells = cells_of(windows, self._contrast)
        filters = [CorrelationFilter(each, self._patch) for each in cells]
        self._filter, self._pin_filters = filters[0], np.array([each.weights for each in filters])
        self._pin_templates = self._templates(cells)
        self._template = self._pin_templates[0].copy()
        self._colours = ColourOdds(windows[0], inside, CELL)
        self._pin_colours = [ColourOdds(window, inside, CELL) for window in windows]

    def score(self, view: View, state: Floats, reach: float = 0.0, pin: int | None = None) -> ScoreMap:
        """Score the places around a state, or as far as `reach` pixels. With `pin`, by its template alone."""
        pose, shape = poses_of(state[None], self._cell), self._around
        if reach:
            pose[0, :, 2], shape = self._area(view, pose[0], reach)
        (window,) = self._windows(view, pose, shape)
        if pin is None:
            likest = self._pin_filters[np.argmax(self._pin_templates @ self._template)]
            weights, colours = (1 - _PIN_SHARE) * self._filter.weights + _PIN_SHARE * likest, self._colours
        else:
            weights, colours = self._pin_filters[pin], self._pin_colours[pin]
        texture = responses(cells_of(window[None], self._contrast)[0], weights)
        scores = (1 - _COLOUR_SHARE) * texture + _COLOUR_SHARE * colours.scores(window)
        steps = pose[0, :, :2]
        return ScoreMap(scores, pose[0, :, 2] - steps @ (np.array(scores.shape[::-1]) - 1) / 2, steps)

    def align(
        self, view: View, state: Floats, stiffness: Floats, *, pins_only: bool = False
    ) -> tuple[Floats, float]:
        """Take a Gauss-Newton step towards the templates. Return it, and the best pin's correlation.

        `stiffness` holds each part of the state back, the more so the worse the match. Infinity fixes it.
        """
        free = np.flatnonzero(np.isfinite(stiffness))
        size = self._size * state[SCALE]
        nudges = np.diag(_NUDGES * (size, size, state[SCALE], state[ASPECT], 1, 1))[free]
        templates = self._templates_at(view, state + np.concatenate([np.zeros((1, 6)), nudges, -nudges]))
        here, slopes = templates[0], (templates[1 : len(free) + 1] - templates[len(free) + 1 :]) / 2
        matches = self._pin_templates @ here
        trust = 1.0 if pins_only else float(np.interp(matches.max(), *_TRUST))
        wanted = trust * self._pin_templates[matches.argmax()] + (1 - trust) * self._template
        match = float(wanted @ here)
        normal = max(match, 0.3) * slopes @ slopes.T + np.diag(stiffness[free]) * (1.001 - match)
        steps = np.linalg.solve(normal, slopes @ (wanted - match * here))
        return np.asarray(steps.clip(-1, 1) @ nudges), float(matches.max())

    def likeness(self, view: View, states: Floats) -> Floats:
        """Return each state's correlation with the likest pin's template."""
        return np.asarray((self._templates_at(view, states) @ self._pin_templates.T).max(axis=1), np.float64)

    def learn(self, view: View, state: Floats, frames: float) -> None:
        """Take in the template at a state, with the weight of so many frames."""
        windows = self._windows(view, poses_of(state[None], self._cell), self._around)
        cells = cells_of(windows, self._contrast)
        self._filter.learn(cells[0], min(frames * _FILTER_RATE, 1))
        self._template += min(frames * _TEMPLATE_RATE, 1) * (self._templates(cells)[0] - self._template)
        self._colours.learn(windows[0], min(frames * _COLOUR_RATE, 1))

    def _area(self, view: View, pose: Floats, reach: float) -> tuple[Floats, tuple[int, ...]]:
        """Return the centre and the cells of a window on the picture in reach, within a budget."""
        size, inverse = np.array([view.width, view.height]), np.abs(np.linalg.inv(pose[:, :2]))
        sides = np.minimum(size, 2 * reach)
        sides = sides * min(1.0, (_MOST_SEARCHED / (inverse @ sides).prod()) ** 0.5)
        cells = np.maximum((inverse @ sides)[::-1] + self._patch, self._around)
        shape = tuple(next_fast_len(int(side), True) for side in cells)
        return np.clip(pose[:, 2], sides / 2, size - sides / 2), shape

    def _windows(self, view: View, poses: Floats, shape: tuple[int, ...]) -> Grey:
        steps = poses[..., :2]
        return view.windows(
            poses[..., 2] + steps @ self._middle, steps / CELL, (CELL * shape[1], CELL * shape[0])
        )

    def _templates_at(self, view: View, states: Floats) -> Grey:
        shape = tuple(side + 2 for side in self._weights.shape)
        return self._templates(
            cells_of(self._windows(view, poses_of(states, self._cell), shape), self._contrast)
        )

    def _templates(self, cells: Grey) -> Grey:
        """Turn the middles of windows into vectors of length 1, whose products are correlations."""
        rows, columns = self._weights.shape
        top, left = (cells.shape[2] - rows) // 2, (cells.shape[3] - columns) // 2
        middles = cells[..., top : top + rows, left : left + columns].reshape(*cells.shape[:2], -1)
        weights = self._weights.ravel()
        templates = ((middles - (middles @ (weights / weights.sum()))[..., None]) * weights).reshape(
            len(cells), -1
        )
        return np.asarray(templates / np.sqrt(np.vecdot(templates, templates) + np.float32(1e-9))[:, None])


def _coverage(curve: Floats, shape: tuple[int, int]) -> Grey:
    """Return the share of each cell that lies inside a curve, which is in cells from the grid's corner."""
    fine = np.zeros((8 * shape[0], 8 * shape[1]), np.float32)
    cv2.fillPoly(fine, [np.rint(8 * curve - 0.5).astype(np.int32)], (1.0,))
    return np.asarray(cv2.resize(fine, shape[::-1], interpolation=cv2.INTER_AREA), np.float32)
