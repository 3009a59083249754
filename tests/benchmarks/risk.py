"""Fit the line that turns a covariance into the chance of missing a tolerance, and test it on clips left out.

    python -m tests.benchmarks.risk [--held-out FOLDER]

Each real clip is tracked from 1 to 17 evenly spaced pins, and each label is held against tolerances of 2, 4
and 8 px at 256 x 256. Every kind of footage, and every run within a kind, has the same weight.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from pintrack.project.review.risk import LINE
from tests.benchmarks.clips import add_held_out, judged_by, labelled, print_table, scaled_errors
from training.examples import Recording

PINS, TOLERANCES = (1, 2, 3, 5, 9, 17), (2, 4, 8)
BANDS = (0, 0.05, 0.1, 0.2, 0.5, 0.8, 1)


def cases_of(clip):
    """Return rows of the log of deviation over tolerance, whether that was missed, and a weight."""
    unit, rows = np.sqrt(clip.footage.width * clip.footage.height) / 256, []
    for count in PINS:
        errors, covariances = scaled_errors(clip, clip.track(clip.pins(count)))
        deviations = np.sqrt(np.trace(covariances, axis1=1, axis2=2) / 2) / unit
        weights = np.full(len(errors), 1 / max(len(errors), 20))
        rows += [np.column_stack([np.log(deviations / each), errors >= each, weights]) for each in TOLERANCES]
    return np.vstack(rows)


def fit(cases):
    logs, missed, weights = cases.T
    signs = np.where(missed, -1, 1)
    return minimize(lambda line: weights @ np.logaddexp(0, signs * (line[0] + line[1] * logs)), (0, 1)).x


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_held_out(parser)
    options, clips, sources = parser.parse_args(), labelled("real"), {}
    for clip in clips:
        with judged_by(clip.judges(options.held_out)):
            cases = cases_of(clip) / (1, 1, sum(each.kind == clip.kind for each in clips))
        sources.setdefault(Recording(Path(clip.name)).source, []).append(cases)
    sources = {source: np.vstack(cases) for source, cases in sources.items()}
    whole, risks = np.vstack(list(sources.values())), []
    print(f"fitted: {fit(whole).round(2).tolist()}; in use: {LINE}\n")
    for source, cases in sources.items():
        line = fit(np.vstack([each for other, each in sources.items() if other != source]))
        risks.append(expit(line[0] + line[1] * cases[:, 0]))
    risks = np.concatenate(risks)
    bands, rows = np.digitize(risks, BANDS[1:-1]), []
    for band in np.unique(bands):
        own = bands == band
        said, missed = (100 * np.average(each[own], weights=whole[own, 2]) for each in (risks, whole[:, 1]))
        rows.append([f"{BANDS[band]:.0%} to {BANDS[band + 1]:.0%}", said, missed])
    print_table(["Risk, with the source left out", "Mean risk", "Missed"], rows)


if __name__ == "__main__":
    main()
