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

from pintrack.project.review.risk import LINE, own_variance
from tests.benchmarks.clips import add_held_out, judged_by, labelled, print_table, scaled_errors
from training.examples import Recording

PINS, TOLERANCES = (1, 2, 3, 5, 9, 17), (2, 4, 8)
BANDS = (0, 0.05, 0.1, 0.2, 0.5, 0.8, 1)


def cases_of(clip):
    """Return rows of 1, the log of deviation over tolerance, remoteness, whether it missed, and a weight."""
    unit, rows = np.sqrt(clip.footage.width * clip.footage.height) / 256, []
    for count in PINS:
        errors, covariances, distances = scaled_errors(clip, clip.track(clip.pins(count)))
        deviations = np.sqrt(own_variance(np.trace(covariances, axis1=1, axis2=2) / 2)) / unit
        for each in TOLERANCES:
            columns = 1, np.log(deviations / each), distances, errors >= each, 1 / max(len(errors), 20)
            rows.append(np.column_stack(np.broadcast_arrays(*columns)))
    return np.vstack(rows)


def fit(clips):
    """For the slopes, each clip has a shift of its own, as a person's answers would give it."""

    def solve(design, fixed, ridge):
        def loss(line):
            odds = fixed + design @ line
            slope = (weights * (expit(odds) - missed)) @ design + 2 * ridge * line
            return weights @ np.logaddexp(0, odds * (1 - 2 * missed)) + ridge @ line**2, slope

        return minimize(loss, np.zeros(design.shape[1]), jac=True).x

    whole = np.vstack(clips)
    missed, weights = whole[:, 3:].T
    own = np.repeat(np.eye(len(clips)), list(map(len, clips)), axis=0)
    slopes = solve(np.hstack([whole[:, :3], own]), 0, np.array([0, 0, 0, *[0.01] * len(clips)]))[1:3]
    return np.append(solve(whole[:, :1], whole[:, 1:3] @ slopes, np.zeros(1)), slopes)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_held_out(parser)
    options, clips, sources = parser.parse_args(), labelled("real"), {}
    for clip in clips:
        with judged_by(clip.judges(options.held_out)):
            cases = cases_of(clip) / (1, 1, 1, 1, sum(each.kind == clip.kind for each in clips))
        sources.setdefault(Recording(Path(clip.name)).source, []).append(cases)
    every = [cases for own in sources.values() for cases in own]
    whole, risks = np.vstack(every), []
    print(f"fitted: {fit(every).round(2).tolist()}; in use: {LINE}\n")
    for source, own in sources.items():
        line = fit([cases for other, theirs in sources.items() if other != source for cases in theirs])
        risks.append(expit(np.vstack(own)[:, :3] @ line))
    risks = np.concatenate(risks)
    bands, rows = np.digitize(risks, BANDS[1:-1]), []
    for band in np.unique(bands):
        own = bands == band
        said, missed = (100 * np.average(each[own], weights=whole[own, 4]) for each in (risks, whole[:, 3]))
        rows.append([f"{BANDS[band]:.0%} to {BANDS[band + 1]:.0%}", said, missed])
    print_table(["Risk, with the source left out", "Mean risk", "Missed"], rows)


if __name__ == "__main__":
    main()
