"""Tracker's pixels, axes and frame time as ours."""

import math
from dataclasses import replace

import numpy as np

from pintrack.arrays import Floats
from pintrack.errors import PintrackError
from pintrack.footage.pixels import Turn
from pintrack.formats.common.rows import size_notes
from pintrack.formats.osp.objects import JavaObject
from pintrack.formats.osp.tabs import TrackerTab
from pintrack.model.calibration import ONE_PIXEL, UNITS, Calibration
from pintrack.model.plane import Plane, Point
from pintrack.model.projective import inverted, projected
from pintrack.model.track import Run
from pintrack.project import FootageReference

_TURNS = {"CW": Turn(True, True, False), "CCW": Turn(True, False, True), "180": Turn(False, True, True)}
_WARPS = ("PerspectiveFilter", "RadialDistortionFilter", "BarrelPincushionFilter")
_BLOCK = 16


def to_our_pixels(tab: TrackerTab, footage: FootageReference, notes: list[str]) -> Floats:
    """Return the matrix from the picture that Tracker showed, whose top-left corner is at (0, 0)."""
    video, ours = tab.clip.child("video"), np.array([footage.width, footage.height], float)
    theirs = np.array([tab.panel.number("width", 0), tab.panel.number("height", 0)])
    # This engine shows a phone's video as it is stored, and leaves it to a filter to turn it upright.
    upright = _turn_of(footage) if video.kind == "XuggleVideo" else Turn()
    for turn in (upright, Turn()):
        size = ours[::-1] if turn.transpose else ours
        shown, size = _filtered(video.items("filters"), inverted(_turning(turn, size)[0]), size)
        if not theirs.all() or (size[0] - size[1]) * (theirs[0] - theirs[1]) >= 0:
            break
    if (theirs != size).any() and (np.ceil(theirs / _BLOCK) * _BLOCK == size).all():
        shown = np.diag([*theirs / size, 1]) @ shown
        notes.append(
            f"Tracker stretched the video from {theirs[0]:g} x {theirs[1]:g} when it packed it, "
            "so the marks and the scale are stretched with it"
        )
    elif (np.abs(theirs - size) > 1).any():
        notes += size_notes([(round(theirs[0]), round(theirs[1]))], footage)
    if warps := [each.kind for each in video.items("filters") if each.kind in _WARPS]:
        notes.append(
            f"its marks were made through Tracker's {warps[0]}, which is not applied here: "
            "their real positions hold, but they lie beside the object in the picture"
        )
    return inverted(shown @ [[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])


def _turn_of(footage: FootageReference) -> Turn:
    from pintrack.footage.video import Video

    try:
        with footage.open() as video:
            return video.turn if isinstance(video, Video) else Turn()
    except PintrackError:
        return Turn()


def _turning(turn: Turn, size: Floats) -> tuple[Floats, Floats]:
    matrix = np.eye(3)
    if turn.transpose:
        matrix, size = matrix[[1, 0, 2]], size[::-1]
    for axis in np.flatnonzero(turn[1:]):
        matrix[axis] = -matrix[axis] + (0, 0, size[axis])
    return matrix, size


def _filtered(filters: list[JavaObject], matrix: Floats, size: Floats) -> tuple[Floats, Floats]:
    for each in filters:
        if each.kind == "RotateFilter":
            turn = _TURNS.get(each.text("rotation"), Turn())
            if each.text("reverse") == "true":
                turn = Turn(turn.transpose, turn.flip_x ^ (not turn.transpose), turn.flip_y ^ turn.transpose)
            step, size = _turning(turn, size)
            matrix = step @ matrix
        elif each.kind == "ResizeFilter":
            factors = np.array([each.number("width_factor", 1), each.number("height_factor", 1)])
            if (factors <= 0).any():
                raise each.error("its filter resizes the picture to nothing")
            matrix, size = np.diag([*factors, 1]) @ matrix, size * factors
    return matrix, size


def calibration_of(
    tab: TrackerTab, footage: FootageReference, to_ours: Floats, run: Run, notes: list[str]
) -> Calibration:
    calibration = Calibration(rate=_rate(tab, footage, run), pixel_aspect=footage.pixel_aspect)
    keys = tab.panel.child("coords").by_frame("framedata")
    if not keys:
        return calibration
    shift = tab.shift
    matrices = {max(frame + shift, 0): to_ours @ _to_picture(key) for frame, key in keys.items()}
    first = next(iter(matrices.values()))
    scaled = any(key.number("xscale", 1) != 1 for key in keys.values())
    calibration = _axes(calibration, first, _ruler(tab, to_ours) if scaled else None)
    if scaled:
        calibration = replace(calibration, unit=_unit(tab, notes))
    if not all(np.allclose(first, each, rtol=1e-12) for each in matrices.values()):
        views = ((frame, *(first @ inverted(each))[:2].ravel().tolist()) for frame, each in matrices.items())
        calibration = replace(calibration, views=tuple(views))
    return calibration


def _to_picture(key: JavaObject) -> Floats:
    angle, across, down = (
        math.radians(key.number("angle", 0)),
        key.number("xscale", 1),
        key.number("yscale", 1),
    )
    if min(abs(across), abs(down)) < 1e-20:
        raise key.error("its scale is 0")
    cos, sin = math.cos(angle), math.sin(angle)
    x, y = key.number("xorigin", 0), key.number("yorigin", 0)
    return np.array([[across * cos, -across * sin, x], [-down * sin, -down * cos, y], [0, 0, 1]])


def _axes(calibration: Calibration, to_pixels: Floats, ruler: tuple[Point, Point] | None) -> Calibration:
    (a, b), (c, d) = to_pixels[:2, :2] * [[calibration.pixel_aspect], [1]]
    if ruler and abs(a * d - b * c) < (1 - 1e-12) * (a * a + b * b + c * c + d * d) / 2:
        # The scales along x and y differ, which only a plane can say.
        side = 10.0 ** math.floor(math.log10(400 / math.hypot(a, c)))
        corners = ((0.0, 0.0), (side, 0.0), (side, side), (0.0, side))
        pixels = tuple((x, y) for x, y in projected(to_pixels, np.array(corners)).tolist())
        return calibration.with_plane(Plane(pixels, corners))
    length = math.dist(*projected(inverted(to_pixels), np.array(ruler))) if ruler else 1.0
    origin, angle = (float(to_pixels[0, 2]), float(to_pixels[1, 2])), math.degrees(math.atan2(-c, a)) + 0.0
    return replace(
        calibration, ruler=ruler, length=length, origin=origin, angle=angle, y_up=bool(a * d < b * c)
    )


def _ruler(tab: TrackerTab, to_ours: Floats) -> tuple[Point, Point]:
    """Return the ends of the calibration stick, or else of one pixel."""
    for track in tab.panel.items("tracks"):
        if track.kind == "TapeMeasure" and track.text("readonly") != "true":
            for key in list(track.by_frame("framedata").values())[:1]:
                ends = np.array([[key.number(f"{axis}{end}", 0) for axis in "xy"] for end in "12"])
                (x0, y0), (x1, y1) = projected(to_ours, ends).tolist()
                if math.hypot(x1 - x0, y1 - y0) > 1:
                    return (x0, y0), (x1, y1)
    return ONE_PIXEL


def _unit(tab: TrackerTab, notes: list[str]) -> str:
    given = tab.panel.text("length_unit")
    if (unit := given.casefold().replace("\N{GREEK SMALL LETTER MU}", "u")) in UNITS:
        return unit
    problem = f"its unit {given[:20]!r} is unknown" if given else "it names no unit of length"
    notes.append(f"{problem}, so its lengths are called m: choose another if that is wrong")
    return "m"


def _rate(tab: TrackerTab, footage: FootageReference, run: Run) -> float | None:
    """Tracker stores the clip's mean frame time. If that is the footage's own, each frame keeps its time."""
    step = (
        tab.panel.child("clipcontrol").number("delta_t", tab.clip.child("video").number("delta_t", 0)) / 1000
    )
    if step <= 0:
        return None
    own = np.diff(footage.times[run[0] : run[1] + 1])
    if footage.timed and len(own):
        uneven = np.ptp(own) > 0.1 * own.mean()
        if math.isclose(own.mean(), step, rel_tol=2e-3 if uneven else 1e-6):
            return None
    return 1 / step
