"""Fit the judges of `auto`: python -m training --clips FOLDER

First come the descriptors. Then the tracker runs on generated scenes with the judges as they are, and they
are fitted to what it met, round after round. Last, those that report are tuned on the labelled clips:
once on all, and once without each source.
"""

import argparse
from pathlib import Path

from pintrack.trackers.points.auto.judges import WEIGHTS, save_judges
from training.examples import Recording
from training.rounds import train


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--clips", type=Path, help="a folder of clips, each with truth.csv and video.* or frames/"
    )
    parser.add_argument(
        "--work",
        type=Path,
        default=Path("build/training"),
        help="needs 18 GB; a run goes on from what is in it",
    )
    parser.add_argument("--out", type=Path, default=WEIGHTS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=float, default=1.0, help="scales the scenes and the steps")
    options = parser.parse_args()
    clips = (
        [Recording(path.parent) for path in sorted(options.clips.glob("*/truth.csv"))]
        if options.clips
        else []
    )
    if options.clips and not clips:
        parser.error(f"{options.clips} has no folder with a truth.csv")
    save_judges(train(clips, options.work, options.seed, options.effort), options.out)


if __name__ == "__main__":
    main()
