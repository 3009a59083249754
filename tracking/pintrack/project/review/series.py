"""What the plots show of a track, with a value for every frame. NaN stands for none."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pintrack.arrays import Bools, Floats
from pintrack.model.track import Track
from pintrack.project.project import Project
from pintrack.project.samples import Source, samples_of

_NORMAL_95 = 1.96


@dataclass(frozen=True, eq=False)
class Series:
    positions: Floats
    """(frames, 2) in pixels."""
    margins: Floats
    """Half the width of each coordinate's 95% band."""
    speed: Floats
    """In pixels a frame."""
    innovation: Floats
    """The squared Mahalanobis distance of the best match from the prediction."""
    gate_limit: Floats
    quality: Floats
    chance: Floats
    sample_size: Floats
    hidden: Bools
    """Or outside the picture."""
    pinned: Bools

    @classmethod
    def of(cls, project: Project, track: Track) -> Self:
        rows = project.estimates.rows([track.id], 0, len(project.footage) - 1)
        samples, steps = samples_of(project, [track], rows, 0)[0], rows[0]["step"]
        positions = samples["position"]
        absent = np.isin(samples["source"], (Source.NONE, Source.ENDED))
        pinned = (samples["source"] == Source.PIN) & samples["visible"]
        (dx, dy), (xx, xy, yy) = (steps["measurement"] - steps["prediction"]).T, steps["gate"].astype(float).T
        with np.errstate(all="ignore"):
            margins = _NORMAL_95 * np.sqrt(samples["covariance"][:, ::2])
            innovation = (yy * dx**2 - 2 * xy * dx * dy + xx * dy**2) / (xx * yy - xy**2)
            speed = np.hypot(*np.gradient(positions, axis=0).T) if len(positions) > 1 else np.full(1, np.nan)
        measured = (innovation, steps["gate_limit"], steps["quality"], steps["chance"], steps["sample_size"])
        speed, innovation, limit, quality, chance, size = (
            np.where(~absent & np.isfinite(each), each, np.nan) for each in (speed, *measured)
        )
        hidden = ~samples["visible"] & ~absent
        return cls(positions, margins, speed, innovation, limit, quality, chance, size, hidden, pinned)
