"""The likelihood that a judge's hypotheses give to the truth."""

import math
from typing import Any

import torch
from torch.nn import functional

from pintrack.filters.network import ERROR, HEADS, MOST_WEIGHT, ODDS, REACH, SEEN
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
_COVER = 0.92


def _blend(heads: Any, measurements: Any, groups: Any) -> tuple[Any, Any]:
    """Blend as `network.judge` does. Also give the matrix by which that follows each of some groups."""
    x, y, xx, xy, yy = measurements.unbind(dim=2)
    weights = heads[:, HEADS:].clamp(-MOST_WEIGHT, MOST_WEIGHT).exp()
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


def _priors(odds: Any, rows: dict[str, Any]) -> Any:
    """Work out each parent's share from the odds along its stretch, which so answer for later frames."""
    stretches, time, parents, passed = (
        rows["opens"].cumsum(0) - 1,
        rows["time"],
        rows["parent"],
        rows["heir"] >= 0,
    )
    count, opening = int(stretches[-1]) + 1, rows["time"] == 0
    cells = ((time * count + stretches) * WIDTH + parents) * WIDTH + rows["heir"]
    moves = torch.zeros(STRETCH * count * WIDTH**2).index_add(
        0, cells[passed], odds[passed].clamp(-30, 30).exp()
    )
    shares = [
        torch.zeros(count, WIDTH).index_put(
            (stretches[opening], parents[opening]), rows["prior"][opening].exp()
        )
    ]
    for move in moves.view(STRETCH, count, WIDTH, WIDTH).unbind()[:-1]:
        new = (shares[-1][..., None] * move).sum(dim=1) + 1e-15
        shares.append(new / new.sum(dim=1, keepdim=True))
    return (torch.stack(shares).view(-1)[(time * count + stretches) * WIDTH + parents] + 1e-5).log()


def loss_of(stage: str, heads: Any, rows: dict[str, Any]) -> Any:
    contests = rows["first"].cumsum(0) - 1
    placed, visible, first = rows["truth"][:, 0].isfinite(), rows["visible"].nan_to_num(), rows["first"]
    groups = _RELATIVE if stage == "candidates" else torch.zeros(heads.shape[1] - HEADS, 0)
    shifts, following = _blend(heads, rows["measurements"].float(), groups)
    if stage == "candidates":
        shifts = _drifted(shifts, following, rows)
    squared = ((shifts - rows["truth"].nan_to_num()) ** 2).sum(dim=1)
    variance = (2 * heads[:, ERROR].clamp(-4, 7)).exp()
    if stage == "candidates":
        # Left unbounded, a vague candidate would take the credit for a point that is somewhere else.
        most = rows["size"] * features.MOST_ERROR * (1 + 2 * rows["features"][:, _UNSEEN].float())
        variance = 1 / (1 / variance + 1 / most**2)
    variance = variance + _LEAST_ERROR**2
    density = -(2 * math.pi * variance).log() - (_DEGREES / 2 + 1) * (squared / (_DEGREES * variance)).log1p()
    scores, fits, never = heads[:, ODDS], density * placed, torch.full((int(first.sum()),), -1e9)
    if stage == "candidates":
        # Besides the candidates there is "none of them", with odds of 1, which could be anywhere.
        unseen = rows["features"][:, _UNSEEN] > 0
        odds = heads[:, SEEN].where(~unseen, features.UNSEEN_ODDS)
        # A path that says "hidden" is right in that, wherever the point has got to.
        fits = fits.logaddexp(-2 * (_NEAR * 4 * rows["size"]).log()).where(
            unseen & placed & (visible == 0), fits
        )
        fits = fits - functional.binary_cross_entropy_with_logits(odds, visible, reduction="none")
        anywhere = (-2 * rows["size"].log() * placed)[first] - math.log(2)
        scores = scores + _priors(scores, rows)
        losses = _log_totals(scores, contests, 0 * never) - _log_totals(scores + fits, contests, anywhere)
        return losses[rows["visible"][first].isfinite()].mean()
    totals = _log_totals(scores, contests, never)
    seen = visible * (squared < (_NEAR * rows["size"]) ** 2)
    excess = 0.5 * (squared.detach() + _LEAST_ERROR**2).log() - heads[:, REACH]
    doubt = functional.binary_cross_entropy_with_logits(heads[:, SEEN], seen, reduction="none")
    doubt = 2 * doubt + 6 * placed * torch.maximum(_COVER * excess, (_COVER - 1) * excess)
    shares = (scores - totals[contests]).exp().detach() + 0.02
    return (totals - _log_totals(scores + fits, contests, never)).mean() + (shares * doubt).sum() / len(never)
