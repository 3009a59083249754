"""Average Jaccard of `auto` without each of its sources: python -m tests.benchmarks.ablation

A source is silenced in the judge's last layer, and nothing is fitted again.
"""

import argparse

from pintrack.filters.network import HEADS, ODDS
from pintrack.trackers.points.auto.features import FEATURES, MEASUREMENTS
from pintrack.vision.flow import SURFACES
from tests.benchmarks.accuracy import with_means
from tests.benchmarks.clips import add_held_out, judged_by, labelled, print_table

# The measurements, and the sources of candidates, that each row does without.
WITHOUT = {
    "nothing": ((), ()),
    "the pinned patch": (("pin",), ("pin search", "home")),
    "the looks": (("look", "memory"), ("look search",)),
    "descriptors": (("summit",), ("look likeness", "pin likeness")),
    "colour": (("colour", "contrast"), ()),
    "movement": (("movement",), ("mover",)),
    "flow": (SURFACES, ()),
    "coasting": ((), ("unseen",)),
}


def silenced(judges, measurements, sources):
    last = judges.candidates.last.copy()
    last[-1, [HEADS + n for n, name in enumerate(MEASUREMENTS) if name.split()[0] in measurements]] = -100
    last[[FEATURES.index(f"source {name}") for name in sources], ODDS] = -30
    return judges._replace(candidates=judges.candidates._replace(last=last))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_held_out(parser)
    options, clips, rows = parser.parse_args(), labelled("real"), []
    kinds = sorted({clip.kind for clip in clips})
    for name, parts in WITHOUT.items():
        scores = []
        for clip in clips:
            with judged_by(silenced(clip.judges(options.held_out), *parts)):
                scores.append([clip.score().average_jaccard])
        rows.append([name, *(with_means(clips, scores)[kind][0] for kind in kinds)])
    print_table(["without", *kinds], rows)


if __name__ == "__main__":
    main()
