"""Deciding the doubtful links again, with the footage all there.

The forward pass loses a target's heading in a close encounter, where detections are shared, shifted or
missing, and two paths that cross come out as two that bounce. So only the clear stretches are joined, each
judged from both sides, and the doubtful detections are fitted in afterwards.
"""

from pintrack.arrays import Ints
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.evidence import LinkEvidence
from pintrack.trackers.targets.merges import carry_through, find_merges, routes_of, without_pieces
from pintrack.trackers.targets.recognition import recognised, rejoined
from pintrack.trackers.targets.residents import SPARE_GAP, residents
from pintrack.trackers.targets.routes import Routes
from pintrack.trackers.targets.settings import LinkSettings

SHORT_GAP = 8
"""Short gaps are joined first, so that the motion is better known for the long ones."""


def join(evidence: LinkEvidence, settings: LinkSettings, vouched: Ints) -> tuple[Chains, Routes]:
    """`vouched` are the detections that a person has named."""
    continuation, crowd = evidence.continuation, evidence.crowd
    detections, noise_model = evidence.detections, evidence.noise_model
    worth, merges = noise_model.worth, find_merges(detections, noise_model)

    def joined(chains: Chains, gap: int = settings.longest_gap) -> Chains:
        evidence.pause()
        return continuation.join(chains, min(gap, settings.longest_gap))

    def strong(chains: Chains) -> Chains:
        shortest = min(settings.shortest_track, int(detections.frames[-1] - detections.frames[0]) + 1)
        return chains.only(chains.sums(worth) > shortest - 1) if settings.shortest_track > 1 else chains

    if found := residents(evidence, routes_of(merges).blobs, settings, vouched):
        chains, routes = without_pieces(detections, noise_model, found[0]), found[1]
        return strong(rejoined(evidence, chains, routes, settings)), routes
    fragments = evidence.fragments
    strength = fragments.sums(worth)
    # Three detections tell a heading. A detector that misses often leaves too few such runs.
    least = 3 if strength[strength > 2].sum() > 0.8 * strength[strength > 0].sum() else 2
    chains = crowd.filled(joined(joined(fragments.only(strength > least - 1), SHORT_GAP)))
    chains = crowd.filled(joined(crowd.parted(chains)))
    chains = joined(crowd.with_spares(chains, fragments), SPARE_GAP)
    chains = without_pieces(detections, noise_model, crowd.woven(chains))
    chains, merges = carry_through(evidence, chains, merges)
    chains, routes = joined(strong(chains)), routes_of(merges)
    if evidence.portraits is not None:
        chains = strong(recognised(evidence, chains, routes, settings))
    return chains, routes
