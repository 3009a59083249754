"""Synthetic clips with exact point tracks, to train on."""

from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Array, Bools, Floats
from training.scenes.figures import bodies
from training.scenes.flights import flights
from training.scenes.games import games
from training.scenes.marks import marks
from training.scenes.optics import film
from training.scenes.stage import Stage

__all__ = ["KINDS", "Generated", "generate"]

_BUILDERS = {"bodies": bodies, "flights": flights, "marks": marks, "games": games}
KINDS = tuple(_BUILDERS)
_MOST = 48  # points


@dataclass(frozen=True)
class Generated:
    pictures: Array
    """(frames, height, width, 3) RGB or (frames, height, width) grey, in uint8."""
    positions: Floats
    """(points, frames, 2) x and y at mid-exposure, also where hidden; (0, 0) is the top-left pixel."""
    visible: Bools
    """(points, frames), false where a point is covered or outside."""


def generate(kind: str, seed: int) -> Generated:
    """Make the scene of one of `KINDS` that belongs to a seed."""
    if kind not in KINDS:
        raise ValueError(f"The kind of scene must be one of {', '.join(KINDS)}, not {kind!r}.")
    rng = np.random.default_rng([KINDS.index(kind), seed])
    clean = rng.random() < (1 / 3 if kind == "marks" else 1 / 6)
    least = 10 if kind in ("bodies", "marks") else 1
    while True:
        stage = Stage(rng, clean, wide=kind == "games" and rng.random() < 0.6)
        _BUILDERS[kind](stage)
        if np.sum(stage.in_view().mean(axis=1) >= 0.6) < least:  # spares filming a hopeless scene
            continue
        pictures, positions, visible = film(stage)
        usable, aside = visible.mean(axis=1) >= 0.5, stage.aside()
        main, extra = (rng.permutation(np.flatnonzero(usable & group)) for group in (~aside, aside))
        if len(main) >= least:
            chosen = np.concatenate([main[:_MOST], extra[: 1 + (len(main) > 3)]])
            return Generated(pictures, positions[chosen], visible[chosen])
