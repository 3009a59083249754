"""Fitting a judge to the tables that rollouts gave."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch

from pintrack.filters.network import HEADS, SEEN, Network
from pintrack.trackers.points.auto import features, hindsight, spans
from pintrack.trackers.points.auto.judges import Judges
from pintrack.trackers.points.base import State, join
from training.losses import loss_of

SHAPES = {
    "candidates": (len(features.FEATURES), 96, 64, HEADS + len(features.MEASUREMENTS)),
    "hindsight": (len(hindsight.FEATURES), 48, 32, HEADS + len(hindsight.MEASUREMENTS)),
    "spans": (len(spans.FEATURES), 48, 32, HEADS + len(spans.MEASUREMENTS)),
}
_STRETCHES = {"candidates": 32, "hindsight": 512, "spans": 256}  # a step
_DECAY = {"candidates": 0.15, "hindsight": 0.4, "spans": 1.0}
_DROPPED = 0.03  # the share of features that are withheld on each step, so that none is leant on


def untrained(stage: str, seed: int) -> Network:
    """Return a judge that ignores its features, and goes by the templates or the given estimate."""
    random, sizes = np.random.default_rng(seed), SHAPES[stage]
    layers = [np.vstack([random.normal(0, a**-0.5, (a, b)), np.zeros(b)]) for a, b in pairwise(sizes)]
    layers[0] *= 0.5
    layers[2] *= 0
    layers[2][-1, SEEN], layers[2][-1, HEADS + 1 :] = 2, -3
    if stage == "candidates":
        layers[2][-1, HEADS:] = [
            0 if name.split()[0] in features.TEMPLATES else -3 for name in features.MEASUREMENTS
        ]
    layers.append(np.zeros((sizes[0] + 1, sizes[-1])))
    return Network(*(layer.astype(np.float32) for layer in layers))


def steadied(judges: Judges) -> Judges:
    """Lean on the finest patches, and away from the pin's wide ones.

    A wide patch's small steady pull adds up over far more frames than a stretch has. The amounts are set by
    hand.
    """
    direct = judges["candidates"].direct.copy()
    for names, lean in ((("look 0", "memory 0", "pin 0"), 0.3), (("pin 2", "pin 3"), -1.5)):
        direct[-1, [HEADS + features.MEASUREMENTS.index(name) for name in names]] += lean
    return {**judges, "candidates": judges["candidates"]._replace(direct=direct)}


def _direct(stage: str) -> Any:
    """Tell which features go straight to which heads: to a measurement's weight, only those about it."""
    wired = torch.zeros(SHAPES[stage][0], SHAPES[stage][-1])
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
    torch.set_num_threads(1)  # the other core is rolling out
    torch.set_flush_denormal(True)
    bounds = np.append(np.flatnonzero(table["opens"]), len(table["first"]))
    some = table["features"][:: max(1, len(table["first"]) // 50_000)].astype(np.float32)
    mean, spread = torch.tensor(some.mean(axis=0)), torch.tensor(some.std(axis=0) + 0.1)
    weights, biases = (
        [torch.tensor(layer[:-1]) for layer in start],
        [torch.tensor(layer[-1]) for layer in start],
    )
    for n in (0, 3):
        weights[n], biases[n] = weights[n] * spread[:, None], biases[n] + mean @ weights[n]
    direct = _direct(stage)
    groups = [{"params": weights, "weight_decay": _DECAY[stage]}, {"params": biases, "weight_decay": 0.0}]
    for parameter in (*weights, *biases):
        parameter.requires_grad_()
    optimiser = torch.optim.AdamW(groups, rate, betas=(0.9, 0.99), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, rate, steps, pct_start=0.1, cycle_momentum=False
    )
    columns, losses = {name: torch.from_numpy(column) for name, column in table.items()}, []
    for _ in range(steps):
        chosen = random.integers(len(bounds) - 1, size=_STRETCHES[stage])
        lengths = bounds[chosen + 1] - bounds[chosen]
        contests = np.repeat(np.arange(_STRETCHES[stage]), lengths)
        picked = torch.from_numpy(
            np.arange(len(contests)) + (bounds[chosen] - np.cumsum(lengths) + lengths)[contests]
        )
        rows = {name: column.index_select(0, picked) for name, column in columns.items()}
        kept = (torch.rand(len(mean)) > _DROPPED) / (spread * (1 - _DROPPED))
        values = inputs = rows["features"].float().sub_(mean)
        for n in range(3):
            values = torch.addmm(
                biases[n], values.relu() if n else values, weights[n] if n else weights[n] * kept[:, None]
            )
        values = values + torch.addmm(biases[3], inputs, weights[3] * direct / spread[:, None])
        loss = loss_of(stage, values, rows)
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_([*weights, *biases], 2.0, error_if_nonfinite=True)
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
    torch.set_flush_denormal(False)
    with torch.no_grad():
        for n in (0, 3):
            weights[n] = weights[n] / spread[:, None]
            biases[n] = biases[n] - mean @ weights[n]
        layers = [torch.vstack([weight, bias]).numpy() for weight, bias in zip(weights, biases, strict=True)]
    return Network(*layers), float(np.mean(losses[-len(losses) // 10 :]))
