"""The 2005 paper's Monte Carlo trials and its reference update: python -m tests.benchmarks.paper_claims"""

import numpy as np

from tests.benchmarks.clips import folder, load, print_table

SEEDS = range(100)


def errors_by_seed(clip, names):
    """Return the distance from the truth and the visibility flag, as (seeds, tracks, frames)."""
    points = {name: pins for name, pins in clip.pins().items() if name in names}
    runs = [clip.track(points, method="cnlf", particles=100, seed=seed) for seed in SEEDS]
    offsets = [[run[name].positions - clip.truth[name].positions for name in names] for run in runs]
    return np.linalg.norm(offsets, axis=-1), np.array([[run[name].visible for name in names] for run in runs])


def hoop():
    """A run fails if either estimate is ever off its ball, whose radius is 11 px."""
    clip = load(folder("rendered/hoop"))
    errors, _ = errors_by_seed(clip, list(clip.truth))
    print(f"hoop: {(errors.max(axis=(1, 2)) > 11).sum()} of {len(SEEDS)} seeds fail")
    print(f"largest error {errors.max():.1f} px, median {np.median(errors):.2f} px\n")


def trunk():
    """A point is recovered if, on the last frame, it is called visible and lies within 2 px."""
    clip = load(folder("rendered/trunk"))
    names = [
        n for n, t in clip.truth.items() if t.visible[0] and t.visible[-3:].all() and not t.visible.all()
    ]
    errors, visible = errors_by_seed(clip, names)
    recovered = ((errors[..., -1] < 2) & visible[..., -1]).sum(axis=0)
    print_table(["trunk: hidden point", *names, "mean"], [["seeds recovered", *recovered, recovered.mean()]])


def spin():
    clip = load(folder("rendered/spin"))
    scores = {update: clip.score(method="clf", update_reference=update) for update in (True, False)}
    rows = [[update, s.average_jaccard, f"{s.median_error:.2f}"] for update, s in scores.items()]
    print_table(["spin: reference update", "average Jaccard", "median error, px"], rows)


if __name__ == "__main__":
    hoop()
    trunk()
    spin()
