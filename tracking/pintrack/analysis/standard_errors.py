"""Standard errors of a least-squares fit whose errors may be correlated in time."""

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs

from pintrack.arrays import Floats

RATIOS = (0.03, 0.3, 1, 3, 10, 40, 200)
"""Of the white noise's variance to what the correlated part gains in a step."""
INDEPENDENT = 0.5
"""The prior probability that none is."""


def covariance_of(slopes: Floats, residuals: Floats, times: Floats) -> tuple[Floats, float]:
    """Return the parameters' covariance, and the most that a clear correlation has multiplied a variance.

    Errors are white noise plus a part that forgets over some time, from a frame to longer than the span,
    which is a drift. A fit hides much of a slow error, so no single time and share is picked: the covariance
    is averaged over all of them, by their restricted likelihood.
    """
    count, unknowns = slopes.shape
    basis, triangle = np.linalg.qr(slopes)
    freedom, size = count - unknowns, float(np.sqrt(np.mean(residuals**2)))
    if not size:
        return np.zeros((unknowns, unknowns)), 1.0
    both = np.asfortranarray(np.column_stack([basis, residuals / size]))
    steps = np.diff(times) / np.median(np.diff(times))
    memories = np.geomspace(1, 10 * steps.sum(), 11)
    scores = [
        np.log(INDEPENDENT / (1 - INDEPENDENT) * len(memories) * len(RATIOS)) - freedom / 2 * np.log(count)
    ]
    spreads = [np.eye(unknowns) * count / freedom]
    for memory in memories:
        # The inverse of the correlation matrix has three diagonals.
        kept = np.exp(-steps / memory)
        beside, middle = -kept / (1 - kept**2), np.ones(count)
        middle[1:] -= kept * beside
        middle[:-1] -= kept * beside
        own = dpttrf(middle, beside)
        slow = basis.T @ dpttrs(own[0], own[1], both[:, :-1])[0]
        sharpened = middle[:, None] * both
        sharpened[1:] += beside[:, None] * both[:-1]
        sharpened[:-1] += beside[:, None] * both[1:]
        for share in 1 / (1 - np.expm1(-2 / memory) * np.array(RATIOS)):
            mixed = dpttrf((1 - share) * middle + share, (1 - share) * beside)
            products = sharpened.T @ dpttrs(mixed[0], mixed[1], both)[0]
            inner, outer = products[:-1, :-1], products[:-1, -1]
            squares = max(products[-1, -1] - outer @ np.linalg.solve(inner, outer), 1e-12)
            volume = np.log(mixed[0] / own[0]).sum() + np.linalg.slogdet(inner)[1]
            scores.append(-(volume + freedom * np.log(squares)) / 2)
            spreads.append((share * slow + (1 - share) * np.eye(unknowns)) * squares / freedom)
    weights = np.exp(np.array(scores) - max(scores))
    inverse = np.linalg.inv(triangle)
    each = inverse @ np.array(spreads) @ inverse.T * size**2
    mean = np.tensordot(weights / weights.sum(), each, 1)
    widening = float((np.diag(mean) / np.diag(each[0])).max())
    return mean, widening if weights[0] < 0.05 * weights.sum() else 1.0
