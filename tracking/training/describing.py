"""Fitting the descriptors: a point's on one crop has to pick it out on the others."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from pintrack.arrays import Grey
from pintrack.vision.descriptors import CENTRE, GAIN, SHARPNESS, STRIDE, network
from training.stills import CROPS, SIDE, Stills, batch_of

_SCENES = 6  # a step
_CELLS = SIDE // STRIDE + 1
_NEAR = 10.0  # cells; a twin that is further off matters less, since a tracker knows where the point was
_RATE = 2e-3


class Describer(nn.Module):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.kernels, self.biases = nn.ParameterList(), nn.ParameterList()
        self(torch.zeros(2, SIDE, SIDE, 4))  # makes the layers

    def forward(self, pictures: Any) -> Any:
        numbers = iter(range(100))

        def convolve(maps: Any, outputs: int, side: int, stride: int, rectified: bool) -> Any:
            n, inputs = next(numbers), side * side * maps.shape[1]
            if n == len(self.kernels):
                self.kernels.append(torch.randn(outputs, inputs) * ((1 + rectified) / inputs) ** 0.5)
                self.biases.append(torch.zeros(outputs))
            kernel = self.kernels[n].view(outputs, side, side, -1).permute(0, 3, 1, 2)
            maps = functional.conv2d(maps, kernel, self.biases[n], stride, side // 2)
            return maps.relu_() if rectified else maps

        def join(small: Any, large: Any) -> Any:
            return large + functional.interpolate(small, large.shape[2:], mode="bilinear", align_corners=True)

        centre, gain = (torch.from_numpy(each).bfloat16().repeat(SIDE) for each in (CENTRE, GAIN))
        given = pictures.flatten(2).bfloat16().sub_(centre).mul_(gain).view(pictures.shape)
        with torch.autocast("cpu"):
            return network(given.permute(0, 3, 1, 2), convolve, join).permute(0, 2, 3, 1)

    def layers(self) -> list[Grey]:
        pairs = zip(self.kernels, self.biases, strict=True)
        return [torch.vstack([kernel.T, bias]).detach().contiguous().numpy() for kernel, bias in pairs]


def _loss(maps: Any, places: Any) -> Any:
    """`maps` is (scenes, CROPS, cells, LENGTH), and `places` (scenes, CROPS, points, 2) in cells."""
    maps = maps * (maps * maps).sum(dim=-1, keepdim=True).add(1e-6).rsqrt()
    losses, cells = [], torch.arange(_CELLS)
    for own, where in zip(maps, places, strict=True):
        where = where[:, where[..., 0].isfinite().sum(dim=0) > 1]
        seen, offsets = where[..., 0].isfinite(), where.nan_to_num()[..., None] - cells
        across, down = (1 - offsets.abs()).clamp(min=0).unbind(dim=2)
        targets = (down[..., None] * across[..., None, :]).flatten(2)
        queries = functional.normalize(targets @ own, dim=2) * SHARPNESS
        squares = (offsets[:, :, 1, :, None] ** 2 + offsets[:, :, 0, None] ** 2).flatten(2)
        prior = -0.7 * (squares / _NEAR**2).log1p()
        shifts = range(1, CROPS)
        odds = torch.cat([queries.roll(n, 0) for n in shifts], dim=1) @ own.transpose(1, 2)
        shares = (odds.view(CROPS, len(shifts), *prior.shape[1:]) + prior[:, None]).log_softmax(dim=3)
        both = torch.stack([seen & seen.roll(n, 0) for n in shifts], dim=1)
        # A scene of many points counts for more than a lone ball, but not in proportion.
        losses.append(-((shares * targets[:, None]).sum(dim=3) * both).sum() / (both.sum() + 1) ** 0.7)
    return torch.stack(losses).mean()


def fit_descriptors(scenes: Sequence[Stills], steps: int, seed: int) -> list[Grey]:
    torch.manual_seed(seed)
    random, describer = np.random.default_rng(seed), Describer()
    optimisers = [
        torch.optim.Muon(describer.kernels, _RATE, 0.05, 0.9, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(describer.biases, _RATE, weight_decay=0, fused=True),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            each, lambda step: min((step + 1) / 40, 1, 1.5 * (1 - step / steps))
        )
        for each in optimisers
    ]
    for _ in range(steps):
        crops, places = map(torch.from_numpy, batch_of(scenes, _SCENES, random))
        maps = describer(crops.flatten(0, 1)).float().reshape(_SCENES, CROPS, _CELLS**2, -1)
        loss = _loss(maps, places / STRIDE)
        describer.zero_grad()
        loss.backward()
        for each in (*optimisers, *schedules):
            each.step()
    return describer.layers()
