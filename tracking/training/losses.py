"""The likelihood that a judge's hypotheses give to the truth."""

import math
from typing import Any

import torch
from torch.nn import functional

from pintrack.filters.network import ERROR, HEADS, MOST_WEIGHT, ODDS, REACH, RIGHT, SEEN
from pintrack.trackers.points.auto import features
from pintrack.trackers.points.auto.renewal import MEMORY_RATE
from pintrack.trackers.points.auto.state import WIDTH
from training.rollouts import STRETCH

_UNSEEN = features.FEATURES.index("source unseen")
_KINDS = [name.split()[0] for name in features.MEASUREMENTS]
_RELATIVE = torch.tensor(
    [[kind in ("look", *features.GUESSES[:-1], "seed"), kind == "memory"] for kind in _KINDS]
).float()
"""The measurements that move with a path's last place, and with its memory."""
_DEGREES = 3.0  # of Student's t: errors have long tails
_LEAST_ERROR = 0.12
_NEAR = 0.06  # of the picture's size; a point that is further from its estimate does not count as seen
_CLOSE, _FAR = 0.016, 0.03
_COVER = 0.9
_RIGHT, _ALARMING = 0.008, 0.031  # an error that needs no look, and an ellipse that asks for one
_SILENCE, _ALARM = 3.0, 1.5  # what a wrong point outside its ellipse costs, and a needless look


def _blend(heads: Any, measurements: Any, groups: Any) -> tuple[Any, Any]:
    """Blend as `network.judge` does. Also give the matrix by which that follows each of some groups."""
    x, y, xx, xy, yy = measurements.unbind(dim=2)
    weights = heads[:, HEADS : HEADS + x.shape[1]].clamp(-MOST_WEIGHT, MOST_WEIGHT).exp()
    terms = torch.stack([xx, xy, yy, xx * x + xy * y, xy * x + yy * y], dim=1) * weights[:, None]
    sums = terms @ functional.pad(groups, (1, 0), value=1)
    sums = sums / (sums[:, :1, :1] + sums[:, 2:3, :1] + 1e-12)
    a, b, c = sums[:, :3, :1].unbind(dim=1)
    area = (a * c - b * b).clamp(min=1e-4)
    u, v = torch.cat([sums[:, 3:, :1], sums[:, :2, 1:], sums[:, 1:3, 1:]], dim=2).unbind(dim=1)
    solved = torch.stack([c * u - b * v, a * v - b * u], dim=1) / area[:, None]
    return solved[..., 0], solved[..., 1:]


def _drifted(shifts: Any, following: Any, rows: dict[str, Any]) -> Any:
    """Carry each change of place on through the stretch, since the looks are cut where a path went.

    Else a pull towards a pin that no longer fits would seem harmless on every single frame.
    """
    stretches, went = rows["opens"].cumsum(0) - 1, rows["shift"][:, 0].isfinite()
    slots = (int(stretches[-1]) + 1) * WIDTH
    parents, cells = (
        stretches * WIDTH + rows["parent"],
        (rows["time"] * slots + stretches * WIDTH + rows["heir"])[went],
    )

    def by_time(values: Any) -> Any:
        spread = values.new_zeros(STRETCH * slots, *values.shape[1:]).index_put((cells,), values[went])
        return spread.view(STRETCH, slots, *values.shape[1:]).unbind()[:-1]

    drifts = [torch.zeros(slots, 2, 2)]  # by axis, of the look and of the memory
    for parent, own, matrix in zip(
        *map(by_time, (parents, shifts - rows["shift"].nan_to_num(), following)), strict=True
    ):
        old = drifts[-1][parent]
        new = (own + (matrix * old.view(-1, 1, 4)).sum(dim=2)).clamp(-5, 5)
        drifts.append(torch.stack([new, old[..., 1].lerp(new, MEMORY_RATE)], dim=2))
    return shifts + (following * torch.cat(drifts)[rows["time"] * slots + parents].view(-1, 1, 4)).sum(dim=2)


def _log_totals(values: Any, contests: Any, start: Any) -> Any:
    most = start.scatter_reduce(0, contests, values.detach(), "amax")
    return (start - most).exp().index_add(0, contests, (values - most[contests]).exp()).log() + most


def _lineages(odds: Any, rows: dict[str, Any]) -> tuple[Any, Any]:
    """Return the log weight of all that led to each row in its stretch, and of all that comes of it."""
    stretches, time, parents, heirs = rows["opens"].cumsum(0) - 1, rows["time"], rows["parent"], rows["heir"]
    count, opening, passed = int(stretches[-1]) + 1, time == 0, heirs >= 0
    cells = (time * count + stretches) * WIDTH
    moves = torch.zeros(STRETCH * count * WIDTH**2).index_add(
        0, ((cells + parents) * WIDTH + heirs)[passed], odds[passed].clamp(-30, 30).exp()
    )
    # Both directions in one loop, since its length is what costs.
    moves = moves.view(STRETCH, count, WIDTH, WIDTH)
    start = torch.zeros(count, WIDTH).index_put(
        (stretches[opening], parents[opening]), rows["prior"][opening].exp()
    )
    shares = [torch.cat([start, torch.ones(count, WIDTH)])]
    for move in torch.cat([moves, moves.flip(0).transpose(2, 3)], dim=1).unbind()[:-1]:
        new = (shares[-1][..., None] * move).sum(dim=1) + 1e-15
        shares.append(new / new.sum(dim=1, keepdim=True))
    before, after = torch.stack(shares).split(count, dim=1)
    later = after.flip(0).reshape(-1)[cells + heirs.clamp(min=0)] * passed
    return (before.reshape(-1)[cells + parents] + 1e-5).log(), (later + 1e-4).log()


def _miss(shifts: Any, rows: dict[str, Any]) -> tuple[Any, Any, Any]:
    """Return each row's squared error, whether that is known, and whether the point is in view."""
    squared = ((shifts - rows["truth"].nan_to_num()) ** 2).sum(dim=1)
    return squared, rows["truth"][:, 0].isfinite(), rows["visible"].nan_to_num()


def _surprise(odds: Any, truth: Any) -> Any:
    return functional.binary_cross_entropy_with_logits(odds, truth.float(), reduction="none")


def candidates_loss(heads: Any, rows: dict[str, Any]) -> Any:
    """A candidate earns by how near it is, whatever error it owns up to.

    Else "not seen", which may be vague, would be the best bet for any path that has drifted.
    """
    contests, size = rows["first"].cumsum(0) - 1, rows["size"]
    squared, placed, visible = _miss(
        _drifted(*_blend(heads, rows["measurements"].float(), _RELATIVE), rows), rows
    )
    seen = heads[:, SEEN].where(rows["features"][:, _UNSEEN] == 0, features.UNSEEN_ODDS)
    slack = size * (_CLOSE / 4 + (1 - visible) * _FAR)
    fits = -(squared / slack**2).log1p() * placed - _surprise(seen, visible)
    past, future = _lineages(heads[:, ODDS], rows)
    scores = heads[:, ODDS] + past
    never = torch.full((int(rows["first"].sum()),), -1e9)
    before, after = _log_totals(scores, contests, never), _log_totals(scores + fits, contests, never)
    chosen, earned = (
        (scores - before[contests]).exp().detach(),
        (scores + fits - after[contests]).exp().detach(),
    )

    # A path is reported with hindsight, so one that comes right by luck answers for its wrong frames.
    late = _log_totals(scores + future, contests, never) - _log_totals(
        scores + future + fits.detach(), contests, never
    )
    error = 0.5 * (squared + _LEAST_ERROR**2).log()
    close = squared < (_CLOSE * size) ** 2
    owned = (heads[:, ERROR] - error.detach() + 0.3).abs() * (close + 0.03)
    doubt = (owned + _surprise(heads[:, RIGHT], close)) * (chosen + 0.05)
    known = rows["visible"].isfinite()
    own = (earned * error * visible + 0.5 * doubt) * placed + 1e-4 * heads[:, ODDS] ** 2
    return (((before - after + 2 * late) * known[rows["first"]]).sum() + (own * known).sum()) / known[
        rows["first"]
    ].sum()


def report_loss(heads: Any, rows: dict[str, Any]) -> Any:
    """For the judges whose choice, chance and ellipse a person is shown.

    An ellipse answers for its cover, and for the work that it would cause or hide.
    """
    contests, measurements = rows["first"].cumsum(0) - 1, rows["measurements"].float()
    squared, placed, visible = _miss(
        _blend(heads, measurements, torch.zeros(measurements.shape[1], 0))[0], rows
    )
    variance = (2 * heads[:, ERROR].clamp(-4, 7)).exp() + _LEAST_ERROR**2
    density = -variance.log() - (_DEGREES / 2 + 1) * (squared / (_DEGREES * variance)).log1p()
    scores, fits, never = heads[:, ODDS], density * placed, torch.full((int(rows["first"].sum()),), -1e9)
    totals = _log_totals(scores, contests, never)
    error, reach = 0.5 * (squared.detach() + _LEAST_ERROR**2).log(), heads[:, REACH]
    excess, scale = error - reach, rows["size"].log()
    silent = (3 * excess).sigmoid() * (error > scale + math.log(_CLOSE))
    alarm = (3 * (reach - scale - math.log(_ALARMING))).sigmoid() * (error < scale + math.log(_RIGHT))
    ellipse = torch.maximum(_COVER * excess, (_COVER - 1) * excess) + _SILENCE * silent + _ALARM * alarm
    doubt = 2 * _surprise(heads[:, SEEN], visible * (squared < (_NEAR * rows["size"]) ** 2))
    doubt = doubt + 4 * placed * ellipse
    shares = (scores - totals[contests]).exp().detach() + 0.02
    return (totals - _log_totals(scores + fits, contests, never)).mean() + (shares * doubt).sum() / len(never)
