"""What is known of each path before a frame is matched."""

import numpy as np

from pintrack.arrays import Bools, Floats, Grey
from pintrack.trackers.points.auto import home, motion
from pintrack.trackers.points.auto.candidates import PARENT
from pintrack.trackers.points.auto.features import OF_PATH
from pintrack.trackers.points.auto.frames import Frames, Prepared
from pintrack.trackers.points.auto.state import Beams
from pintrack.vision.poses import composed

_LIKELY = np.log(0.05)
# The chances of being right below which a point is sought at home, and everywhere, at the usual gate of 99%.
# Each search may find a twin, so over hundreds of frames a path that is merely unsure would be led astray.
_CHANCES = np.array([0.8, 0.1])
_EVERY = 3  # frames; in between, only a chance that has fallen to this share leads to a search
_FALLEN = 0.8
_SUDDEN = 0.5  # and one that has fallen to this share always does
_BREAK = 1.5  # the shock from which a path may have been left behind


class Forecast:
    def __init__(self, frames: Frames, state: Beams, prepared: Prepared, hidden: Bools) -> None:
        self.frames, self.state, self.prepared = frames, state, prepared
        paths, owners, settings = state.paths, state.paths["owner"], frames.settings
        if not prepared.repeated:
            home.carry(state.points, prepared.camera, frames.extent)
        guesses, parts, flows = motion.forecast(paths, state.points["home"][owners], prepared)
        coasts, albums = paths["misses"][:, None] > 2, state.album_bounds[owners]
        spreads = np.exp(paths["misled"][:, motion.INERTIA]) + np.exp(paths["error"])
        columns = {
            "guesses": guesses,
            "expected": np.where(coasts, guesses[:, motion.COURSE], guesses[:, motion.INERTIA]),
            "pose": composed(parts * settings.update_reference),
            "home pose": state.points["home pose"][owners],
            "spread": settings.process_noise / frames.unit if settings.process_noise else spreads,
            "leeway": settings.process_noise / frames.unit or np.inf,
            "reach": 0,
            "view": albums[:, 0] + paths["view"],
            "album": albums,
            "context": self._context(guesses, parts, flows),
            "likely": (paths["share"] > _LIKELY) | (paths["leap"] == 1),
            "patience": self._patience(hidden[owners]),
            "hidden": hidden[owners],
        }
        self.parents = np.empty(len(owners), PARENT)
        for name in PARENT.names or ():
            self.parents[name] = columns[name] if name in columns else paths[name]

    def _patience(self, hidden: Bools) -> Floats:
        """Return the log doubts above which each path is sought at home, and everywhere."""
        paths, chances = self.state.paths, _CHANCES ** (100 - self.frames.settings.gate) ** 0.5
        was = 1 - np.exp(self.state.points["lost"])[paths["owner"]]
        waiting = (paths["misses"] == 0) * (self.prepared.frame % _EVERY > 0)
        chances = np.minimum(chances, np.where(waiting, _FALLEN * was, 0.99)[:, None])
        # A path that has never broken, and looks as it just did, has nothing to find but twins.
        chances[(paths["steady"] > 0.5) & (paths["shock"] < _BREAK)] = 0
        chances = np.maximum(chances, _SUDDEN * was[:, None])
        doubts = np.where(paths["age"][:, None] == 0, -np.inf, np.log1p(-chances))
        return np.where(hidden[:, None], np.inf, doubts)

    def _context(self, guesses: Floats, pose: Floats, flows: Floats) -> Grey:
        paths, points, owners = self.state.paths, self.state.points, self.state.paths["owner"]
        vectors = {
            "speed": paths["velocity"],
            "acceleration": paths["acceleration"],
            "course": paths["course"],
            "camera speed": guesses[:, motion.CAMERA] - paths["place"],
            "home speed": points["home course"][owners],
        }
        own = {name: np.log(motion.length(each) + 0.3) for name, each in vectors.items()} | {
            "lost": points["lost"][owners],
            "away": np.log1p(np.minimum(points["away"], 40))[owners],
            "drift": np.log(paths["drift"] + 0.1),
            "risk": np.log(paths["risk"] + 0.01),
            "repeated": np.full(len(owners), self.prepared.repeated),
            "misses": np.log1p(np.minimum(paths["misses"], 30)),
            "age": np.log1p(np.minimum(paths["age"], 30)),
            "new": paths["age"] == 0,
            "zoom": pose[:, 1],
            "shear": motion.length(pose[:, 2:]),
            "spin": np.log(np.abs(paths["spin"]) + 0.01),
            "size": np.full(len(owners), self.frames.log_size),
        }
        columns = [own[name] if name in own else paths[name] for name in OF_PATH]
        return np.column_stack([*columns, paths["misled"], flows]).astype(np.float32)
