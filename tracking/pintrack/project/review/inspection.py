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
from pintrack.model.step import REASONS, Verdict
from pintrack.model.track import Track
from pintrack.project.project import Project
from pintrack.project.samples import samples_of
from pintrack.trackers.settings import Settings
from pintrack.vision.pictures import to_grey

Sighting = tuple[int, float, float]
"""A frame, x and y."""
_HALF = 104  # px kept around a point: the largest patch, and the widest surface around it
_LEAST_REACH, _MOST_REACH = 10, 48
_MOST_LINKS = 6
_ECC_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-4)


@dataclass(frozen=True, eq=False)
class Subject:
    """All that an inspection needs of the project, so that another thread can make it."""

    match: Sighting
    """The best match, taken or not; or else the estimate."""
    pin: Sighting
    links: tuple[Sighting, ...]
    """Frames between the two on which the point was seen, along which the reference is warped."""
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
        # A stride that is a power of two gives neighbouring frames the same links, whose patches are cached.
        stride = 1 << (abs(frame - start) // _MOST_LINKS).bit_length()
        between = seen[((seen - start) * (frame - seen) > 0) & ((seen - start) % stride == 0)]
        path = [start, *between[:: 1 if frame > start else -1].tolist()]
        pin, *links = (
            (each, x, y) for each, (x, y) in zip(path, samples["position"][path].tolist(), strict=True)
        )
        return cls((frame, float(at[0]), float(at[1])), pin, tuple(links), step, project.settings)


@dataclass(frozen=True, eq=False)
class Inspection:
    subject: Subject
    pinned: Grey
    reference: Grey
    """The pinned patch, warped to the point's latest look."""
    current: Grey
    surface: Grey
    """The residual at each whole offset from the match, which is in the middle."""
    response: Floats


def cut_around(picture: Array, x: float, y: float, half: int) -> Array:
    """Return the square centred on a position, black beyond the picture."""
    shift, side = np.array([[1, 0, x - half], [0, 1, y - half]]), 2 * half + 1
    return cv2.warpAffine(picture, shift, (side, side), flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP)


def grey_around(footage: Footage, sighting: Sighting) -> Grey:
    frame, x, y = sighting
    return to_grey(cut_around(footage.read(frame), x, y, _HALF), footage.white)


def inspect(subject: Subject, read: Callable[[Sighting], Grey]) -> Inspection:
    """`read` is `grey_around` on the footage, with a cache if wanted."""
    from pintrack.vision import matching, reference  # these load Numba

    settings, source, picture = subject.settings, read(subject.pin), read(subject.match)
    noise = settings.image_noise or _noise_of(picture)
    side = max(settings.window, 5) | 1 if settings.window else reference.choose_side(source, noise)
    warp = np.array([[1, 0, _HALF - side // 2], [0, 1, _HALF - side // 2]], np.float32)
    for link in subject.links if settings.update_reference else ():
        warp = _refitted(warp, source, _middle(read(link), side))
    patch = np.asarray(
        cv2.warpAffine(source, warp, (side, side), flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP), np.float32
    )
    reach = _reach(subject)
    surface = matching.ssd_surface(picture, patch, _HALF - reach, _HALF - reach, 2 * reach + 1, 2 * reach + 1)
    near = np.maximum(_middle(surface, matching.SUPPORT), 0).astype(np.float64)
    response = matching.response_distribution(near, side * side // 2, noise)
    return Inspection(subject, _middle(source, side), patch, _middle(picture, side), surface, response)


def explain(step: Array) -> tuple[str, str]:
    """Return one sentence on why the match was taken or refused, and the figures behind it."""
    figures = []
    if not math.isnan(quality := float(step["quality"])):
        figures.append(f"Correlation with the reference: {quality:.2f}")
    if not math.isnan(gap := math.dist(step["measurement"].tolist(), step["prediction"].tolist())):
        figures.append(f"Distance from the prediction: {gap:.1f} px")
    return REASONS.get(Verdict(int(step["verdict"])), ""), "\n".join(figures)


def _middle(picture: Grey, side: int) -> Grey:
    start = len(picture) // 2 - side // 2
    return np.ascontiguousarray(picture[start : start + side, start : start + side])


def _refitted(warp: Array, source: Grey, seen: Grey) -> Array:
    """Fit the warp to a later look, and keep the pin in the middle: a drift is to show, not be absorbed."""
    with suppress(cv2.error):  # raised when the two are too unlike to converge
        likeness, fitted = cv2.findTransformECC(seen, source, warp.copy(), cv2.MOTION_AFFINE, _ECC_STOP)
        linear = np.asarray(fitted)[:, :2]
        if likeness > 0.8 and np.abs(linear - warp[:, :2]).max() < 0.7:
            return np.column_stack([linear, _HALF - linear.sum(axis=1) * (len(seen) // 2)]).astype(np.float32)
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
