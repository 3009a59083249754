"""A whole track at a glance: how doubtful each frame is, and how much a person has checked."""

import math
from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Array, Bools, Floats
from pintrack.model.track import Run, Track
from pintrack.project.project import Project
from pintrack.project.samples import Source, are_outside, samples_of

TOLERANCES = np.array([1, 2, 4, 8, 16]) / 256
"""TAP-Vid's thresholds, as shares of the picture's size."""
_SQUARES = (TOLERANCES[:, None] ** 2).astype(np.float32)
_REGION_SIZES = 12  # a large region is judged as if the picture were this many times its diameter


@dataclass(frozen=True, eq=False)
class Survey:
    """Each array has an entry for every frame."""

    source: Array
    visible: Bools
    outside: Bools
    doubt: Array
    """The chance of missing a tolerance, averaged over them. 0 where a person spoke, or nothing is known."""
    outdated: Bools
    due: Bools
    """Frames that have a position or a mark, or that tracking would give one."""

    @property
    def hidden(self) -> Bools:
        """Frames on which the track goes on, and the point is neither seen nor outside the picture."""
        absent = (self.source == Source.NONE) | (self.source == Source.ENDED)
        return np.asarray(~(self.visible | self.outside | absent))

    def checked_share(self, run: Run) -> float:
        """Of the frames that the track should have, the share that a person pinned or accepted."""
        source, due = self.source[run[0] : run[1] + 1], self.due[run[0] : run[1] + 1]
        checked = np.count_nonzero(source == Source.PIN) + np.count_nonzero(source == Source.ACCEPTED)
        return int(checked) / max(int(np.count_nonzero(due)), 1)


def survey(project: Project, track: Track, rows: Array) -> Survey:
    """`rows` are the track's estimates on every frame."""
    samples = samples_of(project, [track], rows[None], 0)[0]
    source, visible = samples["source"].copy(), samples["visible"].copy()
    size: float | Floats = math.sqrt(project.footage.width * project.footage.height)
    if track.is_region:
        xx, xy, yx, yy = rows["step"]["axes"].T
        size = np.fmax(size, _REGION_SIZES * 2 * np.sqrt(np.abs(xx * yy - xy * yx)))
    estimated = (source == Source.TRACKED) | (source == Source.PREDICTED)
    doubt = chance_wrong(variances_of(samples), size) * estimated
    outdated = project.estimates.extent(track.id) & (source == Source.NONE)
    guided = track.pin_table["here"].any() and not rows["step"]["protected"].any()
    due = (source != Source.ENDED) & ((source != Source.NONE) | guided)
    return Survey(
        source, visible, are_outside(samples, project.footage), doubt.astype(np.float32), outdated, due
    )


def variances_of(samples: Array) -> Floats:
    """Return the variance along an axis. An import may have none, and is then judged by how it jerks."""
    variances = (samples["covariance"][:, 0] + samples["covariance"][:, 2]).astype(np.float64) / 2
    if (unknown := np.isnan(variances) & ~np.isnan(samples["position"][:, 0])).any() and len(samples) > 2:
        jerks = np.pad((np.diff(samples["position"], 2, axis=0) ** 2).sum(axis=1), 1)
        variances[unknown] = np.nan_to_num(jerks[unknown]) / 8
    return np.asarray(np.nan_to_num(variances, posinf=1e30))


def chance_wrong(variances: Floats, size: float | Floats) -> Floats:
    rates = (-0.5 * size**2 / np.maximum(variances, 1e-6)).astype(np.float32)
    chances: Floats = np.exp(np.maximum(_SQUARES * rates, -30)).mean(axis=0)
    return chances
