"""Average Jaccard of each method on each clip: python -m tests.benchmarks.accuracy"""

import argparse

import numpy as np

from pintrack.trackers.settings import METHODS
from tests.benchmarks.clips import labelled, print_table


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pins", type=int, default=1)
    parser.add_argument("--methods", nargs="+", default=METHODS)
    options = parser.parse_args()
    for kind in ("rendered", "real"):
        clips = labelled(kind)
        scores = [[clip.score(options.pins, method=method) for method in options.methods] for clip in clips]
        rows = [
            [clip.name, *(s.average_jaccard for s in row)] for clip, row in zip(clips, scores, strict=True)
        ]
        for figure in ("average_jaccard", "cover", "warn"):
            values = np.ma.masked_invalid([[getattr(s, figure) for s in row] for row in scores])
            rows.append([f"mean {figure.replace('_', ' ')}", *values.mean(axis=0).filled(np.nan)])
        print_table([kind, *options.methods], rows)


if __name__ == "__main__":
    main()
