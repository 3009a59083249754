"""How well each method and each peer tracks each clip: python -m tests.benchmarks.accuracy

Clips with a kind.txt are also averaged by kind, and `kinds` is the mean of those means.
"""

import argparse
from itertools import product

import numpy as np

from pintrack.trackers.settings import METHODS, PRESETS, Settings
from tests.benchmarks.clips import add_held_out, judged_by, labelled, print_table
from tests.benchmarks.peers import PEERS

FIGURES = {"AJ": "average_jaccard", "within": "within", "OA": "occlusion_accuracy"}
FIGURES |= {name: name for name in ("cover", "warn", "silent", "alarm")}


def mean(rows):
    return np.ma.masked_invalid(rows).mean(axis=0).filled(np.nan)


def with_means(clips, rows):
    """Name each clip's row of figures, and add the means. A figure that a clip lacks is left out of them."""
    table = {clip.name: row for clip, row in zip(clips, rows, strict=True)}
    kinds = {
        kind: mean([table[clip.name] for clip in clips if clip.kind == kind])
        for kind in sorted({clip.kind for clip in clips} - {""})
    }
    return table | {"mean": mean(rows)} | kinds | ({"kinds": mean(list(kinds.values()))} if kinds else {})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pins", type=int, default=1)
    parser.add_argument("--methods", nargs="+", default=[*METHODS, *PEERS], choices=[*METHODS, *PEERS])
    parser.add_argument("--presets", nargs="+", default=["default"], choices=PRESETS, help="for each method")
    parser.add_argument("--confidence-window", type=int, default=Settings().confidence_window, metavar="PX")
    parser.add_argument("--sets", nargs="+", default=["rendered", "real"], help="folders of clips/")
    add_held_out(parser)
    options = parser.parse_args()
    for name in options.sets:
        clips, tables = labelled(name), {}
        for method, preset in product(options.methods, options.presets):
            scores, title = [], method if preset == "default" else f"{method}, {preset}"
            settings = {"method": method, "preset": preset, "confidence_window": options.confidence_window}
            for clip in clips:
                with judged_by(clip.judges(options.held_out)):
                    scores.append(clip.score(options.pins, **settings))
            table = with_means(
                clips, [[getattr(each, field) for field in FIGURES.values()] for each in scores]
            )
            print_table([f"{name}, {title}", *FIGURES], [[row, *values] for row, values in table.items()])
            tables[title] = table
        if len(tables) > 1:
            rows = [[row, *(each[row][0] for each in tables.values())] for row in table]
            print_table([f"{name}, AJ", *tables], rows)


if __name__ == "__main__":
    main()
