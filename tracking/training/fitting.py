"""Fitting a judge to the tables that rollouts gave."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from pintrack.filters.network import HEADS, SEEN, Network
from pintrack.trackers.points.auto import features, hindsight, spans
from pintrack.trackers.points.base import State, join
from pintrack.vectors import LANES
from training.losses import candidates_loss, report_loss

_TOLD = {"candidates": features, "hindsight": hindsight, "spans": spans}
_HIDDEN = {"candidates": (128, 96), "hindsight": (48, 32), "spans": (48, 32)}
_STRETCHES = {"candidates": 24, "hindsight": 512, "spans": 256}  # a step
_DECAY = {"candidates": 0.15, "hindsight": 1.0, "spans": 1.0}
_DROPPED = 0.03  # the share of features that are withheld on each step, so that none is leant on


def untrained(stage: str, seed: int) -> Network:
    """Return a judge that ignores its features, and goes by the patches or the given estimate."""
    random, told = np.random.default_rng(seed), _TOLD[stage]
    sizes, outputs = (
        (len(told.FEATURES), *_HIDDEN[stage]),
        LANES * math.ceil((HEADS + len(told.MEASUREMENTS)) / LANES),
    )
    first, second = (np.vstack([random.normal(0, a**-0.5, (a, b)), np.zeros(b)]) for a, b in pairwise(sizes))
    last = np.zeros((sizes[0] + sizes[-1] + 1, outputs))
    last[-1, SEEN], last[-1, HEADS + 1 :] = 2, -3
    for n, name in enumerate(told.MEASUREMENTS):
        last[-1, HEADS + n] *= not (name.startswith(features.TEMPLATES) and name[-1].isdigit())
    return Network(*(layer.astype(np.float32) for layer in (first / 2, second, last)))


def _direct(stage: str, outputs: int) -> Any:
    """Tell which features go straight to which heads: to a measurement's weight, only those about it."""
    wired = torch.zeros(len(_TOLD[stage].FEATURES), outputs)
    wired[:, :HEADS] = 1
    for column, name in enumerate(features.MEASUREMENTS if stage == "candidates" else ()):
        kind, _, scale = name.partition(" ")
        own = [kind in each.split() and each.endswith(scale) for each in features.FEATURES]
        wired[:, HEADS + column] = torch.tensor(own)
    return wired


def fit(
    stage: str, start: Network, tables: Sequence[State], steps: int, rate: float, seed: int
) -> tuple[Network, float]:
    """Go on from a network. Return the new one, and its mean loss over the last steps."""
    table, random = join(tables), np.random.default_rng(seed)
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)
    bounds = np.append(np.flatnonzero(table["opens"]), len(table["first"]))
    some = table["features"][:: max(1, len(table["first"]) // 50_000)].astype(np.float32)
    mean, spread = torch.tensor(some.mean(axis=0)).half().float(), torch.tensor(some.std(axis=0) + 0.1)
    layers = [*start[:2], start.last[len(mean) :], np.vstack([start.last[: len(mean)], 0 * start.last[-1]])]
    weights, biases = (
        [torch.tensor(each[:-1]) for each in layers],
        [torch.tensor(each[-1]) for each in layers],
    )
    for n in (0, 3):
        weights[n], biases[n] = weights[n] * spread[:, None], biases[n] + mean @ weights[n]
    direct, loss_of = (
        _direct(stage, start.last.shape[1]),
        candidates_loss if stage == "candidates" else report_loss,
    )
    for parameter in (*weights, *biases):
        parameter.requires_grad_()
    groups = [{"params": weights[2:], "weight_decay": _DECAY[stage]}, {"params": biases, "weight_decay": 0.0}]
    optimisers = [
        torch.optim.Muon(weights[:2], rate, _DECAY[stage], 0.9, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(groups, rate, (0.9, 0.99), fused=True),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(each, lambda step: min((step + 1) / 30, 1 - step / steps))
        for each in optimisers
    ]
    columns, losses = {name: torch.from_numpy(column) for name, column in table.items()}, []
    for _ in range(steps):
        chosen = random.integers(len(bounds) - 1, size=_STRETCHES[stage])
        lengths = bounds[chosen + 1] - bounds[chosen]
        contests = np.repeat(np.arange(_STRETCHES[stage]), lengths)
        picked = torch.from_numpy(
            np.arange(len(contests)) + (bounds[chosen] - np.cumsum(lengths) + lengths)[contests]
        )
        rows = {
            name: column.index_select(0, picked) for name, column in columns.items() if name != "features"
        }
        # Every new shape of a product costs a compilation.
        rows["features"] = columns["features"].index_select(
            0, functional.pad(picked, (0, -len(picked) % 512))
        )
        kept = (torch.rand(len(mean)) > _DROPPED) / (spread * (1 - _DROPPED))
        values = inputs = rows["features"].sub(mean.half()).bfloat16()
        with torch.autocast("cpu"):
            for n, weight in enumerate([weights[0] * kept[:, None], *weights[1:3]]):
                values = torch.addmm(biases[n], values.relu() if n else values, weight)
            values = values + torch.addmm(biases[3], inputs, weights[3] * direct / spread[:, None])
        loss = loss_of(values[: len(picked)].float(), rows | {"features": rows["features"][: len(picked)]})
        for each in optimisers:
            each.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_([*weights, *biases], 2.0, error_if_nonfinite=True)
        for each in (*optimisers, *schedules):
            each.step()
        losses.append(loss.item())
    torch.set_flush_denormal(False)
    with torch.no_grad():
        for n in (0, 3):
            weights[n] = weights[n] / spread[:, None]
            biases[n] = biases[n] - mean @ weights[n]
        parts = (
            [weights[0], biases[0]],
            [weights[1], biases[1]],
            [weights[3], weights[2], biases[2] + biases[3]],
        )
        return Network(*(torch.vstack(each).numpy() for each in parts)), float(
            np.mean(losses[-len(losses) // 10 :])
        )
