"""All that says whether one stretch of detections goes on as another: motion, pixels and looks."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.model.detections import Detections
from pintrack.trackers.targets.appearance import AppearanceModel
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.continuation import Continuation, Ends
from pintrack.trackers.targets.crowd import Crowd
from pintrack.trackers.targets.gait import Gait
from pintrack.trackers.targets.noise import NoiseModel
from pintrack.trackers.targets.portraits import Portraits

WEIGHTS = np.array([0.14, 0.36, 0.45, 0.38, 0.59, -2.22, 1.92])
"""Log odds for each of `LinkEvidence.signs`. `python -m tests.benchmarks.identities fit` fits them."""
MORE_MISMATCH = 0.5
"""Set by hand on the zebrafish. Generated animals do better with less: `identities real` varies it."""
USUAL_AREA = 0.3
"""A blob within this share of the median area is one whole target."""
DISTINCT = 6.0
"""How many times its own variance a target must differ from others. Generated clones reach 5 by chance."""


class LinkEvidence:
    def __init__(
        self,
        detections: Detections,
        noise_model: NoiseModel,
        forward: Chains,
        portraits: Portraits | None,
        pause: Callable[[], object],
    ) -> None:
        """`forward` are the forward pass's chains. `pause` is called now and then, and may raise to stop."""
        self.detections, self.noise_model, self.forward = detections, noise_model, forward
        self.portraits, self.pause = portraits and portraits.matching(detections), pause
        strays, picture_size = (
            int((forward.lengths == 1).sum()),
            portraits.picture_size if portraits else None,
        )
        self.continuation = Continuation(detections, noise_model, strays, picture_size)
        self.crowd = Crowd(detections, noise_model.sizes)
        self.threads: list[Ints] = []
        """The body that each detection was found to be, with time and against it, if that was looked for."""

    @cached_property
    def fragments(self) -> Chains:
        return self.crowd.fragments(self.forward)

    @cached_property
    def runs(self) -> Chains:
        return self.crowd.runs(self.fragments)

    @cached_property
    def bulk(self) -> Floats:
        """Each detection's area as a share of the usual one: of its pixels, or else of its box."""
        areas = self.noise_model.units**2
        if self.portraits is not None and not np.isnan(self.portraits.areas).all():
            areas = np.nan_to_num(self.portraits.areas, nan=np.nanmedian(self.portraits.areas))
        return np.asarray(areas / np.median(areas))

    @cached_property
    def _gait(self) -> Gait:
        axes = None if self.portraits is None else self.portraits.axes
        return Gait(self.detections, self.noise_model, self.runs, axes)

    def signs(self, tails: Ends, heads: Ends) -> Floats:
        """Return a row for each link: the mismatch, the threads that it breaks, and the gait's signs."""
        broken = sum(
            (each[tails.rows] != each[heads.rows] for each in self.threads), np.zeros(len(tails.rows))
        )
        mismatch = self.continuation.mismatch(tails, heads)
        return np.column_stack([mismatch, broken, self._gait.signs(tails.rows, heads.rows)])

    def cost(self, tails: Ends, heads: Ends) -> Floats:
        """Return minus the log odds of each link beside its rivals, but for the looks."""
        signs = self.signs(tails, heads)
        return np.asarray((signs * WEIGHTS).sum(axis=1) + MORE_MISMATCH * signs[:, 0])

    @cached_property
    def _distinct(self) -> bool:
        """Tell whether the targets differ at all. Blobs of two are left out, since those always do."""
        if self.portraits is None or np.isnan(areas := self.portraits.areas).all():
            return False
        model = self._learned(self.runs.restricted(np.abs(areas / np.nanmedian(areas) - 1) < USUAL_AREA))
        return model is not None and bool(model.between.max() > DISTINCT)

    def appearance(self, chains: Chains) -> AppearanceModel | None:
        self.pause()
        return self._learned(chains) if self._distinct else None

    def _learned(self, chains: Chains) -> AppearanceModel | None:
        if self.portraits is None or not len(chains):
            return None
        alone = chains.restricted(~self.crowd.meeting(chains))
        return AppearanceModel.learned(self.detections, self.portraits.traits, alone)
