"""What is known of each path before a frame is matched."""

import numpy as np

from pintrack.arrays import Floats, Grey
from pintrack.trackers.points.auto import home, motion
from pintrack.trackers.points.auto.examination import Parents
from pintrack.trackers.points.auto.features import OF_PATH
from pintrack.trackers.points.auto.frames import Frames, Prepared
from pintrack.trackers.points.auto.state import Beams
from pintrack.vision.poses import composed


class Forecast:
    def __init__(self, frames: Frames, state: Beams, prepared: Prepared) -> None:
        self.frames, self.state, self.prepared = frames, state, prepared
        paths, settings = state.paths, frames.settings
        home.carry(state.points, prepared.camera, frames.extent)
        self.guesses, parts, flows = motion.forecast(paths, state.points["home"][paths["owner"]], prepared)
        self.poses = composed(parts * settings.update_reference)
        coasts = paths["misses"][:, None] > 2
        self.expected = np.where(coasts, self.guesses[:, motion.COURSE], self.guesses[:, motion.INERTIA])
        self.spreads = np.exp(paths["misled"][:, motion.INERTIA]) + np.exp(paths["error"])
        """How far off `expected` may be."""
        if settings.process_noise:
            self.spreads[:] = settings.process_noise / frames.unit
        self.reach = np.zeros(len(self.spreads))
        """How far from `expected` each path has been sought."""
        albums = state.album_bounds[paths["owner"]]
        looks = paths["looks"], paths["weights"], albums[:, 0] + paths["view"], albums
        self.parents = Parents(
            paths["place"], self.guesses, *looks, paths["usual"], self._context(parts, flows)
        )

    def _context(self, pose: Floats, flows: Floats) -> Grey:
        """Return the features that all the candidates of a path share."""
        paths, points, owners = self.state.paths, self.state.points, self.state.paths["owner"]
        vectors = {
            "speed": paths["velocity"],
            "acceleration": paths["acceleration"],
            "course": paths["course"],
            "camera speed": self.guesses[:, motion.CAMERA] - paths["place"],
            "home speed": points["home course"][owners],
        }
        own = {name: np.log(motion.length(each) + 0.3) for name, each in vectors.items()} | {
            "lost": points["lost"][owners],
            "away": np.log1p(np.minimum(points["away"], 40))[owners],
            "drift": np.log(paths["drift"] + 0.1),
            "risk": np.log(paths["risk"] + 0.01),
            "misses": np.log1p(np.minimum(paths["misses"], 30)),
            "age": np.log1p(np.minimum(paths["age"], 30)),
            "new": paths["age"] == 0,
            "zoom": pose[:, 1],
            "shear": motion.length(pose[:, 2:]),
            "spin": np.log(np.abs(paths["spin"]) + 0.01),
        }
        columns = [own[name] if name in own else paths[name] for name in OF_PATH]
        return np.column_stack([*columns, paths["misled"], flows]).astype(np.float32)
