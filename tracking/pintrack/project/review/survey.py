"""A whole track at a glance: how doubtful each frame is, and how much a person has checked."""

from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Array, Bools, Floats
from pintrack.model.step import PIN_VARIANCE, Maker
from pintrack.model.track import Run, Track, TrackKind, runs_of
from pintrack.project.jumps import jumps_in
from pintrack.project.project import Project
from pintrack.project.review.risk import LINE, odds_wrong, own_variance, remoteness
from pintrack.project.review.tolerance import tolerance_of
from pintrack.project.samples import Source, are_outside, samples_of

DISPUTED = np.float32(0.4)
"""The least `in_view` of a point that the tracker sees."""
_OF_REGION = 0.2  # of its diameter: the least tolerance of a region's centre
_HIDDEN_FOR = 4  # frames over which one hidden frame tells of its neighbours
_ASTRAY = 1.4  # the log-odds above which a track that crosses the picture's edge was lost already
_OUTSIDE = 0.6  # the chance that its point is in the picture after all


@dataclass(frozen=True, eq=False)
class Survey:
    """Each array has an entry for every frame."""

    source: Array
    visible: Bools
    outside: Bools
    outdated: Bools
    due: Bools
    """Frames that have a position or a mark, or that tracking would give one."""
    checked: Bools
    unchecked: Bools
    """Frames that have a finished estimate, and no person's word."""
    variance: Array
    """Along an axis, and widened far from a pin."""
    odds: Array
    """The log-odds that the estimate is beyond the tolerance, if the point is in view."""
    in_view: Array
    """The chance that a person would see the point."""
    jumping: Bools
    """Frames across which a target moves further than it could."""

    @property
    def hidden(self) -> Bools:
        """Frames on which the track goes on, and the point is neither seen nor outside the picture."""
        absent = (self.source == Source.NONE) | (self.source == Source.ENDED)
        return np.asarray(~(self.visible | self.outside | absent))

    def checked_share(self, run: Run) -> float:
        """Of the frames that the track should have, the share that a person pinned or accepted."""
        checked, due = (int(np.count_nonzero(each[run[0] : run[1] + 1])) for each in (self.checked, self.due))
        return checked / max(due, 1)


def survey(project: Project, track: Track, rows: Array) -> Survey:
    """`rows` are the track's estimates on every frame."""
    samples, steps = samples_of(project, [track], rows[None], 0)[0], rows["step"]
    source, visible = samples["source"].copy(), samples["visible"].copy()
    tolerance: float | Array = tolerance_of(project)
    if track.is_region:
        xx, xy, yx, yy = steps["axes"].T
        tolerance = np.fmax(tolerance, _OF_REGION * 2 * np.sqrt(np.abs(xx * yy - xy * yx)))
    checked = (source == Source.PIN) | (source == Source.ACCEPTED)
    unchecked = ((source == Source.TRACKED) | (source == Source.PREDICTED)) & steps["final"]
    drift = remoteness(np.flatnonzero(checked & visible), np.arange(len(source))) * ~steps["protected"]
    variance = (_variances(samples, steps, tolerance) * np.exp(2 * LINE[2] / LINE[1] * drift)).astype(
        np.float32
    )
    jumping = np.zeros(len(source), bool)
    for distance, before, after in (
        jumps_in(project, samples, steps) if track.kind == TrackKind.TARGET else ()
    ):
        jumping[before : after + 1], variance[before : after + 1] = True, distance**2 / 4
    odds = odds_wrong(variance, tolerance)
    in_view = _chances_inside(project.footage.holds(samples["position"]), odds, checked & ~visible)
    # A point that is reported as seen beside a hidden mark is in question whether it is covered or not.
    in_view *= np.maximum(_chances_uncovered(checked, checked & ~visible), DISPUTED * visible)
    outdated = project.estimates.extent(track.id) & (source == Source.NONE)
    guided = track.pin_table["here"].any() and not steps["protected"].any()
    due = (source != Source.ENDED) & ((source != Source.NONE) | guided)
    outside = are_outside(samples, project.footage)
    return Survey(
        source, visible, outside, outdated, due, checked, unchecked, variance, odds, in_view, jumping
    )


def _variances(samples: Array, steps: Array, tolerance: float | Array) -> Floats:
    """Return the variance along an axis. An import without one is judged by its jerks and its scores."""
    variances = own_variance(
        (samples["covariance"][:, 0] + samples["covariance"][:, 2]).astype(np.float64) / 2
    )
    if (unknown := np.isnan(variances) & ~np.isnan(samples["position"][:, 0])).any() and len(samples) > 2:
        jerks = np.nan_to_num(np.pad((np.diff(samples["position"], 2, axis=0) ** 2).sum(axis=1), 1))
        scores = np.where(steps["maker"] == Maker.IMPORT, steps["score"], np.nan).clip(0.01, 0.99)
        # The variance at which the chance of being within the tolerance is the model's score.
        scored = tolerance**2 * np.exp(2 * (np.log(1 / scores - 1) - LINE[0]) / LINE[1])
        variances[unknown] = np.fmax(jerks / 2 + PIN_VARIANCE, scored)[unknown]
    return np.asarray(np.nan_to_num(variances).clip(0, 1e30))


def _chances_inside(inside: Bools, odds: Array, confirmed: Bools) -> Array:
    """A point that was followed to the edge has left. Of one that strayed out, a person is asked once."""
    chances = inside.astype(np.float32)
    for first, last in runs_of(~inside):
        if min(odds[first], odds[last]) > _ASTRAY and not confirmed[first : last + 1].any():
            chances[first : last + 1] = _OUTSIDE
    return chances


def _chances_uncovered(checked: Bools, confirmed: Bools) -> Array:
    """The nearest checked frame on each side decides. The longer a cover has lasted, the longer it will."""
    chances, frames = np.ones(len(checked), np.float32), np.arange(len(checked))
    for way in (1, -1) if confirmed.any() else ():
        nearest = np.maximum.accumulate(frames * checked[::way])
        marks = np.flatnonzero(checked[::way])
        starts = marks[confirmed[::way][marks] & ~np.append(False, confirmed[::way][marks[:-1]])]
        lasted = nearest - np.maximum.accumulate(frames * np.isin(frames, starts))
        fading = np.exp(-(((frames - nearest) / (_HIDDEN_FOR + lasted)) ** 2))
        chances *= (1 - confirmed[::way][nearest] * fading)[::way]
    return chances
