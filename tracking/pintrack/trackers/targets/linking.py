"""Detections in, tracks out."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from pintrack.arrays import Array, Floats, Ints, Progress
from pintrack.filters.gates import gate_limit
from pintrack.model.detections import Detections
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.contradictions import contradiction
from pintrack.trackers.targets.corrections import Anchors, corrected
from pintrack.trackers.targets.counting import Census
from pintrack.trackers.targets.evidence import LinkEvidence
from pintrack.trackers.targets.finishing import finish, throughout
from pintrack.trackers.targets.forward import ForwardPass
from pintrack.trackers.targets.gating import Gating
from pintrack.trackers.targets.joining import join
from pintrack.trackers.targets.noise import estimate_noise, motion_model
from pintrack.trackers.targets.placing import placed
from pintrack.trackers.targets.portraits import Portraits
from pintrack.trackers.targets.routes import Routes
from pintrack.trackers.targets.rows import LINK
from pintrack.trackers.targets.settings import LinkSettings

FORWARD_SHARE = 0.6


@dataclass(frozen=True, eq=False)
class Linking:
    detections: Detections
    """Those that were used, which the rows refer to."""
    rows: Array
    """LINK rows, in order of target and then of frame. Targets count from 0 in order of birth."""
    identities: Ints
    """For each target, the identity that anchors gave it, or -1."""
    gate_limit: float
    noise: Floats
    """The variance in x and y of each detection."""
    unit: float
    """The usual size of a target, even if the detections are points."""
    evidence: LinkEvidence | None = None
    warning: str = ""
    """How the detections contradict the count."""


def link_detections(
    detections: Detections,
    settings: LinkSettings,
    frame_count: int = 0,
    anchors: Anchors | None = None,
    progress: Progress = lambda share: None,
    portraits: Portraits | None = None,
) -> Linking:
    """Without a `frame_count`, the footage is taken to end with the last detection."""
    limit = gate_limit(settings.gate / 100)
    if settings.min_score:
        detections = detections.take(~(detections.scores < settings.min_score))
    if not len(detections):
        return Linking(detections, np.zeros(0, LINK), np.empty(0, np.int64), limit, np.empty((0, 2)), 1.0)
    noise_model = estimate_noise(detections, settings)
    claimed, identities = (anchors or Anchors()).claims(detections, noise_model.sizes)
    if anchors and (identities < 0).any():
        named, kept = anchors.identities >= 0, np.delete(np.arange(len(detections)), claimed[identities < 0])
        anchors = Anchors(anchors.identities[named], anchors.frames[named], anchors.positions[named])
        return link_detections(detections.take(kept), settings, frame_count, anchors, progress, portraits)

    model, frame_count = motion_model(settings, noise_model), frame_count or int(detections.frames[-1]) + 1
    final = not (settings.offline or settings.smooth or settings.count or len(claimed))
    forward = ForwardPass(Gating(detections, noise_model, settings), model, logging=final)
    chains = Chains.labelled(forward.run(frame_count, lambda share: progress(FORWARD_SHARE * share)))
    evidence = LinkEvidence(detections, noise_model, chains, portraits, lambda: progress(FORWARD_SHARE))
    facts = limit, noise_model.noise, float(np.median(noise_model.units)), evidence
    if final:
        return Linking(detections, forward.rows(), np.full(len(chains), -1), *facts)

    routes = Routes()
    if settings.count:
        census = Census(evidence, settings.longest_gap)
        flow, _ = next(islice(census.flows(), settings.count - 1, None))
        chains, routes = census.solve(flow, claimed)
    elif settings.offline:
        chains, routes = join(evidence, settings, claimed)
    # A blob that several targets share says nothing of who is who.
    single = ~np.isin(claimed, routes.blobs)
    claimed, identities = claimed[single], identities[single]
    if len(claimed):
        chains = corrected(
            detections, noise_model.sizes, chains, claimed, identities, whole=settings.count > 0
        )
    owners, chains = chains.labels(len(detections)), routes.taken_by(chains)
    names, births = np.full(len(chains), -1), np.argsort(chains.firsts, kind="stable")
    names[owners[claimed]], parts = identities, chains.parts()
    chains, places = placed(evidence, Chains.of([parts[each] for each in births]), owners >= 0)
    progress(0.8)
    rows, warning = finish(evidence, chains, places, model, settings), ""
    if settings.count:
        rows = throughout(rows, frame_count, detections, noise_model)
        warning = contradiction(evidence, rows, settings.count, corrected=bool(anchors))
    return Linking(detections, rows, names[births], *facts, warning)
