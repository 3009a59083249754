"""The window's features, in the order of their menus and panels."""

from pintrack_app.window.features import exchange, proxying, regions, rendering, review, scale, targets
from pintrack_app.window.features.feature import Feature

FEATURES: tuple[Feature, ...] = (
    exchange.FEATURE,
    review.FEATURE,
    targets.FEATURE,
    regions.FEATURE,
    scale.FEATURE,
    rendering.FEATURE,
    proxying.FEATURE,
)
