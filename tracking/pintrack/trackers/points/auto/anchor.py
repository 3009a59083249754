"""The measurement that stops drift: the 2005 paper's match with a pinned patch, on every path."""

from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Grey
from pintrack.compiled import over_rows
from pintrack.filters import kalman
from pintrack.model.step import Verdict, blank_steps, packed, unpacked
from pintrack.trackers.points.auto.state import Beams, blend
from pintrack.trackers.points.measurement import patches_of
from pintrack.vision import matching, spots
from pintrack.vision.looks import Planes
from pintrack.vision.reference import update_references

_LEAST_CONTRAST = 6.0
_MOST_MISFIT = 0.4
_MOST_MISFIT_UNSEEN = 0.3
_EXACT = 0.05


@dataclass(frozen=True)
class Picture:
    """The pyramid level on which patches are matched."""

    grey: Grey
    tint: Grey
    scale: float
    noise: float


@dataclass(frozen=True)
class Match:
    steps: Array
    taken: Bools
    clean: Bools
    """Taken, and as good as this path is used to."""
    misfit: Floats
    """The residual beyond the noise, as a share of the patch's own variance."""

    @property
    def evidence(self) -> Floats:
        return np.log((_MOST_MISFIT + 0.02) / (np.where(self.taken, self.misfit, _MOST_MISFIT) + 0.02))


def correct(beams: Beams, picture: Picture, followed: Bools, skipped: Bools, limit: float) -> Match:
    """Search each path's gate, and update its mean and covariance with a match that is good enough."""
    (views, rows), paths, scale = beams.views(), beams.paths, picture.scale
    mean, covariance = paths["mean"], paths["covariance"]
    gates = covariance + scale**2 / 2 * np.eye(2)
    found = np.empty((len(mean), matching.COLUMNS))
    centres = np.where(skipped[:, None], -np.inf, mean / scale)
    over_rows(
        matching.measure,
        (picture.grey, picture.tint, picture.noise, limit, *patches_of(views), views["colour"]),
        (rows, paths["warp"], paths["gain"], centres, gates / scale**2, found),
    )
    quality, measurement = found[:, matching.CORRELATION], scale * found[:, : matching.Y + 1]
    contrast = np.maximum(found[:, matching.CONTRAST], _LEAST_CONTRAST**2)
    misfit = np.maximum(found[:, matching.RESIDUAL] - picture.noise**2, 0) / contrast
    misfit = np.minimum(misfit, 2 * (1 - quality) + misfit / 10)  # the light may have changed meanwhile
    usual = paths["misfit"]
    allowed = np.where(followed, _MOST_MISFIT, np.minimum(0.1 + 2 * usual, _MOST_MISFIT_UNSEEN))

    steps = blank_steps(len(mean))
    steps["verdict"] = np.select(
        [np.isnan(misfit), found[:, matching.UNIFORM] == 1, misfit >= allowed],
        [Verdict.OUTSIDE, Verdict.UNIFORM, Verdict.MISMATCH],
        Verdict.TAKEN,
    )
    taken = steps["verdict"] == Verdict.TAKEN
    steps["verdict"][followed & ~taken] = Verdict.FOLLOWED
    # The response's width overstates the error of a good match, and misses the bias of a poor one.
    response = unpacked(found[taken, matching.R_XX : matching.R_YY + 1])
    noise = scale**2 * (0.3 * response + 10 * misfit[taken, None, None] ** 2 * np.eye(2))
    steps["prediction"], steps["gate"], steps["gate_limit"] = mean, packed(gates), limit
    steps["measurement"], steps["quality"] = measurement, quality
    steps["measurement_covariance"][taken] = packed(noise)
    mean[taken], covariance[taken] = kalman.update(mean[taken], covariance[taken], measurement[taken], noise)

    clean = taken & ((misfit < 0.05 + 1.5 * usual) | (paths["matches"] == 0))
    blend(paths, "misfit", misfit, taken * np.maximum(0.1, 1 / (paths["matches"] + 1)))
    paths["matches"] += taken
    return Match(steps, taken, clean, misfit)


def centre(beams: Beams, planes: Planes, match: Match, followed: Bools) -> Bools:
    """Where the pin was on a spot and its patch no longer fits well, measure the spot's centre instead."""
    paths, (views, rows) = beams.paths, beams.views()
    pinned, mean, covariance = views["spot"][rows], paths["mean"], paths["covariance"]
    wanted: Bools = followed & np.isfinite(pinned[:, spots.RADIUS]) & ~(match.taken & (match.misfit < _EXACT))
    if not wanted.any():
        return wanted
    found = np.full_like(pinned, np.nan)
    fitted = found[wanted]
    over_rows(spots.follow_spots, (planes,), (pinned[wanted], mean[wanted], fitted))
    found[wanted] = fitted
    radius, error, offset = found[:, spots.RADIUS], found[:, spots.ERROR], pinned[:, : spots.Y + 1]
    growth = radius / pinned[:, spots.RADIUS]
    measurement = found[:, : spots.Y + 1] - growth[:, None] * offset
    change = np.abs(found[:, spots.COLOUR :] - paths["gain"][:, None] * pinned[:, spots.COLOUR :]).sum(axis=1)
    taken: Bools = (np.abs(np.log(growth)) < 0.5) & (change < pinned[:, spots.CONTRAST])
    taken &= (error < radius / 4) & (np.hypot(*(measurement - mean).T) < radius)
    # A pin off the centre may have turned with the spot, which cannot be seen.
    noise = (error**2 + (radius / 30) ** 2 + (offset**2).sum(axis=1) / 4)[taken, None, None] * np.eye(2)
    prior = covariance[taken] + (radius[taken, None, None] / 10) ** 2 * np.eye(2)
    steps = match.steps
    steps["verdict"][taken], steps["gate"][taken] = Verdict.CENTRED, packed(prior + noise)
    steps["measurement"][taken], steps["measurement_covariance"][taken] = measurement[taken], packed(noise)
    mean[taken], covariance[taken] = kalman.update(mean[taken], prior, measurement[taken], noise)
    return taken


def refit(beams: Beams, picture: Picture, clean: Bools) -> None:
    (views, rows), paths = beams.views(), beams.paths
    over_rows(
        update_references,
        (picture.grey, *patches_of(views)),
        (rows, paths["warp"], paths["gain"], clean, paths["mean"] / picture.scale),
    )
