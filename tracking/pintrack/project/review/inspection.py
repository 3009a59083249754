"""The match on one frame, laid open as in figures 5 to 8 of Arnaud, Mémin and Cernuschi-Frías (2005).

A project keeps each match's outcome but not its surfaces, so they are worked out again from the footage.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.footage.base import Footage
from pintrack.model.pin import PinKind
from pintrack.model.step import LEAST_CHANCE, Verdict, reason_for
from pintrack.model.track import Track
from pintrack.project.clouds import FEWEST_PARTICLES
from pintrack.project.project import Project
from pintrack.project.samples import Source, are_outside, samples_of
from pintrack.trackers.settings import Settings
from pintrack.vision.pictures import to_grey

Sighting = tuple[int, float, float]
"""A frame, x and y."""
_HALF = 104  # px kept around a point: the largest patch, and the widest surface around it
_LEAST_REACH, _MOST_REACH = 10, 48
_MOST_LINKS, _MOST_SHRINK = 6, 32
FIRST_MISFIT, ROUND_TRIP = 0.5, 1.0  # those of the trackers, whose modules would load Numba
_PAPER_NEEDS = {
    Verdict.UNIFORM: "Needed: a response that a chi-square test tells from a flat one",
    Verdict.MISMATCH: f"Needed: a misfit under 0.12 plus twice its usual, or {FIRST_MISFIT:g} at first",
}
_NEEDS = {
    **dict.fromkeys(("conditional", "clf", "cnlf"), _PAPER_NEEDS),
    "klt": {Verdict.LOST: f"Needed: every step, tracked back, returns to within {ROUND_TRIP:g} px"},
}
_ECC_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-4)


@dataclass(frozen=True, eq=False)
class Subject:
    """All that an inspection needs of the project, so that another thread can make it."""

    match: Sighting
    """The best match, taken or not; or else the estimate."""
    pin: Sighting
    """The one whose patch was matched, if the step says so; or else the nearest."""
    links: tuple[Sighting, ...]
    """Frames between the two on which the point was seen, along which the reference is warped."""
    pose: Floats | None
    """The map from around the pin to around the match that the tracker used. It takes the links' place."""
    rivals: Array
    """(rivals, 3) of x, y and probability, likeliest first."""
    step: Array
    settings: Settings

    @classmethod
    def of(cls, project: Project, track: Track, frame: int) -> Self | None:
        """Return None if the point has no position in the picture, or is seen on no frame."""
        rows = project.estimates.rows([track.id], 0, len(project.footage) - 1)
        samples, step = samples_of(project, [track], rows, 0)[0], rows[0]["step"][frame].copy()
        at = samples["position"][frame] if np.isnan(step["measurement"][0]) else step["measurement"]
        seen = np.flatnonzero(samples["visible"] & project.footage.holds(samples["position"]))
        if not (len(seen) and project.footage.holds(at)):
            return None
        pinned = [pin.frame for pin in track.pins if pin.kind == PinKind.HERE]
        start = min(pinned, key=lambda each: abs(each - frame)) if pinned else int(seen[0])
        guides = seen[np.isin(samples["source"][seen], (Source.PIN, Source.ACCEPTED))]
        pose = None
        if step["reference"] in guides:  # an accepted estimate may have outlived its pin
            start, linear = int(step["reference"]), step["pose"].reshape(2, 2).astype(np.float64)
            pose = linear if np.isfinite(linear).all() and abs(np.linalg.det(linear)) > 1e-6 else None
        # A stride that is a power of two gives neighbouring frames the same links, whose patches are cached.
        stride = 1 << (abs(frame - start) // _MOST_LINKS).bit_length()
        between = seen[((seen - start) * (frame - seen) > 0) & ((seen - start) % stride == 0)]
        path = [start, *(between[:: 1 if frame > start else -1].tolist() if pose is None else ())]
        pin, *links = (
            (each, x, y) for each, (x, y) in zip(path, samples["position"][path].tolist(), strict=True)
        )
        match, rivals = (frame, float(at[0]), float(at[1])), _rivals(project, rows[0, frame])
        return cls(match, pin, tuple(links), pose, rivals, step, project.settings)


@dataclass(frozen=True, eq=False)
class Overview:
    """As much of the frame as holds the match, the prediction and the rivals."""

    picture: Grey
    centre: tuple[float, float]
    side: float
    """In pixels of the footage."""


@dataclass(frozen=True, eq=False)
class Inspection:
    subject: Subject
    pinned: Grey
    reference: Grey
    """The pinned patch, under the tracker's pose, or else warped to the point's latest look."""
    current: Grey
    surface: Grey
    """The residual at each whole offset from the match, which is in the middle."""
    overview: Overview | None
    """For a step that was judged by its chance."""


def cut_around(picture: Array, x: float, y: float, half: int) -> Array:
    """Return the square centred on a position, black beyond the picture."""
    shift, side = np.array([[1, 0, x - half], [0, 1, y - half]]), 2 * half + 1
    return cv2.warpAffine(picture, shift, (side, side), flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP)


def grey_around(footage: Footage, sighting: Sighting, shrink: int = 1) -> Grey:
    frame, x, y = sighting
    picture = footage.read(frame)
    if shrink > 1:
        picture = cv2.resize(picture, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    return to_grey(
        cut_around(picture, (x + 0.5) / shrink - 0.5, (y + 0.5) / shrink - 0.5, _HALF), footage.white
    )


def inspect(subject: Subject, read: Callable[[Sighting, int], Grey]) -> Inspection:
    """`read` is `grey_around` on the footage, with a cache if wanted."""
    from pintrack.vision import matching, reference  # these load Numba

    settings, source, picture = subject.settings, read(subject.pin, 1), read(subject.match, 1)
    noise = settings.image_noise or _noise_of(picture)
    side = max(settings.window, 5) | 1 if settings.window else reference.choose_side(source, noise)
    warp = _centred(np.eye(2) if subject.pose is None else np.linalg.inv(subject.pose), side)
    for link in subject.links if settings.update_reference else ():
        warp = _refitted(warp, source, _middle(read(link, 1), side))
    patch = np.asarray(
        cv2.warpAffine(source, warp, (side, side), flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP), np.float32
    )
    reach = _reach(subject)
    surface = matching.ssd_surface(
        picture, patch, _HALF - reach, _HALF - reach, 2 * reach + 1, 2 * reach + 1, False
    )
    overview = None if np.isnan(subject.step["chance"]) else _overview(subject, read)
    return Inspection(subject, _middle(source, side), patch, _middle(picture, side), surface, overview)


def explain(project: Project, track: Track, frame: int) -> tuple[str, str]:
    """Return one sentence on why the match was taken or refused, and the figures behind it."""
    rows = project.estimates.rows([track.id], frame, frame)
    step, verdict = rows[0, 0]["step"], rows[0, 0]["step"]["verdict"].item()
    outside = bool(are_outside(samples_of(project, [track], rows, frame)[0], project.footage)[0])
    figures = []
    if not math.isnan(chance := float(step["chance"])):
        against = "under" if chance < LEAST_CHANCE else "at or over"
        percent = min(round(100 * chance), round(100 * LEAST_CHANCE) - 1 if chance < LEAST_CHANCE else 100)
        figures.append(f"Chance {percent}%, {against} the {LEAST_CHANCE:.0%} needed")
    elif not outside and (needed := _NEEDS.get(project.settings.method, {}).get(verdict)):
        figures.append(needed)
    if not math.isnan(quality := float(step["quality"])):
        figures.append(f"Correlation with the reference: {quality:.2f}")
    if not math.isnan(gap := math.dist(step["measurement"].tolist(), step["prediction"].tolist())):
        figures.append(f"Distance from the prediction: {gap:.1f} px")
    matched = not np.isnan(step["measurement"][0])
    at, name = (step["measurement"], "match") if matched else (step["position"], "estimate")
    for number, (*place, weight) in enumerate(_rivals(project, rows[0, 0]).tolist(), 1):
        gap, share = math.dist(place, at.tolist()), f"{weight:.0%}" if weight >= 0.01 else "under 1%"
        figures.append(f"Place {number}: {share}, {'at' if gap < 0.5 else f'{gap:.0f} px from'} the {name}")
    return reason_for(step, outside=outside), "\n".join(figures)


def _rivals(project: Project, row: Array) -> Array:
    cloud = project.estimates.clouds.get(int(row["cloud"]))
    if cloud is None or len(cloud) >= FEWEST_PARTICLES:
        return np.empty((0, 3), np.float32)
    return np.asarray(cloud[(cloud[:, 2] > 0) & np.isfinite(cloud).all(axis=1)])


def _overview(subject: Subject, read: Callable[[Sighting, int], Grey]) -> Overview:
    places = np.vstack([subject.match[1:], subject.step["prediction"], subject.rivals[:, :2]])
    low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
    (x, y), reach = ((low + high) / 2).tolist(), max(0.7 * float((high - low).max()), 2 * _LEAST_REACH)
    shrink = min(math.ceil(reach / _HALF), _MOST_SHRINK)
    picture = _middle(read((subject.match[0], x, y), shrink), 2 * min(round(reach / shrink), _HALF) + 1)
    return Overview(picture, (x, y), len(picture) * shrink)


def _middle(picture: Grey, side: int) -> Grey:
    start = len(picture) // 2 - side // 2
    return np.ascontiguousarray(picture[start : start + side, start : start + side])


def _centred(linear: Array, side: int) -> Array:
    """Return the warp from a patch to its source that keeps the pin in the middle."""
    return np.column_stack([linear, _HALF - linear.sum(axis=1) * (side // 2)]).astype(np.float32)


def _refitted(warp: Array, source: Grey, seen: Grey) -> Array:
    """Fit the warp to a later look, and keep the pin in the middle: a drift is to show, not be absorbed."""
    with suppress(cv2.error):  # raised when the two are too unlike to converge
        likeness, fitted = cv2.findTransformECC(seen, source, warp.copy(), cv2.MOTION_AFFINE, _ECC_STOP)
        linear = np.asarray(fitted)[:, :2]
        if likeness > 0.8 and np.abs(linear - warp[:, :2]).max() < 0.7:
            return _centred(linear, len(seen))
    return warp


def _noise_of(picture: Grey) -> float:
    """Return the standard deviation of the difference of two views, from Immerkær's second differences."""
    ripples = np.diff(np.diff(_middle(picture, 41), 2, axis=0), 2, axis=1)
    return max(1.4826 * float(np.median(np.abs(ripples))) / 6 * math.sqrt(2), 1.0)


def _reach(subject: Subject) -> int:
    """Take in the gate, which is centred on the prediction."""
    step = subject.step
    across = np.sqrt(step["gate"][::2] * step["gate_limit"]) + np.abs(step["prediction"] - subject.match[1:])
    return int(np.clip(np.nan_to_num(across.max()) + 2, _LEAST_REACH, _MOST_REACH))
