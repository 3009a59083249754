"""Average Jaccard of `auto` with each ingredient switched off: python -m tests.benchmarks.ablation"""

from dataclasses import fields
from functools import partial
from unittest.mock import patch

import numpy as np

from pintrack.trackers.points.auto.ingredients import Ingredients
from pintrack.trackers.points.auto.tracker import AutoTracker
from pintrack.trackers.scheduler import TRACKERS
from tests.benchmarks.clips import labelled, print_table


def main():
    kinds, rows = {kind: labelled(kind) for kind in ("real", "rendered")}, []
    for name in ["nothing", *(entry.name for entry in fields(Ingredients))]:
        ingredients = Ingredients(**({} if name == "nothing" else {name: False}))
        with patch.dict(TRACKERS, auto=partial(AutoTracker, ingredients=ingredients)):
            pins = (1, 3) if name == "nothing" else (3,) if name == "every_pin" else (1,)
            for count in pins:
                means = [np.mean([c.score(count).average_jaccard for c in clips]) for clips in kinds.values()]
                rows.append([name.replace("_", " "), count, *means])
    print_table(["switched off", "pins", *kinds], rows)


if __name__ == "__main__":
    main()
