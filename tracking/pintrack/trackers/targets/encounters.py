"""Where two targets came so close that they may have changed places."""

import numpy as np

from pintrack.arrays import Array
from pintrack.model.detections import Detections, separation
from pintrack.trackers.targets.crossing import chance_of, leads_of
from pintrack.trackers.targets.linking import Linking
from pintrack.trackers.targets.rows import Assignment

CLOSE = 0.8
"""In sizes, from centre to centre."""
PAUSE = 5
"""Two meetings of one pair that are this few frames apart are one encounter."""
ENCOUNTER = np.dtype(
    [
        ("targets", "<i8", 2),
        ("frame", "<i8"),  # on which a swap is likeliest
        ("first", "<i8"),  # the frame before they met, if both were there
        ("last", "<i8"),
        ("positions", "<f8", (2, 2, 2)),  # on the first and the last frame, of each target
        ("chance", "<f8"),  # that they changed places
        ("stake", "<f8"),  # that chance, times the frames that a swap spoils on average in this footage
    ]
)


def find_encounters(linking: Linking) -> Array:
    """Return ENCOUNTER rows, the likeliest swap first."""
    by_frame = np.argsort(linking.rows["frame"], kind="stable")
    rows = linking.rows[by_frame]
    frames, places, targets = rows["frame"], rows["position"], rows["target"]
    sizes = np.where(rows["size"] > 0, rows["size"], linking.unit).astype(np.float64)
    everyone = Detections(frames, places, sizes, np.zeros(len(rows)))
    # Of two targets on one spot, either may come first as the other's nearest.
    one, (_, other) = np.repeat(np.arange(len(rows)), 3), everyone.nearest(frames, places, (1, 2, 3))
    apart = separation(places[one] - places[other], (sizes[one] + sizes[other]) / 2)
    shared = (rows["assignment"][one] == Assignment.MERGED) & (
        rows["detection"][one] == rows["detection"][other]
    )
    close = (other >= 0) & (targets[one] < targets[other]) & ((apart < CLOSE) | shared)
    order = np.flatnonzero(close)[
        np.lexsort((frames[one[close]], targets[other[close]], targets[one[close]]))
    ]
    pairs, apart = np.column_stack([one[order], other[order]]), apart[order]
    if not len(pairs) or linking.evidence is None:
        return np.zeros(0, ENCOUNTER)
    when = frames[pairs[:, 0]]
    begins = np.append(True, np.diff(targets[pairs], axis=0).any(axis=1) | (np.diff(when) > PAUSE))
    starts = np.flatnonzero(begins)
    closest = np.lexsort((apart, np.cumsum(begins)))[starts]
    found = np.zeros(len(starts), ENCOUNTER)
    found["targets"] = targets[pairs[closest]]
    owners = np.append(linking.rows["target"], -1)
    for side, (name, edge, step) in enumerate(
        (("first", starts, -1), ("last", np.append(starts[1:], len(pairs)) - 1, 1))
    ):
        at = by_frame[pairs[edge]]
        at += step * (owners[at + step] == owners[at]).all(axis=1, keepdims=True)
        found[name], found["positions"][:, side] = (
            linking.rows["frame"][at[:, 0]],
            linking.rows["position"][at],
        )
    # A swap may happen where they are closest, or wherever one of them goes unseen.
    unseen = (rows["assignment"][pairs] != Assignment.MATCHED).any(axis=1)
    moments = np.union1d(closest, np.flatnonzero(unseen & (begins | ~np.roll(unseen, 1))))
    leads = leads_of(linking.evidence, linking.rows, targets[pairs[moments]], when[moments])
    weakest = np.lexsort((leads, np.cumsum(begins)[moments]))[np.searchsorted(moments, starts)]
    found["chance"] = chance_of(leads[weakest])
    # The place to look, and to swap, is the closest approach within the stretch that is most in doubt.
    stretches = np.cumsum(begins | (unseen != np.roll(unseen, 1)))
    nearest = np.lexsort((apart, stretches))[np.searchsorted(stretches, stretches[moments[weakest]])]
    found["frame"] = when[nearest]
    ends = np.zeros(targets.max() + 1, np.int64)
    np.maximum.at(ends, targets, frames)
    found["stake"] = (
        found["chance"] * (ends[found["targets"]] - found["frame"][:, None] + 1).sum(axis=1).mean()
    )
    return found[np.argsort(-found["chance"], kind="stable")]
