"""Where two targets came so close that they may have changed places."""

import numpy as np

from pintrack.arrays import Array
from pintrack.model.detections import Detections, separation
from pintrack.trackers.targets.linking import Linking
from pintrack.trackers.targets.rows import Assignment

CLOSE = 0.8
"""In sizes, from centre to centre."""
PAUSE = 5
"""Two meetings of one pair that are this few frames apart are one encounter."""
ENCOUNTER = np.dtype(
    [
        ("targets", "<i8", 2),
        ("frame", "<i8"),  # on which they were closest
        ("first", "<i8"),  # the frame before they met, if both were there
        ("last", "<i8"),
        ("positions", "<f8", (2, 2, 2)),  # on the first and the last frame, of each target
        ("stake", "<f8"),  # a rough chance of a swap, times the frames that it would spoil
    ]
)


def find_encounters(linking: Linking) -> Array:
    """Return ENCOUNTER rows, the highest stake first."""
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
    if not len(pairs):
        return np.zeros(0, ENCOUNTER)
    when = frames[pairs[:, 0]]
    begins = np.append(True, np.diff(targets[pairs], axis=0).any(axis=1) | (np.diff(when) > PAUSE))
    starts = np.flatnonzero(begins)
    closest = np.lexsort((apart, np.cumsum(begins)))[starts]
    found = np.zeros(len(starts), ENCOUNTER)
    found["targets"], found["frame"] = targets[pairs[closest]], when[closest]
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
    # The less that each was seen by itself, and the nearer they came, the likelier a swap.
    unseen = np.add.reduceat(
        (rows["assignment"][pairs] != Assignment.MATCHED).any(axis=1), starts, dtype=np.int64
    )
    chance = 0.02 + 0.1 * np.maximum(1 - apart[closest] / CLOSE, 0) + 0.38 * unseen / (unseen + 10)
    ends = np.zeros(targets.max() + 1, np.int64)
    np.maximum.at(ends, targets, frames)
    found["stake"] = chance * (ends[found["targets"]] - found["frame"][:, None] + 1).sum(axis=1)
    return found[np.argsort(-found["stake"], kind="stable")]
