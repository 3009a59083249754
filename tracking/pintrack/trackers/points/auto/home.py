"""Where a point last matched its pin for sure, carried on since. It is sought there when it is in doubt.

Something that slides over a point can pass for a gradual change, and take every path along.
"""

from pintrack.arrays import Bools, Floats
from pintrack.trackers.points.auto import motion
from pintrack.trackers.points.base import State
from pintrack.vision.poses import composed

_COASTS = 30  # frames for which home keeps the course that the point had there


def start(paths: State) -> State:
    own = {"home": paths["place"], "home pose": paths["pose"], "home course": paths["course"]}
    return {name: column.copy() for name, column in (own | {"away": paths["age"]}).items()}


def carry(points: State, camera: Floats, extent: Floats) -> None:
    places, pose = motion.carried(camera, points["home"], points["home pose"])
    places += points["home course"] * (points["away"][:, None] < _COASTS)
    points |= {
        "home": motion.confined(places, extent),
        "home pose": composed(pose),
        "away": points["away"] + 1,
    }


def settle(points: State, paths: State, matching: Bools) -> None:
    """Move each point's home to its best path, if that is sure and is `matching` its pin."""
    sure = matching & (paths["share"] > -0.1) & (paths["seen"] > 3) & (paths["error"] < 0.3)
    owners = paths["owner"][sure]
    points["home"][owners], points["home pose"][owners] = paths["place"][sure], paths["pose"][sure]
    points["home course"][owners], points["away"][owners] = motion.coasting(paths["course"][sure]), 0
